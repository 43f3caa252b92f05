"""All the plans with their exact failure probabilities, where they are few enough to try."""

import math

import numpy as np

from lsr_engine.analyses.placement.aims import ROUNDING
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import WORK_PER_SECOND, Score
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.runtime.budget import Budget

# The size of the table of plans, which has a cell for each plan and optional device.
MOST_CELLS = 10_000_000
# The budget is checked after each batch of so many plans.
PLANS_AT_ONCE = 64


def all_plans(pool: Pool, score: Score, budget: Budget, money: float = math.inf) -> tuple[Mask, Floats] | None:
    """Every plan that costs at most `money`, one a row, and the exact failure probability of each.

    Returns None if the score is not exact, if the plans are too many, or if time runs out.
    """
    if not score.is_exact:
        return None
    most_in_memory = MOST_CELLS / (len(pool.costs) + 1)
    most_in_half_the_time = WORK_PER_SECOND * budget.time_limit / score.work / 2
    plans = _affordable_plans(pool, money, min(most_in_memory, most_in_half_the_time))
    if plans is None:
        return None
    budget.report(f"Trying all {len(plans):,} plans")
    values = []
    for start in range(0, len(plans), PLANS_AT_ONCE):
        if start and budget.spent:
            return None
        values.append(score.values(plans[start : start + PLANS_AT_ONCE]))
    return plans, np.concatenate(values)


def can_work(pool: Pool, plan: Mask, value: float) -> bool:
    """Whether a plan with the exact failure probability `value` works while all its devices do.

    A value of 1 does not settle that, since some devices may be certain to fail. Only then is the rank computed.
    """
    return value < 1 - ROUNDING or pool.problem_of(plan) is not None


def _affordable_plans(pool: Pool, money: float, most: float) -> Mask | None:
    """The plans that cost at most `money`, one a row, or None if there are more than `most`."""
    plans = pool.nothing[None]
    costs = np.array([pool.fixed_cost])
    for device, cost in enumerate(pool.costs):
        can_add = costs + cost <= money * (1 + ROUNDING)
        plans = np.vstack([plans, plans[can_add] | pool.only(device)])
        costs = np.append(costs, costs[can_add] + cost)
        if len(plans) > most:
            return None
    return plans
