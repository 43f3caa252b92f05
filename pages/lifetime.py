"""Reliability over time, and against a failure probability that all sensors share."""

import streamlit as st

from lsr_engine import api
from lsr_engine.charts import sensor_risk
from lsr_engine.model import sensor_verdicts, verdicts
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensors import LIFETIME_ATTRIBUTES
from lsr_engine.ui import downloads, lifetime_views, plots, prose
from lsr_engine.ui.method_form import options_form
from lsr_engine.ui.running import is_analysable, outcome, show_warnings
from lsr_engine.ui.system.settings import number_field, rate_setting
from lsr_engine.ui.workspace import workspace

SECONDS = 15

space = workspace()
st.title("Lifetime")

if is_analysable():
    headline = st.container()
    is_ageing = bool(set(LIFETIME_ATTRIBUTES) & set(space.system.attributes))
    rate, mission, goal = st.columns(3)
    with rate:
        rate_setting()
    noun = space.problem.components.device_noun
    view = "Devices" if space.system.devices or space.system.equipment else "Edit"
    prose.aside(f"Each {noun}'s own rate, or its Weibull shape and scale, is set on the System page, under {view}.")
    if not is_ageing:
        with headline:
            prose.lead(f"The {noun}s have no lifetimes yet.", "Give them a failure rate to see the system age.")
    elif pieces := lifetime_views.without_lifetime(space.system.equipment):
        with headline:
            prose.lead(
                "Some equipment has no lifetime yet.",
                f"Give {listed(pieces)} a failure rate to see the system age. A rate of 0 means that it never fails.",
            )
    else:
        with mission:
            time = number_field("Mission time", "in the rates' unit")
        with goal:
            target = number_field("Highest failure probability allowed", "such as 1e-3")
        with headline:
            options = {"time_limit": SECONDS} | space.options.get(api.system_lifetime, {}) | {"target": target}
            if result := outcome(space.job(api.system_lifetime, options), "lifetime"):
                prose.lead(*sensor_verdicts.lifetime_verdict(result))
                show_warnings(result.warnings)
            if time is not None and (then := outcome(space.job(api.system_reliability, {"time": time}), "mission")):
                prose.detail(f"By time {time:g}: {verdicts.reliability_verdict(then)} {verdicts.kind_verdict(then)}")
        options_form(api.system_lifetime, {}, {"time_limit": str(SECONDS), "seed": "random"})
        if result and len(result.curve) > 1:
            points = [(point.lower, point.unreliability, point.upper) for point in result.curve]
            plots.show(sensor_risk.curve([point.time for point in result.curve], points, "Time", target), "lifetime")
        if result and result.sequences:
            prose.heading(sensor_verdicts.sequences_heading(result))
            sequences: dict[str, list] = {
                "In this order": [" → ".join(sequence.sensors) for sequence in result.sequences],
                "Probability": [sequence.probability for sequence in result.sequences],
            }
            downloads.table(sequences, "sequences", {"Probability": "%.3e"})
        if result:
            downloads.json_button(result, "lifetime")

    lifetime_views.common_q_view()
