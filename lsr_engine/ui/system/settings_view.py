"""Change the current system's probabilities, and what counts as working."""

from dataclasses import replace

import numpy as np
import streamlit as st

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.matroid.rank import DEFAULT_TOLERANCE
from lsr_engine.model.changed_systems import with_probability
from lsr_engine.model.phrases import counted
from lsr_engine.model.sensor_noise import states_noise
from lsr_engine.model.sensors import (
    DEFAULT_WORKING_PROBABILITY,
    FAILURE,
    WORKING,
)
from lsr_engine.model.system import constraint_rows
from lsr_engine.systems.formats.sensor_table import with_sensor_file
from lsr_engine.ui import prose
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.system.fields import text_setting
from lsr_engine.ui.system.missing_rank import offer_if_rank_is_missing
from lsr_engine.ui.system.needs import specification_form
from lsr_engine.ui.system.settings import attribute_sheet
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace

LABELS = {FAILURE: "Failure probability", WORKING: "Working probability"}


def settings_view() -> None:
    system = workspace().system
    offer_if_rank_is_missing("settings_rank")
    if system.variables:
        is_in_use = bool(system.needed or system.max_std) or states_noise(system)
        with st.expander("Needed variables, precision and noise", is_in_use):
            specification_form("settings")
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
    noun = workspace().problem.components.device_noun
    attribute = st.radio(
        "Enter as", LABELS, format_func=LABELS.__getitem__, horizontal=True, key="entered_as", persist_state="session"
    )
    label = LABELS[attribute]
    text_setting(
        f"all_{attribute}",
        f"{label} of every {noun}",
        lambda system, text: with_probability(system, attribute, typed_number(text, label)) if text else system,
        placeholder="such as 0.05 or 1e-9" if attribute == FAILURE else "such as 0.95 or 99.9%",
    )
    text_setting(
        "period",
        "The period that these probabilities are for",
        lambda system, text: replace(system, period=text),
        value=workspace().system.period or None,
        placeholder="such as one year",
        explanation="The answers then name it. It changes no figure.",
    )
    attribute_sheet("probabilities", attribute, label)
    if defaults := workspace().problem.components.assumed_count:
        empty = counted(defaults, noun)
        prose.aside(f"Left empty, a {noun} works with probability {DEFAULT_WORKING_PROBABILITY} (now {empty}).")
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
