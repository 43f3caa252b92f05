"""The published methods side by side."""

from collections.abc import Callable

import streamlit as st

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.ui.compare.cuts import cut_selection
from lsr_engine.ui.compare.estimators import estimator_race
from lsr_engine.ui.compare.redundancy import redundancy_race
from lsr_engine.ui.running import structure_if_working
from lsr_engine.ui.workspace import workspace

st.title("Compare")

if structure_if_working():
    views: dict[str, Callable[[], None]] = {
        "Cut selection": cut_selection,
        "Estimator race": estimator_race,
        "Redundancy race": redundancy_race,
    }
    # The estimator race is the one view that takes devices, equipment, needed variables and limits.
    first_view = "Cut selection" if workspace().problem.offers(Ability.RANK) else "Estimator race"
    # Only the chosen view runs, so that one race does not slow another's clock.
    view = st.segmented_control(
        "Comparison", list(views), default=first_view, required=True, label_visibility="collapsed",
        key="comparison", persist_state="session",
    )  # fmt: skip
    views[view]()
