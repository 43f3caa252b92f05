"""Grow a problem's cut tree to a given reach, on all cores or on a cluster.

A node is a set of failed components that is no cut. Its branches are the other members of a check that it meets in one
row, since every minimal cut that holds the node holds one of them too. Each component is the root of one tree, and is
left out of all later trees. So each minimal cut is either found, once, or holds a node that was left open.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from lsr_engine.analyses.cut_tree.walk_kernels import ALL_SIZES, Forest, Reach, walk
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.matroid.blocks import has_only_small_blocks
from lsr_engine.matroid.checks import SparseDual, sparse_dual
from lsr_engine.matroid.fingerprints import MOST_ROWS, narrowed, testable_rows
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.executor import spread

# The tree goes before the methods that need a tableau or blocks if the matrix has so many rows, and they are so short.
FEWEST_ROWS = 500
LONGEST_MEAN_ROW = 4.5
# Fingerprints are widened to test so many of the largest devices together: by a factor, and to a size, of at most this.
DEVICES_TESTED = 4
MOST_WIDENING = 3
MOST_FINGERPRINT_CELLS = 3e7
# The number of walks depends on the system alone, so that the cores cannot change an answer.
ROOTS_PER_WALK = 64
MOST_WALKS = 32
# One walk may take this many times its even share of the work.
UNEVENNESS = 3
# Less work than this is not worth sending to a cluster.
CLUSTER_WORK = 2e7
# The tree takes about this many arithmetic steps in a second, on one core.
WORK_PER_SECOND = 2.5e8


@dataclass(frozen=True)
class Grown:
    """The minimal cuts within a reach, and the nodes that were left open.

    Cut i has `sizes[i]` of the `members`, in no order. The chance that no open node has failed as a whole is at least
    exp(-`open_hazard`). Given that component c has failed, the chance of an open node grows by `open_through[c]` at
    most. All cuts of up to `complete_up_to` components are here.
    """

    sizes: Ints
    members: Ints
    open_through: Floats
    open_hazard: float
    likeliest_open: float
    complete_up_to: int
    work: float

    @property
    def is_complete(self) -> bool:
        return self.complete_up_to == ALL_SIZES

    @property
    def starts(self) -> Ints:
        return np.append(0, np.cumsum(self.sizes))

    def cuts(self) -> list[Ints]:
        return np.split(self.members, self.starts[1:-1]) if len(self.sizes) else []

    def cut_chances(self, q: Floats) -> Floats:
        """For each cut, the chance that all its members have failed."""
        return np.multiply.reduceat(q[self.members], self.starts[:-1]) if len(self.sizes) else np.empty(0)


def takes(problem: Problem) -> bool:
    """Whether the problem has a cut tree. It shows the cuts that hide a variable, and knows nothing of k."""
    return (problem.offers(Ability.WIRED) or problem.offers(Ability.NEEDS)) and problem.matroid.rank > 0


def suits(problem: Problem) -> bool:
    """Whether the system is large and sparse, like a grid, so that the cut tree should be tried first."""
    if not takes(problem):
        return False
    matroid = problem.matroid
    if matroid.size < FEWEST_ROWS or matroid.rows.nnz > LONGEST_MEAN_ROW * matroid.size:
        return False
    # Small blocks are factored exactly, however large their cuts are.
    return not problem.remembered_for_rows("has only small blocks", lambda: has_only_small_blocks(matroid.rows))


def sparse_dual_of(problem: Problem, budget: Budget) -> SparseDual:
    """The problem's checks and fingerprints, which are found once. Raises Interrupted if the budget runs out."""
    matroid = problem.matroid
    needed = matroid.needed_columns if problem.offers(Ability.NEEDS) else NO_SENSORS
    row_count = _rows_to_test(problem)
    compute = partial(sparse_dual, matroid.rows, matroid.tolerance, needed, row_count, budget)
    return problem.remembered_for_rows(f"sparse dual for {row_count} rows", compute)


