"""Results in plain words, the same on the command line and in the dashboard."""

import math
from dataclasses import replace

from lsr_engine.model.best_answer import meets, width
from lsr_engine.model.phrases import (
    bounds_text,
    counted,
    ends_text,
    listed,
    percent_text,
    probability_text,
    rounded_text,
    significant,
)
from lsr_engine.model.results import Redundancy, Reliability, Structure
from lsr_engine.model.sensor_results import Importance, Lifetime
from lsr_engine.model.set_results import Bounds, MinimalSets, tightest
from lsr_engine.model.system import System

KIND_WORDS = {"exact": "exact", "certified": "certified, within proven intervals", "estimate": "estimates"}
NO_ANSWER = "No answer yet."
# An interval's upper end is left unsaid if it is above the first of these, and the second times its lower end.
USELESS_UPPER_END = 1e-3
WIDEST_USEFUL_RATIO = 100
# One number may stand for an interval whose ends are within this ratio.
NARROW_RATIO = 1.5
# A failure probability between these is also given as "1 in N".
SMALLEST_ODDS = 1e-9
LARGEST_ODDS = 0.1
BOUND_DIGITS = 5
# A cut of more sensors gives only their number.
MOST_SENSORS_NAMED = 6
# The sensors that matter most are the first few by criticality, and those that reach TIE_RATIO of the last of them.
# One with less than FAR_BEHIND_RATIO of the highest criticality is never among them.
LEADING_SENSORS = 3
TIE_RATIO = 0.999
FAR_BEHIND_RATIO = 0.2
SOLVER_WORDS = {"highs": "HiGHS", "search": "the search"}
# These methods look for a cut only within some of the blocks.
BLOCK_METHODS = ("rvr-co", "rvr-cir")
STOPS = {
    "time-limit": "The time limit was reached; more time may improve this.",
    "cancelled": "Cancelled; this is what was known by then.",
    "method-limit": "This method can narrow it no further.",
}


def extent(system: System) -> str:
    """The number of a system's variables or, if it is given by sets, of those, with its noun."""
    family = system.sets
    return counted(len(family.sets), family.noun) if family else counted(len(system.variables), "variable")


def observability_verdict(structure: Structure) -> str:
    """Whether the sensors determine every variable, and if not, which ones they miss."""
    sensors = counted(structure.sensor_count, "sensor")
    variables = counted(structure.variable_count, "variable")
    if not structure.variable_count:
        return f"{sensors} and no variables: a plain k-out-of-n system."
    if structure.unobservable:
        names = listed(structure.unobservable)
        return f"{sensors} reach only rank {structure.rank} on {variables}. Unobservable: {names}."
    every = {1: "the one variable", 2: "both variables"}.get(structure.variable_count, f"all {variables}")
    verb = "determines" if structure.sensor_count == 1 else "determine"
    return f"{sensors} {verb} {every}."


def blocks_verdict(structure: Structure) -> str:
    """How many blocks there are, and how many border sensors tie them together."""
    if not structure.blocks:
        return "There are no blocks."
    if len(structure.blocks) == 1:
        return "No block structure was found: the system is one block."
    if not structure.border:
        return f"They form {len(structure.blocks):,} independent blocks."
    return f"They form {len(structure.blocks):,} blocks, tied by {counted(len(structure.border), 'border sensor')}."


def redundancy_verdict(result: Redundancy) -> str:
    """How many sensor failures the system survives, as far as that is proven."""
    if result.degree == 0:
        return "One sensor failure can stop the system."
    if result.lower == 0:
        return f"May survive as many as {result.upper:,} sensor failures."
    failures = "one sensor failure" if result.lower == 1 else f"{result.lower:,} sensor failures"
    if result.degree is None:
        return f"Survives any {failures}, and perhaps as many as {result.upper:,}."
    return f"Survives any {failures}."


def redundancy_kind(result: Redundancy) -> str:
    """A short label for how much is proven about the degree."""
    if result.degree is not None:
        # Any method's cut of one sensor settles the degree, even a heuristic's.
        return "Upper bound of 0" if result.method == "two-stage-l1" else "Proven"
    return "Proven bounds" if result.lower else "Upper bound only"


