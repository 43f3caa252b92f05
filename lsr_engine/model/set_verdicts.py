"""Lists of sets, and the bounds from them, in plain words."""

from dataclasses import replace

from lsr_engine.model.best_answer import width
from lsr_engine.model.phrases import (
    counted,
    ends_text,
    listed,
    probability_text,
)
from lsr_engine.model.results import Reliability
from lsr_engine.model.set_results import Bounds, MinimalSets, tightest
from lsr_engine.model.verdicts import (
    NO_ANSWER,
    is_narrow,
    is_sharp,
    kind_verdict,
    reliability_verdict,
    span_text,
)

BOUND_DIGITS = 5


def sets_verdict(result: MinimalSets) -> tuple[str, str]:
    """A headline on how many sets were found and whether that is all, and a detail on the likeliest."""
    kind = "minimal cut set" if result.kind == "cuts" else "minimal path set"
    noun = result.counts or "sensor"
    count = counted(len(result.sets), kind)
    if result.complete:
        opening = f"It has {count}, and this list is complete."
    elif result.complete_up_to and all(len(members) > result.complete_up_to for members in result.sets):
        fewest = counted(result.complete_up_to + 1, noun)
        opening = f"No {kind} has fewer than {fewest}. The list has {len(result.sets):,}, and others may exist."
    elif result.complete_up_to:
        small = sum(len(members) <= result.complete_up_to for members in result.sets)
        larger = (
            f"So are {len(result.sets) - small:,} larger ones, and more" if small < len(result.sets) else "Larger ones"
        )
        opening = (
            f"All {kind}s of up to {counted(result.complete_up_to, noun)} are listed ({small:,}). {larger} may exist."
        )
    else:
        opening = f"The list has {count}, and others may exist."
    if not result.sets:
        return opening, ""
    likeliest = "likeliest" if result.complete else "likeliest listed"
    verb = "fail" if result.kind == "cuts" else "work"
    event = f"It {verb}s" if len(result.sets[0]) == 1 else f"They all {verb}"
    chance = probability_text(result.probabilities[0])
    return opening, f"The {likeliest} is {listed(result.sets[0])}. {event} with probability {chance}."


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
