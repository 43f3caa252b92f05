"""The editable tables of the current system: its sensors, its variables, its devices and its equipment."""

import bisect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from lsr_engine.model.arrays import Floats
from lsr_engine.model.components import components_of, device_rows
from lsr_engine.model.equipment import SEPARATOR
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    CONSTRAINT,
    DEPENDS_ON,
    DEVICE,
    FAILURE,
    NOISE_STD,
    NUMERIC_ATTRIBUTES,
    REPAIR_TIME,
    STATION,
    TEST_INTERVAL,
    WORKING,
)
from lsr_engine.model.specification import MAX_STD, NEEDED
from lsr_engine.model.system import System, needed_variables
from lsr_engine.systems.builders.device_editing import with_device_edits, with_equipment_edits
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import NAME, Edits
from lsr_engine.systems.builders.variable_editing import with_variable_edits
from lsr_engine.ui.sheet import Row, Typed, sheet
from lsr_engine.ui.workspace import workspace

ROWS_SHOWN = 500
# The significant digits of a number in a cell, and the most letters that it then takes.
SHOWN_DIGITS = 7
SHOWN_DIGITS_LETTERS = 13
ALL_DIGITS = 15
ALL_DIGITS_LETTERS = 20
LONGEST_TITLE = 30
# In pixels.
LETTER_WIDTH = 7
CELL_PADDING = 18
# A column that cannot be typed in: the sensors of a device, or those that a piece of equipment serves.
SENSORS = "sensors"
# Each row of a sheet carries its index in the system under this key, which is no column.
INDEX = "index"
HELP = {
    DEVICE: "Rows with the same name here fail together. Left empty, the sensor fails alone.",
    DEPENDS_ON: f"The equipment that it needs. Put '{SEPARATOR}' between names.",
    CONSTRAINT: "Set to yes for a known relation. It never fails, so it loses its probability, device and equipment.",
    COMMON_CAUSE_GROUP: "Devices of one group share a common cause. Once any is named, an empty cell means none.",
    REPAIR_TIME: "The mean time to repair.",
    TEST_INTERVAL: "The time between inspections. Left empty, a failure shows at once.",
    NOISE_STD: "The standard deviation of the reading's error. Left empty, it is 1.",
    NEEDED: "Yes or no. A variable that is not needed may be unobservable, and loses its limit.",
    MAX_STD: "The largest standard deviation that the variable may have. Left empty, there is no limit.",
}
# The titles that are not just a column's name.
TITLES = {COMMON_CAUSE_GROUP: "Common-cause group", NOISE_STD: "Noise", MAX_STD: "Largest standard deviation"}
# A row's texts by column. A coefficient's key is its variable's index.
Texts = dict[Any, str]


@dataclass(frozen=True)
class Table:
    """One kind of table: the title of its names, the texts of some of its rows, and how edits apply to a system."""

    title: str
    texts: Callable[[System, Sequence[int]], list[Texts]]
    edit: Callable[[System, Edits], tuple[System, list[str]]]
    can_grow: bool = True

    def show(self, key: str, rows: Sequence[int], labels: Mapping[Any, str], *, is_fixed: bool = False) -> None:
        """`labels` are the columns' titles, by key. A fixed table keeps its rows and their names."""
        system = workspace().system
        columns: dict[str, Any] = {NAME: NAME} | {f"c{column}": column for column in labels}
        config = {NAME: st.column_config.TextColumn(self.title, pinned=True, disabled=is_fixed)}
        config |= {f"c{column}": _column(column, label) for column, label in labels.items()}
        # An empty table keeps its key when it gets a row, so that typing in that row is not interrupted.
        first = rows[0] if rows else 0
        sheet(
            f"{key}_{hash((first, *labels))}",
            system,
            lambda: self._rows(system, rows, columns),
            config,
            lambda typed: self._apply(typed, columns),
            can_grow=self.can_grow and not is_fixed,
        )

    def _rows(self, system: System, rows: Sequence[int], columns: Mapping[str, Any]) -> list[Row]:
        return [
            {name: texts.get(column, "0" if isinstance(column, int) else "") for name, column in columns.items()}
            | {INDEX: str(row)}
            for row, texts in zip(rows, self.texts(system, rows), strict=True)
        ]

    def _apply(self, typed: Typed, columns: Mapping[str, Any]) -> tuple[System | None, list[str]]:
        """What a sheet's `on_edit` returns. None opens the sheet again, which drops whatever was refused."""

        def by_key(cells: Row, shown: Row) -> Texts:
            # A cell that is as it was shown keeps the digits that were not.
            return {columns[name]: text for name, text in cells.items() if text != shown.get(name)}

        rows = [int(row[INDEX]) for row in typed.rows]
        edits = Edits(
            {rows[at]: by_key(cells, typed.rows[at]) for at, cells in typed.changed.items()},
            [by_key(cells, {}) for cells in typed.added],
            [rows[at] for at in typed.removed],
        )
        space = workspace()
        try:
            system, problems = self.edit(typed.source, edits)
            space.change(system, resets_widgets=False, made_from=typed.latest)
        except InputError as error:
            return space.system, [f"{error} Until then, further changes in this table wait."]
        if not problems and self._has_stale_cells(typed, system, columns):
            return None, []
        return space.system, problems

    def _has_stale_cells(self, typed: Typed, system: System, columns: Mapping[str, Any]) -> bool:
        """Whether the edits changed cells that were not typed in, such as those in the other rows of a device."""
        described = [name for name, column in columns.items() if not isinstance(column, int)]
        removed = sorted(int(typed.rows[at][INDEX]) for at in typed.removed)
        kept = sorted(set(range(len(typed.rows))) - set(typed.removed))
        before = [int(typed.rows[at][INDEX]) for at in kept]
        after = [row - bisect.bisect(removed, row) for row in before]
        for at, fresh in zip(kept, self._rows(system, after, columns), strict=True):
            cells = typed.changed.get(at, {})
            shown = typed.rows[at] | cells
            # What was typed may be written another way, as 5% is, and still be right.
            if any(shown[name] != fresh[name] for name in described if not cells.get(name)):
                return True
        return False


