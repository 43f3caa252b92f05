"""What the lessons share."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lsr_engine.model.system import System
from lsr_engine.server.jobs.job import Outcome
from lsr_engine.ui.running import outcome
from lsr_engine.ui.teaching.beam import beam
from lsr_engine.ui.workspace import await_only, workspace

# The first three make the first basis and the smallest cut, which no row of the RREF can then show.
BOWED_POSITIONS = (-2, -1, 2, 0, 0, 1, 1)
BOWED_BEAM = (
    "Seven gauges measure a beam that can rise, tilt and bow. A, B and C have positions of their own; D and E share "
    "one, and so do F and G. The system works while gauges at three different positions do."
)


def bowed_beam(q: float) -> System:
    return beam(BOWED_POSITIONS, shapes=3, q=q)


def stage() -> DeltaGenerator:
    """The place of a lesson's picture, above its controls. It keeps its height, so that the controls never move."""
    return st.container(key="stage")


def computed(function: Callable[..., Outcome], system: System, **options: Any) -> Outcome | None:
    """The engine's answer for a lesson's system, or None while its progress shows."""
    job = workspace().job(function, options, system)
    await_only(function, job)
    return outcome(job, function.__name__)
