"""What each amount of money buys, and the best single device to add."""

import math

import numpy as np

from lsr_engine.analyses.placement.aims import ROUNDING, WithinBudget, best_addition
from lsr_engine.analyses.placement.covering import cheapest_working, cover_if_any
from lsr_engine.analyses.placement.enumeration import all_plans, can_work
from lsr_engine.analyses.placement.large_frontier import LargeFrontier
from lsr_engine.analyses.placement.out_of_reach import BLAMED_SHARE, floor_of
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.score_choice import score_for
from lsr_engine.analyses.placement.scores import Score
from lsr_engine.analyses.placement.tree_score import TreeScore
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.design_results import Design, Frontier
from lsr_engine.model.verdicts import is_sharp
from lsr_engine.runtime.budget import Budget

# Shares of the time that is left when a step starts. Judging the plans gets the rest.
BEFORE_SHARE = 0.15
SEARCH_SHARE = 0.3
DEGREES_SHARE = 0.2
# The greedy path adds at most MOST_STEPS devices, and at most MOST_POINTS plans are taken along it.
MOST_STEPS = 300
MOST_POINTS = 10
# The most plans that are taken from an enumeration.
MOST_EXACT_POINTS = 24
# So many degrees above the present one each get their cheapest plan.
DEGREES_AHEAD = 5
REL_ERROR = 0.05
# That of the present system if the pool is large. Otherwise it is the default.
LARGE_BEFORE_ERROR = 0.02
# Single devices tie if they leave the same share of the failure probability, to so many decimals.
TIE_DECIMALS = 9


def frontier(pool: Pool, budget: Budget) -> Frontier:
    """The best designs found at several costs. They are proven the best if all plans could be enumerated."""
    with budget.part(BEFORE_SHARE) as part:
        before = pool.before(part, LARGE_BEFORE_ERROR if pool.suits_tree else None)
    with budget.part(SEARCH_SHARE) as part:
        floor = floor_of(pool, part)
        score = score_for(pool, part)
        enumerated = all_plans(pool, score, part)
    if isinstance(score, TreeScore):
        search = LargeFrontier(score, before, REL_ERROR)
        designs = search.designs(_next_degrees(before), budget)
        is_cut_short = search.is_cut_short
    else:
        if enumerated:
            plans = _undominated(pool, *enumerated)
            is_cut_short = False
        else:
            plans, is_cut_short = _searched(pool, score, before, budget)
        designs = _designs_of(pool, plans, before, None if score.is_exact else REL_ERROR, budget)
        is_cut_short |= len(designs) < len(plans)
    is_finished = not is_cut_short and all(is_sharp(design.reliability) for design in designs)
    least = min(design.reliability.upper for design in designs)
    return Frontier(
        before=before,
        designs=_worth_their_cost(designs),
        optimal=enumerated is not None,
        obstacle=floor.reason if floor and floor.probability > BLAMED_SHARE * least else "",
        warnings=pool.warnings,
        stop_reason=budget.reason_of_parts(is_finished),
        seconds=budget.elapsed,
    )


def best_single(pool: Pool, budget: Budget) -> Design | None:
    """The design with the one candidate that lowers the failure probability most, or None if none lowers it.

    The cost matters only between candidates that do equally well.
    """
    with budget.part(0.5) as part:
        score = score_for(pool, part)
        score.learn(pool.nothing, part)
    value, flips = score.flips(pool.nothing)
    if not len(flips) or flips.min() >= value:
        return None
    best_first = np.lexsort((pool.costs, (flips / value).round(TIE_DECIMALS)))
    # In a large system, one device changes too little to show in a rough figure.
    rel_error = None if isinstance(score, TreeScore) else REL_ERROR / 2
    return pool.design(pool.only(best_first[0]), budget, rel_error)


def _undominated(pool: Pool, plans: Mask, values: Floats) -> list[Mask]:
    """An even selection from the plans that fail less often than every cheaper one."""
    kept = []
    least = math.inf
    cheapest_first = np.lexsort((plans.sum(axis=1), values, plans @ pool.costs))
    for row in cheapest_first:
        if values[row] < least * (1 - ROUNDING) and can_work(pool, plans[row], values[row]):
            kept.append(plans[row])
            least = values[row]
    selected = np.unique(np.linspace(0, len(kept) - 1, MOST_EXACT_POINTS).round().astype(int))
    return [kept[index] for index in selected]


