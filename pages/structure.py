"""Blocks, border and variables; and what goes dark when sensors fail."""

import streamlit as st

from lsr_engine import api
from lsr_engine.model import verdicts
from lsr_engine.model.phrases import listed
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.charts import look
from lsr_engine.ui.charts.heat_map import heat_map
from lsr_engine.ui.charts.scene import scene_of
from lsr_engine.ui.failure_trial import failure_trial, what_remains
from lsr_engine.ui.field_view import GRAPH, field_view
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.island_views import islands_view
from lsr_engine.ui.running import has_matrix, has_sensors, outcome, show_warnings
from lsr_engine.ui.specification_views import specification_line
from lsr_engine.ui.workspace import workspace

space = workspace()
st.title("Structure")

structure = outcome(space.job(api.block_structure), "structure") if has_matrix() else None
if structure and not has_sensors():
    field_view(space.system, (), structure.unobservable, "structure")
    if structure.islands:
        islands_view(space.system, structure.islands, ())
elif structure:
    with st.container():
        specification_line()
    prose.lead(verdicts.observability_verdict(structure), verdicts.blocks_verdict(structure))
    show_warnings(structure.warnings)
    trial = failure_trial(space.system)
    remains = st.container()
    marks = (trial.failed, trial.hidden)
    is_drawn = field_view(space.system, *marks, "structure", "Failed", imprecise=trial.imprecise, on_part=trial.toggle)
    if structure.islands:
        with st.container():
            islands_view(space.system, structure.islands, tuple(trial.failed))
    if is_drawn:
        st.subheader(GRAPH)
    scene = scene_of(space.system, structure, *marks, "Failed", trial.imprecise)
    graph_view(scene, "structure", on_part=trial.toggle)
    with remains:
        what_remains(space.system, trial)

    if structure.blocks:
        st.subheader("The design matrix")
        green = ", and constraints green" if space.system.constraints else ""
        prose.aside(f"Stronger colour is a larger coefficient within its row. Border sensors are amber{green}.")
        for column, title in zip(st.columns(2), ("As given", "Reordered into blocks"), strict=True):
            with column:
                prose.heading(title)
                look.show(heat_map(scene, reordered=title != "As given"), title.lower().replace(" ", "-"))

        st.subheader("Blocks")
        blocks = structure.blocks
        rows = "Row" if space.system.constraints else "Sensor"
        downloads.table(
            {
                "Block": [*map(str, range(1, len(blocks) + 1)), "Border"],
                f"{rows}s": [*(len(block.sensors) for block in blocks), len(structure.border)],
                "Variables": [*(len(block.variables) for block in blocks), None],
                f"{rows} names": [*(listed(block.sensors, 200) for block in blocks), listed(structure.border, 200)],
                "Variable names": [*(listed(block.variables, 200) for block in blocks), ""],
            },
            "blocks",
        )
    downloads.json_button(structure, "structure")
