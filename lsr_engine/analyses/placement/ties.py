"""Many plans may reach a degree at the least cost. Prefer a more precise one, and then one that fails less often."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.precise_swaps import can_compare_precision, imprecision, more_precise
from lsr_engine.analyses.placement.scores import Score, exact_score
from lsr_engine.analyses.placement.weak_spots import too_small_cut
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.model.arrays import Mask
from lsr_engine.runtime.budget import Budget, Interrupted

# In a larger pool, the failure probabilities are not compared.
MOST_DEVICES = 150
MOST_SWAPS = 20
# For each swap that is made, at most so many are tested for their degree.
TRIES = 8
# A swap must bring the failure probability below this share of what it was.
WORTH_A_SWAP = 0.999
# A plan whose imprecision is within this factor of the best found counts as equally precise.
AS_PRECISE = 1.05


def with_better_equals(pool: Pool, plan: Mask, degree: int, budget: Budget) -> Mask:
    """Swap devices for others of the same cost, while the degree holds.

    With limits, the failure probability already says all that precision is worth, so it alone decides.
    """

    def has_degree(rival: Mask) -> bool:
        with suppress(Interrupted):
            return _has_degree(pool, rival, degree, budget)
        return False

    if pool.problem.offers(Ability.LIMITS) or not can_compare_precision(pool):
        return _more_reliable(pool, plan, has_degree, budget)
    plan = more_precise(pool, plan, has_degree, budget)
    allowed = AS_PRECISE * imprecision(pool, plan)
    return _more_reliable(pool, plan, lambda rival: imprecision(pool, rival) <= allowed and has_degree(rival), budget)


def _more_reliable(pool: Pool, plan: Mask, is_allowed: Callable[[Mask], bool], budget: Budget) -> Mask:
    """Swap while the exact failure probability falls and the new plan `is_allowed`."""
    if not plan.any() or pool.components.device_count > MOST_DEVICES:
        return plan
    score = exact_score(pool, budget)
    if score is None:
        return plan
    for _ in range(MOST_SWAPS):
        better = None if budget.spent else next(filter(is_allowed, _best_swaps(pool, score, plan)), None)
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
