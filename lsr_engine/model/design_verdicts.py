"""Plans for a design in plain words."""

from lsr_engine.model.components import device_noun
from lsr_engine.model.design_results import Design, Frontier, Improvement, Place, Rival
from lsr_engine.model.geometry import direction_text, place_text, station_called
from lsr_engine.model.phrases import counted, ends_text, listed, probability_text, rounded_text
from lsr_engine.model.results import Reliability
from lsr_engine.model.verdicts import interval_texts, is_narrow, is_sharp

# A change of more sensors or devices gives only their number.
MOST_SENSORS_NAMED = 4


def change_verdict(design: Design, removes: bool = False) -> str:
    """What to add or remove, and for how much. `removes` says that the search was for sensors to remove."""
    names = design.add or design.remove
    noun = device_noun(design.system)
    if not names:
        return f"No {noun} can go." if removes else "Add nothing."
    if all(name.startswith("pmu ") for name in names):
        noun = "PMU"
    which = listed(names) if len(names) <= MOST_SENSORS_NAMED else counted(len(names), noun)
    if design.remove:
        return f"Remove {which}, which saves {rounded_text(design.saving)}."
    return f"Add {which}, at a cost of {rounded_text(design.cost)}."


def mountings(design: Design) -> list[tuple[Place, str]]:
    """Each place of a device to add or remove, with all the directions in which it measures there."""
    at_one_place: dict[tuple[object, ...], list[Place]] = {}
    for place in design.places:
        at_one_place.setdefault((place.device, place.station, place.part, place.coordinates), []).append(place)
    return [
        (places[0], listed([direction_text(place.direction) for place in places])) for places in at_one_place.values()
    ]


def place_verdicts(design: Design) -> list[str]:
    """A sentence for each of the `mountings`."""
    return [
        f"{place.device}: at {station_called(place.station)}, on {place.part}, "
        f"at {place_text(place.coordinates, place.unit)}, along {directions}."
        for place, directions in mountings(design)
    ]


def effect_verdict(before: Design, after: Design) -> str:
    """What a change does to the failure probability and the degree."""
    old = degree_text(before)
    new = degree_text(after)
    fails = failure_text(after)
    if not after.add and not after.remove:
        return f"The degree is {new}, and the failure probability {fails}."
    if before.redundancy is None:
        has_specification = after.system.needed or after.system.max_std
        change = "then meets its specification" if has_specification else "becomes observable"
        return f"The system {change}, with degree {new} and failure probability {fails}."
    degree = f"stays at {new}" if old == new else f"goes from {old} to {new}"
    return f"The failure probability goes from {failure_text(before)} to {fails}, and the degree {degree}."


def proof_verdict(result: Improvement, goal: str, removes: bool) -> str:
    """Whether the plan is proven optimal for its `goal`, which is "degree", "target" or "budget"."""
    if result.optimal:
        if goal == "budget":
            return "Proven optimal: no plan within the budget does better."
        return "Proven optimal: no plan saves more." if removes else "Proven optimal: no plan costs less."
    if result.cost_bound is not None and result.goal_met:
        whose = f"The {device_noun(result.before.system)}s kept cannot" if removes else "No plan can"
        bound = rounded_text(result.cost_bound)
        return f"Not proven optimal. {whose} cost less than {bound}, a gap of {result.gap:.1%}."
    return "This is the best plan found; it is not proven optimal."


def recommendation_verdict(frontier: Frontier) -> str:
    """Why the `recommended` design of a frontier is that one."""
    if frontier.raises_the_degree(frontier.designs[frontier.recommended]):
        return "Of the plans found, this is the cheapest that raises the degree of redundancy."
    return "No plan was found that raises the degree of redundancy. This is the cheapest one that lowers the risk."


def single_verdict(design: Design, before: Reliability) -> str:
    """The best single sensor or device to add, and what it gains against the reliability `before`."""
    best = f"The best single {device_noun(design.system)} to add is {design.add[0]}."
    if design.reliability.upper >= before.lower or failure_text(design) == reliability_text(before):
        return f"{best} Its gain is too small to show at this accuracy."
    return f"{best} The failure probability falls to {failure_text(design)}."


def degree_text(design: Design) -> str:
    """A design's degree of redundancy, or its bounds, for use in a sentence."""
    redundancy = design.redundancy
    if redundancy is None:
        return "none"
    if redundancy.degree is None:
        return f"between {redundancy.lower} and {redundancy.upper}"
    return str(redundancy.degree)


def rival_text(rival: Rival) -> str:
    """The failure probability of one search's plan: a number, or its interval if that is wide."""
    if is_narrow(rival.lower, rival.upper):
        return probability_text(rival.unreliability)
    return " to ".join(ends_text(rival.lower, rival.upper, 2))


def failure_text(design: Design) -> str:
    """A design's failure probability, for use in a sentence: a number, or its interval if that is wide."""
    return reliability_text(design.reliability)


def reliability_text(result: Reliability) -> str:
    """The same for the failure probability of a result."""
    if not is_sharp(result):
        return "between " + " and ".join(interval_texts(result, digits=2))
    about = "about " if result.kind == "estimate" else ""
    return about + probability_text(result.unreliability, result.reliability)
