"""Among plans of the same cost, look for one that determines the needed variables more precisely."""

from collections.abc import Callable

import numpy as np

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.weighted_fit import is_quick_to_fit
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget

PRIOR = 1e-12
# A swap must bring the imprecision below this share of what it was.
WORTH_A_SWAP = 0.999
# So many replacements for one device are tested, and so many in all.
TRIES = 4
MOST_TRIES = 150
# About so many arithmetic steps go into finding them.
MOST_WORK = 3e9


def can_compare_precision(pool: Pool) -> bool:
    return pool.problem.offers(Ability.VARIABLES) and is_quick_to_fit(pool.matroid)


def imprecision(pool: Pool, plan: Mask) -> float:
    """The root mean square of the needed variables' standard deviations, each as a multiple of that of the pool."""
    fit = pool.fit
    variances = fit.information(pool.rows_with(pool.members(plan))).variances(fit.aims, PRIOR)
    return float(np.sqrt(variances.sum() / max(1, len(variances))))


def more_precise(pool: Pool, plan: Mask, is_allowed: Callable[[Mask], bool], budget: Budget) -> Mask:
    """Swap devices for others of the same cost, while that lowers the imprecision and the new plan `is_allowed`."""
    if not plan.any() or not can_compare_precision(pool):
        return plan
    value = imprecision(pool, plan)
    looks_left = MOST_WORK // (10 * pool.matroid.size * pool.matroid.rank**2)
    tries_left = MOST_TRIES
    waiting = np.flatnonzero(plan).tolist()
    while waiting and looks_left > 0 and tries_left > 0 and not budget.spent:
        leaving = waiting.pop()
        rest = plan & ~pool.only(leaving)
        equals = np.flatnonzero(~plan & (pool.costs == pool.costs[leaving]))
        if not len(equals):
            continue
        looks_left -= 1
        values = _after_adding(pool, rest, equals)
        for place in np.argsort(values, kind="stable")[: min(TRIES, np.sum(values < WORTH_A_SWAP * value))]:
            tries_left -= 1
            rival = rest | pool.only(equals[place])
            if (new_value := imprecision(pool, rival)) < WORTH_A_SWAP * value and is_allowed(rival):
                plan = rival
                value = new_value
                # The others get another turn, after those that have had none.
                waiting = [device for device in np.flatnonzero(rest).tolist() if device not in waiting] + waiting
                break
    return plan


def _after_adding(pool: Pool, plan: Mask, devices: Ints) -> Floats:
    """The imprecision of the plan with any one of these optional devices added, by Woodbury's identity."""
    fit = pool.fit
    information = fit.information(pool.rows_with(pool.members(plan)))
    rows_of = [pool.problem.wiring.rows_of(component) for component in pool.optional[devices]]
    # The devices' rows, filled up with zeros to the same number.
    blocks = np.zeros((len(devices), max(map(len, rows_of)), fit.rows.shape[1]))
    for block, rows in zip(blocks, rows_of, strict=True):
        block[: len(rows)] = fit.rows[rows]
    solved = information.solved(blocks.reshape(-1, blocks.shape[2]).T, PRIOR).T.reshape(blocks.shape)
    covariances = solved @ fit.aims
    gains = np.linalg.solve(solved @ blocks.transpose(0, 2, 1) + np.eye(blocks.shape[1]), covariances)
    totals = information.variances(fit.aims, PRIOR).sum() - np.sum(covariances * gains, axis=(1, 2))
    return np.sqrt(np.maximum(totals, 0) / max(1, fit.aims.shape[1]))
