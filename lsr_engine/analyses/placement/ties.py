"""Many plans may reach a degree at the least cost. Prefer a precise one, unless it fails far more often."""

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

# In a larger pool, no exact failure probabilities are sought.
MOST_DEVICES = 150
MOST_SWAPS = 20
# For each swap that is made, at most so many are tested for their degree.
TRIES = 8
# A swap must bring the failure probability below this share of what it was.
WORTH_A_SWAP = 0.999
# Precision may cost at most this factor on the failure probability.
MOST_ADDED_RISK = 2
# A plan whose imprecision is within this factor of the best found counts as equally precise.
AS_PRECISE = 1.05


def with_better_equals(pool: Pool, plan: Mask, degree: int, budget: Budget) -> Mask:
    """Swap devices for others of the same cost, while the degree holds.

    With limits, the failure probability already says all that precision is worth, so it alone decides.
    """
    if not plan.any():
        return plan
    score = exact_score(pool, budget) if pool.components.device_count <= MOST_DEVICES else None

    def has_degree(rival: Mask) -> bool:
        problem = None if budget.spent else pool.problem_of(rival)
        with suppress(Interrupted):
            return problem is not None and too_small_cut(problem, degree, budget) is None
        return False

    reliable = _more_reliable(pool, score, plan, has_degree, budget)
    if pool.problem.offers(Ability.LIMITS) or not can_compare_precision(pool):
        return reliable
    precise = more_precise(
        pool, reliable, lambda rival: _is_safe_enough(pool, score, rival, reliable) and has_degree(rival), budget
    )
    allowed = AS_PRECISE * imprecision(pool, precise)
    return _more_reliable(
        pool, score, precise, lambda rival: imprecision(pool, rival) <= allowed and has_degree(rival), budget
    )


def _is_safe_enough(pool: Pool, score: Score | None, rival: Mask, plan: Mask) -> bool:
    """Whether the rival fails at most so much more often. Without a score, the devices that differ must."""
    if score is not None:
        return score.value(rival) <= MOST_ADDED_RISK * score.value(plan)
    q = pool.chances.q[pool.optional]
    return bool(q[rival & ~plan].sum() <= MOST_ADDED_RISK * q[plan & ~rival].sum())


def _more_reliable(
    pool: Pool, score: Score | None, plan: Mask, is_allowed: Callable[[Mask], bool], budget: Budget
) -> Mask:
    """Swap while the exact failure probability falls and the new plan `is_allowed`."""
    for _ in range(MOST_SWAPS):
        if score is None or budget.spent:
            break
        better = next(filter(is_allowed, _best_swaps(pool, score, plan)), None)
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
