"""The system as it ages without repair, and against a failure probability that all sensors share."""

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.lifetime.common_q import against_common_q
from lsr_engine.charts import sensor_risk
from lsr_engine.model import sensor_verdicts, verdicts
from lsr_engine.model.sensor_results import Lifetime
from lsr_engine.model.time_units import UNNAMED
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.lifetime import inputs
from lsr_engine.ui.method_form import options_form
from lsr_engine.ui.notes import show_warnings
from lsr_engine.ui.running import outcome
from lsr_engine.ui.system.settings import number_field, rate_setting
from lsr_engine.ui.workspace import workspace

SECONDS = 15


def ageing_view() -> None:
    space = workspace()
    headline = st.container()
    rate, unit, mission, goal = st.columns(4)
    with rate:
        rate_setting()
    with unit:
        inputs.unit_setting()
    with headline:
        if inputs.lacks_lifetimes("to see the system age", with_equipment=True):
            return
    with mission:
        time = number_field("Mission time", f"in {space.system.time_unit or UNNAMED}")
    with goal:
        target = number_field("Highest failure probability allowed", "such as 1e-3")
    with headline:
        options = {"time_limit": SECONDS} | space.options.get(api.system_lifetime, {}) | {"target": target}
        if result := outcome(space.job(api.system_lifetime, options), "lifetime"):
            prose.lead(*sensor_verdicts.lifetime_verdict(result))
            show_warnings(result.warnings)
        if time is not None and (then := outcome(space.job(api.system_reliability, {"time": time}), "mission")):
            prose.detail(f"{verdicts.reliability_verdict(then)} {verdicts.kind_verdict(then)}")
    if result:
        _curve_and_sequences(result, target)
    options_form(api.system_lifetime, {}, {"time_limit": str(SECONDS), "seed": "random"})


def _curve_and_sequences(result: Lifetime, target: float | None) -> None:
    if len(result.curve) > 1:
        times = [point.time for point in result.curve]
        points = [(point.lower, point.unreliability, point.upper) for point in result.curve]
        plots.show(sensor_risk.curve(times, points, f"Time ({result.time_unit or UNNAMED})", target), "lifetime")
    if result.sequences:
        prose.heading(sensor_verdicts.sequences_heading(result))
        sequences: dict[str, list] = {
            "In this order": [" → ".join(sequence.sensors) for sequence in result.sequences],
            "Probability": [sequence.probability for sequence in result.sequences],
        }
        downloads.table(sequences, "sequences", {"Probability": "%.3e"})
    downloads.json_button(result, "lifetime")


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
