"""Headline figures, the same on every page."""

import streamlit as st

from lsr_engine.model import verdicts
from lsr_engine.model.phrases import bounds_text, probability_text
from lsr_engine.model.results import Redundancy, Reliability

UNKNOWN = "Not known"
KINDS = (
    "**Exact**: every state was counted. **Certified**: the true value is proven to lie in the interval. "
    "**Estimate**: from random samples; such an interval should hold the true value in 95 of 100 runs."
)


def degree(result: Redundancy, label: str = "Degree of redundancy") -> None:
    st.metric(
        label,
        f"{result.lower} to {result.upper}" if result.degree is None else str(result.degree),
        help=f"The most {what_counts(result)} that can fail, whichever they are, with the system still working.",
    )


def what_counts(result: Redundancy) -> str:
    return "devices and pieces of equipment" if result.counts == "component" else f"{result.counts or 'sensor'}s"


def failure_probability(result: Reliability, label: str = "Failure probability") -> None:
    value = probability_text(result.unreliability, result.reliability)
    if not result.answered:
        value = UNKNOWN
    elif not verdicts.is_sharp(result):
        ends = verdicts.interval_texts(result, digits=2)
        value = verdicts.span_text(result.lower, result.upper, ends, both_ends="{} to {}")
    st.metric(
        label,
        value,
        help="The chance that the working sensors cannot determine the variables as required, or number fewer than k.",
    )


def reliability(result: Reliability) -> None:
    if not result.answered:
        st.metric("Reliability", UNKNOWN)
        return
    sharp = verdicts.is_sharp(result)
    value = probability_text(result.reliability, result.unreliability)
    floor, _ = bounds_text((result.reliability_lower, result.reliability_upper), (result.lower, result.upper), 2)
    st.metric("Reliability" if sharp else "Reliability, at least", value if sharp else floor)


def kind(result: Reliability) -> None:
    st.metric("Kind of answer", result.kind.capitalize() if result.answered else "None yet", help=KINDS)
