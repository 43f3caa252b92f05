"""Apply what was typed into a system's table. Every valid cell is taken; each other one is pointed at."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.precedence import carried_over
from lsr_engine.model.sensors import FAILURE, NUMERIC_ATTRIBUTES, STATION, WORKING, check_attribute, complement
from lsr_engine.model.system import System
from lsr_engine.systems.builders.entries import Entry

NAME = "name"
# The texts typed into one row. A coefficient's key is its variable's index, and any other column's is its name.
Cells = Mapping[str | int, str]


@dataclass(frozen=True)
class Edits:
    """The changes to a table. `changed` and `removed` refer to rows by their index before the edits."""

    changed: Mapping[int, Cells] = field(default_factory=dict)
    added: Sequence[Cells] = ()
    removed: Sequence[int] = ()

    def rows(self, count: int) -> dict[int, Cells]:
        """The typed cells by row. Added rows follow the `count` present ones, and blank ones are left out."""
        added = [cells for cells in self.added if "".join(cells.values()).strip()]
        rows = {**self.changed, **dict(enumerate(added, count))}
        return {row: cells for row, cells in rows.items() if row not in self.removed}


class _SensorTable:
    """A copy of a system's coefficients, stations and attributes that can be written to, with room for added rows."""

    def __init__(self, system: System, names: Sequence[str]) -> None:
        self._names = names
        self._variables = system.variables
        self.stations = list(system.stations) + [""] * (len(names) - len(system.stations))
        self.attributes: dict[str, Floats] = {name: np.full(len(names), np.nan) for name in NUMERIC_ATTRIBUTES}
        for name, values in system.attributes.items():
            self.attributes[name][: len(values)] = values
        self.matrix = sparse.lil_array(system.matrix)
        self.matrix.resize(len(names), len(system.variables))

    def write(self, row: int, column: str | int, text: str) -> None:
        """Set one cell other than a name, or raise an InputError that points at it."""
        label = self._variables[column] if isinstance(column, int) else column.replace("_", " ")
        entry = Entry({label: text}, f"Sensor {quoted(self._names[row])}")
        if isinstance(column, int):
            self.matrix[row, column] = entry.number(label) if text.strip() else 0.0
        elif column == STATION:
            self.stations[row] = entry.text(label, "")
        elif column != NAME:
            self._write_attribute(row, column, entry, label)

    def _write_attribute(self, row: int, attribute: str, entry: Entry, label: str) -> None:
        """An empty cell clears the attribute. Setting either probability also sets the other."""
        value = np.nan
        if entry.text(label, ""):
            value = entry.number(label)
            check_attribute(attribute, value, entry.place)
        self.attributes[attribute][row] = value
        if attribute in (WORKING, FAILURE):
            other = WORKING if attribute == FAILURE else FAILURE
            self.attributes[other][row] = complement(np.array([value]))[0]


def with_sensor_edits(system: System, edits: Edits) -> tuple[System, list[str]]:
    """The system after edits to its table of sensors, and a message for each edit that was not taken as typed."""
    rows = edits.rows(len(system.sensors))
    names, kept, problems = _renamed(system.sensors, rows, edits.removed, "sensor", "s")
    if not kept:
        return system, ["A system needs at least one sensor, so none was removed."]
    table = _SensorTable(system, names)
    for row, cells in rows.items():
        for column, text in cells.items():
            try:
                table.write(row, column, text)
            except InputError as error:
                problems.append(f"{error} The cell keeps its former value until then.")
    k = system.k
    if k and k > len(kept):
        problems.append(f"k was lowered from {k} to {len(kept)}, the number of sensors left.")
        k = len(kept)
    new_names = {name: names[row] for row, name in enumerate(system.sensors) if row not in edits.removed}
    edited = replace(
        system,
        matrix=table.matrix.tocsr()[kept],
        sensors=tuple(names[row] for row in kept),
        stations=tuple(table.stations[row] for row in kept),
        attributes={name: values[kept] for name, values in table.attributes.items()},
        k=k,
        precedence=carried_over(system.precedence, new_names),
    )
    return _without_stale_notices(system, edited), problems


def with_variable_edits(system: System, edits: Edits) -> tuple[System, list[str]]:
    """The system after edits to its list of variables, and a message for each name that was not taken."""
    rows = edits.rows(len(system.variables))
    names, kept, problems = _renamed(system.variables, rows, edits.removed, "variable", "x")
    matrix = system.matrix.copy()
    matrix.resize(len(system.sensors), len(names))
    edited = replace(system, matrix=matrix[:, kept], variables=tuple(names[column] for column in kept))
    return _without_stale_notices(system, edited), problems


def with_settings_of(former: System, system: System) -> System:
    """A rebuilt `system` with the title and settings of the `former`, and its attributes and rules by sensor name."""
    index_of = {name: index for index, name in enumerate(former.sensors)}
    # A new sensor gets the row -1, which picks the NaN that is appended to each column.
    rows = [index_of.get(name, -1) for name in system.sensors]
    return replace(
        system,
        attributes={name: np.append(values, np.nan)[rows] for name, values in former.attributes.items()},
        k=None if former.k is None else min(former.k, len(rows)),
        tolerance=former.tolerance,
        observable_part=former.observable_part,
        title=former.title,
        precedence=carried_over(former.precedence, {name: name for name in system.sensors}),
    )


def _renamed(
    before: Sequence[str], rows: Mapping[int, Cells], removed: Sequence[int], noun: str, prefix: str
) -> tuple[list[str], list[int], list[str]]:
    """Every row's name after the edits, the rows that stay, and the problems. Two rows may swap names."""
    typed = {row: Entry({NAME: cells[NAME]}).text(NAME, "") for row, cells in rows.items() if NAME in cells}
    # A row falls back on its former name. An added row has none, so it gets one such as s7.
    unused = _unused_names(prefix, len(before) + 1, {*before, *typed.values()})
    former = list(before) + [next(unused) for row in rows if row >= len(before)]
    kept = sorted(set(range(len(former))) - set(removed))
    problems = [
        f"The {noun} {quoted(former[row])} needs a name, and keeps this one."
        for row, name in typed.items()
        if not name and row < len(before)
    ]
    wanted = {row: name for row, name in typed.items() if name and name != former[row]}
    # A row that is refused returns to its former name, which may in turn clash with what another row wants.
    while (row := _first_clash(wanted, former, kept)) is not None:
        refused = wanted.pop(row)
        problems.append(
            f"Another {noun} is named {quoted(refused)}, so this one is {quoted(former[row])} for now. "
            "Give it a name of its own."
        )
    return [wanted.get(row, name) for row, name in enumerate(former)], kept, problems


def _unused_names(prefix: str, first_number: int, taken: set[str]) -> Iterator[str]:
    for number in itertools.count(first_number):
        name = f"{prefix}{number}"
        if name not in taken:
            yield name


def _first_clash(wanted: Mapping[int, str], former: Sequence[str], kept: Sequence[int]) -> int | None:
    """The first row that wants a name which another row keeps, or has asked for before it."""
    taken = {former[row] for row in kept if row not in wanted}
    for row, name in wanted.items():
        if name in taken:
            return row
        taken.add(name)
    return None


def _without_stale_notices(before: System, after: System) -> System:
    """The edited system, without its notices if the matrix changed: they tell how that was read or built."""
    is_same = before.matrix.shape == after.matrix.shape and not (before.matrix != after.matrix).nnz
    return after if is_same else replace(after, notices=())
