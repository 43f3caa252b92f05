"""Apply what was typed into a system's table. Every valid cell is taken; each other one is pointed at."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.precedence import carried_over
from lsr_engine.model.sensors import FAILURE, NUMERIC_ATTRIBUTES, STATION, WORKING, check_attribute, complement
from lsr_engine.model.system import System
from lsr_engine.systems.builders.entries import Entry

NAME = "name"
# A coefficient's column goes by its variable's index, and the others by their names.
Cells = Mapping[str | int, str]


@dataclass(frozen=True)
class Edits:
    """Rows go by their index in the system before the edits."""

    changed: Mapping[int, Cells] = field(default_factory=dict)
    added: Sequence[Cells] = ()
    removed: Sequence[int] = ()

    def rows(self, count: int) -> dict[int, Cells]:
        """The added rows follow the `count` present ones. One that is still blank waits."""
        added = [cells for cells in self.added if "".join(cells.values()).strip()]
        rows = {**self.changed, **dict(enumerate(added, count))}
        return {row: cells for row, cells in rows.items() if row not in self.removed}


def with_sensor_edits(system: System, edits: Edits) -> tuple[System, list[str]]:
    rows = edits.rows(len(system.sensors))
    names, kept, problems = _renamed(system.sensors, rows, edits.removed, "sensor", "s")
    if not kept:
        return system, ["A system needs at least one sensor, so none was removed."]
    stations = [*system.stations, *[""] * (len(names) - len(system.stations))]
    attributes = {name: np.full(len(names), np.nan) for name in NUMERIC_ATTRIBUTES}
    for name, values in system.attributes.items():
        attributes[name][: len(values)] = values
    matrix = sparse.lil_array(system.matrix)
    matrix.resize(len(names), len(system.variables))
    for row, cells in rows.items():
        for column, text in cells.items():
            label = system.variables[column] if isinstance(column, int) else column.replace("_", " ")
            entry = Entry({label: text}, f"Sensor {quoted(names[row])}")
            try:
                if isinstance(column, int):
                    matrix[row, column] = entry.number(label) if text.strip() else 0.0
                elif column == STATION:
                    stations[row] = entry.text(label, "")
                elif column != NAME:
                    _set_attribute(attributes, column, row, entry, label)
            except InputError as error:
                problems.append(f"{error} The cell keeps its former value until then.")
    if system.k and system.k > len(kept):
        problems.append(f"k was lowered from {system.k} to {len(kept)}, the number of sensors left.")
    remaining = [(row, name) for row, name in enumerate(system.sensors) if row not in edits.removed]
    edited = replace(
        system,
        matrix=matrix.tocsr()[kept],
        sensors=tuple(names[row] for row in kept),
        stations=tuple(stations[row] for row in kept),
        attributes={name: values[kept] for name, values in attributes.items()},
        k=system.k and min(system.k, len(kept)),
        precedence=carried_over(system.precedence, {old: names[at] for at, old in remaining}),
    )
    return _without_stale_notices(system, edited), problems


def with_variable_edits(system: System, edits: Edits) -> tuple[System, list[str]]:
    names, kept, problems = _renamed(
        system.variables, edits.rows(len(system.variables)), edits.removed, "variable", "x"
    )
    matrix = system.matrix.copy()
    matrix.resize(len(system.sensors), len(names))
    edited = replace(system, matrix=matrix[:, kept], variables=tuple(names[column] for column in kept))
    return _without_stale_notices(system, edited), problems


def with_settings_of(former: System, system: System) -> System:
    """A system that was built again keeps its title, its k and, by name, its sensors' attributes and rules."""
    index_of = {name: index for index, name in enumerate(former.sensors)}
    rows = [index_of.get(name, -1) for name in system.sensors]
    return replace(
        system,
        attributes={name: np.append(values, np.nan)[rows] for name, values in former.attributes.items()},
        k=former.k and min(former.k, len(rows)),
        tolerance=former.tolerance,
        observable_part=former.observable_part,
        title=former.title,
        precedence=carried_over(former.precedence, {name: name for name in system.sensors}),
    )


def _renamed(
    before: Sequence[str], rows: Mapping[int, Cells], removed: Sequence[int], noun: str, prefix: str
) -> tuple[list[str], list[int], list[str]]:
    """Every row's name, the rows that stay, and the problems. Two rows may swap names."""
    wanted = {row: Entry({NAME: cells[NAME]}).text(NAME, "") for row, cells in rows.items() if NAME in cells}
    taken = {*before, *wanted.values()}
    fresh = (name for number in itertools.count(len(before) + 1) if (name := f"{prefix}{number}") not in taken)
    former = [*before, *(next(fresh) for row in rows if row >= len(before))]
    kept = sorted(set(range(len(former))) - set(removed))
    problems = [
        f"The {noun} {quoted(former[row])} needs a name, and keeps this one."
        for row, name in wanted.items()
        if not name and row < len(before)
    ]
    wanted = {row: name for row, name in wanted.items() if name and name != former[row]}
    while True:
        owner = {former[row]: row for row in kept if row not in wanted}
        clash = next((row for row, name in wanted.items() if owner.setdefault(name, row) != row), None)
        if clash is None:
            return [wanted.get(row, name) for row, name in enumerate(former)], kept, problems
        problems.append(
            f"Another {noun} is named {quoted(wanted.pop(clash))}, so this one is {quoted(former[clash])} for now. "
            "Give it a name of its own."
        )


def _set_attribute(attributes: dict[str, np.ndarray], name: str, row: int, entry: Entry, label: str) -> None:
    value = np.nan
    if entry.text(label, ""):
        check_attribute(name, value := entry.number(label), entry.place)
    attributes[name][row] = value
    if name in (WORKING, FAILURE):
        attributes[WORKING if name == FAILURE else FAILURE][row] = complement(np.array([value]))[0]


def _without_stale_notices(before: System, after: System) -> System:
    """Notices tell how the matrix was read or built, and no longer hold once it has changed."""
    is_same = before.matrix.shape == after.matrix.shape and not (before.matrix != after.matrix).nnz
    return after if is_same else replace(after, notices=())
