"""Many plans may reach a degree at the least cost. Prefer one that fails less often."""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import Score, score_for
from lsr_engine.analyses.placement.weak_spots import too_small_cut
from lsr_engine.model.arrays import Mask
from lsr_engine.runtime.budget import Budget, Interrupted

MOST_SENSORS = 150
MOST_SWAPS = 20
TRIES = 8


def with_better_equals(pool: Pool, plan: Mask, degree: int, budget: Budget) -> Mask:
    """Swap sensors for others of the same cost, where the exact failure probability falls and the degree holds."""
    if not plan.any() or pool.matroid.size > MOST_SENSORS or not (score := score_for(pool, budget)).is_exact:
        return plan
    with suppress(Interrupted):
        for _ in range(MOST_SWAPS):
            better = (rival for rival in _best_swaps(pool, score, plan) if _has_degree(pool, rival, degree, budget))
            if (rival := next(better, None)) is None:
                break
            plan = rival
    return plan


def _best_swaps(pool: Pool, score: Score, plan: Mask) -> list[Mask]:
    places = np.arange(len(plan))
    value = score.value(plan)
    swaps = []
    for leaving in np.flatnonzero(plan):
        flips = score.flips(plan & (places != leaving))[1]
        is_better = ~plan & (pool.costs == pool.costs[leaving]) & (flips < 0.999 * value)
        swaps += [(flips[joining], leaving, joining) for joining in np.flatnonzero(is_better)]
    return [plan ^ np.isin(places, pair) for _, *pair in sorted(swaps)[:TRIES]]


def _has_degree(pool: Pool, plan: Mask, degree: int, budget: Budget) -> bool:
    if budget.spent:
        raise Interrupted
    matroid = pool.matroid_of(plan)
    return matroid is not None and too_small_cut(matroid, degree, budget) is None
