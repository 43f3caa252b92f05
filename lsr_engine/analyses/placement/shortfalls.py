"""From a design that misses a limit to what every design must have.

Take any joint change u of the variables, and let a_i be the squared change that row i reads, divided by its noise. A
design's variance of variable j is at least u_j² / Σ a_i, by the inequality of Cauchy and Schwarz. So to meet the limit
L, its working rows need Σ a_i ≥ u_j² / L². For the u that a design determines worst the bound is its true variance, so
this linear need rules that design out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.placement.design_fit import DesignFit
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import NO_DEVICE

# The prior for a variable, times its limit.
PRIOR = 1e-7
# A limit counts as missed only by more than this share, which leaves room for rounding.
MARGIN = 1e-6
# A limit that lies further above the pool's variance is beyond the digits at hand.
LOOSEST_LIMIT = 1e9
# Of the variables that a design misses, so many give needs.
MOST_VARIABLES = 6


class Shortfall(NamedTuple):
    """What one missed limit shows. Both arrays cover the pool's components.

    While the same equipment is down, the `shares` of a design's working devices must add up to 1. The `cut` of the pool
    is what a maximal design that misses the limit still lacks.
    """

    shares: Floats
    cut: Mask


def shortfalls(pool: Pool, working: Mask) -> Iterator[Shortfall]:
    """The shortfalls of the `working` components, for the limits that they miss by most."""
    fit = pool.fit
    limited = np.flatnonzero(fit.limits < LOOSEST_LIMIT)
    if not len(limited):
        return
    information = fit.information(pool.rows_with(working))
    limits = fit.limits[limited] * (1 + MARGIN)
    excess = information.variances(fit.aims[:, limited], PRIOR / limits) / limits
    shared = pool.failed_shared(working)
    is_supplied = pool.rows_with(~shared)
    devices = pool.problem.wiring.devices
    is_read = is_supplied & (devices != NO_DEVICE)
    for place in np.argsort(-excess, kind="stable")[: min(MOST_VARIABLES, np.sum(excess > 1))]:
        aim = fit.aims[:, [limited[place]]]
        change = information.solved(aim, PRIOR / limits[place])[:, 0]
        row_shares = limits[place] * (fit.rows @ change / (aim[:, 0] @ change)) ** 2
        shares = np.bincount(devices[is_read], row_shares[is_read], len(working)).astype(float)

        # The devices of small share can all be added at once. Each of the others is then tried.
        missing = np.flatnonzero(~working & ~shared & (shares > 0))
        missing = missing[np.argsort(shares[missing], kind="stable")]
        doubtful = missing[shares[working].sum() + np.cumsum(shares[missing]) >= 1]
        grown = ~shared
        grown[doubtful] = False
        cut = shared.copy()
        cut[_each_enough(pool, fit, grown, doubtful, aim, limits[place])] = True
        yield Shortfall(shares, cut)


def _each_enough(pool: Pool, fit: DesignFit, working: Mask, missing: Ints, aim: Floats, limit: float) -> list[int]:
    """Add each of the `missing` devices to the `working` ones unless it would meet the limit. Return those left out."""
    rows_of = [pool.problem.wiring.rows_of(device) for device in missing]
    vectors = np.column_stack([aim, *(fit.rows[rows].T for rows in rows_of)])
    # The covariances of the variable and of what the missing rows would read. Adding rows is a Kalman update.
    covariances = vectors.T @ fit.information(pool.rows_with(working)).solved(vectors, PRIOR / limit)
    left_out = []
    end = 1
    for device, rows in zip(missing.tolist(), rows_of, strict=True):
        own = slice(end, end + len(rows))
        end = own.stop
        gains = np.linalg.solve(covariances[own, own] + np.eye(len(rows)), covariances[own])
        if covariances[0, 0] - covariances[0, own] @ gains[:, 0] > limit:
            covariances = covariances - covariances[:, own] @ gains
        else:
            left_out.append(device)
    return left_out