def work_verdict(result: Redundancy) -> str:
    """The stages or subproblems that a published method went through. It is empty for other methods."""
    stages = enumerate(result.stages or (), 1)
    sentences = [f"L1 stage {stage} gave a degree of at most {upper}." for stage, upper in stages]
    if result.subproblems is not None:
        blocks = "" if result.t is None else f", with t = {counted(result.t, 'block')} at a time"
        sentences.append(f"Solved {counted(result.subproblems, 'subproblem')}{blocks}.")
    return " ".join(sentences)


def cut_verdict(result: Redundancy) -> str:
    """Which sensors form the smallest cut found, and what their failure does."""
    size = len(result.cut)
    if not result.k:
        # The system is given by its sets, so it has no variables to hide.
        together = " together" if size > 1 else ""
        return f"Losing {listed(result.cut)}{together} stops it."
    if not result.hidden:
        example = listed(result.cut, 5)
        return f"Any {counted(size, 'failure')}, such as {example}, would leave fewer than k = {result.k:,} working."
    if size == 1:
        return f"Losing {result.cut[0]} hides {listed(result.hidden, 5)}."
    sensors = listed(result.cut) if size <= MOST_SENSORS_NAMED else f"{size:,} particular sensors"
    return f"Losing {sensors} together hides {listed(result.hidden, 5)}."


def reliability_verdict(result: Reliability) -> str:
    """How likely the system is to fail: a number, or the interval if that is wide."""
    if not result.answered:
        return NO_ANSWER
    if result.upper == 0:
        return "It cannot fail."
    if result.reliability_upper == 0:
        return "It is certain to fail."
    if not is_sharp(result):
        span = span_text(result.lower, result.upper, interval_texts(result, digits=3))
        return f"Fails with probability {span}."
    about = "about " if result.kind == "estimate" else ""
    odds = ""
    if SMALLEST_ODDS < result.unreliability < LARGEST_ODDS:
        odds = f", or 1 in {significant(1 / result.unreliability, 2):,.0f}"
    return f"Fails with probability {about}{probability_text(result.unreliability, result.reliability)}{odds}."


def kind_verdict(result: Reliability) -> str:
    """Whether the answer is exact, certified or an estimate, with its interval."""
    if not result.answered:
        return what_to_try(result)
    low, high = interval_texts(result)
    if result.kind == "exact":
        return "Exact: every combination of failures is accounted for."
    if result.kind == "estimate":
        return f"An estimate from {counted(result.samples or 0, 'sample')}, with 95% interval {low} to {high}."
    return f"Certified: proven to lie between {low} and {high}."


def what_to_try(result: Reliability) -> str:
    """Why a run has no answer, and what to try next."""
    if result.stop_reason == "cancelled":
        return "It was cancelled before anything was known. Run it again."
    is_default = result.method in ("auto", "counting")
    if result.stop_reason == "method-limit":
        remedy = "Analyse a part of the system." if is_default else "Try the auto method."
        return f"This method cannot bound the failure probability of this system. {remedy}"
    if result.cut_solver not in (None, "search"):
        return "The MIPs of one sample took longer than the time limit. Choose search as the cut solver."
    remedy = "Allow more time." if is_default else "Allow more time, or try the auto method."
    return f"The time limit came before anything was known. {remedy}"


def span_text(lower: float, upper: float, texts: tuple[str, str], both_ends: str = "between {} and {}") -> str:
    """An interval in words, from its ends and their `texts`. An end that says next to nothing is left out.

    >>> span_text(4.8e-5, 0.93, ("4.8e-5", "0.93")), span_text(0, 0.01, ("0", "0.01"))
    ('at least 4.8e-5', 'at most 0.01')
    """
    lower_text, upper_text = texts
    if lower == 0:
        return f"at most {upper_text}"
    if has_only_a_lower_end(lower, upper):
        return f"at least {lower_text}"
    return both_ends.format(lower_text, upper_text)


def has_only_a_lower_end(lower: float, upper: float) -> bool:
    """Whether the upper end is too high, and too far from the lower one, to tell a designer anything."""
    return lower > 0 and (upper == 1 or upper > max(USELESS_UPPER_END, WIDEST_USEFUL_RATIO * lower))


