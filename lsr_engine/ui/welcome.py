"""What a first visitor sees above the sample: what LSR is, and the ways to start."""

import streamlit as st

from lsr_engine.ui import clicks, prose
from lsr_engine.ui.navigation import go_to
from lsr_engine.ui.workspace import workspace

WHAT_IT_IS = (
    "LSR finds how many failures a sensor system survives, how likely it is to fail, what to add, and what to test "
    "once it is down."
)
# Each way's label, icon, and view of the System page.
WAYS = (
    ("Open your own file", "upload_file", "Open"),
    ("Choose another sample", "collections_bookmark", "Samples"),
    ("Build a system", "construction", "Build"),
)


def welcome() -> None:
    with st.container(border=True):
        prose.detail(WHAT_IT_IS)
        with st.container(horizontal=True, vertical_alignment="center"):
            for place, (label, icon, view) in enumerate(WAYS):
                if clicks.button(label, icon=f":material/{icon}:", type="secondary" if place else "primary"):
                    st.session_state["system_view"] = view
                    go_to("system")
            if clicks.button("Take a lesson", icon=":material/school:"):
                go_to("learn")
    prose.aside(f"Below are the answers for a sample: {workspace().system.title.lower()}.")
