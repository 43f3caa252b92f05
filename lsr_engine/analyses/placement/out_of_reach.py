"""The refusal of a goal that no plan meets, with the best that can be reached and what stands in the way."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.placement.aims import ROUNDING
from lsr_engine.analyses.placement.enumeration import all_plans
from lsr_engine.analyses.placement.plan_reliability import reliability_of
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import GraphScore
from lsr_engine.analyses.redundancy.quick import smallest_cut
from lsr_engine.analyses.reliability.state_graph import FAILS, IF_WORKS, WHOLE_SYSTEM
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.design_verdicts import reliability_text
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, probability_text
from lsr_engine.runtime.budget import Budget

# The time for finding what can be reached, when more is refused.
REFUSAL_SHARE = 0.5
REFUSAL_SECONDS = 5
REL_ERROR = 0.02
# Equipment or an event is named as the obstacle if it causes at least this share of the least failure probability.
BLAMED_SHARE = 0.5


class OutOfReach(InputError):
    """No plan meets the goal."""


class Floor(NamedTuple):
    """A failure `probability` that no plan gets below, and the `reason` in sentences."""

    probability: float
    reason: str
    likeliest_cut: Ints


def degree_out_of_reach(pool: Pool, degree: int, budget: Budget) -> OutOfReach:
    """The refusal of a degree, which gives that of the whole pool and a cut that limits it."""
    parts = pool.problem.without_common_cause()
    with budget.part(REFUSAL_SHARE, REFUSAL_SECONDS) as part:
        of_equipment = [cut for cut in _shared_cuts(pool, parts.size, part) if len(cut) <= degree]
        most = smallest_cut(parts, part)
    reach = f"degree {most.upper}" if most.degree is not None else f"a degree from {most.lower} to {most.upper}"
    smallest = pool.components.indices(most.cut)
    has_equipment = smallest.max() >= pool.components.device_count
    if of_equipment or (has_equipment and len(smallest) <= degree):
        cuts = of_equipment or [smallest]
        return _refusal(pool, f"degree {degree}", _all_give(pool, reach), _stopped_by(pool, cuts), cuts[0])
    if most.hidden and not has_equipment:
        reach += f", since only {listed(most.cut, 5)} can tell {listed(most.hidden, 3)}"
    elif most.imprecise:
        reach += f", since losing {listed(most.cut, 5)} takes {listed(list(most.imprecise), 3)} over the limit"
    return _refusal(pool, f"degree {degree}", _all_give(pool, reach))


def floor_of(pool: Pool, budget: Budget) -> Floor | None:
    """What equipment and common cause alone do to every plan. None if they cannot stop the pool by themselves."""
    with budget.part(REFUSAL_SHARE, REFUSAL_SECONDS) as part:
        cuts = _shared_cuts(pool, len(pool.components), part)
    if not cuts:
        return None
    q = pool.common_cause.best_case().q
    cuts.sort(key=lambda cut: -q[cut].prod())
    # The cuts have no member in common, so they occur independently.
    probability = 0.0
    for cut in cuts:
        probability += (1 - probability) * float(q[cut].prod())
    which = "That alone has" if len(cuts) == 1 else "Such failures alone have"
    reason = f"{_stopped_by(pool, cuts)} {which} a probability of at least {probability_text(probability)}."
    return Floor(probability, reason, cuts[0])


def check_floor(pool: Pool, target: float, budget: Budget) -> None:
    """Refuse a target that every plan would miss even if no device ever failed by itself."""
    floor = floor_of(pool, budget)
    if floor is None or floor.probability <= target * (1 + ROUNDING):
        return
    with budget.part(REFUSAL_SHARE, REFUSAL_SECONDS) as part:
        reach = reliability_text(pool.reliability(pool.everything, part, REL_ERROR))
    raise _refusal(pool, _target_text(target), _all_give(pool, reach), floor.reason, floor.likeliest_cut)


def check_exactly(pool: Pool, score: GraphScore, target: float, budget: Budget) -> None:
    """Refuse a target if the exact score shows that no plan meets it."""
    allowance = target * (1 + ROUNDING)
    best = pool.everything
    if score.value(best) <= allowance:
        return
    reach = _all_give(pool, probability_text(score.value(best)))
    if not pool.common_cause.is_constant:
        # Fewer devices may do better than all of them.
        with budget.part(REFUSAL_SHARE) as part:
            enumerated = all_plans(pool, score, part)
        if enumerated:
            plans, values = enumerated
            best = plans[values.argmin()]
            if values.min() <= allowance:
                return
            reach = f"the best plan gives {probability_text(values.min())}"
        elif score.graph.chance_of(FAILS, pool.common_cause.best_case()) <= allowance:
            return

    first_shared = pool.components.device_count
    if_never_fails = score.graph.conditionals(FAILS, score.chances_with(best))[:, IF_WORKS]
    without_each = if_never_fails[first_shared:WHOLE_SYSTEM]
    if not np.any(without_each <= max(allowance, (1 - BLAMED_SHARE) * if_never_fails[WHOLE_SYSTEM])):
        raise _refusal(pool, _target_text(target), reach)
    culprit = first_shared + int(without_each.argmin())
    reason = f"If {_called(pool, culprit)} were ruled out, it would be {probability_text(without_each.min())}."
    raise _refusal(pool, _target_text(target), reach, reason, np.array([culprit]))


def check_by_judgement(pool: Pool, target: float, unreliability: float, budget: Budget) -> None:
    """Refuse a target that the full plan is shown to miss, with this `unreliability`, unless fewer devices may do."""
    if not pool.common_cause.is_constant:
        with budget.part(REFUSAL_SHARE, REFUSAL_SECONDS) as part:
            best_case = reliability_of(pool.problem.with_chances(pool.common_cause.best_case()), part, REL_ERROR)
        if best_case.lower <= target:
            return
    reach = _all_give(pool, f"about {probability_text(unreliability)}")
    # Without a graph, each component would take an analysis of its own. So only the two kinds are tried.
    components = pool.components
    for failures, suspects in (
        ("the loss of equipment", np.arange(components.device_count, components.part_count)),
        ("common-cause failure", np.arange(components.part_count, len(components))),
    ):
        if not len(suspects):
            continue
        chances = pool.chances.given(working=np.isin(np.arange(len(components)), suspects))
        with budget.part(REFUSAL_SHARE, REFUSAL_SECONDS) as part:
            without = reliability_of(pool.problem.with_chances(chances), part, REL_ERROR)
        if without.upper <= max(target, (1 - BLAMED_SHARE) * unreliability):
            reason = f"If {failures} were ruled out, it would be {reliability_text(without)}."
            raise _refusal(pool, _target_text(target), reach, reason, suspects)
    raise _refusal(pool, _target_text(target), reach)


def _shared_cuts(pool: Pool, end: int, budget: Budget) -> list[Ints]:
    """Cuts of the pool among its equipment and events before index `end`, without a common member.

    They are all those of one member, and then one likely cut among the rest.
    """
    shared = np.arange(pool.components.device_count, end)
    if not len(shared) or not pool.problem.is_cut(shared):
        return []
    singles = [member for member in shared if not budget.spent and pool.problem.is_cut(np.array([member]))]
    cuts = [np.array([member]) for member in singles]
    rest = np.setdiff1d(shared, singles)
    if pool.problem.is_cut(rest):
        unlikeliest_first = rest[np.argsort(pool.chances.q[rest], kind="stable")]
        cuts.append(np.sort(pool.problem.minimal_cut_within(unlikeliest_first, budget.flag)))
    return cuts


def _stopped_by(pool: Pool, cuts: list[Ints]) -> str:
    """A sentence on the first of these cuts, which holds equipment or an event.

    If it is a single piece of equipment, the sentence names the other such cuts too.
    """
    components = pool.components
    cut = cuts[0]
    if cut.max() >= components.part_count:
        return f"It is stopped by {listed([_called(pool, member) for member in cut], 4)}."
    single_pieces = [other[0] for other in cuts if len(other) == 1 and other[0] < components.part_count]
    if len(cut) == 1 and len(single_pieces) > 1:
        lost = f"any one of {listed(components.named(single_pieces), 4)}"
    else:
        equipment_first = sorted(cut, key=lambda member: member < components.device_count)
        lost = listed(components.named(equipment_first), 4)
    if pool.removes:
        return f"Losing {lost} stops it."
    equipment = "it" if len(cut) == len(single_pieces) == 1 else "that equipment"
    return f"Losing {lost} stops it, whatever is added on {equipment}."


def _called(pool: Pool, component: int) -> str:
    """The failure of a piece of equipment, or an event, for use in a sentence."""
    name = pool.components.names[component]
    if component < pool.components.part_count:
        return f"the loss of {name}"
    _, _, group = name.partition(": ")
    return f"a common-cause failure of {f'the group {group}' if group else f'all the {pool.noun}s'}"


def _target_text(target: float) -> str:
    return f"a failure probability of {probability_text(target)}"


def _all_give(pool: Pool, reach: str) -> str:
    return (
        f"all the {pool.noun}s that may stay give {reach}"
        if pool.removes
        else f"all the candidates together give {reach}"
    )


def _refusal(pool: Pool, goal: str, reach: str, reason: str = "", obstacles: Ints = NO_SENSORS) -> OutOfReach:
    """`goal` is a phrase, `reach` a clause and `reason` a sentence. The remedy suits the kind of the `obstacles`."""
    kinds = {pool.components.kind_of(component) for component in obstacles}
    if pool.removes:
        remedy = "Ask for less."
    elif "equipment" in kinds:
        remedy = "Offer candidates that depend on other equipment, or ask for less."
    elif "common cause" in kinds:
        remedy = "Offer candidates in another common-cause group, or ask for less."
    else:
        remedy = "Ask for less, or offer other candidates or more copies."
    return OutOfReach(f"{goal} is out of reach: {reach}", f"{reason} {remedy}".lstrip())
