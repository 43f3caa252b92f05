"""Structure, redundancy and reliability in plain words, the same on the command line and in the dashboard."""

from lsr_engine.model.best_answer import meets
from lsr_engine.model.phrases import (
    bounds_text,
    counted,
    listed,
    percent_text,
    probability_text,
    rounded_text,
    significant,
)
from lsr_engine.model.results import Observability, Redundancy, Reliability, Structure
from lsr_engine.model.system import System

NO_ANSWER = "No answer yet."
UNNAMED_PERIOD = "The system's failure probability is for the same period as the sensors'."
# An interval's upper end is left unsaid if it is above the first of these, and the second times its lower end.
USELESS_UPPER_END = 1e-3
WIDEST_USEFUL_RATIO = 100
# One number may stand for an interval whose ends are within this ratio.
NARROW_RATIO = 1.5
# A failure probability between these is also given as "1 in N".
SMALLEST_ODDS = 1e-9
LARGEST_ODDS = 0.1
# A cut of more sensors gives only their number.
MOST_SENSORS_NAMED = 6
SOLVER_WORDS = {"highs": "HiGHS", "search": "the search"}
# These methods look for a cut only within some of the blocks.
BLOCK_METHODS = ("rvr-co", "rvr-cir")
STOPS = {
    "time-limit": "The time limit was reached; more time may improve this.",
    "cancelled": "It was cancelled. This is the answer found until then.",
    "method-limit": "This method cannot narrow the answer any further.",
}


def extent(system: System) -> str:
    """The number of a system's variables or, if it is given by sets, of those, with its noun."""
    family = system.sets
    return counted(len(family.sets), family.noun) if family else counted(len(system.variables), "variable")


def observability_verdict(structure: Observability | Structure) -> str:
    """Whether the sensors determine every variable, and if not, which ones they miss."""
    sensors = counted(structure.sensor_count - (structure.constraint_count or 0), "sensor")
    if structure.constraint_count:
        sensors += f" and {counted(structure.constraint_count, 'constraint')}"
    variables = counted(structure.variable_count, "variable")
    if not structure.variable_count:
        return f"{sensors} and no variables: a plain k-out-of-n system."
    if structure.unobservable:
        names = listed(structure.unobservable)
        return f"{sensors} reach only rank {structure.rank:,} on {variables}. Unobservable: {names}."
    every = {1: "the one variable", 2: "both variables"}.get(structure.variable_count, f"all {variables}")
    verb = "determines" if structure.sensor_count == 1 else "determine"
    return f"{sensors} {verb} {every}."


def islands_verdict(islands: tuple[tuple[str, ...], ...], plural: str) -> str:
    """How a grid's buses or a network's nodes fall into islands, which come largest first.

    >>> islands_verdict((("1", "2"), ("3",)), "buses")
    'The 3 buses fall into 2 observable islands. The largest has 2 buses.'
    """
    total = sum(map(len, islands))
    if len(islands) == 1:
        return f"All {total:,} {plural} form one observable island."
    if len(islands) == total:
        return f"Each of the {total:,} {plural} is an island of its own."
    largest = f"The largest has {len(islands[0]):,} {plural}."
    return f"The {total:,} {plural} fall into {len(islands):,} observable islands. {largest}"


def blocks_verdict(structure: Structure) -> str:
    """How many blocks there are, and how many border sensors tie them together."""
    if not structure.blocks:
        return "There are no blocks."
    if len(structure.blocks) == 1:
        return "No block structure was found: the system is one block."
    if not structure.border:
        return f"They form {len(structure.blocks):,} independent blocks."
    return f"They form {len(structure.blocks):,} blocks, tied by {counted(len(structure.border), 'border sensor')}."


def redundancy_sentences(result: Redundancy) -> list[str]:
    """The whole verdict: single points of failure or else the degree, the cut, and the degree among the devices."""
    sentences = [redundancy_verdict(result), cut_verdict(result)]
    if result.chance_of_error:
        sentences.insert(1, _probable_verdict(result, result.chance_of_error))
    if result.among_devices:
        sentences.append(among_devices_verdict(result.among_devices))
    return sentences


def redundancy_verdict(result: Redundancy) -> str:
    """The single points of failure if they are known, or else how many failures the system is proven to survive."""
    if result.single_points:
        names = listed(result.single_points, MOST_SENSORS_NAMED)
        if len(result.single_points) == 1:
            return f"{names} is a single point of failure."
        return f"{names} are single points of failure."
    return _degree_verdict(result)


def among_devices_verdict(alone: Redundancy) -> str:
    """The degree if only devices fail, from a result's `among_devices`."""
    verdict = _degree_verdict(alone)
    subject = "" if alone.degree == 0 else "it "
    return f"While the equipment works, {subject}{verdict[0].lower()}{verdict[1:]}"


