"""Proven bounds from a list of cuts, for lists that are far too long for a decision diagram.

A *hazard* is minus the logarithm of the chance that something does not happen. Hazards add where chances multiply, and
keep their digits whether failure is rare or almost sure.
"""

from functools import partial

import numpy as np
from scipy import sparse

from lsr_engine.analyses.cut_tree import overlap_kernels
from lsr_engine.analyses.cut_tree.tree import Grown
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

CUTS_PER_TASK = 2048
# A task looks at no more pairs of cuts than this. The cuts that it does not reach add nothing to a lower bound.
PAIRS_PER_TASK = 2e7
# Each chance is widened by this share, so that rounding cannot close an interval.
ROUNDING = 1e-14

# The arguments of `new_overlaps`.
_Arrays = tuple[Ints, Ints, Ints, Ints, Floats]


def hazards(chances: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(1, chances))


class CutList:
    """The cuts of a grown tree, likeliest first. `table` has a row for each, and `chances` says how likely it fails."""

    def __init__(self, grown: Grown, q: Floats) -> None:
        chances = grown.cut_chances(q)
        order = np.argsort(-chances, kind="stable")
        table = sparse.csr_array((np.ones(len(grown.members)), grown.members, grown.starts), (len(chances), len(q)))
        self.table = table[order]
        self.chances = chances[order]
        starts, members, _ = plain_arrays(self.table)
        cut_starts, cuts, _ = plain_arrays(self.table.T.tocsr())
        self._arrays = (starts, members, cut_starts, cuts, np.array(q))

    @property
    def are_disjoint(self) -> bool:
        """Whether no two cuts share a component, so that they fail independently."""
        return bool(np.bincount(self.table.indices).max(initial=0) <= 1)

    def hazard_bounds(self, negligible: float, budget: Budget) -> tuple[Floats, Floats]:
        """For each cut, bounds on its hazard given that no earlier one has failed. Their sums bound that of the list.

        A cut whose bounds differ by a `negligible` chance gets no further work.
        """
        bound = partial(_bound_in_turn, self._arrays, self.chances, negligible, budget)
        parts = list(spread(bound, self._firsts(), budget, stays_here=True))
        lower, upper = np.hstack([np.empty((2, 0)), *parts])
        return hazards(lower * (1 - ROUNDING)), hazards(upper * (1 + ROUNDING))

    def deciding_chances(self, budget: Budget) -> tuple[Floats, Floats]:
        """Two lower bounds for each component, given that it has failed.

        The first is on the chance that one of its cuts fails. The second allows no overlapping cut without it to fail.
        """
        add = partial(_deciding_chances, self._arrays, budget)
        shares = sum(spread(add, self._firsts(), budget, stays_here=True), np.zeros((self.table.shape[1], 2)))
        own, alone = shares.T * (1 - ROUNDING)
        return own, alone

    def _firsts(self) -> range:
        return range(0, len(self.chances), CUTS_PER_TASK)


def _bound_in_turn(arrays: _Arrays, chances: Floats, negligible: float, budget: Budget, first: int) -> Floats:
    upper = chances[first : first + CUTS_PER_TASK].copy()
    lower = np.zeros(len(upper))
    overlaps = overlap_kernels.new_overlaps(*arrays)
    overlap_kernels.bound_in_turn(overlaps, first, lower, upper, negligible, PAIRS_PER_TASK, budget.flag)
    return np.array([lower, upper])


def _deciding_chances(arrays: _Arrays, budget: Budget, first: int) -> Floats:
    starts, *_, q = arrays
    last = min(first + CUTS_PER_TASK, len(starts) - 1)
    shares = np.zeros((len(q), 2))
    overlaps = overlap_kernels.new_overlaps(*arrays)
    overlap_kernels.add_deciding_chances(overlaps, first, last, shares, PAIRS_PER_TASK, budget.flag)
    return shares
