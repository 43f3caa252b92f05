"""The matroid of a system, for the few rank tests that a page makes by itself."""

import streamlit as st

from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.system import System, fingerprint


def matroid_of(system: System) -> SensorMatroid:
    """Kept between the runs of a page, for its ranks alone: the sensors' attributes may be out of date."""
    return _matroid(system, fingerprint(system, with_attributes=False))


@st.cache_resource(max_entries=8, show_spinner="Preparing the matrix")
def _matroid(_system: System, system_key: str) -> SensorMatroid:
    return SensorMatroid(_system)
