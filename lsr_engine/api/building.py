"""The public functions that make a system from a description."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal

import numpy as np
from scipy import sparse

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.system import System
from lsr_engine.systems.builders import blocks as block_builder
from lsr_engine.systems.builders import set_systems
from lsr_engine.systems.builders.grouping import grouped
from lsr_engine.systems.builders.registry import build
from lsr_engine.systems.domains.lines import line
from lsr_engine.systems.domains.networks import network
from lsr_engine.systems.formats.cells import column_letters
from lsr_engine.systems.formats.entries import as_table
from lsr_engine.systems.formats.set_files import system_of_sets


def assembly_system(
    locators: Any,
    points: Any,
    *,
    stations: Any = None,
    parts: Any = None,
    devices: Literal["point"] | None = None,
    supply_q: float | None = None,
    unit: str = "",
) -> System:
    """Make the system of a planar assembly line from its geometry. For one in space, give `load_system` a line table.

    Parts are rigid and move in the x-z plane. Each station puts every workpiece on one four-way locator (a pin in a
    hole) and one two-way locator (a pin in a slot), joins its workpieces, and then measures its points. The variables
    are the locators' deviations, and each measured direction of a point is a sensor. This is the stream-of-variation
    model, which holds for small deviations.

    Each table is a DataFrame, or a list of rows. A row is a dict, or a tuple in the order given below.

    Parameters
    ----------
    locators : table
        The columns are name, station, part, kind ("four-way" or "two-way"), x and z. Two more are optional:
        direction, in which a two-way locator holds ("x", or by default "z"), and deviates (by default True).
    points : table
        The measurement points. The columns are name, station, part, x, z and direction ("x", "z" or "x and z").
    stations : table or list of str, optional
        The stations' names, in the order of the line. The default is their order in `locators`.
    parts : table or list of str, optional
        The columns are name and, optionally, the outline to draw: left, right, bottom and top. The default is the
        parts in `locators`.
    devices : {"point"}, optional
        Make each measurement point one device, whose directions fail together. By default each fails alone.
    supply_q : float, optional
        Give each station a supply, which fails with this probability. By default there is no equipment.
    unit : str, optional
        The unit of length, such as "mm". It labels drawings and plans, and converts nothing.

    Returns
    -------
    System
        Its `notices` name the faults that no sensor sees, and those that cannot be told apart.

    Examples
    --------
    >>> pins = [("P1", "weld", "door", "four-way", 0, 0), ("P2", "weld", "door", "two-way", 800, 0)]
    >>> door = assembly_system(pins, [("M1", "weld", "door", 200, 400, "x and z")])
    >>> door.sensors, door.variables
    (('M1 x', 'M1 z'), ('P1 x', 'P1 z', 'P2 z'))
    >>> door.matrix.toarray().tolist()
    [[1.0, 0.5, -0.5], [0.0, 0.75, 0.25]]
    """
    locator_rows = as_table(locators, line.COLUMNS["locators"], "Locators")
    if stations is None:
        stations = list(dict.fromkeys(row.get("station") for row in locator_rows))
    if parts is None:
        parts = list(dict.fromkeys(row.get("part") for row in locator_rows))
    given = {"stations": stations, "parts": parts, "locators": locator_rows, "points": points}
    tables = {name: as_table(rows, line.COLUMNS[name], name.capitalize()) for name, rows in given.items()}
    settings = {line.UNIT: str(unit)} if unit else {}
    return grouped(build(Blueprint("assembly", settings, tables)), devices, supply_q)


def block_system(
    blocks: Sequence[Any] | Mapping[str, Any], border: Any = None, *, supply_q: float | None = None
) -> System:
    """Make a system in bordered block diagonal form from its blocks.

    Each block is a station whose sensors see only its own variables. The border sensors may see all variables.

    Parameters
    ----------
    blocks : list or dict of matrices
        The matrices along the diagonal, each with a row for a sensor and a column for a variable. The keys of a dict
        name the stations. Those of a list are named A, B, C and so on.
    border : matrix, optional
        The border sensors' rows, with a column for every variable of every block. The default is no border.
    supply_q : float, optional
        Give each station a supply, which fails with this probability. By default there is no equipment.

    Returns
    -------
    System
        The blocks' sensors come first, and the border's last.

    Examples
    --------
    >>> system = block_system({"left": [[1], [2]], "right": [[3]]}, border=[[1, -1]])
    >>> system.sensors
    ('left s1', 'left s2', 'right s1', 'border 1')
    >>> system.matrix.toarray().tolist()
    [[1.0, 0.0], [2.0, 0.0], [0.0, 3.0], [1.0, -1.0]]
    """
    if not isinstance(blocks, Mapping):
        blocks = {column_letters(number): block for number, block in enumerate(_listed(blocks, "blocks"), 1)}
    if not blocks:
        raise InputError("there are no blocks", "Give at least one matrix.")
    matrices = {str(name): _matrix(block, f"block {quoted(name)}") for name, block in blocks.items()}
    plan = block_builder.Plan({name: matrix.shape for name, matrix in matrices.items()}, border=0)
    diagonal = sparse.block_diag(list(matrices.values()))
    if border is None:
        return grouped(plan.system(diagonal), supply_q=supply_q)
    border_rows = _matrix(border, "border")
    height, width = border_rows.shape
    if width != diagonal.shape[1]:
        raise InputError(
            f"it has {counted(width, 'column')} for {counted(diagonal.shape[1], 'variable')}",
            "Give each border sensor a coefficient for every variable of every block.",
            "border",
        )
    system = replace(plan, border=height).system(sparse.vstack([diagonal, border_rows]))
    return grouped(system, supply_q=supply_q)


def random_block_system(
    sizes: str | Sequence[tuple[int, int]],
    *,
    border: int | None = None,
    density: float | None = None,
    seed: int | None = None,
    supply_q: float | None = None,
) -> System:
    """Make a system in bordered block diagonal form with random coefficients.

    The coefficients are whole numbers from -9 to 9. A few cells are filled at any density, so that each block can have
    full rank and each border sensor sees two blocks, if there are two.

    Parameters
    ----------
    sizes : list of (int, int), or str
        The numbers of sensors and of variables in each block. Or a preset such as "26x12": one of the eleven sizes in
        Table 7.2 of Vijayaraghavan (2020). A preset has that table's sizes, but not its matrices.
    border : int, optional
        The number of border sensors. The default is the preset's, or else 0.
    density : float, optional
        The share of the cells in the blocks and the border that are drawn to be nonzero, above 0 and up to 1. The
        default is the preset's, or else 1.
    seed : int, optional
        The same seed gives the same matrix. The default is a random seed.
    supply_q : float, optional
        Give each station a supply, which fails with this probability. By default there is no equipment.

    Returns
    -------
    System
        Its stations are named A, B, C and so on.

    Examples
    --------
    >>> random_block_system([(4, 2), (5, 3)], border=1, seed=1)
    <System 'Blocks and border': 10 sensors, 5 variables>
    >>> random_block_system("2018x504", seed=1)
    <System 'Blocks and border': 2,018 sensors, 504 variables>
    """
    if isinstance(sizes, str):
        draft = block_builder.preset(sizes.replace("×", "x").replace(" ", ""))
    else:
        pairs = [
            (row.get("sensors", ""), row.get("variables", ""))
            for row in as_table(sizes, ("sensors", "variables"), "Sizes")
        ]
        defaults = {"fill": block_builder.RANDOM, "border": "0", "density": "1"}
        draft = Blueprint("blocks", defaults, {"stations": block_builder.lettered(pairs)})
    if seed is None:
        seed = secrets.randbelow(2**31)
    given = {"border": border, "density": density, "seed": seed}
    changes = {name: str(value) for name, value in given.items() if value is not None}
    return grouped(build(replace(draft, settings={**draft.settings, **changes})), supply_q=supply_q)


def network_system(links: Any, *, references: Any = (), devices: Literal["node"] | None = None) -> System:
    """Make the system of a network in which each link measures the difference between two nodes.

    Differences fix the nodes only relative to a reference, which is a node whose value is known.

    Parameters
    ----------
    links : list of pairs, or DataFrame with two columns
        The two nodes of each link. The link measures the first minus the second.
    references : node or list of nodes, optional
        The reference nodes. The default is the first node of the first link.
    devices : {"node"}, optional
        Make the links that start at one node one device. By default each link fails alone.

    Returns
    -------
    System
        It has a sensor for each link, and a variable for each node that is not a reference.

    Examples
    --------
    >>> chain = network_system([("a", "b"), ("b", "c")])
    >>> chain.sensors, chain.variables
    (('link a-b', 'link b-c'), ('b', 'c'))
    >>> chain.matrix.toarray().tolist()
    [[-1.0, 0.0], [1.0, -1.0]]
    """
    if hasattr(links, "itertuples"):
        # A DataFrame's columns count by their order, whatever their names.
        links = links.itertuples(index=False)
    lines = [network.as_line(list(row.values())) for row in as_table(links, ("from", "to"), "Links")]
    if isinstance(references, str) or not isinstance(references, Iterable):
        references = [references]
    settings = {
        # With a header of its own, the text's first link cannot be mistaken for one.
        "links": "\n".join(["from, to", *lines]),
        "references": network.as_line([str(node) for node in references]),
    }
    return grouped(build(Blueprint("network", settings)), devices)


def k_out_of_n_system(k: int, n: int | Sequence[str]) -> System:
    """Make a system that works while at least `k` of its `n` sensors work.

    Parameters
    ----------
    k : int
        The number of sensors that must work.
    n : int or list of str
        The number of sensors, or their names.

    Returns
    -------
    System
        It has no variables.

    Examples
    --------
    >>> k_out_of_n_system(2, 3)
    <System '2 out of 3': 3 sensors, 0 variables>
    >>> k_out_of_n_system(1, ["main", "spare"]).sensors
    ('main', 'spare')
    """
    if isinstance(n, Integral):
        names: tuple[str, ...] = ()
        count = max(0, int(n))
    else:
        names = tuple(map(str, _listed(n, "n")))
        count = len(names)
    check_size(count)
    return System(np.empty((count, 0)), names, k=k, title=f"{k} out of {count}")


def set_system(*, cuts: Any = None, paths: Any = None) -> System:
    """Make a system from its cut sets or from its path sets.

    A system fails when all sensors of some cut set have failed. It works when all sensors of some path set work. Give
    exactly one of the two kinds. A set that repeats or contains another adds nothing, and is left out.

    Parameters
    ----------
    cuts : list of lists of str, optional
        The sensors' names in each cut set.
    paths : list of lists of str, optional
        The sensors' names in each path set.

    Returns
    -------
    System
        It has no variables. Its sensors are in the order in which they first appear.

    Examples
    --------
    >>> set_system(cuts=[["a", "b"], ["c"]]).sensors
    ('a', 'b', 'c')
    """
    if (cuts is None) == (paths is None):
        raise InputError("a system needs one kind of sets", "Give either cuts or paths.")
    given = _listed(paths if cuts is None else cuts, "sets")
    sets = ([str(name) for name in _listed(names, "a set")] for names in given)
    return system_of_sets(sets, "paths" if cuts is None else "cuts")


def consecutive_system(reaches: Sequence[int]) -> System:
    """Make a consecutively connected system (Shanthikumar 1987).

    Its n components lie in a row between a source and a sink, which never fail. The source and each component are
    connected to a number of those that follow. The system works while working components connect the source to the
    sink.

    Parameters
    ----------
    reaches : list of int
        How many places ahead the source reaches, and then each component. That makes n + 1 numbers of 1 or more. The
        source must not reach the sink.

    Returns
    -------
    System
        It is given by its minimal cut sets. Its sensors are the components, named "1", "2" and so on.

    Examples
    --------
    With a reach of two, the system fails when two neighbours fail. The sets hold the sensors' indices, from 0.

    >>> relay = consecutive_system([2, 2, 2, 1])
    >>> relay.sensors, relay.sets.sets
    (('1', '2', '3'), ((0, 1), (1, 2)))
    """
    text = " ".join(map(str, _listed(reaches, "reaches")))
    return build(Blueprint("sets", {"form": set_systems.CONSECUTIVE, "reaches": text}))


def series_parallel_system(stages: int, width: int) -> System:
    """Make a system of stages in series, each of components in parallel.

    It works while at least one component works in every stage.

    Parameters
    ----------
    stages : int
        The number of stages.
    width : int
        The number of components in each stage.

    Returns
    -------
    System
        It is given by its minimal cut sets, which are the stages. A sensor's letter names its stage.

    Examples
    --------
    >>> series_parallel_system(3, 2).sensors
    ('A1', 'A2', 'B1', 'B2', 'C1', 'C2')
    """
    return build(Blueprint("sets", {"form": set_systems.SERIES_PARALLEL, "stages": str(stages), "width": str(width)}))


def _listed(values: Any, argument: str) -> list[Any]:
    """The values as a list. A text or a single value is refused, with an error that names the `argument`."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{quoted(values)} does not fit", "See the function's help for what it takes.", argument)
    return list(values)


def _matrix(values: Any, place: str) -> sparse.csr_array:
    """The values as a checked sparse matrix. An error names the `place`."""
    try:
        return System(values).matrix
    except InputError as error:
        raise error.within(place) from None
