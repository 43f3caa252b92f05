"""The button that makes a report."""

import streamlit as st

from lsr_engine import api
from lsr_engine.model.system import fingerprint
from lsr_engine.ui import downloads
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace


def report_button() -> None:
    space = workspace()
    wanted = f"{fingerprint(space.system)} {space.system.title}"
    if st.session_state.get("report_of") != wanted:
        st.button("Make a report", icon=":material/description:", on_click=_ask_for, args=(wanted,))
    elif report := outcome(space.job(api.design_report, {}), "report"):
        downloads.button("Download the report (HTML)", report.html.encode, "report.html", is_primary=True)


def _ask_for(wanted: str) -> None:
    st.session_state["report_of"] = wanted
    # An earlier one may bear another title.
    workspace().forget_jobs(lambda request, _: request.function is api.design_report)
