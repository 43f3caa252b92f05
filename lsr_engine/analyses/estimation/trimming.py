"""Least trimmed squares (Rousseeuw 1984): every trimmed set where they are few, else random bases and a shortlist."""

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
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.runtime.budget import Budget

BASIS_STREAM = 41
# Bases are drawn until, with as many gross errors as are trimmed, all would hold one with this chance.
MISS = 1e-6
FEWEST_BASES = 20
MOST_BASES = 500
# About a fifth of the sets that the search tries in a second, and how many it tries without hope of a proof.
SETS_PER_SECOND = 6e7
SHORTLIST_SETS = 3e7
MOST_CANDIDATES = 4000
# The search's sums are good to this share of the squares that it starts from. A proof needs the second share.
ROUNDING = 1e-9
PRECISION = 1e-6

# From a base fit and the best so far: the readings to search, and whether the best set must be among them.
Candidates: TypeAlias = Callable[[Fit, Fit], tuple[Ints, bool]]


def trimmed_fit(whole: Fit, matroid: SensorMatroid, count: int, budget: Budget) -> tuple[Fit, bool]:
    """The best fit found that leaves out `count` readings, and whether none is better."""
    if not count:
        return whole, True
    best = _concentrated(whole, count)
    if is_within_reach(len(whole.readings), count, budget):
        with budget.part(0.8) as part:
            best, is_optimal = searched_in_full(whole, best, whole.kept, part)
        if is_optimal:
            return best, True
    with budget.part(0.5) as part:
        best = _from_random_bases(best, matroid, part)
    return _searched(whole, best, partial(_shortlist, SHORTLIST_SETS, budget), budget)


def is_within_reach(size: int, count: int, budget: Budget) -> bool:
    """Whether there is time to try every set of `count` among `size` readings."""
    return _most_candidates(size, count, SETS_PER_SECOND * budget.time_limit) == size


def searched_in_full(whole: Fit, best: Fit, eligible: Mask, budget: Budget) -> tuple[Fit, bool]:
    """The best fit that trims as many as `best` among the `eligible` readings, and whether that is proven."""
    return _searched(whole, best, lambda base, _: (np.flatnonzero(base.kept & eligible), True), budget)


def improved(base: Fit, best: Fit, sets: float, budget: Budget) -> Fit:
    """`best`, or a better fit among about this many sets that trim as many, and all that `base` does."""
    return _searched(base, best, partial(_shortlist, sets, None), budget)[0]


def _from_random_bases(best: Fit, matroid: SensorMatroid, budget: Budget) -> Fit:
    """A random subset of as many rows as variables would nearly always be singular."""
    size = matroid.size
    count = len(best.trimmed)
    clean = (1 - matroid.rank / (size - count + 1)) ** count
    for number in range(int(np.clip(-math.log(MISS) / max(clean, 1e-9), FEWEST_BASES, MOST_BASES))):
        if best.is_perfect or budget.spent:
            break
        budget.report(f"Fitting from random basis {number + 1}")
        order = budget.random(BASIS_STREAM, number).permutation(size)
        basis = echelon(matroid.rows, matroid.tolerance, order=order).basis
        with suppress(Singular):
            start = best.without(np.setdiff1d(np.arange(size), basis))
            best = min(best, _concentrated(start, count), key=lambda fit: fit.squares)
    return best


def _concentrated(fit: Fit, count: int) -> Fit:
    """Trim the largest residuals and fit again, while that helps (Rousseeuw and Van Driessen 2006)."""
    best = fit.without(np.argsort(np.abs(fit.residuals), kind="stable")[-count:])
    while set(worst := np.argsort(np.abs(best.residuals), kind="stable")[-count:]) != set(best.trimmed):
        if (following := best.without(worst)).squares >= best.squares:
            break
        best = following
    return best


def _searched(base: Fit, best: Fit, choose: Candidates, budget: Budget) -> tuple[Fit, bool]:
    """A huge error drowns the differences among sets. Then what all rivals trim is taken out, and the rest searched."""
    budget.report("Searching the sets that could be trimmed")
    is_proof = True
    while (left := len(best.trimmed) - len(base.trimmed)) and not best.is_perfect:
        if budget.spent:
            return best, False
        candidates, are_all = choose(base, best)
        slack = ROUNDING * base.squares
        found, shared, is_whole = best_trimming(
            base.influence(candidates), base.residuals[candidates], left, base.squares - best.squares - slack,
            budget.flag,
        )  # fmt: skip
        rival = base.without(np.append(base.trimmed, candidates[found]))
        is_proof = is_proof and are_all and is_whole
        is_better = rival.squares < best.squares * (1 - PRECISION)
        best = rival if rival.squares < best.squares else best
        if slack <= PRECISION * best.squares and (is_proof or not is_better):
            return best, is_proof
        if slack > PRECISION * best.squares and shared.any():
            base = base.without(np.append(base.trimmed, candidates[shared]))
        elif not is_better:
            return best, False
    return best, is_proof or best.is_perfect


def _shortlist(sets: float, for_spread: Budget | None, base: Fit, best: Fit) -> tuple[Ints, bool]:
    """The kept sensors that fit worst. With a budget for their variances, the choice of a last one is proven."""
    kept = np.flatnonzero(base.kept)
    left = len(best.trimmed) - len(base.trimmed)
    spread = base.spread(for_spread) if for_spread and left == 1 else None
    deviations = np.sqrt(np.maximum(spread.of_residuals, 1e-12)) if spread else 1.0
    rankings = [np.argsort(-np.abs(each), kind="stable") for each in (base.residuals / deviations, best.residuals)]
    ranked = np.append(best.trimmed, np.column_stack(rankings).ravel())
    ranked = ranked[np.sort(np.unique(ranked, return_index=True)[1])]
    most = min(500, _most_candidates(len(kept), left, sets))
    # The best single reading to trim is the one with the largest standardised residual.
    return ranked[base.kept[ranked]][: max(most, left)], spread is not None


def _most_candidates(size: int, count: int, sets: float) -> int:
    """Sets of more than half the candidates share little work, which the second factor charges for."""
    sizes = range(min(size, MOST_CANDIDATES) + 1)
    return bisect.bisect(sizes, sets, key=lambda at: math.comb(at, count) * (1 + count * count // (at + 1)) ** 2) - 1
