"""Importance and lifetime in plain words."""

import math

from lsr_engine.model.components import COMMON_CAUSE
from lsr_engine.model.phrases import (
    listed,
    rounded_text,
    significant,
)
from lsr_engine.model.sensor_results import Importance, Lifetime
from lsr_engine.model.time_units import time_text
from lsr_engine.model.verdicts import (
    STOPS,
)

KIND_WORDS = {"exact": "exact", "certified": "certified, within proven intervals", "estimate": "estimates"}
# The sensors that matter most are the first few by criticality, and those that reach TIE_RATIO of the last of them.
# One with less than FAR_BEHIND_RATIO of the highest criticality is never among them.
LEADING_SENSORS = 3
TIE_RATIO = 0.999
FAR_BEHIND_RATIO = 0.2


def ranking(result: Importance, measure: str) -> list[str]:
    """The sensors by one measure, highest first. Those that differ by rounding alone keep their order."""
    values = {name: significant(measures[measure] or 0, 9) for name, measures in result.sensors.items()}
    return sorted(values, key=lambda name: -values[name])


def importance_verdict(result: Importance) -> str:
    """Which sensors matter most by criticality, and how much a perfect first one would gain."""
    if result.unreliability is None:
        return "No ranking was found in time."
    shares = {name: measures["criticality"] or 0.0 for name, measures in result.sensors.items()}
    ranked = [name for name in ranking(result, "criticality") if shares[name]]
    top = _leading(ranked, shares)
    noun = result.counts or "sensor"
    if not top:
        return f"No single {noun} would lower the risk, even if it never failed."
    first = top[0]
    are_all_tied = len(top) == len(shares) and shares[top[-1]] >= TIE_RATIO * shares[first]
    if len(top) == 1:
        who = f"{first} matters most."
    elif are_all_tied:
        who = f"All {noun}s matter equally."
    else:
        who = f"{listed(top, 6)} matter most."
    about = "" if result.kinds["criticality"] == "exact" else "about "
    remedy = f"Making {first} perfect"
    if noun == "component" and first.partition(":")[0] == COMMON_CAUSE:
        # An event is no part that could be improved, and its name is our own word, which may start a sentence.
        who = who[0].upper() + who[1:]
        remedy = f"Ruling out {first}"
    return f"{who} {remedy} would remove {about}{100 * shares[first]:.3g}% of the risk."


def _leading(ranked: list[str], shares: dict[str, float]) -> list[str]:
    """The first few of the ranked sensors, with any that tie with the last of them, and without any far behind."""
    if not ranked:
        return []
    leaders = ranked[:LEADING_SENSORS]
    least_share = max(TIE_RATIO * shares[leaders[-1]], FAR_BEHIND_RATIO * shares[leaders[0]])
    return [name for name in ranked if shares[name] >= least_share]


def lifetime_verdict(result: Lifetime) -> tuple[str, str]:
    """A headline with the mean time to failure, and a detail on the horizon and on how sure the figures are."""
    unit = result.time_unit or ""
    if result.mttf is None or result.horizon is None:
        low, high = result.mttf_interval or (0, math.inf)
        # Rounding to three digits moves an end by up to 0.5%. Widening it first keeps the true value inside.
        span = f"at least {time_text(low * 0.994, unit, 3)}"
        if high < math.inf:
            span = f"between {rounded_text(low * 0.994, 3)} and {time_text(high * 1.006, unit, 3)}"
        sure = "This is proven." if result.kind == "certified" else "This rests on estimates."
        return f"The mean time to failure is {span}.", f"{sure} {STOPS[result.stop_reason]}"
    if result.mttf == math.inf:
        return "It never fails.", "Enough of its sensors have a failure rate of 0."
    event = (
        "Half of such systems have failed"
        if result.target_time is None
        else "The failure probability passes the target"
    )
    digits = 4 if result.kind == "exact" else 3
    return (
        f"The mean time to failure is about {time_text(result.mttf, unit, digits)}.",
        f"{event} after about {time_text(result.horizon, unit)}. The curve's points are {KIND_WORDS[result.kind]}.",
    )


def sequences_heading(result: Lifetime) -> str:
    return f"The likeliest sequences of failures within {time_text(result.horizon or 0, result.time_unit or '')}"
