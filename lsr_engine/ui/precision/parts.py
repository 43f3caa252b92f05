"""What the views of the Precision page share."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from lsr_engine.api.variables import precision_whatever_the_limits
from lsr_engine.charts.scene import scene_of
from lsr_engine.charts.shading import Shading
from lsr_engine.model.variable_results import Precision
from lsr_engine.server.jobs import Job
from lsr_engine.ui import prose
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.running import blocks_when_found
from lsr_engine.ui.system.missing_rank import offer_if_rank_is_missing
from lsr_engine.ui.system.needs import specification_form
from lsr_engine.ui.workspace import await_only, workspace

# A chart has so many rows at most. The table below it has all.
CHARTED = 30


def precision_job(failures: int) -> Job[Precision]:
    space = workspace()
    options = space.options.get(precision_whatever_the_limits, {}) | {"failures": failures}
    job = space.job(precision_whatever_the_limits, options)
    await_only(precision_whatever_the_limits, job)
    return job


def specification_box() -> None:
    offer_if_rank_is_missing("precision_rank")
    # Another page's link opens it. It then stays open, since a change of this argument would fold it.
    is_open = st.session_state.get("opens_specification", False)
    with st.expander("Set the needed variables, their limits and the noise", is_open, icon=":material/tune:"):
        specification_form("precision")
        space = workspace()
        st.button(
            "Undo the last change", icon=":material/undo:", type="tertiary", on_click=space.undo,
            disabled=not space.history,
        )  # fmt: skip


def shaded_graph(shadings: Sequence[Shading], key: str) -> None:
    """The graph, with a choice of the figure that colours its variables."""
    st.subheader("In the graph")
    by_label = {shading.label: shading for shading in shadings}
    label = st.radio("Colour the variables by", list(by_label), key=f"{key}_shading", horizontal=True)
    structure = blocks_when_found(f"{key}_graph")
    if structure is None:
        return
    scene = scene_of(workspace().system, structure, hidden=structure.unobservable)
    graph_view(replace(scene, shading=by_label[label]), key)


def start_chart(title: str, ranked: Sequence[str], which: str) -> Sequence[str]:
    """Write a chart's heading, and return the names that fit in it. `which` says what the first have in common."""
    prose.heading(f"{title}: the {CHARTED} {which}, of {len(ranked):,}" if len(ranked) > CHARTED else title)
    return ranked[:CHARTED]


def of_the_needed(title: str) -> str:
    """The title of a chart of variables. Those that are not needed would swamp it, so only the tables have them."""
    return f"{title} of the needed variables" if workspace().system.needed else title
