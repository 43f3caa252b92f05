"""Change the current system's probabilities, k and numerical settings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.matroid.rank import DEFAULT_TOLERANCE
from lsr_engine.model.ageing import LIFETIME_ATTRIBUTES, RATE
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.components import device_rows
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted
from lsr_engine.model.sensors import (
    DEFAULT_WORKING_PROBABILITY,
    FAILURE,
    INSTALL_COST,
    READING,
    WORKING,
    check_attribute,
)
from lsr_engine.model.system import System, attribute_column, constraint_rows, with_probability
from lsr_engine.systems.formats.sensor_table import with_sensor_file
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.system.fields import text_setting
from lsr_engine.ui.system.tables import DEVICE_TABLE, EQUIPMENT_TABLE, SENSOR_TABLE
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace

LABELS = {FAILURE: "Failure probability", WORKING: "Working probability"}


def settings_view() -> None:
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Sensor probabilities")
        _probability_settings()
    with right:
        st.subheader("What counts as working")
        problem = workspace().problem
        if problem.offers(Ability.SETS):
            prose.aside(f"Its {problem.family.noun}s alone say when this system works.")
        else:
            _requirement_settings()


def _probability_settings() -> None:
    attribute = st.radio(
        "Enter as", LABELS, format_func=LABELS.__getitem__, horizontal=True, key="entered_as", persist_state="session"
    )
    label = LABELS[attribute]
    text_setting(
        f"all_{attribute}",
        f"{label} of every {_noun()}",
        lambda system, text: with_probability(system, attribute, typed_number(text, label)) if text else system,
        placeholder="such as 0.05 or 1e-9" if attribute == FAILURE else "such as 0.95 or 99.9%",
    )
    attribute_sheet("probabilities", attribute, label)
    if defaults := workspace().problem.components.assumed_count:
        empty = counted(defaults, _noun())
        prose.aside(f"Left empty, a {_noun()} works with probability {DEFAULT_WORKING_PROBABILITY} (now {empty}).")
    upload_setting("sensor_table", "Or upload them, in a table like the download", with_sensor_file)


def _requirement_settings() -> None:
    space = workspace()
    system = space.system
    text_setting(
        "k",
        "Sensors that must work (k)",
        lambda system, text: replace(system, k=typed_number(text, "k", whole=True) if text else None),
        value=system.k,
        placeholder="as many as the rank needs"
        if system.variables
        else f"1 to {np.count_nonzero(~constraint_rows(system))}",
        explanation="Each working row counts, also where several belong to one device." if system.devices else None,
    )
    text_setting(
        "tolerance",
        "Rank tolerance",
        lambda system, text: replace(system, tolerance=typed_number(text, "Rank tolerance") if text else None),
        value=system.tolerance,
        placeholder=f"{DEFAULT_TOLERANCE:g}".replace("e-0", "e-"),
        explanation="Sensors that are dependent to within this count as dependent. Raise it for rounded coefficients.",
    )
    st.toggle(
        "Analyse the observable part",
        system.observable_part,
        key=f"observable_{space.revision}",
        help="If some variables can never be determined, count only a further loss of rank as failure.",
        on_change=lambda: space.change(replace(space.system, observable_part=not space.system.observable_part)),
    )


def rate_setting() -> None:
    """A field that gives all sensors one failure rate, and another for the equipment."""

    def of_sensors(system: System, text: str) -> System:
        if not text:
            return system
        return replace(system, attributes=_with_rate(system.attributes, text, constraint_rows(system)))

    def of_equipment(system: System, text: str) -> System:
        if not text:
            return system
        attributes = _with_rate(system.equipment.attributes, text, np.zeros(len(system.equipment), dtype=bool))
        return replace(system, equipment=replace(system.equipment, attributes=attributes))

    system = workspace().system
    example = "such as 1e-5 an hour"
    common = _only_value(attribute_column(system, RATE)[~constraint_rows(system)])
    text_setting("rate", f"Failure rate of every {_noun()}", of_sensors, value=common, placeholder=example)
    if system.equipment:
        common = _only_value(system.equipment.attributes.get(RATE, np.empty(0)))
        label = "Failure rate of every piece of equipment"
        text_setting("equipment_rate", label, of_equipment, value=common, placeholder=example)


def _with_rate(attributes: Mapping[str, Floats], text: str, never_fails: Mask) -> dict[str, Floats]:
    """The attributes with the typed failure rate in place of all lifetimes."""
    rate = typed_number(text, "Failure rate")
    check_attribute(RATE, rate)
    others = {name: values for name, values in attributes.items() if name not in LIFETIME_ATTRIBUTES}
    return others | {RATE: np.where(never_fails, np.nan, rate)}


def _only_value(values: Floats) -> float | None:
    distinct = np.unique(values)
    return distinct[0] if len(distinct) == 1 and not np.isnan(distinct[0]) else None


def attribute_sheet(name: str, attribute: str, label: str) -> None:
    """A table of one attribute: for each device, or each row if it is the reading. The equipment gets another."""
    system = workspace().system
    if attribute != READING and system.devices:
        DEVICE_TABLE.show(f"{name}_devices", range(len(device_rows(system))), {attribute: label}, is_fixed=True)
    else:
        rows = np.flatnonzero(~constraint_rows(system) | (attribute == READING)).tolist()
        SENSOR_TABLE.show(name, rows, {attribute: label}, is_fixed=True)
    values = attribute_column(system, attribute)
    downloads.csv_button(pd.DataFrame({"sensor": system.sensors, attribute: values}), name)
    if system.equipment and attribute not in (READING, INSTALL_COST):
        EQUIPMENT_TABLE.show(f"{name}_equipment", range(len(system.equipment)), {attribute: label}, is_fixed=True)


def common_setting(attribute: str, label: str, placeholder: str) -> None:
    """A field that gives all sensors or devices one value."""

    def changed(system: System, text: str) -> System:
        if not text:
            return system
        check_attribute(attribute, value := typed_number(text, label))
        values = np.where(constraint_rows(system), np.nan, value)
        return replace(system, attributes={**system.attributes, attribute: values})

    text_setting(f"all_{attribute}", f"{label} of every {_noun()}", changed, placeholder=placeholder)


def _noun() -> str:
    return workspace().problem.components.device_noun


def number_field(label: str, placeholder: str) -> float | None:
    text = st.text_input(label, placeholder=placeholder, key=label, persist_state="session")
    try:
        return typed_number(text, label) if text.strip() else None
    except InputError as error:
        prose.error(str(error))
        return None
