"""Edit the current system: coefficients, names and attributes, and which sensors and variables it has."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import streamlit as st

from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import NUMERIC_ATTRIBUTES, STATION, WORKING
from lsr_engine.model.system import System
from lsr_engine.systems.builders.editing import NAME, Edits, with_sensor_edits, with_variable_edits
from lsr_engine.ui import prose
from lsr_engine.ui.sheet import Row, Typed, sheet
from lsr_engine.ui.workspace import workspace

SENSORS_SHOWN = 500
VARIABLES_SHOWN = 60
ATTRIBUTES = {name: name.replace("_", " ").capitalize() for name in (STATION, *NUMERIC_ATTRIBUTES) if name != WORKING}
HOW = (
    "Type in a cell, or paste a block of cells. The last line adds a row; to remove one, tick its left edge and press "
    "Delete. Each change applies at once, and can be undone."
)


def edit_view() -> None:
    system = workspace().system
    if system.sets:
        prose.aside(
            "The sensors' attributes can be changed here. The sets are edited under Build, with Cut or path sets."
        )
        sensor_sheet("attributes", range(len(system.sensors)), ATTRIBUTES, is_fixed=True)
        return
    prose.aside(HOW)
    coefficients, attributes, variables = st.tabs(["Coefficients", "Sensor attributes", "Variables"])
    with coefficients:
        with st.container(horizontal=True):
            rows = _window("Sensors", system.sensors, SENSORS_SHOWN, "coefficients")
            # In a block structure, the variables worth showing are those that these sensors see.
            seen = np.unique(system.matrix[rows].indices).tolist()
            columns = _window("Variables", system.variables, VARIABLES_SHOWN, "coefficients", seen)
        sensor_sheet("coefficients", rows, {column: system.variables[column] for column in columns})
    with attributes:
        rows = _window("Sensors", system.sensors, SENSORS_SHOWN, "attributes")
        sensor_sheet("attributes", rows, ATTRIBUTES)
    with variables:
        sheet(
            "variables",
            system,
            lambda: [{NAME: name} for name in system.variables],
            {NAME: "Variable"},
            lambda typed: _apply(with_variable_edits, typed, range(len(typed.rows)), {NAME: NAME}),
        )


def sensor_sheet(key: str, rows: Sequence[int], labels: Mapping[Any, str], *, is_fixed: bool = False) -> None:
    """`labels` are the columns' titles, by attribute name or by the index of a variable."""
    system = workspace().system
    columns: dict[str, Any] = {NAME: NAME} | {f"c{column}": column for column in labels}
    titles = {f"c{column}": st.column_config.TextColumn(label) for column, label in labels.items()}
    sheet(
        f"{key}_{hash((rows[0], *labels))}",
        system,
        lambda: [_row(system, row, columns) for row in rows],
        {NAME: st.column_config.TextColumn("Sensor", pinned=True, disabled=is_fixed)} | titles,
        # The rows are counted from the first, since those after it may have been removed since.
        lambda typed: _apply(with_sensor_edits, typed, range(rows[0], rows[0] + len(typed.rows)), columns),
        can_grow=not is_fixed,
    )


def _window(noun: str, names: Sequence[str], most: int, key: str, preferred: Sequence[int] = ()) -> list[int]:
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


def _row(system: System, row: int, columns: Mapping[str, Any]) -> Row:
    matrix = system.matrix
    entries = slice(*system.matrix.indptr[row : row + 2])
    values: dict[Any, float] = dict(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True))
    values |= {name: column[row] for name, column in system.attributes.items() if not np.isnan(column[row])}
    texts = {column: f"{value:.15g}" for column, value in values.items()}
    texts |= {NAME: system.sensors[row], STATION: system.stations[row] if system.stations else ""}
    return {name: texts.get(column, "0" if isinstance(column, int) else "") for name, column in columns.items()}


def _apply(
    edit: Callable[[System, Edits], tuple[System, list[str]]],
    typed: Typed,
    rows: Sequence[int],
    columns: Mapping[str, Any],
) -> tuple[System, list[str]]:
    def renamed(cells: Row, shown: Row) -> dict[Any, str]:
        # A cell that is as it was shown keeps the digits that were not.
        return {columns[name]: text for name, text in cells.items() if text != shown.get(name)}

    edits = Edits(
        {rows[at]: renamed(cells, typed.rows[at]) for at, cells in typed.changed.items()},
        [renamed(cells, {}) for cells in typed.added],
        [rows[at] for at in typed.removed],
    )
    space = workspace()
    try:
        system, problems = edit(typed.source, edits)
    except InputError as error:
        return space.system, [str(error)]
    space.change(system, resets_widgets=False, made_from=typed.latest)
    return space.system, problems
