"""Blocks, border and variables; and what goes dark when sensors fail."""

from functools import partial

import streamlit as st

from lsr_engine.api.structure import observability
from lsr_engine.charts.scene import scene_of
from lsr_engine.model import verdicts
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.block_views import blocks_view
from lsr_engine.ui.failure_trial import failure_trial, what_remains
from lsr_engine.ui.field_view import GRAPH, field_view, graph_below
from lsr_engine.ui.island_views import islands_view
from lsr_engine.ui.notes import show_warnings
from lsr_engine.ui.running import blocks_when_found, has_matrix, has_sensors, outcome
from lsr_engine.ui.specification_views import specification_line
from lsr_engine.ui.workspace import workspace

# With more sensors, the graph shows so little of a system that has a drawing of its own that it starts folded.
MOST_SENSORS_UNFOLDED = 5000

space = workspace()
st.title("Structure")

seen = outcome(space.job(observability), "structure") if has_matrix() else None
if seen and not has_sensors():
    field_view(space.system, (), seen.unobservable, "structure")
    islands_view(space.system, ())
elif seen:
    with st.container():
        specification_line()
    headline = st.empty()
    with headline:
        prose.lead(verdicts.observability_verdict(seen))
    show_warnings(seen.warnings)
    trial = failure_trial(space.system)
    remains = st.container()
    marks = (trial.failed, trial.hidden)
    is_drawn = field_view(space.system, *marks, "structure", "Failed", imprecise=trial.imprecise, on_part=trial.toggle)
    with st.container():
        islands_view(space.system, tuple(trial.failed))
    with remains:
        what_remains(space.system, trial)

    with st.container():
        structure = blocks_when_found("blocks")
    if structure:
        with headline:
            prose.lead(verdicts.observability_verdict(seen), verdicts.blocks_verdict(structure))
        scene = partial(
            scene_of, space.system, marked=trial.failed, hidden=trial.hidden, mark_label="Failed",
            imprecise=trial.imprecise,
        )  # fmt: skip
        is_folded = is_drawn and seen.sensor_count > MOST_SENSORS_UNFOLDED
        if is_drawn and not is_folded:
            st.subheader(GRAPH)
        graph_below(scene, "structure", is_folded, on_part=trial.toggle)
        if structure.blocks:
            blocks_view(space.system, structure)
        downloads.json_button(structure, "structure")