def _searched(pool: Pool, score: Score, before: Design, budget: Budget) -> tuple[list[Mask], bool]:
    """Greedy plans and those for the next degrees, sorted by cost, and whether time cut the greedy search short."""
    with budget.part(SEARCH_SHARE) as part:
        plans = _along_the_greedy_path(pool, score, part)
        is_cut_short = part.spent
    with budget.part(DEGREES_SHARE) as part:
        plans += _raising_the_degree(pool, before, part)
    distinct = {plan.tobytes(): plan for plan in plans}
    return sorted(distinct.values(), key=pool.cost), is_cut_short


def _along_the_greedy_path(pool: Pool, score: Score, budget: Budget) -> list[Mask]:
    """The cheapest plan that works, and plans made from it by ever more greedy additions.

    Each of those is improved by local search at its own cost, before the additions go on.
    """
    plan = cheapest_working(pool, budget).plan
    plans = [plan]
    most_steps = min(MOST_STEPS, int(np.sum(~plan)))
    if not most_steps:
        return plans
    stops = np.unique(np.geomspace(1, most_steps, MOST_POINTS).round().astype(int))
    for done, steps in enumerate(np.diff(stops, prepend=0)):
        budget.report(f"Finding plan {done + 1} of {len(stops)}")
        # The first plan gets more time, since a rough score has most to learn then.
        share = 1 / (len(stops) - done) if done else 0.5
        with budget.part(share) as part:
            score.learn(plan, part)
            plan = _with_best_additions(pool, score, plan, steps)
            score.learn(plan, part)
            plan = WithinBudget(pool, score, pool.cost(plan)).polished(plan, part)
        plans.append(plan)
    return plans


def _with_best_additions(pool: Pool, score: Score, plan: Mask, count: int) -> Mask:
    """The plan with up to `count` more devices, each the best for its cost when it is added."""
    plan = plan.copy()
    for _ in range(count):
        device = best_addition(pool, score, plan, ~plan)
        if device is None:
            break
        plan[device] = True
    return plan


def _raising_the_degree(pool: Pool, before: Design, budget: Budget) -> list[Mask]:
    """The cheapest plan found for each of the next few degrees, as far as the candidates and the time reach."""
    plans = []
    for degree in _next_degrees(before):
        with budget.part(0.5) as part:
            cover = cover_if_any(pool, degree, part)
        if cover is None or not cover.is_sure:
            break
        plans.append(cover.plan)
    return plans


def _next_degrees(before: Design) -> range:
    first = before.redundancy.upper + 1 if before.redundancy else 1
    return range(first, first + DEGREES_AHEAD)


def _designs_of(pool: Pool, plans: list[Mask], before: Design, rel_error: float | None, budget: Budget) -> list[Design]:
    """The designs of as many `plans` as time allows, and at least one. The plans come sorted by cost."""
    designs: list[Design] = []
    # The time that the present system took is the forecast for each plan.
    usual_seconds = before.reliability.seconds
    for index in _coarse_to_fine(len(plans)):
        seconds_left = budget.time_limit - budget.elapsed
        if designs and (budget.spent or seconds_left < usual_seconds):
            break
        budget.report(f"Judging plan {len(designs) + 1} of {len(plans)}")
        plan = plans[index]
        if pool.changes_nothing(plan):
            designs.append(before)
            continue
        even_seconds = seconds_left / (len(plans) - len(designs))
        with budget.part(1, max(2 * even_seconds, 4 * usual_seconds)) as part:
            designs.append(pool.design(plan, part, rel_error))
    return designs


def _coarse_to_fine(count: int) -> list[int]:
    """The indices below `count`, in an order of which any first few span the range.

    The two ends come first. The others follow by the largest power of two that divides them.

    >>> _coarse_to_fine(9)
    [0, 8, 4, 2, 6, 1, 3, 5, 7]
    """

    def coarseness(index: int) -> float:
        return math.inf if index in (0, count - 1) else index & -index

    return sorted(range(count), key=coarseness, reverse=True)


def _worth_their_cost(designs: list[Design]) -> tuple[Design, ...]:
    """The cheapest design, and those that beat all before them in failure probability or degree.

    A design whose interval is wide must beat them in both, and with all of that interval.
    """
    kept: list[Design] = []
    least_unreliability = math.inf
    highest_degree = -1
    for design in sorted(designs, key=lambda design: (design.cost, design.unreliability)):
        degree = design.redundancy.lower if design.redundancy else -1
        if is_sharp(design.reliability):
            is_better = design.unreliability < least_unreliability or degree > highest_degree
        else:
            is_better = design.reliability.upper < least_unreliability and degree > highest_degree
        if not kept or is_better:
            kept.append(design)
            least_unreliability = min(least_unreliability, design.unreliability)
            highest_degree = max(highest_degree, degree)
    return tuple(kept)
