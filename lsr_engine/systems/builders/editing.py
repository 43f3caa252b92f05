"""Apply what was typed into a system's table. Every valid cell is taken; each other one is pointed at."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats
from lsr_engine.model.devices import group_column, rows_by_device
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.rule_heirs import rules_after
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    CONSTRAINT,
    DEPENDS_ON,
    DEVICE,
    FAILURE,
    NOISE_STD,
    NUMERIC_ATTRIBUTES,
    READING,
    STATION,
)
from lsr_engine.model.specifying import specification_notices
from lsr_engine.model.system import System
from lsr_engine.systems.builders.edits import (
    NAME,
    Cells,
    Edits,
    not_taken,
    renamed,
    typed_attribute,
    typed_name,
    typed_needs,
)
from lsr_engine.systems.builders.grouping import grouping_notices
from lsr_engine.systems.formats.entries import Entry

# These columns decide where the others may be written, so they go first, in this order.
LEADING_COLUMNS = (CONSTRAINT, DEVICE)


def with_sensor_edits(system: System, edits: Edits) -> tuple[System, list[str]]:
    """The system after edits to its table of sensors, and a message for each edit that was not taken as typed.

    A value that is typed on one row of a device goes to all its rows. If the rows of a device still disagree, or if a
    name would stand for two things, no single cell is at fault, and an InputError refuses all the edits.
    """
    rows = edits.rows(len(system.sensors))
    names, kept, problems = renamed(system.sensors, rows, edits.removed, "sensor", "s")
    if not kept:
        return system, ["A system needs at least one sensor, so none was removed."]
    table = _SensorTable(system, names)
    problems += table.write_all(rows)
    fields = table.fields(kept)
    sensor_count = len(kept) - sum(fields["constraints"])
    k = system.k
    if k and k > sensor_count > 0:
        problems.append(f"k was lowered from {k} to {sensor_count}, the number of sensors left.")
        k = sensor_count
    edited = replace(system, **fields, k=k if sensor_count else None, precedence=())
    if system.precedence:
        former_rows = [row if row < len(system.sensors) else None for row in kept]
        edited = replace(edited, precedence=rules_after(system, edited, former_rows))
    return without_stale_notices(system, edited), problems


def has_same_matrix(first: System, second: System) -> bool:
    return first.matrix.shape == second.matrix.shape and not (first.matrix != second.matrix).nnz


class _SensorTable:
    """A copy of a system's rows that can be written to, with room for added rows."""

    def __init__(self, system: System, names: Sequence[str]) -> None:
        def padded(column: Sequence[Any], blank: Any) -> list[Any]:
            return list(column) + [blank] * (len(names) - len(column))

        self._system = system
        self._names = names
        self._equipment = {name: name for name in system.equipment.names}
        self._matrix = sparse.lil_array(system.matrix)
        self._matrix.resize(len(names), len(system.variables))
        self._columns: dict[str, list[Any] | Floats] = {
            STATION: padded(system.stations, ""),
            DEVICE: padded(system.devices, ""),
            DEPENDS_ON: padded(system.depends_on, ()),
            CONSTRAINT: padded(system.constraints, False),
            COMMON_CAUSE_GROUP: padded(system.common_cause_groups, ""),
        }
        self._columns |= {name: np.full(len(names), np.nan) for name in NUMERIC_ATTRIBUTES}
        for name, values in system.attributes.items():
            self._columns[name][: len(values)] = values
        # For each column that describes a whole device, the rows in which it was typed.
        self._typed: dict[str, set[int]] = {}

    def write_all(self, rows: Mapping[int, Cells]) -> list[str]:
        """Set the typed cells other than the names, and return a message for each that does not fit."""
        places: list[tuple[int, str | int]] = []
        for leading in LEADING_COLUMNS:
            places += [(row, leading) for row, cells in rows.items() if leading in cells]
        for row, cells in rows.items():
            places += [(row, column) for column in cells if column not in (NAME, *LEADING_COLUMNS)]
        problems = []
        for row, column in places:
            try:
                self._write(row, column, rows[row][column])
            except InputError as error:
                problems.append(not_taken(error))
        self._spread_over_devices()
        return problems

    def fields(self, kept: list[int]) -> dict[str, Any]:
        """The `kept` rows, as the fields of a System."""

        def of_kept(column: str) -> tuple[Any, ...]:
            return tuple(self._columns[column][row] for row in kept)

        return {
            "matrix": self._matrix.tocsr()[kept],
            "sensors": tuple(self._names[row] for row in kept),
            "stations": of_kept(STATION),
            "attributes": {name: np.asarray(self._columns[name])[kept] for name in NUMERIC_ATTRIBUTES},
            "devices": of_kept(DEVICE),
            "depends_on": of_kept(DEPENDS_ON),
            "constraints": of_kept(CONSTRAINT),
            "common_cause_groups": group_column(of_kept(COMMON_CAUSE_GROUP), self._system),
        }

    def _write(self, row: int, column: str | int, text: str) -> None:
        """Set one cell, or raise an InputError that points at it."""
        place = f"Sensor {quoted(self._names[row])}"
        label = self._system.variables[column] if isinstance(column, int) else column.replace("_", " ")
        entry = Entry({label: text}, place)
        if isinstance(column, int):
            self._matrix[row, column] = entry.number(label) if text.strip() else 0.0
        elif column == STATION:
            self._columns[STATION][row] = entry.text(label, "")
        elif column == READING:
            self._set(row, typed_attribute(READING, text, place))
        elif column == CONSTRAINT:
            self._mark(row, entry.choice(label, ("yes", "no"), default="no") == "yes")
        elif self._columns[CONSTRAINT][row] and text.strip():
            nature = "has no noise" if column == NOISE_STD else "never fails"
            raise entry.error(label, f"this row is a constraint, which {nature}", "Clear this cell, or its mark.")
        elif column == NOISE_STD:
            self._set(row, typed_attribute(NOISE_STD, text, place))
        elif column == DEVICE:
            self._columns[DEVICE][row] = typed_name(text)
        else:
            self._write_for_device(row, column, text)

    def _mark(self, row: int, is_constraint: bool) -> None:
        """A constraint never fails and holds exactly, so it loses all that says otherwise."""
        self._columns[CONSTRAINT][row] = is_constraint
        if is_constraint:
            self._set(row, {DEVICE: "", DEPENDS_ON: (), COMMON_CAUSE_GROUP: "", **typed_attribute(FAILURE, "", "")})
            self._set(row, {NOISE_STD: np.nan})

    def _write_for_device(self, row: int, column: str, text: str) -> None:
        device = self._columns[DEVICE][row]
        place = f"Device {quoted(device)}" if device else f"Sensor {quoted(self._names[row])}"
        values: Mapping[str, Any]
        if column == DEPENDS_ON:
            values = {column: typed_needs(text, self._equipment, place)}
        elif column == COMMON_CAUSE_GROUP:
            values = {column: typed_name(text)}
        else:
            values = typed_attribute(column, text, place)
        self._set(row, values)
        for name in values:
            self._typed.setdefault(name, set()).add(row)

    def _set(self, row: int, values: Mapping[str, Any]) -> None:
        for column, value in values.items():
            self._columns[column][row] = value

    def _spread_over_devices(self) -> None:
        """Copy each typed value to the other rows of its device. Two typed values both stay, and so must agree."""
        devices = rows_by_device(list(self._columns[DEVICE])).values()
        for name, typed in self._typed.items():
            column = self._columns[name]
            for rows in devices:
                if sources := typed.intersection(rows):
                    for row in set(rows) - sources:
                        column[row] = column[min(sources)]


def without_stale_notices(before: System, after: System) -> System:
    """The edited system. If the matrix changed, it loses the notices that tell how that was read or built."""
    if has_same_matrix(before, after):
        return after
    return replace(after, notices=(*grouping_notices(after), *specification_notices(after)))
