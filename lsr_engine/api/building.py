"""The public functions that make a system from a description."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.system import System
from lsr_engine.systems.builders import blocks as block_builder
from lsr_engine.systems.builders import line, network, set_systems
from lsr_engine.systems.builders.entries import as_table
from lsr_engine.systems.builders.registry import build
from lsr_engine.systems.formats.cells import column_letters
from lsr_engine.systems.formats.set_files import system_of_sets


def assembly_system(locators: Any, points: Any, *, stations: Any = None, parts: Any = None) -> System:
    """An assembly line from its geometry. The variables are its locators' deviations.

    Each table is a DataFrame, or rows that are dicts or tuples in this order:

    - `locators`: name, station, part, kind ("four-way" or "two-way"), x, z, and optionally the
      direction in which a two-way locator holds ("z") and whether it deviates (True).
    - `points`: name, station, part, x, z, direction ("x", "z" or "x and z").
    - `stations`: the names in the line's order. `parts`: name, and optionally left, right, bottom
      and top, for the drawing. Both default to the order in `locators`.

    >>> pins = [("P1", "weld", "door", "four-way", 0, 0), ("P2", "weld", "door", "two-way", 800, 0)]
    >>> door = assembly_system(pins, [("M1", "weld", "door", 200, 400, "x and z")])
    >>> door.variables, door.matrix.toarray().tolist()
    (('P1 x', 'P1 z', 'P2 z'), [[1.0, 0.5, -0.5], [0.0, 0.75, 0.25]])
    """
    pins = as_table(locators, line.COLUMNS["locators"], "Locators")
    given = {
        "stations": list(dict.fromkeys(row.get("station") for row in pins)) if stations is None else stations,
        "parts": list(dict.fromkeys(row.get("part") for row in pins)) if parts is None else parts,
        "locators": pins,
        "points": points,
    }
    tables = {name: as_table(rows, line.COLUMNS[name], name.capitalize()) for name, rows in given.items()}
    return build(Blueprint("assembly", tables=tables))


def block_system(blocks: Sequence[Any] | Mapping[str, Any], border: Any = None) -> System:
    """Matrices along the diagonal, as a list or by station, above `border` rows that span all variables.

    >>> block_system({"left": [[1], [2]], "right": [[3]]}, border=[[1, -1]]).sensors
    ('left s1', 'left s2', 'right s1', 'border 1')
    """
    if not isinstance(blocks, Mapping):
        blocks = {column_letters(number): block for number, block in enumerate(_listed(blocks, "blocks"), 1)}
    if not blocks:
        raise InputError("there are no blocks", "Give at least one matrix.")
    matrices = {str(name): _matrix(block, f"block {quoted(name)}") for name, block in blocks.items()}
    parts = [sparse.block_diag(list(matrices.values())), *([] if border is None else [_matrix(border, "border")])]
    if parts[-1].shape[1] != parts[0].shape[1]:
        raise InputError(
            f"it has {counted(parts[-1].shape[1], 'column')} for {counted(parts[0].shape[1], 'variable')}",
            "Give each border sensor a coefficient for every variable of every block.",
            "border",
        )
    sizes = {name: matrix.shape for name, matrix in matrices.items()}
    return block_builder.Plan(sizes, 0 if border is None else parts[1].shape[0]).system(sparse.vstack(parts))


def random_block_system(
    sizes: str | Sequence[tuple[int, int]],
    *,
    border: int | None = None,
    density: float | None = None,
    seed: int | None = None,
) -> System:
    """Random whole numbers in blocks of (sensors, variables), or at a size of the dissertation, such as "26x12".

    Outside those presets, the defaults are no `border` sensors and a `density` of nonzeros of 1.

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
    given = {"border": border, "density": density, "seed": secrets.randbelow(2**31) if seed is None else seed}
    settings = {**draft.settings, **{name: str(value) for name, value in given.items() if value is not None}}
    return build(replace(draft, settings=settings))


def network_system(links: Any, *, references: Any = ()) -> System:
    """Each link, a pair of nodes, measures the first less the second. `references` are the nodes that are known.

    The default is the first node.

    >>> network_system([("a", "b"), ("b", "c")]).matrix.toarray().tolist()
    [[-1.0, 0.0], [1.0, -1.0]]
    """
    rows = as_table(links.itertuples(index=False) if hasattr(links, "itertuples") else links, ("from", "to"), "Links")
    text = "\n".join(["from, to", *(network.as_line(list(row.values())) for row in rows)])
    known = references if isinstance(references, Iterable) and not isinstance(references, str) else [references]
    return build(Blueprint("network", {"links": text, "references": network.as_line(list(map(str, known)))}))


def k_out_of_n_system(k: int, n: int | Sequence[str]) -> System:
    """A system without variables, which works while `k` sensors do. `n` is their number, or their names.

    >>> k_out_of_n_system(2, 3)
    <System '2 out of 3': 3 sensors, 0 variables>
    """
    names = () if isinstance(n, Integral) else tuple(map(str, _listed(n, "n")))
    count = max(0, int(n)) if isinstance(n, Integral) else len(names)
    check_size(count)
    return System(np.empty((count, 0)), names, k=k, title=f"{k} out of {count}")


def set_system(*, cuts: Any = None, paths: Any = None) -> System:
    """A system given by its cut sets or its path sets, each a list of names. Those that are not minimal are left out.

    >>> set_system(cuts=[["a", "b"], ["c"]]).sensors
    ('a', 'b', 'c')
    """
    if (cuts is None) == (paths is None):
        raise InputError("a system needs one kind of sets", "Give either cuts or paths.")
    sets = (
        [str(name) for name in _listed(names, "a set")] for names in _listed(paths if cuts is None else cuts, "sets")
    )
    return system_of_sets(sets, "paths" if cuts is None else "cuts")


def consecutive_system(reaches: Sequence[int]) -> System:
    """Components in a row, between a source and a sink. The source, and then each component, reaches so many ahead.

    >>> consecutive_system([2, 2, 2, 1]).sets.sets
    ((0, 1), (1, 2))
    """
    text = " ".join(map(str, _listed(reaches, "reaches")))
    return build(Blueprint("sets", {"form": set_systems.CONSECUTIVE, "reaches": text}))


def series_parallel_system(stages: int, width: int) -> System:
    """`stages` in series, each of `width` components in parallel."""
    return build(Blueprint("sets", {"form": set_systems.SERIES_PARALLEL, "stages": str(stages), "width": str(width)}))


def _listed(values: Any, argument: str) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{quoted(values)} does not fit", "See the function's help for what it takes.", argument)
    return list(values)


def _matrix(values: Any, place: str) -> sparse.csr_array:
    try:
        return System(values).matrix
    except InputError as error:
        raise error.within(place) from None
