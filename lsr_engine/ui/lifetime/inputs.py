"""The lifetimes, the service and the unit of time, as they are entered on the Lifetime page."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import streamlit as st

from lsr_engine.model.arrays import Floats
from lsr_engine.model.components import device_rows
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensors import LIFETIME_ATTRIBUTES, SERVICE_ATTRIBUTES, check_attribute
from lsr_engine.model.system import System, attribute_column, constraint_rows
from lsr_engine.model.time_units import HOURS
from lsr_engine.ui import prose
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.system.fields import only_value, text_setting
from lsr_engine.ui.system.settings import with_common_value
from lsr_engine.ui.system.tables import DEVICE_TABLE, EQUIPMENT_TABLE, ROWS_SHOWN, titles, window
from lsr_engine.ui.workspace import workspace

# Typed into a field for all, these remove the attribute.
NONE = ("none", "no", "-")


def has_lifetimes(attributes: Mapping[str, Floats]) -> bool:
    return bool(attributes.keys() & set(LIFETIME_ATTRIBUTES))


def lacks_lifetimes(purpose: str, with_equipment: bool) -> bool:
    """Whether lifetimes are missing. If so, this leads the page with that. `purpose` says what they are for."""
    system = workspace().system
    if not has_lifetimes(system.attributes):
        noun = workspace().problem.components.device_noun
        prose.lead(f"The {noun}s have no lifetimes yet.", f"Give them a failure rate {purpose}.")
        return True
    has_one = np.zeros(len(system.equipment), dtype=bool)
    for name in system.equipment.attributes.keys() & set(LIFETIME_ATTRIBUTES):
        has_one |= ~np.isnan(system.equipment.attributes[name])
    if with_equipment and not has_one.all():
        pieces = listed([system.equipment.names[piece] for piece in np.flatnonzero(~has_one)])
        advice = f"Give {pieces} a failure rate {purpose}. A rate of 0 means that it never fails."
        prose.lead("Some equipment has no lifetime yet.", advice)
        return True
    return False


def unit_setting() -> None:
    """This names the unit of the numbers as they stand, and converts none of them."""
    space = workspace()
    key = f"time_unit_{space.revision}"
    units = list(dict.fromkeys(["", *HOURS, space.system.time_unit]))
    st.selectbox(
        "The times are in",
        units,
        units.index(space.system.time_unit),
        format_func=lambda unit: unit or "an unnamed unit",
        key=key,
        help="The unit of all lifetimes, repair times and test intervals. Choosing another converts no number.",
        on_change=lambda: space.change(replace(space.system, time_unit=st.session_state[key])),
    )


def service_setting(attribute: str, label: str, example: str, explanation: str) -> None:
    """A field that gives all sensors one repair time or one test interval, and another for the equipment."""

    def typed(text: str) -> float:
        if text.lower() in NONE:
            return np.nan
        value = typed_number(text, label)
        check_attribute(attribute, value)
        return value

    # Emptying a field that shows the common value removes that value.
    def of_sensors(system: System, text: str) -> System:
        return with_common_value(system, attribute, typed(text or NONE[0])) if text or common is not None else system

    def of_equipment(system: System, text: str) -> System:
        if not text and of_pieces is None:
            return system
        values = np.full(len(system.equipment), typed(text or NONE[0]))
        return replace(
            system, equipment=replace(system.equipment, attributes={**system.equipment.attributes, attribute: values})
        )

    system = workspace().system
    noun = workspace().problem.components.device_noun
    common = only_value(attribute_column(system, attribute)[~constraint_rows(system)])
    hint = "they differ" if attribute in system.attributes else example
    text_setting(
        attribute, f"{label} of every {noun}", of_sensors, value=common, placeholder=hint, explanation=explanation
    )
    if system.equipment:
        of_pieces = only_value(system.equipment.attributes.get(attribute, np.empty(0)))
        hint = "they differ" if attribute in system.equipment.attributes else example
        text_setting(
            f"equipment_{attribute}", f"{label} of all equipment", of_equipment, value=of_pieces, placeholder=hint
        )


def own_values(with_service: bool) -> None:
    """The tables in which each device and each piece of equipment gets values of its own."""
    system = workspace().system
    noun = workspace().problem.components.device_noun
    labels = titles(*LIFETIME_ATTRIBUTES, *(SERVICE_ATTRIBUTES if with_service else ()))
    box = st.expander(f"Each {noun}'s own values", icon=":material/table:", key="own_times", on_change="rerun")
    if not box.open:
        return
    with box:
        prose.aside("Give either a failure rate, which is 1 / MTBF, or a Weibull shape and scale.")
        devices = window(f"{noun.capitalize()}s", list(device_rows(system)), ROWS_SHOWN, "times")
        DEVICE_TABLE.show("times", devices, labels, is_fixed=True)
        if system.equipment:
            EQUIPMENT_TABLE.show("equipment_times", range(len(system.equipment)), labels, is_fixed=True)
