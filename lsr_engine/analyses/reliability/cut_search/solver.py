"""Give each batch of RVR a search to work with, and solve single nodes."""

import queue
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.cut_search import node_kernels, path_kernels
from lsr_engine.analyses.reliability.cut_search.tables import (
    Blocks,
    BlockSearch,
    Search,
    WholeSearch,
    blocks_of,
    new_search,
)
from lsr_engine.matroid.dual import Dual
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag

# At a single node, each new search may do this many times the work of the last, up to this multiple of the first.
EFFORT_GROWTH = 8
MOST_EFFORT = 1e12


class SearchPool:
    """Lends a search to each batch that is running. A later batch takes one over, with all that it remembers.

    Only a search in random blocks needs the `dual`, to test whether the system has already failed.
    """

    def __init__(self, blocks: Blocks, dual: Dual | None, stop: StopFlag) -> None:
        self._blocks = blocks
        self._dual = dual
        self._stop = stop
        self._idle: queue.SimpleQueue[Search] = queue.SimpleQueue()

    @classmethod
    def of(cls, problem: Problem, draws_blocks: bool, stop: StopFlag) -> "SearchPool":
        """The pool for a problem. If it `draws_blocks`, cuts are sought in a few random blocks, and else in all."""
        blocks = blocks_of(problem.matroid, problem.chances, stop)
        dual = problem.compiled(stop).dual if draws_blocks else None
        return cls(blocks, dual, stop)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the pool without its searches. A cluster's worker makes its own."""
        return SearchPool, (self._blocks, self._dual, self._stop)

    @contextmanager
    def finder(self, random: np.random.Generator) -> Iterator[WholeSearch | BlockSearch]:
        """Lend a cut finder for one batch, which draws its blocks with `random`."""
        try:
            search = self._idle.get_nowait()
        except queue.Empty:
            search = new_search(self._blocks, self._stop)
        if self._dual is None:
            yield WholeSearch(search)
        else:
            depths = self._blocks.ranks.sum() + 1
            first_t = np.ones(depths, dtype=np.int64)
            block_order = np.arange(len(self._blocks.ranks))
            yield BlockSearch(search, self._dual, random, first_t, block_order)
        self._idle.put(search)


def cut_at_node(problem: Problem, working: Ints, failed: Ints, budget: Budget) -> tuple[Ints, bool]:
    """The likeliest cut found at one node, and whether it is proven. The `working` sensors must be independent.

    The search starts again with more work until it has a proof, or the budget is spent.
    """
    blocks = blocks_of(problem.matroid, problem.chances, budget.flag)
    cuts: list[Ints] = []
    effort = 1.0
    while True:
        budget.report("Searching for the likeliest cut")
        search = new_search(blocks, budget.flag, effort)
        path_kernels.fix_for_good(search, working, failed)
        cut = np.empty(problem.size, dtype=np.int64)
        size, is_proven = node_kernels.likeliest_cut(search, np.arange(len(blocks.ranks)), cut)
        # The size is negative if no cut was found.
        cuts.append(cut[: max(size, 0)])
        effort *= EFFORT_GROWTH
        if is_proven or budget.spent or effort > MOST_EFFORT:
            break
    # Among equal cuts the latest wins, since only that one can be proven.
    likeliest = min(reversed(cuts), key=lambda members: blocks.costs[members].sum())
    return likeliest, is_proven
