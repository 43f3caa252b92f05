"""Up to four designs side by side."""

import streamlit as st

from lsr_engine.model.alternative_verdicts import comparison_verdict
from lsr_engine.ui import prose
from lsr_engine.ui.alternatives import choosing, comparison
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.reporting import report_on_designs
from lsr_engine.ui.workspace import workspace

st.title("Alternatives")

if not workspace().autosave:
    prose.lead("Your browser refuses cookies, so the server cannot keep alternatives for you.")
    st.stop()

headline = st.container()
choosing.choice_form()
systems = choosing.chosen_systems()
if len(systems) < 2:
    with headline:
        if choosing.has_kept_one(systems):
            prose.lead(
                f"{systems[0].title} is kept.",
                "Now change the system, or open another, and come back to compare the two.",
            )
        else:
            prose.lead(
                "Keep this design under a name, to compare it with others.",
                "Then change the system, and come back here.",
            )
    with st.container(horizontal=True):
        link_to("improve", "Add sensors")
        link_to("system", "Edit the system, or open another")
else:
    with headline:
        if designs := comparison.analysed(systems):
            prose.lead(*comparison_verdict(designs))
    if designs:
        comparison.figures_view(designs)
        report_on_designs([each.system for each in designs if not each.figures.obstacle], systems)
        comparison.curves_view(systems)
