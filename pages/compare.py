"""The published methods side by side."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from lsr_engine.ui.compare.cuts import cut_selection
from lsr_engine.ui.compare.estimators import estimator_race
from lsr_engine.ui.compare.redundancy import redundancy_race
from lsr_engine.ui.running import structure_if_analysable

st.title("Compare")

if structure := structure_if_analysable():
    views: dict[str, Callable[[], None]] = {
        "Cut selection": partial(cut_selection, structure),
        "Estimator race": estimator_race,
        "Redundancy race": redundancy_race,
    }
    # Only the chosen view runs, so that one race does not slow another's clock.
    view = st.segmented_control(
        "Comparison", list(views), default="Cut selection", required=True, label_visibility="collapsed",
        key="comparison", persist_state="session",
    )  # fmt: skip
    views[view]()
