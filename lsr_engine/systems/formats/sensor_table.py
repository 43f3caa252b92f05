"""What a second table says about a system's sensors. Its rows are matched by name, to sensors or to devices."""

import math
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from lsr_engine.model.devices import AGREEMENT, group_column, rows_by_device
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.rule_heirs import changed_with_rules
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    CONSTRAINT,
    DEPENDENCE_COLUMNS,
    DEPENDS_ON,
    DEVICE,
    FAILURE,
    NOISE_STD,
    NUMERIC_ATTRIBUTES,
    READING,
    ROW_ATTRIBUTES,
    STATION,
    checked_attributes,
)
from lsr_engine.model.system import System, attribute_column
from lsr_engine.model.time_units import converted, has_times, joining_notices
from lsr_engine.systems.formats import delimited, excel
from lsr_engine.systems.formats.dependence_columns import needs_cell
from lsr_engine.systems.formats.files import format_of, source_of
from lsr_engine.systems.formats.table import Table, table_of

# The columns in which the rows of a device need not agree. Every other entry sets the whole device.
_OF_ONE_ROW = (*ROW_ATTRIBUTES, STATION, CONSTRAINT, DEVICE)


def with_sensor_file(system: System, content: bytes, file_name: str) -> System:
    """The system with what a file says about its sensors."""
    try:
        return with_sensor_table(system, describing_table(content, file_name))
    except InputError as error:
        raise error.within(file_name) from None


def describing_table(content: bytes, file_name: str) -> Table:
    """What a file says about sensors. It need not be a system by itself."""
    source = source_of(content, file_name)
    file_format = format_of(source)
    if file_format is delimited.TABLE:
        return table_of(delimited.cells_of(source), source.options, describes_only=True)
    if file_format.is_table:
        return excel.table_in(source, describes_only=True)
    return Table.of(file_format.read(source).system)


def with_sensor_table(system: System, table: Table | System) -> System:
    """The system with the table's entries. Sensors and cells that the table leaves out keep theirs.

    An entry on one row of a device sets the whole device, unless it belongs to the row, as the noise does. Equipment
    that comes with the table replaces the system's.
    """
    table = Table.of(table) if isinstance(table, System) else table
    try:
        return _merged(system, table)
    except InputError as error:
        raise error.within(table.place) from None


def _merged(system: System, table: Table) -> System:
    given = table.dependence
    entries = _Entries(system, table)
    attributes = checked_attributes(converted(table.attributes, table.time_unit, system.time_unit), entries.names)
    has_own_times = has_times(system.attributes) or has_times(system.equipment.attributes)
    on_units = joining_notices("the sensor table", table.time_unit, system.time_unit, has_own_times)
    _check_says_something(table, has_attributes=bool(attributes))

    constraints = entries.filled(system.constraints, given.constraints, CONSTRAINT, False)
    # A row that the table turns into a constraint loses the noise that it had as a sensor.
    merged = {**system.attributes, NOISE_STD: np.where(constraints, np.nan, attribute_column(system, NOISE_STD))}
    # The failure probability goes first, as its digits show a small difference.
    for name in sorted(attributes, key=lambda name: name != FAILURE):
        values = [None if math.isnan(value) else value for value in attributes[name].tolist()]
        merged[name] = np.array(entries.filled(list(merged.get(name, ())), values, name, math.nan))
    groups = entries.filled(system.common_cause_groups, _or_none(given.common_cause_groups), COMMON_CAUSE_GROUP, "")
    return changed_with_rules(
        system,
        attributes=merged,
        stations=entries.filled(system.stations, _or_none(table.stations), STATION, ""),
        devices=entries.devices,
        depends_on=entries.filled(system.depends_on, _or_none(given.depends_on), DEPENDS_ON, ()),
        constraints=constraints,
        common_cause_groups=group_column(groups, system),
        equipment=table.equipment or system.equipment,
        notices=(*system.notices, *entries.notices, *_notices(system, table), *on_units),
        time_unit=system.time_unit or table.time_unit,
    )


def _check_says_something(table: Table, has_attributes: bool) -> None:
    given = table.dependence
    labels = (*table.stations, *given.devices, *given.depends_on, *given.common_cause_groups)
    if not (has_attributes or any(labels) or any(answer is not None for answer in given.constraints)):
        headers = ", ".join((*NUMERIC_ATTRIBUTES, STATION, *DEPENDENCE_COLUMNS))
        remedy = " ".join((f"Head its columns 'sensor' and any of: {headers}.", *table.hints))
        raise InputError("the sensor table has no attribute column", remedy)


def _notices(system: System, table: Table) -> list[str]:
    about_values = [notice for notice in table.about_values if notice not in (*table.hints, *system.notices)]
    notices = [*table.hints, *about_values]
    if table.variables:
        ignored = counted(len(table.variables), "column")
        notices.insert(0, f"Ignored {ignored} of the sensor table, such as {quoted(table.variables[0])}.")
    groups = table.dependence.common_cause_groups
    if groups and not any(groups) and not system.common_cause_groups:
        notices.append(f"The sensor table's column {COMMON_CAUSE_GROUP} is empty, so all devices stay in one group.")
    return notices