def solver_verdict(result: Reliability) -> str:
    """Which solver found the cuts of RVR with MIP cuts, and how many are proven. It is empty for other methods."""
    if result.cut_solver is None:
        return ""
    name = SOLVER_WORDS.get(result.cut_solver, result.cut_solver)
    if result.optimal_share is None:
        return f"The cuts were to come from {name}."
    share = percent_text(result.optimal_share)
    scope = " within the blocks drawn" if result.method in BLOCK_METHODS else ""
    return f"The cuts came from {name}, and {share} of them were proven likeliest{scope}."


def method_label(method: str, cut_solver: str | None) -> str:
    """A method's name in tables and legends.

    >>> method_label("rvr-mip", "highs"), method_label("rvr-co", "search"), method_label("sweep", None)
    ('rvr-mip by HiGHS', 'rvr-co by search', 'sweep')
    """
    if cut_solver is None:
        return method
    return f"{method} by {SOLVER_WORDS.get(cut_solver, cut_solver).removeprefix('the ')}"


def sets_verdict(result: MinimalSets) -> tuple[str, str]:
    """A headline on how many sets were found and whether that is all, and a detail on the likeliest."""
    noun = "minimal cut set" if result.kind == "cuts" else "minimal path set"
    count = counted(len(result.sets), noun)
    if result.complete:
        opening = f"It has {count}, and this list is complete."
    elif result.complete_up_to and all(len(members) > result.complete_up_to for members in result.sets):
        opening = f"Found {count}. None has fewer than {result.complete_up_to + 1:,} sensors. The list is partial."
    elif result.complete_up_to:
        opening = (
            f"Found {count}, with every one of up to {counted(result.complete_up_to, 'sensor')}. The list is partial."
        )
    else:
        opening = f"Found {count}. The list is partial."
    if not result.sets:
        return opening, ""
    likeliest = "likeliest" if result.complete else "likeliest listed"
    event = "failing" if result.kind == "cuts" else "working"
    chance = probability_text(result.probabilities[0])
    return opening, f"The {likeliest} is {listed(result.sets[0])}, {event} with probability {chance}."


def bounds_verdict(result: Bounds) -> tuple[str, str]:
    """A headline with the proven interval, and a detail on what proves it."""
    if (result.lower, result.upper) == (0, 1):
        return NO_ANSWER, "No set was listed and nothing else was proven in time. Allow more time."
    if result.upper == 0:
        return "It cannot fail.", bounds_sources(result)
    return f"Fails with probability {_proven_span(result.lower, result.upper)}.", bounds_sources(result)


def bounds_beside(result: Bounds, best: Reliability | None) -> tuple[str, str]:
    """The headline and detail of the bounds, given the `best` run of any other method.

    A tighter proof replaces the headline. An estimate is added to bounds that are wide, unless it is doubtful.
    """
    lead, detail = bounds_verdict(result)
    if best is None or not is_sharp(best):
        return lead, detail
    if best.kind == "estimate":
        is_outside = best.upper < result.lower or best.lower > result.upper
        if is_narrow(result.lower, result.upper) or best.trusted is False or is_outside:
            return lead, detail
        estimate = probability_text(best.unreliability, best.reliability)
        if lead == NO_ANSWER:
            return reliability_verdict(best), f"{kind_verdict(best)} {detail}"
        # A sound estimate can fall a little below a lower bound that is nearly tight.
        remark = ", which agrees within its error" if best.unreliability < result.lower else ""
        return f"{lead} The estimate is {estimate}{remark}.", f"{detail} {kind_verdict(best)}"
    if best.kind == "exact" or width(best) < result.upper - result.lower:
        return reliability_verdict(best), f"{kind_verdict(best)} {bounds_sources(replace(result, certified=None))}"
    return lead, detail


def bounds_sources(result: Bounds) -> str:
    """What the sets alone prove, and what another method adds."""
    counts = [(result.cut_count, "cut set"), (result.path_count, "path set")]
    sets = listed([counted(count, noun) for count, noun in counts if count])
    sentences = ["No sets were listed."]
    if sets:
        sentences = [f"The bounds from {sets} prove it to be {_proven_span(*tightest(result.bounds))}."]
    if result.certified and result.certified != (0, 1):
        low, high = ends_text(*result.certified, BOUND_DIGITS)
        sentences.append(f"A certified method proves {low} to {high}.")
    return " ".join(sentences)


