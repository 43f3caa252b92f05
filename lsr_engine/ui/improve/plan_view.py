"""One plan: before and after, where its sensors are, and how it was found."""

from dataclasses import replace

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.design_results import Design, Improvement
from lsr_engine.model.design_verdicts import rival_text
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensors import INSTALL_COST
from lsr_engine.model.system import attribute_column, sensor_indices
from lsr_engine.model.verdicts import kind_verdict
from lsr_engine.ui import downloads, figures, prose
from lsr_engine.ui.charts import designs, look
from lsr_engine.ui.charts.scene import scene_of
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.line_view import line_view
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace


def before_and_after(before: Design, after: Design) -> None:
    for column, title, design in zip(st.columns(2, border=True), ("Before", "After"), (before, after), strict=True):
        with column:
            prose.heading(f"{title}: {len(design.system.sensors):,} sensors")
            if design.redundancy is None:
                prose.detail("It cannot determine all the variables.")
                continue
            degree, failure = st.columns(2)
            with degree:
                figures.degree(design.redundancy)
            with failure:
                figures.failure_probability(design.reliability)
            prose.aside(kind_verdict(design.reliability))


def changed_sensors(design: Design) -> None:
    if not (names := design.add or design.remove):
        return
    system, label = (design.system, "Added") if design.add else (workspace().system, "Can go")
    st.subheader("The sensors to add" if design.add else "The sensors that can go")
    line_view(system, names, (), "improve", label, is_gain=bool(design.add))
    if system.variables and (structure := outcome(workspace().job(api.block_structure, {}, system), "graph")):
        graph_view(replace(scene_of(system, structure, names, (), label), is_gain=bool(design.add)), "improve")
    rows = sensor_indices(system, names)
    matrix = system.matrix
    seen = (matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]] for row in rows)
    columns = {
        "Sensor": names,
        "Install cost": attribute_column(system, INSTALL_COST)[rows].tolist(),
        "Failure probability": problem_of(system).chances.q[rows].tolist(),
        "Sees": [listed([system.variables[column] for column in columns]) for columns in seen],
    }
    downloads.table(columns, "plan", {"Failure probability": "%.3g"})


def search_record(result: Improvement, goal: str) -> None:
    if result.rivals:
        st.subheader("How it was found")
        chart, table = st.columns([3, 2], gap="large")
        with chart:
            prose.heading("The cross-entropy optimiser")
            look.show(designs.convergence(result.convergence, is_probability=goal == "budget"), "convergence")
        with table:
            prose.heading("Each search's plan")
            columns: dict[str, list] = {
                "Search": list(result.rivals),
                "Cost": [rival.cost for rival in result.rivals.values()],
                "Failure probability": [rival_text(rival) for rival in result.rivals.values()],
            }
            downloads.table(columns, "searches")
    prose.aside(f"Method {result.method}, {result.seconds:.2f} s.")
    downloads.json_button(result, "improvement")
