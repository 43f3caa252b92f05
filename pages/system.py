"""Open, build, edit and save a system."""

import streamlit as st

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.model.verdicts import extent
from lsr_engine.systems.domains.meter_lists import has_meters
from lsr_engine.ui import prose
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.system import building, devices, editing, meters, opening, saving
from lsr_engine.ui.system.settings_view import settings_view
from lsr_engine.ui.system.summary import make_up, sensor_count
from lsr_engine.ui.workspace import workspace

VIEWS = {
    "Open": opening.open_view,
    "Samples": opening.samples_view,
    "Build": building.build_view,
    "Meters": meters.meters_view,
    "Edit": editing.edit_view,
    "Probabilities and k": settings_view,
    "Devices": devices.devices_view,
    "Save": saving.save_view,
}

space = workspace()
system = space.system
problem = space.problem
st.title("System")
preposition = "in" if problem.offers(Ability.SETS) else "on"
parts = make_up(system)
prose.lead(f"{system.title}: {sensor_count(system)} {preposition} {extent(system)}.", parts and f"With {parts}.")
views = [name for name in VIEWS if name != "Meters" or has_meters(system)]
if st.session_state.get("system_view", "Open") not in views:
    st.session_state["system_view"] = "Open"
with st.container(horizontal=True, vertical_alignment="center"):
    view = st.segmented_control(
        "View", views, default="Open", required=True, label_visibility="collapsed", key="system_view",
        persist_state="session",
    )  # fmt: skip
    st.button(
        "Undo the last change", icon=":material/undo:", type="tertiary", on_click=space.undo, disabled=not space.history
    )
    verdict = st.container(width="content")
with st.container():
    if problem.offers(Ability.MATRIX) and not problem.offers(Ability.VARIABLES) and system.k is None:
        prose.warnings(["With no variables, this is a plain k-out-of-n system. Set k under Probabilities and k."])
VIEWS[view]()
with verdict:
    # Beside a draft, the link would seem to lead to the draft's verdict.
    if view == "Build" and building.shows_an_unused_draft():
        st.button(
            "See the verdict", icon=":material/arrow_forward:", type="tertiary", disabled=True,
            help="The draft is not in use yet. Press Use this system first.",
        )  # fmt: skip
    else:
        link_to("overview", "See the verdict")
