"""Parts of the Lifetime page."""

from dataclasses import replace

import numpy as np
import streamlit as st

from lsr_engine.analyses.lifetime.common_q import against_common_q
from lsr_engine.model.ageing import LIFETIME_ATTRIBUTES, RATE
from lsr_engine.model.arrays import Mask
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.ui import prose
from lsr_engine.ui.charts import look, sensor_risk
from lsr_engine.ui.component_words import device_noun
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace


def lacks_lifetime(equipment: Equipment) -> Mask:
    """The pieces for which nothing is said about a lifetime."""
    lacks = np.ones(len(equipment), dtype=bool)
    for name in equipment.attributes.keys() & set(LIFETIME_ATTRIBUTES):
        lacks &= np.isnan(equipment.attributes[name])
    return lacks


def missing_lifetimes(equipment: Equipment) -> tuple[str, str]:
    """A headline and a detail for equipment that keeps the system from ageing."""
    names = [equipment.names[piece] for piece in np.flatnonzero(lacks_lifetime(equipment))]
    return (
        "Some equipment has no lifetime yet.",
        f"Give {listed(names)} a failure rate to see the system age. A rate of 0 means that it never fails.",
    )


def equipment_rate_form() -> None:
    """Give one failure rate to all the equipment that has no lifetime."""
    space = workspace()
    equipment = space.system.equipment
    with st.form("equipment_rate", border=False):
        text = st.text_input("Failure rate of the equipment without one", placeholder="such as 1e-6 an hour")
        if not st.form_submit_button("Apply"):
            return
        try:
            rate = typed_number(text, "Failure rate")
            rates = np.where(lacks_lifetime(equipment), rate, equipment.attributes.get(RATE, np.nan))
            changed = replace(equipment, attributes={**equipment.attributes, RATE: rates})
        except InputError as error:
            prose.error(str(error))
        else:
            space.change(replace(space.system, equipment=changed))
            st.rerun()


def common_q_view() -> None:
    space = workspace()
    components = space.problem.components
    noun = device_noun(components)
    label = f"Plot against a probability that all {noun}s share"
    if not st.toggle(label, key="shows_common", persist_state="session"):
        return
    if common := outcome(space.job(against_common_q, {}), "common"):
        points = [(point.lower, point.unreliability, point.upper) for point in common.points]
        look.show(sensor_risk.curve(common.q, points, f"Every {noun}'s failure probability, 1 − p"), "common")
        notes = ["The equipment keeps its own probabilities."] if components.equipment_count else []
        if components.groups:
            notes.append(f"A share β = {components.beta:g} of the shared probability is common cause.")
        if notes:
            prose.aside(" ".join(notes))
