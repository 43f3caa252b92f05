"""What the searches for cuts of rows and of components share: a kernel proposes, and the rank rule confirms."""

import itertools
from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from lsr_engine.analyses.cuts import cocircuit_kernels
from lsr_engine.analyses.set_families import subset_kernels
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Floats, Ints, flattened
from lsr_engine.model.set_family import Sets
from lsr_engine.runtime.budget import Budget

# Once time is up, a search confirms no more than this many of its candidates.
CUTS_AFTER_TIME_LIMIT = 100
# A search that is repeated leaves room for this many times the candidates that were dropped so far.
ROOM_PER_DROPPED = 8


def rank_test_arrays(rows: sparse.csr_array) -> tuple[Ints, Ints, Floats, Ints]:
    """The balanced rows as `cocircuit_kernels.loses_rank` takes them."""
    column_counts = np.bincount(rows.indices, minlength=rows.shape[1]).astype(np.int64)
    return (*plain_arrays(rows), column_counts)


class ConfirmedSearch(ABC):
    """A search for the cuts among `size` rows or components of one system."""

    def __init__(self, matroid: SensorMatroid, size: int, budget: Budget) -> None:
        self.matroid = matroid
        self.budget = budget
        self._size = size
        self._rows = rank_test_arrays(matroid.rows)
        # The cuts, with their members in order, that the rank rule has confirmed while they were proposed.
        self.already_confirmed: set[tuple[int, ...]] = set()

    @abstractmethod
    def candidates(self, smallest: int, largest: int, most: int) -> tuple[list[Ints], bool, bool]:
        """What the kernel proposes. Also whether it finished with no more than `most`, and whether larger may exist."""

    @abstractmethod
    def is_cut(self, candidate: Ints) -> bool:
        """Whether the rank rule confirms the candidate."""

    def loses_rank(self, rows: Ints) -> bool:
        return cocircuit_kernels.loses_rank(*self._rows, rows, self.matroid.tolerance)

    def run(self, smallest: int, largest: int, most: int, listed: Sets) -> tuple[list[tuple[int, ...]], bool, bool]:
        """Return the cuts of `smallest` to `largest` members that contain none of the smaller cuts already `listed`.

        Also return whether the search was finished before it found more than `most`, and whether larger cuts may exist.

        The kernel only proposes candidates. It judges zeros in a tableau whose basis differs from branch to branch, so
        a dependence near the tolerance can count in one branch and not in another. A candidate may then be no cut by
        the rank rule, or contain a smaller cut. Both kinds are dropped.
        """
        cuts: list[tuple[int, ...]] = []
        examined = 0
        most_candidates = most
        while True:
            proposed, is_finished, may_be_larger = self.candidates(smallest, largest, most_candidates)
            # A repeated search starts with the same candidates as the one before it.
            candidates = proposed[examined:]
            examined += len(candidates)
            confirmed, are_all_tested = self._confirmed(candidates)
            cuts += without_supersets(confirmed, listed, self._size)
            if len(cuts) > most or not are_all_tested:
                return cuts, False, True
            was_stopped_by_count = examined > most_candidates
            if not was_stopped_by_count or self.budget.spent:
                return cuts, is_finished, may_be_larger
            # Dropped candidates must not use up the limit, so the search is repeated with room for more of them.
            dropped = examined - len(cuts)
            most_candidates = most + ROOM_PER_DROPPED * dropped

    def _confirmed(self, candidates: list[Ints]) -> tuple[list[tuple[int, ...]], bool]:
        """Return the candidates that are cuts by the rank rule, and whether there was time to test them all."""
        cuts: list[tuple[int, ...]] = []
        are_all_tested = True
        for candidate in candidates:
            cut = tuple(sorted(candidate.tolist()))
            if cut in self.already_confirmed:
                cuts.append(cut)
            elif self.budget.spent and len(cuts) >= CUTS_AFTER_TIME_LIMIT:
                are_all_tested = False
            elif self.is_cut(candidate):
                cuts.append(cut)
        return cuts, are_all_tested


def without_supersets(cuts: Sets, smaller: Sets, size: int) -> Sets:
    """Return the `cuts` that contain none of the `smaller` ones."""
    if not cuts or not smaller:
        return cuts
    is_superset = subset_kernels.contain_any(*flattened(cuts), *flattened(smaller), size)
    return list(itertools.compress(cuts, ~is_superset))
