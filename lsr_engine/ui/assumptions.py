"""The quiet line that says what the answers assume, and offers to change it."""

from collections.abc import Sequence

import streamlit as st

from lsr_engine.model.components import Components
from lsr_engine.model.errors import InputError
from lsr_engine.systems.builders.grouping import Grouping, groupings
from lsr_engine.ui import prose
from lsr_engine.ui.navigation import go_to
from lsr_engine.ui.workspace import workspace


def assumed_probabilities(components: Components) -> list[str]:
    """Those of the components' warnings that only name a default. They belong in the quiet line."""
    return [warning for warning in components.warnings if warning.startswith("Assumed")]


def assumptions_line(components: Components) -> None:
    space = workspace()
    shortcuts = groupings(space.system)
    independence = _independence(components, shortcuts)
    sentences = [*assumed_probabilities(components), *filter(None, [independence])]
    offered = shortcuts if independence else []
    chosen = None
    with st.container(horizontal=True, vertical_alignment="center"):
        if sentences:
            with st.container(width="content"):
                prose.aside(" ".join(sentences))
        for grouping in offered:
            if st.button(grouping.label, icon=":material/link:", type="tertiary", help=grouping.explanation):
                chosen = grouping
        if space.history and st.session_state.get("grouped") is space.system:
            st.button("Undo the grouping", icon=":material/undo:", type="tertiary", on_click=space.undo)
        if independence and not offered:
            _link_to_view("Say what fails together", "Devices")
        if assumed_probabilities(components):
            _link_to_view("Set the probabilities", "Probabilities and k")
    if chosen:
        _group(chosen)


def _independence(components: Components, shortcuts: Sequence[Grouping]) -> str:
    """What is taken to fail alone, since the system says nothing else."""
    if len(components) == components.device_count:
        return f"Assumed that every {components.noun} fails alone." if len(components) > 1 else ""
    if components.device_noun == "sensor" and any(grouping.makes == "devices" for grouping in shortcuts):
        return "Assumed that no two sensors share a device."
    return ""


def _link_to_view(label: str, view: str) -> None:
    """A link that opens one view of the System page."""
    if st.button(label, icon=":material/arrow_forward:", type="tertiary"):
        st.session_state["system_view"] = view
        go_to("system")


def _group(grouping: Grouping) -> None:
    space = workspace()
    try:
        space.change(grouping.apply(space.system))
    except InputError as error:
        prose.error(str(error))
    else:
        st.session_state["grouped"] = space.system
        st.rerun()
