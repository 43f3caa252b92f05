"""Fields and tables for one attribute of the current system's sensors, which several pages show."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.components import device_rows
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import (
    INSTALL_COST,
    LIFETIME_ATTRIBUTES,
    RATE,
    READING,
    ROW_ATTRIBUTES,
    check_attribute,
)
from lsr_engine.model.system import System, attribute_column, constraint_rows, states_lifetimes
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.system.fields import only_value, text_setting
from lsr_engine.ui.system.tables import DEVICE_TABLE, EQUIPMENT_TABLE, SENSOR_TABLE
from lsr_engine.ui.workspace import workspace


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
    example = "such as 1e-5"
    common = only_value(attribute_column(system, RATE)[~constraint_rows(system)])
    hint = "they differ" if states_lifetimes(system) else example
    text_setting("rate", f"Failure rate of every {_noun()}", of_sensors, value=common, placeholder=hint)
    if system.equipment:
        common = only_value(system.equipment.attributes.get(RATE, np.empty(0)))
        label = "Failure rate of all equipment"
        hint = "they differ" if system.equipment.attributes.keys() & set(LIFETIME_ATTRIBUTES) else example
        text_setting("equipment_rate", label, of_equipment, value=common, placeholder=hint)


def _with_rate(attributes: Mapping[str, Floats], text: str, never_fails: Mask) -> dict[str, Floats]:
    """The attributes with the typed failure rate in place of all lifetimes."""
    rate = typed_number(text, "Failure rate")
    check_attribute(RATE, rate)
    others = {name: values for name, values in attributes.items() if name not in LIFETIME_ATTRIBUTES}
    return others | {RATE: np.where(never_fails, np.nan, rate)}


def attribute_sheet(name: str, attribute: str, label: str) -> None:
    """A table of one attribute: for each device, or each row if it belongs to one. The equipment gets another."""
    system = workspace().system
    if attribute not in ROW_ATTRIBUTES and system.devices:
        DEVICE_TABLE.show(f"{name}_devices", range(len(device_rows(system))), {attribute: label}, is_fixed=True)
    else:
        rows = np.flatnonzero(~constraint_rows(system) | (attribute == READING)).tolist()
        SENSOR_TABLE.show(name, rows, {attribute: label}, is_fixed=True)
    values = attribute_column(system, attribute)
    downloads.csv_button(pd.DataFrame({"sensor": system.sensors, attribute: values}), name)
    if system.equipment and attribute not in (*ROW_ATTRIBUTES, INSTALL_COST):
        EQUIPMENT_TABLE.show(f"{name}_equipment", range(len(system.equipment)), {attribute: label}, is_fixed=True)


def common_setting(attribute: str, label: str, placeholder: str) -> None:
    """A field that gives all sensors or devices one value."""

    def changed(system: System, text: str) -> System:
        if not text:
            return system
        check_attribute(attribute, value := typed_number(text, label))
        return with_common_value(system, attribute, value)

    text_setting(f"all_{attribute}", f"{label} of every {_noun()}", changed, placeholder=placeholder)


def with_common_value(system: System, attribute: str, value: float) -> System:
    """The system in which every sensor has this value. NaN removes the attribute."""
    values = np.where(constraint_rows(system), np.nan, value)
    return replace(system, attributes={**system.attributes, attribute: values})


def _noun() -> str:
    return workspace().problem.components.device_noun


def number_field(label: str, placeholder: str) -> float | None:
    text = st.text_input(label, placeholder=placeholder, key=label, persist_state="session")
    try:
        return typed_number(text, label) if text.strip() else None
    except InputError as error:
        prose.error(str(error))
        return None
