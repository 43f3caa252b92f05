"""List the minimal cuts of a large sparse system from its cut tree, size by size."""

import itertools
from contextlib import suppress
from functools import partial

import numpy as np

from lsr_engine.analyses.cut_tree.sizes import grown_by_size, largest_without_k
from lsr_engine.analyses.cut_tree.tree import Grown, needed_mask, sparse_dual_of
from lsr_engine.analyses.cuts.cocircuits import Listing
from lsr_engine.analyses.cuts.confirmed_search import CUTS_AFTER_TIME_LIMIT, without_supersets
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.matroid.confirming_kernels import confirm_cuts
from lsr_engine.matroid.neighbourhood_kernels import SparseRows
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.model.arrays import Mask
from lsr_engine.model.membership import membership_table
from lsr_engine.model.phrases import counted
from lsr_engine.model.set_family import Sets
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.compiled import StopFlag, never_stop
from lsr_engine.runtime.executor import spread

CUTS_PER_TASK = 1024


def tree_cuts(problem: Problem, budget: Budget, most: int, max_size: int | None) -> Listing:
    """Return at most `most` minimal cuts of up to `max_size` components, smallest first. None contains another.

    If k binds, the list ends before the size at which too few sensors may be left.
    """
    largest = min(largest_without_k(problem), max_size or problem.size)
    cuts: list[tuple[int, ...]] = []
    complete_up_to = 0
    with suppress(Interrupted):
        for size, grown in enumerate(grown_by_size(problem, largest, budget, most_cuts=most), start=1):
            candidates = without_supersets(_of_size(grown, size), cuts, problem.size)
            confirmed, are_all_tested = _confirmed(problem, candidates, most - len(cuts), budget)
            cuts += confirmed
            if len(cuts) > most or not are_all_tested or grown.complete_up_to < size:
                break
            if grown.is_complete and not problem.matroid.k_binds:
                return Listing(cuts, is_complete=True, complete_up_to=problem.size)
            complete_up_to = largest if grown.is_complete else size
            activity = f"Listing the cuts of {counted(size + 1, problem.components.noun)}"
            budget.report(activity, f"{counted(len(cuts), 'cut')} found")
    return Listing(cuts[:most], is_complete=False, complete_up_to=complete_up_to)


def _of_size(grown: Grown, size: int) -> Sets:
    members = grown.members[np.repeat(grown.sizes == size, grown.sizes)]
    return sorted(map(tuple, np.sort(members.reshape(-1, size)).tolist()))


def _confirmed(problem: Problem, candidates: Sets, room: int, budget: Budget) -> tuple[Sets, bool]:
    """The candidates that the rank rule confirms, until the `room` overflows; and whether all were tested."""
    stop = budget.flag
    tested = candidates
    if budget.spent:
        stop = never_stop()
        tested = candidates[:CUTS_AFTER_TIME_LIMIT]
    confirm = partial(_are_cuts, problem, sparse_dual_of(problem, budget).rows, needed_mask(problem), stop)
    batches = [tested[first : first + CUTS_PER_TASK] for first in range(0, len(tested), CUTS_PER_TASK)]
    cuts: list[tuple[int, ...]] = []
    tested_count = 0
    for batch, is_cut in zip(batches, spread(confirm, batches, budget, stays_here=True), strict=True):
        cuts += itertools.compress(batch, is_cut)
        tested_count += len(is_cut)
        if len(cuts) > room:
            break
    return cuts, tested_count == len(candidates)


def _are_cuts(problem: Problem, rows: SparseRows, is_needed: Mask, stop: StopFlag, candidates: Sets) -> Mask:
    rows_down = membership_table(candidates, problem.size, bool) @ problem.wiring.incidence
    starts, members, _ = plain_arrays(rows_down)
    return confirm_cuts(rows, is_needed, starts, members, stop)
