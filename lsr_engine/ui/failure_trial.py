"""Mark sensors as failed, and see at once what goes dark."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import streamlit as st

from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.system import System, fingerprint, sensor_indices
from lsr_engine.ui import prose


@dataclass(frozen=True)
class Trial:
    failed: list[str]
    hidden: tuple[str, ...]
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
            prose.detail(f"{opening}, the system still works: no variable has gone dark.")

    def toggle(name: str) -> None:
        st.session_state[key] = [other for other in failed if other != name] if name in failed else [*failed, name]

    return Trial(failed, matroid.variable_names(np.flatnonzero(hidden)), toggle)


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
