"""Least trimmed squares (Rousseeuw 1984): the fit with the least sum of the h smallest squared residuals.

Vijayaraghavan (2020, section 1.2) states this objective and the range of h that gives the maximum breakdown point,
but no algorithm. The optimum is the least-squares fit without some set of n - h readings, and this module seeks
that set. If there are few enough sets, it tries them all. Otherwise it starts from random bases, improves each by the
concentration steps of FAST-LTS (Rousseeuw and Van Driessen 2006), and tries all sets from a shortlist of readings.
"""

import bisect
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np

from lsr_engine.analyses.estimation.least_squares import Fit, Singular
from lsr_engine.analyses.estimation.trimming_kernels import best_trimming
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget

BASIS_STREAM = 41
# So many bases are drawn that all of them hold a gross error with only this chance, if as many readings are wrong as
# are trimmed. Their number stays within the two limits.
MISS = 1e-6
FEWEST_BASES = 20
MOST_BASES = 500
SMALLEST_CLEAN_CHANCE = 1e-9
# About a fifth of the sets that the search tries in a second.
SETS_PER_SECOND = 6e7
# How many sets it tries from a shortlist, where there is no hope of a proof.
SHORTLIST_SETS = 3e7
# The most readings that a full search, and a shortlist, may choose from.
MOST_CANDIDATES = 4000
LONGEST_SHORTLIST = 500
# The search's sums are accurate to this share of the sum of squares that it starts from.
ROUNDING = 1e-9
# A proof needs them to be accurate to this share of the best sum of squares.
PRECISION = 1e-6
# The shares of the remaining time for the full search and for the random bases.
FULL_SEARCH_SHARE = 0.8
BASES_SHARE = 0.5

# Given a base fit and the best fit so far, this returns the readings to search, and whether the best set must be
# among them.
Candidates: TypeAlias = Callable[[Fit, Fit], tuple[Ints, bool]]


def trimmed_fit(whole: Fit, matroid: SensorMatroid, count: int, budget: Budget) -> tuple[Fit, bool]:
    """Return the best fit found that trims `count` readings, which is n - h, and whether it is proven optimal."""
    if not count:
        return whole, True
    best = _concentrated(whole, count)
    if is_within_reach(len(whole.readings), count, budget):
        with budget.part(FULL_SEARCH_SHARE) as part:
            best, is_optimal = searched_in_full(whole, best, whole.kept, part)
        if is_optimal:
            return best, True
    with budget.part(BASES_SHARE) as part:
        best = _from_random_bases(best, matroid, part)
    return _searched(whole, best, partial(_shortlist, SHORTLIST_SETS, budget), budget)


def is_within_reach(size: int, count: int, budget: Budget) -> bool:
    """Return whether there is time to try every set of `count` among `size` readings."""
    return _most_candidates(size, count, SETS_PER_SECOND * budget.time_limit) == size


def searched_in_full(whole: Fit, best: Fit, eligible: Mask, budget: Budget) -> tuple[Fit, bool]:
    """Return the best fit that trims as many `eligible` readings as `best` trims, and whether it is proven optimal."""

    def all_eligible(base: Fit, _best: Fit) -> tuple[Ints, bool]:
        return np.flatnonzero(base.kept & eligible), True

    return _searched(whole, best, all_eligible, budget)


def improved(base: Fit, best: Fit, sets: float, budget: Budget) -> Fit:
    """Return `best` or a better fit, after trying about this many `sets`.

    Each set has as many readings as `best` trims, and includes all that `base` trims.
    """
    fit, _is_optimal = _searched(base, best, partial(_shortlist, sets, None), budget)
    return fit


def _from_random_bases(best: Fit, matroid: SensorMatroid, budget: Budget) -> Fit:
    """Return `best` or a better fit, found by concentration steps from the exact fits of random bases.

    FAST-LTS draws random subsets of as many rows as there are variables. In a sparse system, nearly all of those
    would be singular.
    """
    size = matroid.size
    count = len(best.trimmed)
    # A lower limit on the chance that as many random rows as the rank avoid `count` wrong readings.
    clean_chance = (1 - matroid.rank / (size - count + 1)) ** count
    bases_needed = -math.log(MISS) / max(clean_chance, SMALLEST_CLEAN_CHANCE)
    for number in range(int(np.clip(bases_needed, FEWEST_BASES, MOST_BASES))):
        if best.is_perfect or budget.spent:
            break
        budget.report(f"Fitting from random start {number + 1}")
        order = budget.random(BASIS_STREAM, number).permutation(size)
        basis = echelon(matroid.rows, matroid.tolerance, order=order).basis
        with suppress(Singular):
            start = best.without(np.setdiff1d(np.arange(size), basis))
            best = min(best, _concentrated(start, count), key=lambda fit: fit.squares)
    return best


