"""Plans for a design in plain words."""

from lsr_engine.model.design_results import Design, Improvement, Rival
from lsr_engine.model.phrases import counted, ends_text, listed, probability_text, rounded_text
from lsr_engine.model.verdicts import interval_texts, is_narrow, is_sharp


def change_verdict(design: Design, removes: bool = False) -> str:
    names = design.add or design.remove
    if not names:
        return "No sensor can go." if removes else "Add nothing."
    which = listed(names) if len(names) <= 4 else counted(len(names), "sensor")
    if design.remove:
        return f"Remove {which}, which saves {rounded_text(design.saving)}."
    return f"Add {which}, at a cost of {rounded_text(design.cost)}."


def effect_verdict(before: Design, after: Design) -> str:
    old = degree_text(before)
    new = degree_text(after)
    fails = failure_text(after)
    if not after.add and not after.remove:
        return f"The degree is {new}, and the failure probability {fails}."
    if before.redundancy is None:
        return f"The system becomes observable, with degree {new} and failure probability {fails}."
    degree = f"stays at {new}" if old == new else f"goes from {old} to {new}"
    return f"The failure probability goes from {failure_text(before)} to {fails}, and the degree {degree}."


def proof_verdict(result: Improvement, goal: str, removes: bool) -> str:
    if result.optimal:
        claim = "within the budget does better" if goal == "budget" else "saves more" if removes else "costs less"
        return f"Proven optimal: no plan {claim}."
    if result.cost_bound is not None and result.goal_met:
        whose = "The sensors kept cannot" if removes else "No plan can"
        bound = rounded_text(result.cost_bound)
        return f"Not proven optimal. {whose} cost less than {bound}, a gap of {result.gap:.1%}."
    return "This is the best plan found; it is not proven optimal."


def single_verdict(design: Design) -> str:
    return f"The best single sensor to add is {design.add[0]}. The failure probability falls to {failure_text(design)}."


def degree_text(design: Design) -> str:
    if (found := design.redundancy) is None:
        return "none"
    return f"between {found.lower} and {found.upper}" if found.degree is None else str(found.degree)


def rival_text(rival: Rival) -> str:
    if is_narrow(rival.lower, rival.upper):
        return probability_text(rival.unreliability)
    return " to ".join(ends_text(rival.lower, rival.upper, 2))


def failure_text(design: Design) -> str:
    result = design.reliability
    if not is_sharp(result):
        return "between " + " and ".join(interval_texts(result, digits=2))
    return "about " * (result.kind == "estimate") + probability_text(result.unreliability, result.reliability)
