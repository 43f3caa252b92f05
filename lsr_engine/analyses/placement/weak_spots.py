"""The cuts that keep a plan from a degree of redundancy. Common-cause events do not count, and are in none."""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.cut_tree.sizes import grown_by_size
from lsr_engine.analyses.cuts.cocircuit_kernels import cocircuits
from lsr_engine.analyses.cuts.searching import searched_cuts
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.analyses.redundancy.tree_search import WORK_PER_ROW
from lsr_engine.matroid.sensor_matroid import Piece, SensorMatroid
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable, tableau
from lsr_engine.model.arrays import Ints, unpacked
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.compiled import StopFlag

# The pieces share MOST_CUTS evenly, but the search in each may go on to FEWEST_OF_A_PIECE.
MOST_CUTS = 300
FEWEST_OF_A_PIECE = 10
LISTING_SHARE = 0.2
LISTING_SECONDS = 0.5


class _UpToDegree(Findings):
    """Findings that let the redundancy search stop once it knows on which side of this degree the system lies."""

    def __init__(self, problem: Problem, budget: Budget, degree: int) -> None:
        super().__init__(problem, budget)
        self.degree = degree

    @property
    def is_proven(self) -> bool:
        return self.smallest_possible > self.degree or len(self.best) <= self.degree

    def report(self, activity: str) -> None:
        """Report nothing, since the user has no use for the degree of a plan on trial."""


def too_small_cut(problem: Problem, degree: int, budget: Budget) -> Ints | None:
    """A cut of at most `degree` members, or None if it is proven that there is none.

    Raises `Interrupted` if the search ends without either.
    """
    if not degree:
        return None
    search = METHODS.function_for("auto", problem)
    redundancy = _UpToDegree(problem.without_common_cause(), budget, degree).after("auto", search)
    if redundancy.upper < degree:
        return problem.components.indices(redundancy.cut)
    if redundancy.lower < degree:
        raise Interrupted
    return None


def cuts_by_tree(problem: Problem, degree: int, budget: Budget) -> list[Ints]:
    """The cuts of at most `degree` members, as far as the cut tree finds them with bounded work."""
    parts = problem.without_common_cause()
    cuts: list[Ints] = []
    for grown in grown_by_size(parts, degree, budget, max_work=WORK_PER_ROW * parts.matroid.size):
        # A tree that fell short of its depth may lack cuts that the one before had.
        cuts = max(cuts, grown.cuts(), key=len)
    return cuts


def more_cuts(problem: Problem, degree: int, budget: Budget) -> list[Ints]:
    """The cuts of at most `degree` members that a quick look finds. They save rounds of the MIP."""
    parts = problem.without_common_cause()
    with budget.part(LISTING_SHARE, LISTING_SECONDS) as part:
        if parts.offers(Ability.RANK):
            return _cuts_of_blocks(parts.matroid, degree, part)
        return [np.array(cut) for cut in searched_cuts(parts, MOST_CUTS, degree, part).sets]


def _cuts_of_blocks(matroid: SensorMatroid, degree: int, budget: Budget) -> list[Ints]:
    cuts: list[Ints] = []
    with suppress(TableauUnavailable):
        for piece in matroid.pieces:
            quota = MOST_CUTS // len(matroid.pieces)
            cuts += [piece.sensors[cut] for cut in _cuts_of_piece(piece, degree, quota, matroid.tolerance, budget.flag)]
    return cuts


def _cuts_of_piece(piece: Piece, largest: int, quota: int, tolerance: float, stop: StopFlag) -> list[Ints]:
    """Cuts of at most `largest` of the piece's rows: those that one basis shows, and more by search if they are few."""
    start = tableau(piece.rows, tolerance, stop)
    cuts = sorted((cut for cut in start.cuts(tolerance) if len(cut) <= largest), key=len)
    fits_in_memory = len(start.basis) * len(start.others) <= MAX_CELLS
    if fits_in_memory and len(cuts) < quota + FEWEST_OF_A_PIECE:
        entries = start.entries.toarray(order="C")
        others = start.others.astype(np.int64)
        smallest = 1
        most = max(quota, FEWEST_OF_A_PIECE)
        packed, _, _ = cocircuits(entries, start.basis.copy(), others, smallest, largest, most, tolerance, stop)
        cuts += unpacked(packed)
    return cuts