def _degree_verdict(result: Redundancy) -> str:
    """How many failures the system survives, as far as that is proven."""
    if result.degree == 0:
        return f"{_failures(1, result).capitalize()} can stop the system."
    if result.lower == 0:
        return f"May survive as many as {_failures(result.upper, result)}."
    if result.degree is None:
        return f"Survives any {_failures(result.lower, result)}, and perhaps as many as {result.upper:,}."
    return f"Survives any {_failures(result.lower, result)}."


def _probable_verdict(result: Redundancy, chance_of_error: float) -> str:
    degree = result.upper if result.probable_lower == result.upper else f"at least {result.probable_lower}"
    return (
        f"The degree is probably {degree}. That is not proven: "
        f"the random search misses a smaller cut with a chance of at most {chance_of_error:.1%}."
    )


def _failures(count: int, result: Redundancy) -> str:
    """So many failures of what the result counts."""
    if result.counts == "component":
        return "one failure of a device or equipment" if count == 1 else f"{count:,} failures of devices or equipment"
    noun = result.counts or "sensor"
    return f"one {noun} failure" if count == 1 else f"{count:,} {noun} failures"


def redundancy_kind(result: Redundancy) -> str:
    """A short label for how much is proven about the degree."""
    if result.degree is not None:
        # Any method's cut of one sensor settles the degree, even a heuristic's.
        return "Upper bound of 0" if result.method == "two-stage-l1" else "Proven"
    return "Proven bounds" if result.lower else "Upper bound only"


def work_verdict(result: Redundancy) -> str:
    """What the zero pattern allows, or the stages or subproblems of a published method. It may be empty."""
    stages = enumerate(result.stages or (), 1)
    sentences = [f"Stage {stage} of the L1 heuristic gave a degree of at most {upper}." for stage, upper in stages]
    if result.pattern_upper is not None:
        sentences.append(f"The pattern of zeros in the matrix allows a degree of at most {result.pattern_upper:,}.")
    if result.subproblems is not None:
        blocks = "" if result.t is None else f", with t = {counted(result.t, 'block')} at a time"
        sentences.append(f"Solved {counted(result.subproblems, 'subproblem')}{blocks}.")
    return " ".join(sentences)


def cut_verdict(result: Redundancy) -> str:
    """What the smallest cut found consists of, and what its failure does."""
    size = len(result.cut)
    if not result.k:
        # The system is given by its sets, so it has no variables to hide.
        together = " together" if size > 1 else ""
        return f"Losing {listed(result.cut)}{together} stops it."
    effects = _effects(result)
    if not effects and result.counts:
        return f"Losing {listed(result.cut, 5)} leaves fewer than k = {result.k:,} sensors working."
    if not effects:
        example = listed(result.cut, 5)
        return f"Any {counted(size, 'failure')}, such as {example}, would leave fewer than k = {result.k:,} working."
    if size == 1:
        return f"Losing {result.cut[0]} {effects}."
    sensors = listed(result.cut) if size <= MOST_SENSORS_NAMED else f"{size:,} particular {result.counts or 'sensor'}s"
    return f"Losing {sensors} together {effects}."


def _effects(result: Redundancy) -> str:
    """What the cut does to the variables. It is empty if it does nothing to them."""
    effects = [f"hides {listed(result.hidden, 5)}"] if result.hidden else []
    imprecise = result.imprecise or {}
    if len(imprecise) == 1:
        ((name, std),) = imprecise.items()
        effects.append(f"raises the standard deviation of {name} to {rounded_text(std, 3)}, which is over its limit")
    elif imprecise:
        effects.append(f"raises the standard deviations of {listed(list(imprecise), 5)} over their limits")
    return ", and ".join(effects)


def reliability_verdict(result: Reliability) -> str:
    """How likely the system is to fail: a number, or the interval if that is wide."""
    if not result.answered:
        return NO_ANSWER
    if result.upper == 0:
        return "It cannot fail."
    if result.reliability_upper == 0:
        return "It is certain to fail."
    within = f", within {result.period}" if result.period else ""
    if not is_sharp(result):
        span = span_text(result.lower, result.upper, interval_texts(result, digits=3))
        return f"Fails with probability {span}{within}."
    about = "about " if result.kind == "estimate" else ""
    odds = ""
    if SMALLEST_ODDS < result.unreliability < LARGEST_ODDS:
        odds = f", or 1 in {significant(1 / result.unreliability, 2):,.0f}"
    return f"Fails with probability {about}{probability_text(result.unreliability, result.reliability)}{odds}{within}."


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
        return f"The chosen cut solver was {name}."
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
    return [
        f"This interval misses the {proven.kind} value, {value}. Even a correct 95% interval does so in 1 run of 20."
    ]
