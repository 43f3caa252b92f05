"""How many failures the system survives, and which ones stop it."""

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.model import verdicts
from lsr_engine.model.estimation_results import Breakdown
from lsr_engine.model.operation_verdicts import breakdown_verdict
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import sensor_indices
from lsr_engine.ui import downloads, figures, prose
from lsr_engine.ui.charts.scene import scene_of
from lsr_engine.ui.failure_trial import mark_failed
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.line_view import line_view
from lsr_engine.ui.method_form import chosen_options, method_form
from lsr_engine.ui.navigation import go_to, link_to
from lsr_engine.ui.running import caveats, outcome, show_warnings, structure_if_analysable
from lsr_engine.ui.workspace import workspace

space = workspace()
st.title("Redundancy")

has_matrix = space.problem.offers(Ability.MATRIX)
structure = structure_if_analysable() if has_matrix else None
if structure or not has_matrix:
    chosen = chosen_options(api.degree_of_redundancy, METHODS)
    with st.container():
        if result := outcome(space.job(api.degree_of_redundancy, chosen), "redundancy"):
            prose.lead(verdicts.redundancy_verdict(result), verdicts.cut_verdict(result))
            degree, size, kind = st.columns(3, border=True)
            with degree:
                figures.degree(result)
            size.metric(
                "Smallest cut" if result.degree is not None else "Smallest cut found",
                len(result.cut),
                help="A cut is a set of sensors whose failure stops the system. Others may be as small as this one.",
            )
            kind.metric("Kind of answer", verdicts.redundancy_kind(result))
            if work := verdicts.work_verdict(result):
                prose.detail(work)
            show_warnings(caveats(result))
    method_form(api.degree_of_redundancy, METHODS, ["time_limit"])

    if result and not structure:
        link_to("cuts", "See all its cuts")
    if result and structure:
        scene = scene_of(space.system, structure, result.cut, result.hidden, "In the cut")
        graph_view(scene, "redundancy")
        line_view(space.system, result.cut, result.hidden, "redundancy")

        st.subheader("The cut")
        cut = sensor_indices(space.system, result.cut)
        downloads.table(
            {
                "Sensor": result.cut,
                "Block": [str(block + 1) if block >= 0 else "" for block in scene.decomposition.sensor_blocks[cut]],
                "Failure probability": [f"{q:.6g}" for q in space.problem.chances.q[cut]],
                "Sees": [listed([space.system.variables[seen] for seen in scene.variables_of(at)]) for at in cut],
            },
            "cut",
        )
        if st.button("Try this cut on the Structure page", icon=":material/hub:"):
            mark_failed(space.system, result.cut)
            go_to("structure")
        if structure.rank:
            st.subheader("Against wrong readings")
            # A fit needs rank alone, so a degree that k has capped does not serve.
            is_capped = result.k > structure.rank and result.upper == structure.sensor_count - result.k
            job = space.job(api.degree_of_redundancy, {"k": structure.rank}) if is_capped else None
            if own := outcome(job, "cogirth") if job else result:
                prose.detail(breakdown_verdict(Breakdown(structure.sensor_count, own.lower), own.degree is not None))
            link_to("estimate", "Estimate the variables from readings")
        prose.aside(f"Method {result.method}, {result.seconds:.2f} s, with k = {result.k}.")
        downloads.json_button(result, "redundancy")
