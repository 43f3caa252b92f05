"""The Overview's quiet line, which also says what is taken to fail alone, and offers to change that."""

from collections.abc import Sequence

import streamlit as st

from lsr_engine.model.components import Components
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import is_quiet
from lsr_engine.model.verdicts import UNNAMED_PERIOD
from lsr_engine.systems.builders.grouping import Grouping, groupings
from lsr_engine.ui import clicks, notes, prose
from lsr_engine.ui.workspace import workspace


def assumptions_and_doubts(components: Components, warnings: Sequence[str]) -> None:
    """What `notes.show_warnings` shows, and the assumptions that no result names."""
    space = workspace()
    shortcuts = groupings(space.system)
    independence = _independence(components, shortcuts)
    warnings = list(dict.fromkeys([*components.warnings, *warnings]))
    sentences = [*filter(is_quiet, warnings), independence, period_assumption()]
    offered = shortcuts if independence else []
    chosen = None
    with st.container(horizontal=True, vertical_alignment="center"):
        if any(sentences):
            notes.quiet_line(list(filter(None, sentences)))
        for grouping in offered:
            if clicks.button(grouping.label, icon=":material/link:", type="tertiary", help=grouping.explanation):
                chosen = grouping
        if space.history and st.session_state.get("grouped") is space.system:
            st.button("Undo the grouping", icon=":material/undo:", type="tertiary", on_click=space.undo)
        if independence and not offered:
            notes.setting_link("Say what fails together", "system", {"system_view": "Devices"})
    if chosen:
        _group(chosen)
    notes.show_doubts([warning for warning in warnings if not is_quiet(warning)])


def period_assumption() -> str:
    """What time a failure probability is for, if the system does not name it."""
    return "" if workspace().system.period else UNNAMED_PERIOD


def _independence(components: Components, shortcuts: Sequence[Grouping]) -> str:
    """What is taken to fail alone, since the system says nothing else."""
    if len(components) == components.device_count:
        return f"Assumed that every {components.noun} fails alone." if len(components) > 1 else ""
    if components.device_noun == "sensor" and any(grouping.makes == "devices" for grouping in shortcuts):
        return "Assumed that no two sensors share a device."
    return ""


def _group(grouping: Grouping) -> None:
    space = workspace()
    try:
        space.change(grouping.apply(space.system))
    except InputError as error:
        prose.error(str(error))
    else:
        st.session_state["grouped"] = space.system
        st.rerun()
