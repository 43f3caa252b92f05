"""Parts of the Cuts page."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import streamlit as st

from lsr_engine.charts.parts import Parts
from lsr_engine.charts.scene import scene_of
from lsr_engine.model.components import Components
from lsr_engine.model.phrases import listed
from lsr_engine.model.set_results import MinimalSets
from lsr_engine.model.specifying import against_limits
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.component_words import name_columns
from lsr_engine.ui.field_view import field_view, graph_below
from lsr_engine.ui.kept_matroid import matroid_of
from lsr_engine.ui.running import imprecise_without
from lsr_engine.ui.workspace import workspace


def smallest_sets(result: MinimalSets, components: Components) -> None:
    noun = result.kind.removesuffix("s")
    prose.heading(f"Each {components.noun}'s smallest {noun}")
    names = sorted(result.smallest, key=lambda name: result.smallest[name] or len(result.smallest) + 1)
    columns = {**name_columns(components, names), "Size": [result.smallest[name] for name in names]}
    downloads.table(columns, "smallest", {"Size": "%d"})
    if None in result.smallest.values():
        prose.aside(
            f"An empty size means that the {components.noun} is in no {noun}{'' if result.complete else ' listed'}."
        )


def chosen_set(cuts: Sequence[tuple[str, ...]]) -> None:
    system = workspace().system
    if not system.variables:
        return
    place = st.selectbox("Cut shown", range(len(cuts)), format_func=lambda at: f"{at + 1}: {listed(cuts[at])}")
    lost = np.flatnonzero(Parts(system).rows_down(cuts[place]))
    hidden = matroid_of(system).newly_hidden(lost)
    with st.container():
        if imprecise := imprecise_without(lost, "cut_limits"):
            prose.detail(f"Too imprecise after this cut: {against_limits(system, imprecise)}.")
    is_drawn = field_view(system, cuts[place], hidden, "cuts", imprecise=imprecise)
    scene = partial(scene_of, system, marked=cuts[place], hidden=hidden, mark_label="In the cut", imprecise=imprecise)
    graph_below(scene, "cuts", is_drawn)
