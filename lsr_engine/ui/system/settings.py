"""Change the current system's probabilities, k and numerical settings."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.matroid.rank import DEFAULT_TOLERANCE
from lsr_engine.model.ageing import LIFETIME_ATTRIBUTES, RATE
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted
from lsr_engine.model.sensors import DEFAULT_WORKING_PROBABILITY, FAILURE, WORKING, check_attribute
from lsr_engine.model.system import System, attribute_column, with_probability
from lsr_engine.systems.formats.sensor_table import with_sensor_file
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.system.editing import sensor_sheet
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
    _text_setting(
        f"all_{attribute}",
        f"{label} of every sensor",
        lambda system, text: with_probability(system, attribute, typed_number(text, label)) if text else system,
        placeholder="such as 0.05 or 1e-9" if attribute == FAILURE else "such as 0.95 or 99.9%",
    )
    attribute_sheet("probabilities", attribute, label)
    if defaults := workspace().problem.components.assumed_count:
        empty = counted(defaults, "sensor")
        prose.aside(f"Left empty, a sensor works with probability {DEFAULT_WORKING_PROBABILITY} (now {empty}).")
    upload_setting("sensor_table", "Or upload them, in a table like the download", with_table_file)


def _requirement_settings() -> None:
    space = workspace()
    system = space.system
    _text_setting(
        "k",
        "Sensors that must work (k)",
        lambda system, text: replace(system, k=typed_number(text, "k", whole=True) if text else None),
        value=system.k,
        placeholder="as many as the rank needs" if system.variables else f"1 to {len(system.sensors)}",
    )
    _text_setting(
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
    def changed(system: System, text: str) -> System:
        if not text:
            return system
        check_attribute(RATE, rate := typed_number(text, "Failure rate"))
        others = {name: values for name, values in system.attributes.items() if name not in LIFETIME_ATTRIBUTES}
        return replace(system, attributes=others | {RATE: np.full(len(system.sensors), rate)})

    rates = np.unique(workspace().system.attributes.get(RATE, []), equal_nan=False)
    common = rates[0] if len(rates) == 1 else None
    _text_setting("rate", "Failure rate of every sensor", changed, value=common, placeholder="such as 1e-5 an hour")


def attribute_sheet(name: str, attribute: str, label: str) -> None:
    system = workspace().system
    sensor_sheet(name, range(len(system.sensors)), {attribute: label}, is_fixed=True)
    values = attribute_column(system, attribute)
    downloads.csv_button(pd.DataFrame({"sensor": system.sensors, attribute: values}), name)


def common_setting(attribute: str, label: str, placeholder: str) -> None:
    """A field that gives all sensors one value."""

    def changed(system: System, text: str) -> System:
        if not text:
            return system
        check_attribute(attribute, value := typed_number(text, label))
        return replace(system, attributes={**system.attributes, attribute: np.full(len(system.sensors), value)})

    _text_setting(f"all_{attribute}", f"{label} of every sensor", changed, placeholder=placeholder)


def upload_setting(key: str, label: str, changed: Callable[[System, bytes, str], System]) -> None:
    """`changed` gets the system, and the file's content and name."""

    def uploaded(system: System) -> System:
        file = st.session_state[key]
        return changed(system, file.getvalue(), file.name) if file else system

    if st.file_uploader(label, key=key, on_change=lambda: _apply(key, uploaded)):
        _show_error(key)


def with_table_file(system: System, content: bytes, file_name: str) -> System:
    return with_sensor_file(system, content, file_name)


def number_field(label: str, placeholder: str) -> float | None:
    text = st.text_input(label, placeholder=placeholder, key=label, persist_state="session")
    try:
        return typed_number(text, label) if text.strip() else None
    except InputError as error:
        prose.error(str(error))
        return None


def _text_setting(
    name: str,
    label: str,
    changed: Callable[[System, str], System],
    *,
    placeholder: str,
    value: object = None,
    explanation: str | None = None,
) -> None:
    """A field that applies on Enter. What does not fit stays in the field, above its error."""
    key = f"{name}_{workspace().revision}"
    text = st.text_input(
        label,
        "" if value is None else str(value),
        key=key,
        placeholder=placeholder,
        help=explanation,
        on_change=lambda: _apply(key, lambda system: changed(system, st.session_state[key].strip())),
    )
    if text != ("" if value is None else str(value)):
        _show_error(key)


def _apply(key: str, changed: Callable[[System], System]) -> None:
    st.session_state.pop(f"{key}_error", None)
    try:
        workspace().change(changed(workspace().system))
    except InputError as error:
        st.session_state[f"{key}_error"] = str(error)


def _show_error(key: str) -> None:
    if f"{key}_error" in st.session_state:
        prose.error(st.session_state[f"{key}_error"])