def titles(*columns: str) -> dict[str, str]:
    """The columns with their usual titles."""
    return {column: TITLES.get(column, column.replace("_", " ").capitalize()) for column in columns}


def window(noun: str, names: Sequence[str], most: int, key: str, preferred: Sequence[int] = ()) -> list[int]:
    """All of a short list; of a long one, the part that the visitor chooses."""
    if len(names) <= most:
        return list(range(len(names)))
    starts = range(0, len(names), most)
    start = st.selectbox(
        f"{noun} shown",
        starts,
        index=preferred[0] // most if len(preferred) else 0,
        format_func=lambda start: f"{names[start]} to {names[min(start + most, len(names)) - 1]}",
        key=f"{key}_{noun}_{len(starts)}_{preferred[0] // most if len(preferred) else 0}",
        width=420,
    )
    return list(range(start, min(start + most, len(names))))


def _column(column: Any, label: str) -> Any:
    # Left to itself, a column would fit only its first few cells. Its width must not follow the edits either.
    width = None
    if isinstance(column, int) or column in NUMERIC_ATTRIBUTES:
        letters = ALL_DIGITS_LETTERS if column in (WORKING, FAILURE) else SHOWN_DIGITS_LETTERS
        width = CELL_PADDING + LETTER_WIDTH * max(letters, min(LONGEST_TITLE, len(label) + 3))
    return st.column_config.TextColumn(label, width=width, help=HELP.get(column), disabled=column == SENSORS)


def _shown(value: float, column: Any) -> str:
    """A probability keeps all its digits, since one near 1 would read as 1."""
    return f"{value:.{ALL_DIGITS if column in (WORKING, FAILURE) else SHOWN_DIGITS}g}"


def _numbers(attributes: Mapping[str, Floats], row: int) -> Texts:
    return {name: _shown(values[row], name) for name, values in attributes.items() if not np.isnan(values[row])}


def _description(system: System, row: int) -> Texts:
    """All that is known of a row but its coefficients."""
    labels = {STATION: system.stations, DEVICE: system.devices, COMMON_CAUSE_GROUP: system.common_cause_groups}
    texts = _numbers(system.attributes, row) | {name: column[row] for name, column in labels.items() if column}
    texts[NAME] = system.sensors[row]
    if system.depends_on:
        texts[DEPENDS_ON] = f"{SEPARATOR} ".join(system.depends_on[row])
    if system.constraints and system.constraints[row]:
        texts[CONSTRAINT] = "yes"
    return texts


def _sensor_texts(system: System, rows: Sequence[int]) -> list[Texts]:
    matrix = system.matrix
    table = []
    for row in rows:
        entries = slice(*matrix.indptr[row : row + 2])
        coefficients = zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True)
        table.append(_description(system, row) | {column: _shown(value, column) for column, value in coefficients})
    return table


def _variable_texts(system: System, columns: Sequence[int]) -> list[Texts]:
    is_needed = needed_variables(system)
    limits = {name: f"{limit:.15g}" for name, limit in system.max_std.items()}
    table = []
    for column in columns:
        name = system.variables[column]
        table.append({NAME: name, NEEDED: "yes" if is_needed[column] else "no", MAX_STD: limits.get(name, "")})
    return table


def _device_texts(system: System, places: Sequence[int]) -> list[Texts]:
    devices = list(device_rows(system).items())
    return [
        _description(system, rows[0]) | {NAME: device, SENSORS: listed([system.sensors[row] for row in rows], 3)}
        for device, rows in map(devices.__getitem__, places)
    ]


def _equipment_texts(system: System, pieces: Sequence[int]) -> list[Texts]:
    equipment = system.equipment
    components = components_of(system)
    served = components.wiring.sizes[components.device_count :]
    return [
        _numbers(equipment.attributes, piece)
        | {
            NAME: equipment.names[piece],
            DEPENDS_ON: f"{SEPARATOR} ".join(equipment.depends_on[piece]),
            SENSORS: counted(served[piece], "sensor"),
        }
        for piece in pieces
    ]


SENSOR_TABLE = Table("Sensor", _sensor_texts, with_sensor_edits)
VARIABLE_TABLE = Table("Variable", _variable_texts, with_variable_edits)
DEVICE_TABLE = Table("Device", _device_texts, with_device_edits, can_grow=False)
EQUIPMENT_TABLE = Table("Equipment", _equipment_texts, with_equipment_edits)
