"""How many failures the system survives, and which ones stop it."""

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.charts.scene import scene_of
from lsr_engine.ui import clicks, downloads, prose, redundancy_views
from lsr_engine.ui.failure_trial import mark_failed
from lsr_engine.ui.field_view import field_view, graph_below
from lsr_engine.ui.method_form import chosen_options, method_form
from lsr_engine.ui.navigation import go_to, link_to
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import blocks_when_found, outcome, structure_if_working
from lsr_engine.ui.workspace import workspace

space = workspace()
st.title("Redundancy")

has_matrix = space.problem.offers(Ability.MATRIX)
structure = structure_if_working() if has_matrix else None
if structure or not has_matrix:
    chosen = chosen_options(api.degree_of_redundancy, METHODS)
    with st.container():
        if result := outcome(space.job(api.degree_of_redundancy, chosen), "redundancy"):
            redundancy_views.answer(result)
            redundancy_views.better_runs(result)
            show_warnings(caveats(result))
    method_form(api.degree_of_redundancy, METHODS, ["time_limit"])

    if result and not structure:
        link_to("cuts", "See all its cuts")
    if result and structure:
        marks = (result.cut, result.hidden, "In the cut", result.imprecise)
        is_drawn = field_view(space.system, result.cut, result.hidden, "redundancy", imprecise=result.imprecise)
        graph_below(lambda blocks: scene_of(space.system, blocks, *marks), "redundancy", is_drawn)

        st.subheader("The cut")
        with st.container():
            blocks = blocks_when_found("blocks")
        redundancy_views.cut_table(space.system, blocks, result.cut)
        if clicks.button("Try this cut on the Structure page", icon=":material/hub:"):
            mark_failed(space.system, result.cut)
            go_to("structure")
        if structure.rank:
            st.subheader("Against wrong readings")
            redundancy_views.against_wrong_readings(space.system, structure, result)
            link_to("estimate", "Estimate the variables from readings")
        prose.aside(f"Method {result.method}, {result.seconds:.2f} s, with k = {result.k}.")
        downloads.json_button(result, "redundancy")