def _rows_to_test(problem: Problem) -> int:
    """How many rows the fingerprints should be able to test together."""
    widest = min(MOST_WIDENING * MOST_ROWS, MOST_FINGERPRINT_CELLS // problem.matroid.size)
    sizes = problem.wiring.sizes
    largest_device = sizes[sizes <= widest].max(initial=0)
    return int(max(MOST_ROWS, min(widest, DEVICES_TESTED * largest_device)))


def needed_mask(problem: Problem) -> Mask:
    """Which columns of the matroid's rows must be determined."""
    matroid = problem.matroid
    return matroid.is_needed_column if problem.offers(Ability.NEEDS) else np.ones(matroid.rank, dtype=bool)


class CutTree:
    """The cut tree of a problem that it `takes`. Making one raises Interrupted if the budget runs out."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._budget = budget
        self._last_work = 0.0
        dual = sparse_dual_of(problem, budget)
        has_needs = problem.offers(Ability.NEEDS)
        self._forest = Forest(
            rows=dual.rows,
            checks=dual.checks,
            prints=dual.prints,
            has_needs=has_needs,
            wiring=problem.wiring,
            q=np.array(problem.chances.q),
            roots=_roots(problem, dual, has_needs),
            is_cut_alone=np.zeros(problem.size, dtype=bool),
        )
        if problem.wiring.sizes.max() > testable_rows(dual.prints):
            self._settle_large_components(problem)

    def grow(
        self,
        *,
        max_size: int = ALL_SIZES,
        least_chance: float = 0.0,
        max_work: float = math.inf,
        most_cuts: int = ALL_SIZES,
    ) -> Grown:
        """Walk all trees, as far as a `Reach` says. If time runs out, more nodes are left open."""
        prints = narrowed(self._forest.prints, self._most_rows(max_size, least_chance))
        forest = self._forest._replace(prints=prints)
        shares = int(np.clip(len(forest.roots) // ROOTS_PER_WALK, 1, MOST_WALKS))
        reach = Reach(int(max_size), float(least_chance), UNEVENNESS * max_work / shares, int(most_cuts))
        one_walk = partial(_walk, forest, shares, reach, self._budget)
        walks = list(spread(one_walk, range(shares), self._budget, stays_here=self._last_work < CLUSTER_WORK))
        self._last_work = sum(part.work for part in walks)
        return Grown(
            sizes=np.concatenate([part.sizes for part in walks]),
            members=np.concatenate([part.members for part in walks]),
            open_through=sum((part.open_through for part in walks), np.zeros(len(forest.q))),
            open_hazard=sum(part.open_hazard for part in walks),
            likeliest_open=max(part.likeliest_open for part in walks),
            complete_up_to=min(part.complete_up_to for part in walks),
            work=self._last_work,
        )

    def _most_rows(self, max_size: int, least_chance: float) -> int:
        """The most rows that a node within this reach can take down."""
        likeliest = -np.sort(-self._forest.q)[: testable_rows(self._forest.prints)]
        with np.errstate(divide="ignore"):
            log_chances = np.cumsum(np.log(likeliest))
            # A rounding error must not make the last node too deep for its fingerprints.
            deepest = 1 + np.count_nonzero(log_chances >= np.log(least_chance) - 1e-9)
        sizes = self._forest.wiring.sizes[~self._forest.is_cut_alone]
        return max(1, int(np.sort(sizes)[::-1][: min(max_size, deepest)].sum()))

    def _settle_large_components(self, problem: Problem) -> None:
        """Find those that are a cut alone, and make them the first roots, so that no other tree meets them."""
        alone = self.grow(max_size=1)
        is_cut_alone = np.zeros(problem.size, dtype=bool)
        is_cut_alone[alone.members] = True
        roots = self._forest.roots
        is_large = problem.wiring.sizes > testable_rows(self._forest.prints)
        for component in roots[is_large[roots] & ~is_cut_alone[roots]]:
            if self._budget.spent:
                raise Interrupted
            is_cut_alone[component] = problem.is_cut(np.array([component]))
        roots = roots[np.argsort(~is_cut_alone[roots], kind="stable")]
        self._forest = self._forest._replace(roots=roots, is_cut_alone=is_cut_alone)


def _walk(forest: Forest, shares: int, reach: Reach, budget: Budget, share: int) -> Grown:
    return Grown(*walk(forest, share, shares, reach, budget.flag))


def _roots(problem: Problem, dual: SparseDual, has_needs: bool) -> Ints:
    """The roots in their order. Leaving out a component that lies in many checks shortens many branches."""
    incidence = problem.wiring.incidence
    checks_met = incidence @ np.diff(dual.checks.row_starts)
    roots = np.argsort(-checks_met, kind="stable")
    if not has_needs:
        return roots
    # A cut that hides a needed variable meets the rows that column 0 of the fingerprints reads it from.
    reads_needed = incidence @ (dual.prints[:, 0] != 0)
    return roots[reads_needed[roots]]
