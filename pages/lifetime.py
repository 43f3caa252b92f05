"""Reliability over time, the outages of a system that is repaired or inspected, and the curve against a common q."""

import streamlit as st

from lsr_engine.model.system import states_service
from lsr_engine.ui.lifetime import ageing, inputs, service
from lsr_engine.ui.running import is_analysable
from lsr_engine.ui.workspace import workspace

WITHOUT_REPAIR = "Without repair"
IN_SERVICE = "With repair and inspection"

st.title("Lifetime")

if is_analysable():
    is_serviced = states_service(workspace().system)
    # The view turns to the service once a system comes with some. After that, the choice is the visitor's.
    if is_serviced and not st.session_state.get("was_serviced"):
        st.session_state["lifetime_view"] = IN_SERVICE
    st.session_state["was_serviced"] = is_serviced
    view = st.segmented_control(
        "View", [WITHOUT_REPAIR, IN_SERVICE], default=WITHOUT_REPAIR, required=True, label_visibility="collapsed",
        key="lifetime_view", persist_state="session",
    )  # fmt: skip
    if view == IN_SERVICE:
        service.service_view()
    else:
        ageing.ageing_view()
    inputs.own_values(with_service=view == IN_SERVICE)
    if view == WITHOUT_REPAIR:
        ageing.common_q_view()
