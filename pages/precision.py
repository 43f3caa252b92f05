"""How precisely each variable is known, how safe it is, and how well the sensors check each other."""

import streamlit as st

from lsr_engine.api.structure import observability
from lsr_engine.ui import prose
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.precision.checks import checks_view
from lsr_engine.ui.precision.deviations import deviations_view
from lsr_engine.ui.precision.risks import risks_view
from lsr_engine.ui.running import has_matrix, has_sensors, outcome
from lsr_engine.ui.workspace import workspace

VIEWS = {"Standard deviations": deviations_view, "Degree and risk": risks_view, "Sensor checks": checks_view}

space = workspace()
st.title("Precision")

if has_matrix() and has_sensors():
    if not space.system.variables:
        prose.lead("This page needs variables, and the system is a plain k-out-of-n system.")
        link_to("reliability", "See how likely it is to fail")
    elif structure := outcome(space.job(observability), "structure"):
        view = st.segmented_control(
            "View", list(VIEWS), default="Standard deviations", required=True, label_visibility="collapsed",
            key="precision_view", persist_state="session",
        )  # fmt: skip
        if structure.rank:
            VIEWS[view](structure)
        else:
            prose.lead("Every coefficient is zero, so no variable can be determined.")
