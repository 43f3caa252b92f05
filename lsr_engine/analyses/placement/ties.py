"""Many plans may reach a degree at the least cost. Prefer one that fails less often."""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import Score, exact_score
from lsr_engine.analyses.placement.weak_spots import too_small_cut
from lsr_engine.model.arrays import Mask
from lsr_engine.runtime.budget import Budget, Interrupted

# A larger pool keeps the plan that it has.
MOST_DEVICES = 150
MOST_SWAPS = 20
# For each swap that is made, at most so many are tested for their degree.
TRIES = 8
# A swap must bring the failure probability below this share of what it was.
WORTH_A_SWAP = 0.999


def with_better_equals(pool: Pool, plan: Mask, degree: int, budget: Budget) -> Mask:
    """Swap devices for others of the same cost, where the exact failure probability falls and the degree holds."""
    if not plan.any() or pool.components.device_count > MOST_DEVICES:
        return plan
    score = exact_score(pool, budget)
    if score is None:
        return plan
    with suppress(Interrupted):
        for _ in range(MOST_SWAPS):
            rivals = _best_swaps(pool, score, plan)
            better = next((rival for rival in rivals if _has_degree(pool, rival, degree, budget)), None)
            if better is None:
                break
            plan = better
    return plan


def _best_swaps(pool: Pool, score: Score, plan: Mask) -> list[Mask]:
    """The few most reliable plans, best first, that improve on this one by one swap at equal cost."""
    value = score.value(plan)
    swaps = []
    for leaving in np.flatnonzero(plan).tolist():
        _, flips = score.flips(plan & ~pool.only(leaving))
        is_better = ~plan & (pool.costs == pool.costs[leaving]) & (flips < WORTH_A_SWAP * value)
        swaps += [(flips[joining], leaving, joining) for joining in np.flatnonzero(is_better).tolist()]
    return [(plan & ~pool.only(leaving)) | pool.only(joining) for _, leaving, joining in sorted(swaps)[:TRIES]]


def _has_degree(pool: Pool, plan: Mask, degree: int, budget: Budget) -> bool:
    if budget.spent:
        raise Interrupted
    problem = pool.problem_of(plan)
    return problem is not None and too_small_cut(problem, degree, budget) is None
