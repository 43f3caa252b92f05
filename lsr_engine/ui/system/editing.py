"""Edit the current system: coefficients, names and attributes, and which sensors and variables it has."""

import numpy as np
import streamlit as st

from lsr_engine.model.devices import dependence_notices
from lsr_engine.model.sensor_noise import states_noise
from lsr_engine.model.sensors import (
    COMMON_CAUSE_GROUP,
    CONSTRAINT,
    DEPENDS_ON,
    DEVICE,
    NOISE_STD,
    NUMERIC_ATTRIBUTES,
    STATION,
    WORKING,
)
from lsr_engine.model.specification import MAX_STD, NEEDED
from lsr_engine.model.system import System
from lsr_engine.ui import prose
from lsr_engine.ui.system.tables import ROWS_SHOWN, SENSOR_TABLE, SHOWN_DIGITS, VARIABLE_TABLE, titles, window
from lsr_engine.ui.workspace import workspace

VARIABLES_SHOWN = 60
HOW = (
    "Type in a cell, or paste several cells. The last line adds a row; to remove one, tick its left edge and press "
    f"Delete. Each change applies at once, and can be undone. Numbers are shown to {SHOWN_DIGITS} digits."
)


def edit_view() -> None:
    system = workspace().system
    if system.sets:
        prose.aside(
            "The sensors' attributes can be changed here. The sets are edited under Build, with Cut or path sets."
        )
        SENSOR_TABLE.show("attributes", range(len(system.sensors)), _attribute_titles(system), is_fixed=True)
    else:
        prose.aside(HOW)
        _matrix_tables(system)
    prose.warnings(dependence_notices(system))


def _matrix_tables(system: System) -> None:
    coefficients, attributes, variables = st.tabs(["Coefficients", "Sensor attributes", "Variables"])
    with coefficients:
        with st.container(horizontal=True):
            rows = window("Sensors", system.sensors, ROWS_SHOWN, "coefficients")
            # In a block structure, the variables worth showing are those that these sensors see.
            seen = np.unique(system.matrix[rows].indices).tolist()
            columns = window("Variables", system.variables, VARIABLES_SHOWN, "coefficients", seen)
        SENSOR_TABLE.show("coefficients", rows, {column: system.variables[column] for column in columns})
    with attributes:
        rows = window("Sensors", system.sensors, ROWS_SHOWN, "attributes")
        SENSOR_TABLE.show("attributes", rows, _attribute_titles(system))
    with variables:
        labels = titles(NEEDED, MAX_STD) if system.needed or system.max_std else {}
        VARIABLE_TABLE.show("variables", range(len(system.variables)), labels)


def _attribute_titles(system: System) -> dict[str, str]:
    """The columns that say how sensors fail together, and the noise, are shown only while they are in use."""
    in_use = {
        DEVICE: system.devices,
        DEPENDS_ON: system.equipment,
        CONSTRAINT: system.constraints,
        COMMON_CAUSE_GROUP: system.common_cause_groups,
    }
    left_out = (WORKING,) if states_noise(system) else (WORKING, NOISE_STD)
    numbers = [name for name in NUMERIC_ATTRIBUTES if name not in left_out]
    return titles(STATION, *(name for name, column in in_use.items() if column), *numbers)