def _or_none(column: Sequence[Any]) -> list[Any]:
    return [entry or None for entry in column]


class _Entries:
    """The rows of the table, each with the rows of the system that it names."""

    def __init__(self, system: System, table: Table) -> None:
        self._size = len(system.sensors)
        self._table = table
        devices = table.dependence.devices
        # A table without the sensors' names goes by its devices, or else by the default names.
        self.names = table.sensors or devices or tuple(f"s{number + 1}" for number in range(table.matrix.shape[0]))
        rows_of = {name: [row] for row, name in enumerate(system.sensors)}

        # The table may form the devices that its other rows name, so the names are looked up again afterwards.
        earlier_groups = rows_by_device(system.devices)
        self._rows = _looked_up(self.names, earlier_groups | rows_of)
        self._device_rows: dict[int, list[int]] = {}
        self.devices = self.filled(system.devices, _or_none(devices if table.sensors else ()), DEVICE, "")
        groups = rows_by_device(self.devices)
        self._rows = _looked_up(self.names, earlier_groups | groups | rows_of)
        self._device_rows = {row: rows for rows in groups.values() for row in rows}
        self.notices = self._unknown_names(system)

    def filled(self, column: Sequence[Any], values: Sequence[Any], title: str, empty: Any) -> tuple[Any, ...]:
        """The system's column with the table's `values`, of which None is no entry. `empty` fills a new column."""
        filled = list(column) or [empty] * self._size
        entry_of: dict[int, int] = {}
        for entry, value in enumerate(values):
            if value is None:
                continue
            rows = self._rows_set_by(entry, title)
            # A device that is set already needs one comparison, not one for each of its rows.
            if title not in _OF_ONE_ROW and rows and rows[0] in entry_of:
                rows = rows[:1]
            for row in rows:
                earlier = entry_of.setdefault(row, entry)
                if not _agree(values[earlier], value):
                    raise self._disagreement(title, {earlier: values[earlier], entry: value})
                filled[row] = value
        return tuple(filled)

    def _rows_set_by(self, entry: int, title: str) -> list[int]:
        rows = self._rows[entry]
        if title == READING and len(rows) > 1:
            raise InputError(
                f"the device {quoted(self.names[entry])} has {len(rows)} rows, and each has its own reading",
                "Give the readings by the names of the sensors.",
                self._table.row_place(entry),
            )
        if title in _OF_ONE_ROW or not rows:
            return rows
        return self._device_rows.get(rows[0], rows)

    def _disagreement(self, title: str, values: dict[int, Any]) -> InputError:
        said = " and ".join(f"{quoted(self.names[entry])} has {_shown(value)}" for entry, value in values.items())
        return InputError(
            f"the rows of one device disagree on the {title}: {said}",
            "Give it for the device or for its rows, not for both."
            if title == NOISE_STD
            else "Give it on one of its rows, or the same on all.",
            listed(list(filter(None, map(self._table.row_place, values)))),
        )

    def _unknown_names(self, system: System) -> list[str]:
        """Refuse a name that the system lacks. For a system of sets, return a notice instead."""
        unknown = [entry for entry, rows in enumerate(self._rows) if not rows]
        if not unknown:
            return []
        if system.sets and len(unknown) < len(self.names):
            # A component that is in no minimal set is not in the system's file either.
            names = sorted(self.names[entry] for entry in unknown)
            return [f"No set holds {listed(list(map(quoted, names)))} of the sensor table."]
        name = self.names[unknown[0]]
        noun = "sensor or device" if any(self.devices) else "sensor"
        remedy = f"Use the system's own names, such as {quoted(system.sensors[0])}."
        if name in system.equipment.names:
            remedy = "That is equipment, so give its values in the table of equipment (--equipment)."
        elif self._table.dependence.devices and not self._table.sensors:
            remedy = "To form devices, add a column 'sensor' with the names of their rows."
        raise InputError(f"the system has no {noun} named {quoted(name)}", remedy, self._table.row_place(unknown[0]))


def _looked_up(names: Sequence[str], rows_of: dict[str, list[int]]) -> list[list[int]]:
    """The rows of each name, or none. An accent may be joined to its letter in one file, and apart in the other."""
    normalised = {unicodedata.normalize("NFC", name): rows for name, rows in rows_of.items()}
    return [rows_of.get(name) or normalised.get(unicodedata.normalize("NFC", name), []) for name in names]


def _agree(first: Any, second: Any) -> bool:
    if isinstance(first, float):
        return math.isclose(first, second, rel_tol=AGREEMENT)
    return set(first) == set(second) if isinstance(first, tuple) else first == second


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return quoted(needs_cell(value) if isinstance(value, tuple) else value)
