"""Readings that cannot be told apart: an error in any one of them explains the data equally well.

Two sensors that check only each other are the plainest case. In a grid, the flows along a chain of
branches are another.
"""

import numpy as np

from lsr_engine.analyses.estimation.least_squares import Fit, Spread
from lsr_engine.analyses.estimation.suspects import THRESHOLD, chance_limit
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget

# Residuals that are correlated this closely move as one.
SAME = 1 - 1e-6


def suspect_groups(
    fit: Fit, spread: Spread | None, scores: Floats, scale: float, budget: Budget
) -> tuple[list[Ints], list[Ints]]:
    """Return all groups of suspects, worst first, and those of them whose scores lie beyond chance.

    A group is a suspect, followed by the readings that could be wrong in its place. No reading is in two.
    """
    ranked = np.argsort(-np.abs(scores), kind="stable")
    is_gross = np.abs(scores) > chance_limit(fit)
    groups = []
    is_placed = np.zeros(len(fit.kept), bool)
    for suspect in ranked[np.abs(scores[ranked]) > THRESHOLD]:
        if is_placed[suspect]:
            continue
        rivals = np.zeros_like(is_placed)
        if spread and not budget.spent:
            if fit.kept[suspect]:
                rivals = _twins(fit, spread, suspect)
            else:
                # A mild outlier has many rivals by chance alone, so it gets only its exact ones.
                margin = (THRESHOLD * scale) ** 2 if is_gross[suspect] else 0.0
                rivals = _stand_ins(fit, spread, suspect, margin)
        is_placed[suspect] = True
        group = np.append(suspect, np.flatnonzero(rivals & fit.kept & ~is_placed))
        is_placed[group] = True
        groups.append(group)
    return groups, [group for group in groups if is_gross[group[0]]]


def _twins(fit: Fit, spread: Spread, kept: int) -> Mask:
    """Return the readings whose residuals move as one with that of the `kept` reading."""
    variances = spread.of_residuals
    return spread.is_checked & (fit.couplings(kept) ** 2 >= SAME * variances * variances[kept])


def _stand_ins(fit: Fit, spread: Spread, trimmed: int, margin: float) -> Mask:
    """Return the readings that could be trimmed in place of the `trimmed` one.

    The exchange must raise the sum of squares by less than `margin`, unless only the trimmed reading checks the other.
    """
    couplings = fit.couplings(trimmed)
    is_unchecked = ~spread.is_checked
    variances = spread.of_residuals
    error = fit.residuals[trimmed]
    own_variance = spread.of_residuals[trimmed]
    # Trim the other reading, then put this one back: two updates of least squares, over one denominator.
    rise = error**2 * variances + 2 * error * couplings * fit.residuals - own_variance * fit.residuals**2
    denominator = own_variance * variances + couplings**2
    is_as_good = (margin > 0) & (rise < margin * denominator)
    is_coupled = couplings**2 > fit.least_variance * own_variance
    return is_coupled & (is_unchecked | is_as_good)
