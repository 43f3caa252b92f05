"""The cuts that keep a plan from a degree of redundancy, and the sensors that would see what they hide.

A direction is a joint change of the variables. Its watchers are the sensors whose readings move with it.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lsr_engine.analyses.cuts.cocircuit_kernels import cocircuits
from lsr_engine.analyses.cuts.cocircuits import unpacked
from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.analyses.redundancy.branching import branch
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece, SensorMatroid
from lsr_engine.matroid.small_cuts import column_cuts
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.system import sensor_indices
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.compiled import StopFlag

# The pieces share MOST_CUTS evenly, but the search in each may go on to FEWEST_OF_A_PIECE.
MOST_CUTS = 300
FEWEST_OF_A_PIECE = 10
LISTING_SHARE = 0.2
LISTING_SECONDS = 0.5


class _UpToDegree(Findings):
    """Findings that let the redundancy search stop once it knows on which side of this degree the system lies."""

    def __init__(self, matroid: SensorMatroid, budget: Budget, degree: int) -> None:
        super().__init__(problem_of_matroid(matroid), budget)
        self.degree = degree

    @property
    def is_proven(self) -> bool:
        return self.smallest_possible > self.degree or len(self.best) <= self.degree

    def report(self, activity: str) -> None:
        """Report nothing, since the user has no use for the degree of a plan on trial."""


def too_small_cut(matroid: SensorMatroid, degree: int, budget: Budget) -> Ints | None:
    """A cut of at most `degree` sensors, or None if it is proven that there is none.

    Raises `Interrupted` if the search ends without either.
    """
    redundancy = _UpToDegree(matroid, budget, degree).after("auto", branch)
    if redundancy.upper < degree:
        return sensor_indices(matroid.system, redundancy.cut)
    if redundancy.lower < degree:
        raise Interrupted
    return None


def more_cuts(matroid: SensorMatroid, degree: int, budget: Budget) -> list[Ints]:
    """The cuts of at most `degree` sensors that a quick look at each block finds. They save rounds of the MIP."""
    cuts: list[Ints] = []
    with budget.part(LISTING_SHARE, LISTING_SECONDS) as part, suppress(TableauUnavailable):
        for piece in matroid.pieces:
            quota = MOST_CUTS // len(matroid.pieces)
            cuts += [piece.sensors[cut] for cut in _cuts_of_piece(piece, degree, quota, matroid.tolerance, part.flag)]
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


def watchers_by_variable(matroid: SensorMatroid) -> Iterator[Mask]:
    """For each variable, the sensors that see it."""
    for sensors in column_cuts(matroid.rows):
        watchers = np.zeros(matroid.size, bool)
        watchers[sensors] = True
        yield watchers


def watchers_of_hidden(matroid: SensorMatroid, working: Mask) -> Mask | None:
    """The sensors that see the first direction that is hidden from the `working` ones. None if none is hidden."""
    direction = hidden_direction(matroid, working)
    return None if direction is None else matroid.seeing(direction) & ~working


def hidden_direction(matroid: SensorMatroid, working: Mask, mixed: bool = False) -> Floats | None:
    """A direction that the `working` sensors cannot see, or None if they have full rank.

    It is the first such direction, or if `mixed`, a combination of all of them with fixed random weights.
    """
    reduced = echelon(matroid.rows, matroid.tolerance, without=np.flatnonzero(~working))
    if reduced.rank == matroid.rank:
        return None
    if mixed:
        return reduced.hidden_direction(np.random.default_rng(0).uniform(1, 2, matroid.rank - reduced.rank))
    return reduced.first_hidden_direction()
