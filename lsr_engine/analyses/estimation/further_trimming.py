"""Trim the gross errors that the degree of redundancy does not promise to withstand.

The degree describes the weakest spot of a system, and most of the system can bear far more errors. So each step trims
one more reading, but never so that a variable is lost. The result is the last step that lowered the sum of squares by
more than chance would. The search goes on past steps that do not, because several errors can hide each other
(Rosner 1983). Each step chooses its latest readings afresh, because errors that agree with each other can make sound
readings look like the wrong ones.

This goes beyond the range of h in Vijayaraghavan (2020, section 1.2).
"""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.estimation import suspects
from lsr_engine.analyses.estimation.least_squares import Fit, Singular, Spread
from lsr_engine.analyses.estimation.trimming import improved, is_within_reach, searched_in_full
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.system import System, sensor_indices
from lsr_engine.runtime.budget import Budget

# How many of the latest trimmed readings a step may exchange, and how many sets it tries.
WINDOW = 10
SETS_PER_STEP = 3e5
# This number, divided by the number of readings, is how many steps in a row may find nothing.
PATIENCE = 10_000
# With no more spare readings than this, even a gross error can fail a test against an estimated scale.
FEW_SPARE = 6


def without_gross_errors(whole: Fit, spread: Spread, start: Fit, matroid: SensorMatroid, budget: Budget) -> Fit:
    """Return `start`, or a fit that trims more. `whole` is the fit of all readings, and `spread` is its spread."""
    # Beyond half the spare readings, the trimmed ones could outvote the rest.
    most_trimmed = min((whole.spare + 1) // 2, whole.spare - 1)
    is_test_weak = whole.spare <= FEW_SPARE and not whole.weighting.knows_noise
    accepted = start
    fit = start
    order = start.trimmed
    with suppress(Singular):
        scores, _ = suspects.scores_of(fit, whole.spread_after(spread, fit))
        while len(fit.trimmed) < most_trimmed and not budget.spent:
            budget.report(f"Looking for gross error number {len(fit.trimmed) + 1}")
            worst = int(np.argmax(np.where(fit.kept, np.abs(scores), 0)))
            if fit.is_perfect or not fit.kept[worst] or not scores[worst]:
                break
            is_within_chance = abs(scores[worst]) <= suspects.chance_limit(fit)
            fruitless_steps = len(fit.trimmed) - len(accepted.trimmed)
            if is_within_chance and fruitless_steps > PATIENCE // len(scores):
                break
            following, order = _step(whole, np.append(order, worst), budget)
            tries = len(following.trimmed) - len(accepted.trimmed)
            scores, scale = suspects.scores_of(following, whole.spread_after(spread, following))
            is_gross = suspects.gains_beyond_chance(fit, following, scale, tries)
            if not is_gross and is_test_weak:
                is_gross = _is_outvoted(spread, following, scores, matroid, budget)
            if is_gross:
                if matroid.rank_lost(following.trimmed):
                    break
                accepted = following
            fit = following
    return accepted


def proven_if_possible(
    whole: Fit, spread: Spread, fit: Fit, matroid: SensorMatroid, budget: Budget
) -> tuple[Fit, bool]:
    """Return `fit` or a better one that trims as many readings, and whether no fit that keeps the rank is better."""
    eligible = spread.is_checked
    unchecked = np.flatnonzero(~eligible)
    if not is_within_reach(int(eligible.sum()), len(fit.trimmed), budget):
        return fit, fit.is_perfect
    try:
        best, is_optimal = searched_in_full(whole, fit, eligible, budget)
    except Singular:
        return fit, False
    if matroid.rank_lost(best.trimmed):
        return fit, False
    # The readings that were passed over must truly be indispensable, each by itself.
    return best, is_optimal and matroid.rank_lost(unchecked) == len(unchecked)


def _is_outvoted(spread: Spread, fit: Fit, scores: Floats, matroid: SensorMatroid, budget: Budget) -> bool:
    """Return whether all trimmed readings are suspects, and lie in a part of the system that can outvote them.

    Such a part has a degree of redundancy of at least twice their number. `spread` is that of the fit of all readings.
    """
    if np.abs(scores[fit.trimmed]).min() <= suspects.THRESHOLD:
        return False
    # Take the weak spots away, until the degree of the rest is enough.
    part = np.flatnonzero(spread.is_checked)
    while np.isin(fit.trimmed, part).all() and not budget.spent:
        system = System(matroid.cleaned[part], tolerance=matroid.tolerance)
        redundancy = circuit_branching(SensorMatroid(system), budget)
        if redundancy.lower >= 2 * len(fit.trimmed):
            return True
        part = np.delete(part, sensor_indices(system, redundancy.cut))
    return False


def _step(whole: Fit, order: Ints, budget: Budget) -> tuple[Fit, Ints]:
    """Return the best fit found that trims as many readings as `order` has, and those readings, the earliest first.

    `order` holds the readings in the order in which they were trimmed. Only the last WINDOW may be exchanged.
    """
    fit = whole.without(order)
    if len(order) > 1:
        settled = order[:-WINDOW]
        with suppress(Singular):
            base = whole.without(settled) if len(settled) else whole
            fit = improved(base, fit, SETS_PER_STEP, budget)
    still_trimmed = order[np.isin(order, fit.trimmed)]
    return fit, np.append(still_trimmed, np.setdiff1d(fit.trimmed, order))