def _proven_span(lower: float, upper: float) -> str:
    if upper == 0:
        return "0"
    if lower == 1:
        # Bounds do not carry the reliability, so they cannot tell a certain failure from a nearly certain one.
        return "1, up to rounding"
    return span_text(lower, upper, ends_text(lower, upper, BOUND_DIGITS))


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
    if not top:
        return "No one sensor, made perfect, would lower the risk."
    first = top[0]
    are_all_tied = len(top) == len(shares) and shares[top[-1]] >= TIE_RATIO * shares[first]
    if len(top) == 1:
        who = f"{first} matters most."
    elif are_all_tied:
        who = "All sensors matter equally."
    else:
        who = f"{listed(top, 6)} matter most."
    about = "" if result.kinds["criticality"] == "exact" else "about "
    return f"{who} Making {first} perfect would remove {about}{100 * shares[first]:.3g}% of the risk."


def _leading(ranked: list[str], shares: dict[str, float]) -> list[str]:
    """The first few of the ranked sensors, with any that tie with the last of them, and without any far behind."""
    if not ranked:
        return []
    leaders = ranked[:LEADING_SENSORS]
    least_share = max(TIE_RATIO * shares[leaders[-1]], FAR_BEHIND_RATIO * shares[leaders[0]])
    return [name for name in ranked if shares[name] >= least_share]


def lifetime_verdict(result: Lifetime) -> tuple[str, str]:
    """A headline with the mean time to failure, and a detail on the horizon and on how sure the figures are."""
    if result.mttf is None or result.horizon is None:
        low, high = result.mttf_interval or (0, math.inf)
        # Rounding to three digits moves an end by up to 0.5%. Widening it first keeps the true value inside.
        low_text = rounded_text(low * 0.994, 3)
        high_text = rounded_text(high * 1.006, 3)
        span = f"at least {low_text}" if high == math.inf else f"between {low_text} and {high_text}"
        sure = "This is proven." if result.kind == "certified" else "This rests on estimates."
        return f"The mean time to failure is {span}.", f"{sure} {STOPS[result.stop_reason]}"
    if result.mttf == math.inf:
        return "It never fails.", "Enough of its sensors have a failure rate of 0."
    event = "Half of such systems have failed" if result.target_time is None else "The target is first missed"
    digits = 4 if result.kind == "exact" else 3
    return (
        f"The mean time to failure is about {rounded_text(result.mttf, digits)}.",
        f"{event} at about {rounded_text(result.horizon)}. The curve's points are {KIND_WORDS[result.kind]}.",
    )


def sequences_heading(result: Lifetime) -> str:
    return f"The likeliest sequences of failures by time {rounded_text(result.horizon or 0)}"


def interval_texts(result: Reliability, digits: int = 6) -> tuple[str, str]:
    """The ends of the failure probability's interval as text, rounded outwards. An estimate gets at most 4 digits."""
    return bounds_text(
        (result.lower, result.upper),
        (result.reliability_lower, result.reliability_upper),
        min(digits, 4) if result.kind == "estimate" else digits,
    )


def is_sharp(result: Reliability) -> bool:
    """Whether the intervals of failing and of working are both narrow enough for one number to stand for each."""
    return is_narrow(result.lower, result.upper) and is_narrow(result.reliability_lower, result.reliability_upper)


def is_narrow(lower: float, upper: float) -> bool:
    """Whether one number may stand for this interval."""
    return upper <= NARROW_RATIO * lower


def value_of(result: Reliability) -> float | None:
    """The one number that may be shown for a result. The middle of a wide proven interval is no such number."""
    return result.unreliability if is_sharp(result) or result.kind == "estimate" else None


def contradictions(result: Reliability, proven: Reliability | None) -> list[str]:
    """A warning if an estimate's interval misses what another run has proven."""
    if proven is None or result.kind != "estimate" or meets(result, proven):
        return []
    value = probability_text(proven.unreliability, proven.reliability)
    return [f"This interval misses the {proven.kind} value, {value}. A sound one does so in 1 run of 20."]
