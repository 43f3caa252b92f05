"""The buttons that make a report."""

from collections.abc import Callable, Sequence

import streamlit as st

from lsr_engine.api.report.answers import Wishes
from lsr_engine.api.reporting import report_as_wished
from lsr_engine.model.system import System, fingerprint
from lsr_engine.ui import downloads
from lsr_engine.ui.alternatives.choosing import CURRENT_TITLE, alternatives_to_current
from lsr_engine.ui.improve import candidates
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace

# A report runs many analyses. Most systems need only a part of this.
SECONDS = 90


def report_button() -> None:
    """For the current system, with the alternatives that are being compared."""
    _button(workspace().system, alternatives_to_current, "report")


def report_on_designs(subjects: Sequence[System], compared: Sequence[System]) -> None:
    """For one of the `subjects`, by default the last, with the other designs as its alternatives."""
    if not subjects:
        return
    by_title = {system.title: system for system in subjects}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        subject = by_title[st.selectbox("Report on", list(by_title), len(by_title) - 1, width=300)]
        others = [system for system in compared if system is not subject]
        if subject.title == CURRENT_TITLE:
            # On paper, nothing is current.
            subject = workspace().system
        _button(subject, lambda: others, "comparison_report", shown_with=others)


def _button(
    system: System, alternatives: Callable[[], Sequence[System]], key: str, shown_with: Sequence[System] = ()
) -> None:
    """A report is offered until the designs on the page change, or the visitor has made other choices elsewhere."""
    space = workspace()
    subject = [(fingerprint(each), each.title) for each in (system, *shown_with)], space.choices_made
    asked_for, wishes = st.session_state.get(key, (None, None))

    def ask() -> None:
        st.session_state[key] = (subject, _wishes(system, alternatives()))

    if asked_for != subject:
        st.button("Make a report", icon=":material/description:", on_click=ask)
    elif report := outcome(space.job(report_as_wished, {"wishes": wishes, "time_limit": SECONDS}, system), key):
        downloads.button("Download the report (HTML)", report.html.encode, "report.html", is_primary=True)


def _wishes(system: System, alternatives: Sequence[System]) -> Wishes:
    """For the current system, the plan is the one last shown on the Improve page, or else uses its candidates."""
    space = workspace()
    if fingerprint(system) != fingerprint(space.system) or system.sets:
        return Wishes(alternatives)
    if space.plan and space.plan.system_key == fingerprint(system):
        return Wishes(alternatives, plan=space.plan.design, reason=space.plan.reason)
    return Wishes(alternatives, candidates.options_for_adding() or {})
