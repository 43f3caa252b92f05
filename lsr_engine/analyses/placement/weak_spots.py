"""The cuts that keep a plan from a degree of redundancy, and who would see what they hide."""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.cuts.cocircuit_kernels import cocircuits
from lsr_engine.analyses.cuts.cocircuits import unpacked
from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.analyses.redundancy.branching import branch
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.system import sensor_indices
from lsr_engine.runtime.budget import Budget, Interrupted

MOST_CUTS = 300
FEWEST_OF_A_PIECE = 10
LISTING_SECONDS = 0.5


class _UpToDegree(Findings):
    """The search may stop once it knows on which side of this degree the system lies."""

    def __init__(self, matroid: SensorMatroid, budget: Budget, degree: int) -> None:
        super().__init__(problem_of_matroid(matroid), budget)
        self.degree = degree

    @property
    def is_proven(self) -> bool:
        return self.smallest_possible > self.degree or len(self.best) <= self.degree

    def report(self, activity: str) -> None:
        """The degree of a plan on trial is no news."""


def too_small_cut(matroid: SensorMatroid, degree: int, budget: Budget) -> Ints | None:
    """None is a proof of the degree."""
    found = _UpToDegree(matroid, budget, degree).after("auto", branch)
    if found.upper < degree:
        return sensor_indices(matroid.system, found.cut)
    if found.lower < degree:
        raise Interrupted
    return None


def more_cuts(matroid: SensorMatroid, degree: int, budget: Budget) -> list[Ints]:
    """Other cuts of up to `degree` sensors, block by block. Many at once save rounds of the MIP."""
    cuts: list[Ints] = []
    with budget.part(0.2, LISTING_SECONDS) as part, suppress(TableauUnavailable):
        for piece in matroid.pieces:
            start = tableau(piece.rows, matroid.tolerance, part.flag)
            most = MOST_CUTS // len(matroid.pieces)
            found = sorted((cut for cut in start.cuts(matroid.tolerance) if len(cut) <= degree), key=len)
            if len(start.basis) * len(start.others) <= MAX_CELLS and len(found) < most + FEWEST_OF_A_PIECE:
                found += unpacked(
                    cocircuits(
                        start.entries.toarray(order="C"), start.basis.copy(), start.others.astype(np.int64),
                        1, degree, max(most, FEWEST_OF_A_PIECE), matroid.tolerance, part.flag,
                    )[0]
                )  # fmt: skip
            cuts += [piece.sensors[cut] for cut in found]
    return cuts


def hidden_direction(pool: SensorMatroid, working: Mask, mixed: bool = False) -> Floats | None:
    """One that the `working` sensors cannot see: the first, or a random mix of all."""
    reduced = echelon(pool.rows, pool.tolerance, without=np.flatnonzero(~working))
    if reduced.rank == pool.rank:
        return None
    if mixed:
        return reduced.hidden_direction(np.random.default_rng(0).uniform(1, 2, pool.rank - reduced.rank))
    return reduced.first_hidden_direction()
