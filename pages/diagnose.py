"""The system is down: what to test."""

import streamlit as st

from lsr_engine.analyses.diagnosis.inputs import costs_by_name, lacking_costs
from lsr_engine.model.phrases import listed
from lsr_engine.ui import prose
from lsr_engine.ui.diagnose.guide import guide
from lsr_engine.ui.diagnose.inputs import costs_and_rules
from lsr_engine.ui.diagnose.plans import race_view, tree_view
from lsr_engine.ui.running import is_analysable
from lsr_engine.ui.workspace import workspace

GUIDE = "Guided"
TREE = "Decision tree"
RACE = "Methods compared"
INPUTS = "Costs and rules"

system = workspace().system
st.title("Diagnose")
st.caption("When the system is down: what to test, to find out why at the least cost.")

if is_analysable():
    components = workspace().problem.components
    missing = components.named(lacking_costs(components))
    if missing:
        st.session_state["diagnose_view"] = INPUTS
    view = st.segmented_control(
        "View", [GUIDE, TREE, RACE, INPUTS], default=None if missing else GUIDE, required=True, disabled=bool(missing),
        label_visibility="collapsed", key="diagnose_view", persist_state="session",
    )  # fmt: skip
    if view == INPUTS:
        if missing:
            are_all = len(missing) == components.part_count
            which = f"no {components.noun} has a cost yet" if are_all else f"missing for {listed(missing, 5)}"
            prose.lead(f"Say what each test costs: {which}.", "Money or minutes, as long as it is the same for all.")
        else:
            prose.lead("Every test has a cost.", f"Once the system is down, choose {GUIDE} above.")
        costs_and_rules()
    elif view == TREE:
        tree_view()
    elif view == RACE:
        race_view()
    else:
        guide(costs_by_name(system))
