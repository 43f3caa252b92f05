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
from lsr_engine.matroid.dual import Dual, dual_of
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag

EFFORT_GROWTH = 8
MOST_EFFORT = 1e12


class SearchPool:
    """One search for each batch that is running. A later batch takes one over, with all that it remembers."""

    def __init__(self, blocks: Blocks, dual: Dual | None, stop: StopFlag) -> None:
        self._blocks = blocks
        self._dual = dual
        self._stop = stop
        self._idle: queue.SimpleQueue[Search] = queue.SimpleQueue()

    @classmethod
    def of(cls, problem: Problem, draws_blocks: bool, stop: StopFlag) -> "SearchPool":
        """If it `draws_blocks`, a cut is sought in a few random blocks, and otherwise in the whole system."""
        matroid = problem.matroid
        blocks = blocks_of(problem.matroid, problem.chances.p, problem.chances.q, stop)
        dual = dual_of(tableau(matroid.rows, matroid.tolerance, stop), matroid.tolerance) if draws_blocks else None
        return cls(blocks, dual, stop)

    def __reduce__(self) -> tuple[Any, ...]:
        """A cluster's worker makes searches of its own."""
        return SearchPool, (self._blocks, self._dual, self._stop)

    @contextmanager
    def finder(self, random: np.random.Generator) -> Iterator[WholeSearch | BlockSearch]:
        try:
            search = self._idle.get_nowait()
        except queue.Empty:
            search = new_search(self._blocks, self._stop)
        if self._dual is None:
            yield WholeSearch(search)
        else:
            first_t = np.ones(self._blocks.ranks.sum() + 1, dtype=np.int64)
            yield BlockSearch(search, self._dual, random, first_t, np.arange(len(self._blocks.ranks)))
        self._idle.put(search)


def cut_at_node(problem: Problem, working: Ints, failed: Ints, budget: Budget) -> tuple[Ints, bool]:
    """The likeliest cut found at one node, and whether it is proven. The `working` sensors must be independent.

    The search starts again with more work until it has a proof, or the budget is spent.
    """
    blocks = blocks_of(problem.matroid, problem.chances.p, problem.chances.q, budget.flag)
    found: list[Ints] = []
    effort = 1.0
    while True:
        budget.report("Searching for the likeliest cut")
        search = new_search(blocks, budget.flag, effort)
        path_kernels.fix_for_good(search, working, failed)
        cut = np.empty(problem.size, dtype=np.int64)
        size, is_proven = node_kernels.likeliest_cut(search, np.arange(len(blocks.ranks)), cut)
        found.append(cut[: max(size, 0)])
        effort *= EFFORT_GROWTH
        if is_proven or budget.spent or effort > MOST_EFFORT:
            return min(reversed(found), key=lambda cut: blocks.costs[cut].sum()), is_proven
