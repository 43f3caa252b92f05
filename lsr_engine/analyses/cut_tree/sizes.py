"""The cut tree size by size, for the degree of redundancy and for lists of cuts."""

import math
from collections.abc import Iterator

import numpy as np

from lsr_engine.analyses.cut_tree.tree import CutTree, Grown
from lsr_engine.analyses.cut_tree.walk_kernels import ALL_SIZES
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.runtime.budget import Budget

# Each size takes about this many times the work of the one before.
GROWTH = 3


def largest_without_k(problem: Problem) -> int:
    """So many failed components always leave k sensors. Up to this size, the tree's cuts are all the cuts."""
    matroid = problem.matroid
    if not matroid.k_binds:
        return problem.size
    rows_down = np.cumsum(np.sort(problem.wiring.sizes)[::-1])
    return int(np.searchsorted(rows_down, matroid.spare, side="right"))


def grown_by_size(
    problem: Problem, largest: int, budget: Budget, *, max_work: float = math.inf, most_cuts: int = ALL_SIZES
) -> Iterator[Grown]:
    """Yield the tree to depth 1, 2 and so on up to `largest`. Raises Interrupted if there is no time to begin.

    It ends with a tree that is complete, or that falls short of its depth.
    """
    tree = CutTree(problem, budget)
    for size in range(1, largest + 1):
        grown = tree.grow(max_size=size, max_work=max_work, most_cuts=most_cuts)
        yield grown
        max_work -= grown.work
        if grown.complete_up_to != size or GROWTH * grown.work > max_work or budget.spent:
            return
