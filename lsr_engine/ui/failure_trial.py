"""Mark sensors as failed, and see at once what goes dark and what remains."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from lsr_engine import api
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model import verdicts
from lsr_engine.model.best_answer import best_known
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.system import System, fingerprint, marked, sensor_indices, with_only
from lsr_engine.ui import figures, prose
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import await_only, workspace

SECONDS = 10
CARD_PIXELS = 190


@dataclass(frozen=True)
class Trial:
    failed: list[str]
    hidden: tuple[str, ...]
    still_works: bool
    toggle: Callable[[str], None]


def failure_trial(system: System) -> Trial:
    key = _key(system)
    failed = st.multiselect(
        "Failed sensors",
        system.sensors,
        key=key,
        select_all=False,
        placeholder="Click sensors in the graph, or choose them here",
        persist_state="session",
    )
    matroid = matroid_of(system)
    hidden = matroid.hidden_by(sensor_indices(system, failed)) if failed else matroid.unobservable
    still_works = not failed
    if failed:
        newly_hidden = matroid.variable_names(np.flatnonzero(hidden & ~matroid.unobservable))
        opening = f"With {counted(len(failed), 'sensor')} failed"
        if newly_hidden:
            prose.error(f"{opening}, the system is down. Gone dark: {listed(newly_hidden, 12)}.")
        elif matroid.rank_lost(sensor_indices(system, failed)):
            prose.error(f"{opening}, the system is down: it has lost rank among its unobservable variables.")
        elif matroid.size - len(failed) < matroid.k:
            prose.error(f"{opening}, the system is down: fewer than k = {matroid.k} work.")
        else:
            still_works = True
            prose.detail(f"{opening}, the system still works: no variable has gone dark.")

    def toggle(name: str) -> None:
        st.session_state[key] = [other for other in failed if other != name] if name in failed else [*failed, name]

    return Trial(failed, matroid.variable_names(np.flatnonzero(hidden)), still_works, toggle)


def what_remains(system: System, trial: Trial) -> None:
    """The degree and the risk of the sensors that are left, while some have failed and the system still works."""
    if not (trial.failed and trial.still_works and (system.variables or system.k)):
        await_only(api.degree_of_redundancy, None)
        await_only(api.system_reliability, None)
        return
    left = with_only(system, np.flatnonzero(~marked(system, trial.failed)))
    # As in the trial itself, failure is any further loss of rank.
    left = replace(left, observable_part=True)
    degree_job = workspace().job(api.degree_of_redundancy, {"time_limit": SECONDS}, left)
    risk_job = workspace().job(api.system_reliability, {"time_limit": SECONDS}, left)
    await_only(api.degree_of_redundancy, degree_job)
    await_only(api.system_reliability, risk_job)
    # A fixed height keeps the graph below in place while the answers come in.
    degree_card, risk_card = (column.container(border=True, height=CARD_PIXELS) for column in st.columns(2))
    with degree_card:
        if redundancy := outcome(degree_job, "remaining_degree"):
            figures.degree(redundancy, "Degree of redundancy that remains")
            prose.aside(f"{verdicts.redundancy_kind(redundancy)}. {verdicts.cut_verdict(redundancy)}")
    with risk_card:
        if reliability := outcome(risk_job, "remaining_risk"):
            figures.failure_probability(reliability, "Failure probability now")
            intact = best_known(workspace().results(api.system_reliability))
            before = f" With all sensors working: {verdicts.reliability_verdict(intact).lower()}" if intact else ""
            prose.aside(" ".join([f"{verdicts.kind_verdict(reliability)}{before}", *reliability.warnings]))


def mark_failed(system: System, names: tuple[str, ...]) -> None:
    st.session_state[_key(system)] = list(names)


def matroid_of(system: System) -> SensorMatroid:
    """Kept between the runs of a page, for its ranks alone: the sensors' attributes may be out of date."""
    return _matroid(system, fingerprint(system, with_attributes=False))


def _key(system: System) -> str:
    return f"failed_{hash(system.sensors)}"


@st.cache_resource(max_entries=8, show_spinner="Preparing the matrix")
def _matroid(_system: System, system_key: str) -> SensorMatroid:
    return SensorMatroid(_system)
