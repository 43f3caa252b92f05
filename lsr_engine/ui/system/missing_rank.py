"""Where the current system cannot determine all that it needs, say so, and offer to need less."""

import streamlit as st

from lsr_engine.api.structure import observability
from lsr_engine.model.phrases import listed
from lsr_engine.model.specifying import lacking_variables
from lsr_engine.ui import prose
from lsr_engine.ui.running import outcome
from lsr_engine.ui.system.needs import offer_to_choose
from lsr_engine.ui.workspace import workspace


def offer_if_rank_is_missing(key: str) -> None:
    # The container is there in any case, so that what follows keeps its place and its state.
    with st.container():
        _offer(key)


def _offer(key: str) -> None:
    space = workspace()
    system = space.system
    if not system.variables:
        return
    structure = outcome(space.job(observability), key, "Checking which variables can be determined.")
    lacking = lacking_variables(system, structure.unobservable if structure else ())
    if not (structure and lacking):
        return
    with st.container(border=True):
        prose.heading(f"Even with every sensor working, this system cannot determine {listed(lacking, 5)}.")
        offer_to_choose(structure.unobservable, key)
