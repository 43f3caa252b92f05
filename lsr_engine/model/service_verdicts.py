"""A system in service, in plain words."""

import math

from lsr_engine.model.phrases import ends_text, percent_text, probability_text
from lsr_engine.model.service_results import Availability
from lsr_engine.model.time_units import outage_text, time_text
from lsr_engine.model.verdicts import NO_ANSWER, is_narrow, span_text

INSPECTIONS = "Assumed that inspections start together, take no time and find every failure."
REPAIRS = "Assumed that no repair waits for another."


def outage_verdict(result: Availability) -> str:
    """How long the system is down in a year."""
    if not result.answered:
        return NO_ANSWER
    if result.upper == 0:
        return "It is never down for any length of time."
    if not is_narrow(result.lower, result.upper):
        # Rounding to three digits moves an end by up to 0.5%. Widening it first keeps the true value inside.
        texts = (outage_text(0.994 * result.lower), outage_text(min(1, 1.006 * result.upper)))
        return f"Down for {span_text(result.lower, result.upper, texts)} a year."
    about = "about " if result.kind == "estimate" else ""
    return f"Down for {about}{outage_text(result.unavailability)} a year."


def unavailability_verdict(result: Availability) -> str:
    """The unavailability, and whether it is exact, certified or an estimate."""
    if not result.answered:
        return "The analysis stopped before anything was known. Allow more time."
    subject = (
        "Averaged over the inspections, the unavailability" if _is_inspected(result) else "The long-run unavailability"
    )
    if result.kind == "exact":
        return f"{subject} is {probability_text(result.unavailability, digits=4)} (exact)."
    low, high = ends_text(result.lower, result.upper, 4)
    sure = "an estimate, with its 95% interval" if result.kind == "estimate" else "certified"
    return f"{subject} lies between {low} and {high} ({sure})."


def frequency_verdict(result: Availability) -> str:
    """How often an outage begins, and how long it lasts. It is empty if that is not known."""
    if not (result.failure_frequency and result.frequency_interval and result.down_time_interval):
        return ""
    unit = result.time_unit or ""
    sure = {"exact": "exact", "certified": "certified"}.get(result.frequency_kind or "", "an estimate")
    if not is_narrow(*result.frequency_interval):
        most_often = time_text(0.994 / result.frequency_interval[1], unit, 3)
        return f"An outage begins no more often than once in {most_often} ({sure})."
    digits = 3 if result.frequency_kind == "exact" else 2
    between = time_text(1 / result.failure_frequency, unit, digits)
    if not is_narrow(*result.down_time_interval):
        return f"An outage begins about once in {between} ({sure})."
    lasts = time_text(result.mean_down_time or 0, unit, digits)
    return f"An outage begins about once in {between}, and lasts {lasts} on average ({sure})."


def interval_verdict(result: Availability) -> str:
    """The longest test interval that meets the target. It is empty without a target."""
    if result.target is None:
        return ""
    target = f"an unavailability of {probability_text(result.target)} ({outage_text(result.target)} a year)"
    if result.longest_interval is None:
        return f"No test interval was found in time for {target}."
    if result.longest_interval == 0:
        return f"No test interval meets {target}. Even with constant inspection, the repairs take too long."
    if result.longest_interval == math.inf:
        return f"The system meets {target} even without inspections."
    sentence = (
        f"To stay within {target}, inspect at least every {time_text(result.longest_interval, result.time_unit or '')}."
    )
    return f"{sentence} The other figures are for that interval." if result.is_at_longest_interval else sentence


def service_sentences(result: Availability) -> list[str]:
    """The whole verdict. The first sentence answers what was asked."""
    sentences = [outage_verdict(result), unavailability_verdict(result), frequency_verdict(result)]
    sentences.insert(0 if result.is_at_longest_interval else len(sentences), interval_verdict(result))
    return list(filter(None, sentences))


def service_assumptions(result: Availability) -> str:
    return f"{REPAIRS} {INSPECTIONS}" if _is_inspected(result) else REPAIRS


def service_figures(result: Availability) -> dict[str, str]:
    """The figures for a table, by their labels. One that is not known is empty."""
    unit = result.time_unit or ""
    per_unit = f" per {unit.removesuffix('s') or 'time unit'}"
    shares = [f"{name} ({percent_text(share)})" for name, share in (result.outage_shares or {}).items()]
    frequency = ""
    down_time = ""
    if result.frequency_interval and is_narrow(*result.frequency_interval):
        digits = 4 if result.frequency_kind == "exact" else 3
        frequency = f"{result.failure_frequency:.{digits}g}{per_unit}"
        if result.down_time_interval and is_narrow(*result.down_time_interval):
            down_time = time_text(result.mean_down_time or 0, unit, digits)
    return {
        "Outage frequency": frequency,
        "Mean down time": down_time,
        "Outages begin with": ", ".join(shares[:5]),
        "Inspections repeat after": time_text(result.cycle, unit) if result.cycle else "",
    }


def _is_inspected(result: Availability) -> bool:
    return bool(result.cycle or result.curve)
