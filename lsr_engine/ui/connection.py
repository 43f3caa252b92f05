"""Keep a tab working when its session is lost, or one run of a page overtakes another."""

from datetime import timedelta
from pathlib import Path

import streamlit as st

_SCRIPT = Path(__file__).with_name("reconnect.js").read_text(encoding="utf-8")


def redraw_on_reconnecting() -> None:
    """After a laptop's sleep or a server's restart, the tab gets a new session, which has no callbacks yet.

    Streamlit runs an idle page again on reconnecting only if it has a timer. So it gets one that does nothing.
    """
    st.fragment(_nothing, run_every=timedelta(days=1))()
    st.html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True)


def stop_if_overtaken() -> None:
    """The last step of a run. Streamlit stops a run that a newer one has replaced, but only when it next draws.

    One that got to its end would delete the newer run's fragments, and with them a job's progress and Cancel.
    """
    st.empty()


def _nothing() -> None:
    pass
