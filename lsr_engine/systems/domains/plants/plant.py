"""A plant: streams whose flows are the variables, balances that are constraints, and a meter on some of the streams.

Its blueprint has three tables: `streams`, the `terms` of the balances, and `meters`. The flowsheet is read from the
system itself, so that it follows every edit.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import sparse

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.phrases import counted
from lsr_engine.model.system import System, constraint_rows

PLANT = "plant"


@dataclass(frozen=True)
class Stream:
    """A flow that `leaves` one unit and `enters` another. None stands for the surroundings.

    `meters` names the sensors that read this stream alone.
    """

    name: str
    leaves: str | None
    enters: str | None
    meters: tuple[str, ...]


@dataclass(frozen=True)
class Plant:
    """A flowsheet. `streams` are in the order of the system's variables, and `balances` names all its constraints.

    `units` are those balances that streams leave and enter. The others, such as an overall balance or the balance of
    one component, would give a stream a second start or end.
    """

    units: tuple[str, ...]
    streams: tuple[Stream, ...]
    balances: tuple[str, ...]

    @property
    def stream_of(self) -> dict[str, str]:
        """The stream that each meter reads. A sensor that reads several streams is not listed."""
        return {meter: stream.name for stream in self.streams for meter in stream.meters}


def is_plant(system: System) -> bool:
    return system.blueprint is not None and system.blueprint.kind == PLANT


def plant_blueprint(
    balances: sparse.csr_array, names: Sequence[str], streams: Sequence[str], meters: Mapping[str, str]
) -> Blueprint:
    """Return the blueprint of the balances that have these `names`. `meters` gives each meter's stream."""
    entries = balances.tocoo()
    terms = [
        {"balance": names[row], "stream": streams[column], "coefficient": repr(value)}
        for row, column, value in zip(entries.row, entries.col, entries.data.tolist(), strict=True)
    ]
    tables = {
        "streams": [{"name": name} for name in streams],
        "terms": terms,
        "meters": [{"name": name, "stream": stream} for name, stream in meters.items()],
    }
    return Blueprint(PLANT, tables=tables)


def from_balances(blueprint: Blueprint) -> System:
    """Return the system of a plant's meters, followed by its balances as constraints."""
    streams = tuple(row["name"] for row in blueprint.tables["streams"])
    meters = blueprint.tables["meters"]
    terms = blueprint.tables["terms"]
    balances = dict.fromkeys(term["balance"] for term in terms)
    row_of = {name: row for row, name in enumerate(balances, len(meters))}
    column_of = {name: column for column, name in enumerate(streams)}
    rows = [*range(len(meters)), *(row_of[term["balance"]] for term in terms)]
    columns = [column_of[entry["stream"]] for entry in (*meters, *terms)]
    values = [1.0] * len(meters) + [float(term["coefficient"]) for term in terms]
    return System(
        sparse.csr_array((values, (rows, columns)), (len(meters) + len(balances), len(streams))),
        (*(meter["name"] for meter in meters), *balances),
        streams,
        constraints=(False,) * len(meters) + (True,) * len(balances),
        blueprint=blueprint,
    )


def balance_names(units: Iterable[str], streams: Iterable[str]) -> list[str]:
    """Return a name for each unit's balance. It must differ from the meters', which have the names of the streams.

    >>> balance_names(["mixer", "2", "feed"], ["feed", "2"])
    ['mixer', 'unit 2', 'feed balance']
    """
    taken = set(streams)
    names = (f"unit {unit}" if unit.isdecimal() else unit for unit in units)
    return [f"{name} balance" if name in taken else name for name in names]


def summary(system: System) -> str:
    """Return how many balances, streams and meters a plant has, as a phrase."""
    unmetered = sum(not meters for meters in meters_by_stream(system).values())
    metering = f"{unmetered:,} of them without a meter" if unmetered else "each with a meter"
    return f"{counted(sum(system.constraints), 'balance')} of {counted(len(system.variables), 'stream')}, {metering}"


def plant_of(system: System) -> Plant | None:
    """Return the system's flowsheet, or None if it is no plant. In a balance, what enters counts as positive."""
    is_balance = constraint_rows(system)
    if not is_plant(system) or not is_balance.any():
        return None
    names = tuple(compress(system.sensors, is_balance))
    balances = system.matrix[np.flatnonzero(is_balance)]
    unit_rows = _unit_rows(balances)
    leaves: dict[int, str] = {}
    enters: dict[int, str] = {}
    entries = balances[unit_rows].tocoo()
    for unit, column, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data, strict=True):
        ends = enters if value > 0 else leaves
        ends[column] = names[unit_rows[unit]]
    meters = meters_by_stream(system)
    streams = (
        Stream(name, leaves.get(column), enters.get(column), meters[name])
        for column, name in enumerate(system.variables)
    )
    return Plant(tuple(names[row] for row in unit_rows), tuple(streams), names)


def meters_by_stream(system: System) -> dict[str, tuple[str, ...]]:
    """Return for each stream the sensors that read it alone."""
    matrix = system.matrix
    meters: dict[str, list[str]] = {name: [] for name in system.variables}
    reads_one = (np.diff(matrix.indptr) == 1) & ~constraint_rows(system)
    for row in np.flatnonzero(reads_one).tolist():
        meters[system.variables[matrix.indices[matrix.indptr[row]]]].append(system.sensors[row])
    return {name: tuple(found) for name, found in meters.items()}


def _unit_rows(balances: sparse.csr_array) -> list[int]:
    """Return rows among which no stream enters twice or leaves twice.

    Plain sums of flows go first, and among them those that clash with the fewest others. An overall balance clashes
    with every unit that has a feed or a product.
    """
    ends = sparse.hstack([balances > 0, balances < 0], format="csr").astype(float)
    clashes = np.diff((ends @ ends.T).indptr)
    is_weighted = (abs(balances) != abs(balances.sign())).sum(axis=1) > 0
    is_taken = np.zeros(ends.shape[1], dtype=bool)
    rows = []
    for row in np.lexsort((clashes, is_weighted)).tolist():
        own = ends.indices[ends.indptr[row] : ends.indptr[row + 1]]
        if not is_taken[own].any():
            is_taken[own] = True
            rows.append(row)
    return sorted(rows)
