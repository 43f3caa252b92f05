"""What the pages say about the needed variables and their limits, and where they lead if those are missed."""

from collections.abc import Mapping

import streamlit as st

from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensor_noise import noise_warnings
from lsr_engine.model.specifying import against_limits, needed_names
from lsr_engine.model.system import System
from lsr_engine.ui import clicks, prose
from lsr_engine.ui.navigation import go_to, link_to
from lsr_engine.ui.notes import setting_link
from lsr_engine.ui.system.needs import specification_form
from lsr_engine.ui.workspace import workspace

# The goal of the Improve page for a system with limits.
MEET_THE_LIMITS = "Meet the limits on precision"
MOST_NAMED = 5


def specification_line() -> None:
    """A quiet line on what counts as working. A system that only needs all its variables gets none."""
    system = workspace().system
    if not (system.needed or system.max_std):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(width="content"):
            prose.aside(specification_text(system))
        setting_link("Change this", "precision", {"opens_specification": True})


def specification_text(system: System) -> str:
    needed = needed_names(system)
    if system.needed:
        what = listed(needed) if len(needed) <= MOST_NAMED else f"the {len(needed):,} needed variables"
    else:
        what = "its observable part" if system.observable_part else "every variable"
    limits = set(system.max_std.values())
    precision = ""
    if len(limits) == 1 and len(system.max_std) == len(needed):
        precision = f" to a standard deviation of at most {limits.pop():g}"
    elif limits:
        precision = f" within {counted(len(system.max_std), 'limit')} on precision"
    count = f", with at least {counted(system.k, 'sensor')} working" if system.k else ""
    return f"The system works while it determines {what}{precision}{count}."


def missed_limits_lead(stds: Mapping[str, float]) -> None:
    prose.lead(
        "This system misses its limits, even with every sensor working.",
        f"Too imprecise: {against_limits(workspace().system, stds)}.",
    )


def improve_button() -> None:
    if clicks.button("Find the sensors that would meet the limits", icon=":material/add_circle:", type="primary"):
        # Duplicates alone are often too few.
        workspace().shortlist().widen()
        st.session_state["goal"] = MEET_THE_LIMITS
        go_to("improve")


def offer_to_meet_limits(stds: Mapping[str, float]) -> None:
    """In place of a page's answers, for a system that misses its limits while every sensor works."""
    missed_limits_lead(stds)
    prose.warnings(noise_warnings(workspace().system))
    with st.container(horizontal=True, vertical_alignment="center"):
        improve_button()
        link_to("precision", "See every variable's precision")
    with st.container(border=True):
        prose.heading("Or change what is asked")
        specification_form("missed")
