"""Parts of the Lifetime page."""

import numpy as np
import streamlit as st

from lsr_engine.analyses.lifetime.common_q import against_common_q
from lsr_engine.charts import sensor_risk
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.sensors import LIFETIME_ATTRIBUTES
from lsr_engine.ui import plots, prose
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace


def without_lifetime(equipment: Equipment) -> list[str]:
    """The pieces for which nothing is said about a lifetime. Until they have one, the system cannot age."""
    has_one = np.zeros(len(equipment), dtype=bool)
    for name in equipment.attributes.keys() & set(LIFETIME_ATTRIBUTES):
        has_one |= ~np.isnan(equipment.attributes[name])
    return [equipment.names[piece] for piece in np.flatnonzero(~has_one)]


def common_q_view() -> None:
    space = workspace()
    components = space.problem.components
    noun = components.device_noun
    label = f"Plot against a probability that all {noun}s share"
    if not st.toggle(label, key="shows_common", persist_state="session"):
        return
    if common := outcome(space.job(against_common_q, {}), "common"):
        points = [(point.lower, point.unreliability, point.upper) for point in common.points]
        plots.show(sensor_risk.curve(common.q, points, f"Every {noun}'s failure probability, 1 − p"), "common")
        notes = ["The equipment keeps its own probabilities."] if components.equipment_count else []
        if components.groups:
            notes.append(f"A share β = {components.beta:g} of the shared probability is common cause.")
        if notes:
            prose.aside(" ".join(notes))
