"""All the plans with their exact failure probabilities, where they are few enough to try."""

import numpy as np

from lsr_engine.analyses.placement.aims import ROUNDING
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import WORK_PER_SECOND, Score
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.runtime.budget import Budget

MOST_CELLS = 10_000_000


def all_plans(pool: Pool, score: Score, budget: Budget, money: float = np.inf) -> tuple[Mask, Floats] | None:
    """Those that cost no more than this, with their exact values, where they are few."""
    most = (
        min(MOST_CELLS / (len(pool.costs) + 1), WORK_PER_SECOND * budget.time_limit / score.work / 2) * score.is_exact
    )
    plans = pool.nothing[None]
    costs = np.array([pool.fixed_cost])
    values = []
    for at, cost in enumerate(pool.costs):
        can_add = costs + cost <= money * (1 + ROUNDING)
        plans = np.vstack([plans, plans[can_add] | (np.arange(len(pool.costs)) == at)])
        costs = np.append(costs, costs[can_add] + cost)
        if len(plans) > most:
            break
    if len(plans) > max(most, score.is_exact and not len(pool.costs)):
        return None
    budget.report(f"Trying all {len(plans):,} plans")
    for start in range(0, len(plans), 64):
        if start and budget.spent:
            return None
        values.append(score.values(plans[start : start + 64]))
    return plans, np.concatenate(values)