def _concentrated(fit: Fit, count: int) -> Fit:
    """Trim the `count` largest residuals and fit again, for as long as that lowers the sum of squares.

    This is the concentration step (C-step) of Rousseeuw and Van Driessen (2006). It never raises that sum.
    """
    best = fit.without(_worst_readings(fit, count))
    while True:
        worst = _worst_readings(best, count)
        if set(worst) == set(best.trimmed):
            return best
        following = best.without(worst)
        if following.squares >= best.squares:
            return best
        best = following


def _worst_readings(fit: Fit, count: int) -> Ints:
    return np.argsort(np.abs(fit.residuals), kind="stable")[-count:]


def _searched(base: Fit, best: Fit, choose: Candidates, budget: Budget) -> tuple[Fit, bool]:
    """Return `best` or a better fit that trims as many readings, and whether it is proven optimal.

    Each round tries all ways to add candidates to what `base` trims. A huge error makes the round's sums too coarse to
    compare the best sets. The readings that all those sets share are then trimmed from `base` for the next round.
    """
    budget.report("Searching the sets that could be trimmed")
    is_proof = True
    while len(best.trimmed) != len(base.trimmed) and not best.is_perfect:
        if budget.spent:
            return best, False
        left_to_trim = len(best.trimmed) - len(base.trimmed)
        candidates, are_enough = choose(base, best)
        rounding_error = ROUNDING * base.squares
        rival_gain = base.squares - best.squares - rounding_error
        influence, residuals = _influence_and_residuals(base, candidates)
        best_set, is_shared, were_all_tried = best_trimming(influence, residuals, left_to_trim, rival_gain, budget.flag)
        rival = base.without(np.append(base.trimmed, candidates[best_set]))
        is_proof = is_proof and are_enough and were_all_tried
        is_clearly_better = rival.squares < best.squares * (1 - PRECISION)
        if rival.squares < best.squares:
            best = rival
        is_precise = rounding_error <= PRECISION * best.squares
        if is_precise and (is_proof or not is_clearly_better):
            return best, is_proof
        if not is_precise and is_shared.any():
            base = base.without(np.append(base.trimmed, candidates[is_shared]))
        elif not is_clearly_better:
            return best, False
    return best, is_proof or best.is_perfect


def _influence_and_residuals(base: Fit, candidates: Ints) -> tuple[Floats, Floats]:
    """Return the candidates' block of I − H, and their residuals.

    In a stiff fit, both are standardised. That changes no gain, and lets the search judge the precise sensors too.
    """
    influence = base.influence(candidates)
    residuals = base.residuals[candidates]
    if not base.is_stiff:
        return influence, residuals
    variances = np.diag(influence)
    deviations = np.sqrt(np.where(variances > base.least_variance, variances, 1.0))
    return influence / np.outer(deviations, deviations), residuals / deviations


def _shortlist(sets: float, spread_budget: Budget | None, base: Fit, best: Fit) -> tuple[Ints, bool]:
    """Return the kept readings of `base` that fit worst, and whether the best set must be among them.

    There are as many as give about this many `sets`. The best single reading to trim is the one with the largest
    standardised residual. So if one is left to trim and there is a budget for the variances, the list must hold it.
    """
    left_to_trim = len(best.trimmed) - len(base.trimmed)
    spread = None
    if spread_budget and left_to_trim == 1:
        spread = base.spread(spread_budget)
    deviations = np.sqrt(np.maximum(spread.of_residuals, base.least_variance)) if spread else 1.0
    worst_in_base = np.argsort(-np.abs(base.residuals / deviations), kind="stable")
    worst_in_best = np.argsort(-np.abs(best.residuals), kind="stable")
    # First come the readings that `best` trims, and then the worst of the two fits in turn, each reading once.
    in_turn = np.column_stack([worst_in_base, worst_in_best]).ravel()
    ranked = np.append(best.trimmed, in_turn)
    _, first_places = np.unique(ranked, return_index=True)
    ranked = ranked[np.sort(first_places)]
    ranked = ranked[base.kept[ranked]]
    length = min(LONGEST_SHORTLIST, _most_candidates(int(base.kept.sum()), left_to_trim, sets))
    return ranked[: max(length, left_to_trim)], spread is not None


def _most_candidates(size: int, count: int, sets: float) -> int:
    """Return the most candidates, up to `size`, whose sets of `count` take no more work than this many `sets`."""

    def work(candidates: int) -> int:
        # Sets that take a large part of the candidates share little work, which the second factor charges for.
        return math.comb(candidates, count) * (1 + count * count // (candidates + 1)) ** 2

    return bisect.bisect(range(min(size, MOST_CANDIDATES) + 1), sets, key=work) - 1
