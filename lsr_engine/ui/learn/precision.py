"""A lesson on why full rank is not enough."""

import math

import streamlit as st

from lsr_engine import api
from lsr_engine.model import verdicts
from lsr_engine.model.phrases import listed
from lsr_engine.model.variable_verdicts import std_text
from lsr_engine.ui import plots, prose
from lsr_engine.ui.learn import pictures
from lsr_engine.ui.learn.parts import computed, stage
from lsr_engine.ui.teaching.standard_errors import StandardErrors, both_degrees, standard_errors

SAMPLE = "sample:assembly"
FIRST_OFF = ("M10 z", "M11 z")
LIMITS = (1.0, 2.0, 5.0, 20.0)
FIRST_LIMIT = 2.0
MEANINGS = ("The whole line, if full rank is enough", "The whole line, if the limit must be met")


def observable_but_useless() -> None:
    system = api.load_system(SAMPLE)
    picture = stage()
    heights = [name for name in system.sensors if name.endswith(" z")]
    switches, slider = st.columns([5, 2], gap="medium")
    failed = switches.pills(
        "Height sensors switched off",
        heights,
        default=FIRST_OFF,
        selection_mode="multi",
        key="learn_heights_off",
        wrap=True,
    )
    limit = slider.select_slider("Largest error allowed", LIMITS, FIRST_LIMIT, key="learn_limit")
    if errors := computed(standard_errors, system, failed=tuple(failed)):
        prose.lead(*_verdict(errors, limit))
        with picture:
            plots.show(pictures.standard_errors(errors.intact, errors.now, limit), "standard-errors")
    st.markdown(
        f"An assembly line finds the errors of {len(system.variables)} locators from {len(system.sensors)} sensors. "
        "Each reading has a **noise** of 1. It makes every result uncertain. A result's standard deviation is "
        "called its **standard error**."
    )
    if degrees := computed(both_degrees, system, limit=limit):
        for column, meaning, degree in zip(st.columns(2, gap="medium"), MEANINGS, degrees, strict=True):
            with column:
                prose.heading(meaning)
                prose.detail(" ".join(verdicts.redundancy_sentences(degree)))
    st.latex(r"\text{standard error of } x_j \;=\; \sigma \sqrt{\bigl[(A^\mathsf{T} A)^{-1}\bigr]_{jj}}")
    st.markdown(
        "Here $A$ has the rows of the working sensors, and $\\sigma$ is their noise. Full rank says only that this "
        "inverse exists. If the sensors that are left can barely tell two movements apart, "
        "the inverse is huge. So give your own system its noise, and a limit for each variable that matters."
    )


def _verdict(errors: StandardErrors, limit: float) -> tuple[str, str]:
    now = errors.now
    if hidden := [name for name, error in now.items() if math.isinf(error)]:
        return "The rank has fallen, so even the rank test sees this failure.", f"Unobservable: {listed(hidden)}."
    before = std_text(max(errors.intact.values()))
    after = std_text(max(now.values()))
    over = [name for name, error in now.items() if error > limit]
    detail = f"Over the limit: {listed(over)}." if over else "Every variable is within the limit."
    if after == before:
        return f"Full rank, and the worst standard error is {before}.", detail
    return f"Still full rank, but the worst standard error has grown from {before} to {after}.", detail
