"""What each amount of money buys, and the best single sensor to add."""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.placement.aims import ROUNDING, WithinBudget, best_addition
from lsr_engine.analyses.placement.covering import OutOfReach, cheapest_cover
from lsr_engine.analyses.placement.enumeration import all_plans
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import Score, score_for
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.design_results import Design, Frontier
from lsr_engine.model.verdicts import is_sharp
from lsr_engine.runtime.budget import Budget

MOST_POINTS = 10
MOST_EXACT_POINTS = 24
DEGREES_AHEAD = 5
MOST_STEPS = 300
REL_ERROR = 0.05


def frontier(pool: Pool, budget: Budget) -> Frontier:
    with budget.part(0.15) as part:
        before = pool.before(part)
    with budget.part(0.3) as part:
        score = score_for(pool, part)
        listed = all_plans(pool, score, part)
        plans = _undominated(pool, *listed) if listed else _along_the_greedy_path(pool, score, part)
        is_cut_short = part.spent
    if not listed:
        with budget.part(0.2) as part:
            plans += _raising_the_degree(pool, before, part)
    designs: list[Design] = []
    plans = sorted({plan.tobytes(): plan for plan in plans}.values(), key=pool.cost)
    longest = before.reliability.seconds
    # The ends first, then the middle, and so on: if time runs out, the points judged still span the range.
    for done, at in enumerate(
        sorted(range(len(plans)), key=lambda at: -(at & -at) if 0 < at < len(plans) - 1 else -np.inf)
    ):
        if designs and (budget.spent or budget.time_limit - budget.elapsed < longest):
            break
        budget.report(f"Judging plan {done + 1} of {len(plans)}")
        with budget.part(1, max(2 * (budget.time_limit - budget.elapsed) / (len(plans) - done), 4 * longest)) as part:
            is_unchanged = pool.members(plans[at]).sum() == len(pool.present.sensors)
            designs.append(
                before if is_unchanged else pool.design(plans[at], part, None if score.is_exact else REL_ERROR)
            )
    is_cut_short |= len(designs) < len(plans) or not all(is_sharp(design.reliability) for design in designs)
    return Frontier(
        before=before, designs=_worth_their_cost(designs), optimal=bool(listed), warnings=pool.warnings,
        stop_reason=budget.reason_of_parts(not is_cut_short), seconds=budget.elapsed,
    )  # fmt: skip


def best_single(pool: Pool, budget: Budget) -> Design | None:
    """The one that lowers the failure probability most, whatever it costs."""
    with budget.part(0.5) as part:
        score = score_for(pool, part)
        score.learn(pool.nothing, part)
    value, flips = score.flips(pool.nothing)
    if not len(flips) or flips.min() >= value:
        return None
    best = np.lexsort((pool.costs, (flips / value).round(9)))[0]
    return pool.design(np.arange(len(flips)) == best, budget, REL_ERROR / 2)


def _undominated(pool: Pool, plans: Mask, values: Floats) -> list[Mask]:
    kept = []
    least = np.inf
    for at in np.lexsort((plans.sum(axis=1), values, plans @ pool.costs)):
        if values[at] < least * (1 - ROUNDING) and (values[at] < 1 - ROUNDING or pool.matroid_of(plans[at])):
            kept.append(plans[at])
            least = values[at]
    return [kept[at] for at in np.unique(np.linspace(0, len(kept) - 1, MOST_EXACT_POINTS).round().astype(int))]


def _along_the_greedy_path(pool: Pool, score: Score, budget: Budget) -> list[Mask]:
    """At ever longer steps, each plan then improved by local search at its own cost."""
    plan = pool.completed(pool.nothing)
    plans = [plan]
    most = min(MOST_STEPS, int(np.sum(~plan)))
    stops = np.unique(np.geomspace(1, most, MOST_POINTS).round().astype(int)) if most else np.zeros(0, int)
    for done, steps in enumerate(np.diff(stops, prepend=0)):
        budget.report(f"Finding plan {done + 1} of {len(stops)}")
        with budget.part(1 / (len(stops) - done) if done else 0.5) as part:
            score.learn(plan, part)
            plan = plan.copy()
            for _ in range(steps):
                if (at := best_addition(pool, score, plan, ~plan)) is not None:
                    plan[at] = True
            score.learn(plan, part)
            plan = WithinBudget(pool, score, pool.cost(plan)).polished(plan, part)
        plans.append(plan)
    return plans


def _raising_the_degree(pool: Pool, before: Design, budget: Budget) -> list[Mask]:
    first = before.redundancy.upper + 1 if before.redundancy else 1
    plans = []
    with suppress(OutOfReach):
        for done in range(DEGREES_AHEAD):
            with budget.part(0.5) as part:
                cover = cheapest_cover(pool, first + done, part)
            if not cover.is_sure:
                break
            plans.append(cover.plan)
    return plans


def _worth_their_cost(designs: list[Design]) -> tuple[Design, ...]:
    """Those that fail less often, or survive more failures, than every cheaper one."""
    kept = list[Design]()
    least = np.inf
    highest = -1
    for design in sorted(designs, key=lambda design: (design.cost, design.unreliability)):
        degree = design.redundancy.lower if design.redundancy else -1
        if not kept or (is_sharp(design.reliability) and (design.unreliability < least or degree > highest)):
            kept.append(design)
            least = min(least, design.unreliability)
            highest = max(highest, degree)
    return tuple(kept)
