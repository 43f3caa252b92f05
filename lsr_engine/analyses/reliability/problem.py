"""What every reliability method is given, and when it may stop."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import more_failures_than
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget

CERTIFIED_WIDTH = 1e-3
ESTIMATE_HALF_WIDTH = 1e-2
QUICK_REDUNDANCY_WORK = 1e9
MAX_SAMPLES = 10**12
HIGHS = "highs"
SEARCH = "search"
CUT_SOLVERS = {
    HIGHS: "The papers' MIP, solved by HiGHS. For small systems or small blocks.",
    SEARCH: "The same cut problem, by a compiled search. For any size.",
}


@dataclass(frozen=True)
class Goal:
    """A relative error, a number of samples, or whichever of the two comes first.

    `cut_solver` is for the methods that ask for the likeliest cut at each step.
    """

    rel_error: float | None = None
    samples: int | None = None
    cut_solver: str = HIGHS

    def __post_init__(self) -> None:
        if not isinstance(self.cut_solver, str) or self.cut_solver not in CUT_SOLVERS:
            raise InputError(
                f"there is no cut solver {quoted(self.cut_solver)}", f"Choose from: {', '.join(CUT_SOLVERS)}."
            )
        if self.rel_error is not None and not (
            isinstance(self.rel_error, int | float | np.floating) and 0 < self.rel_error < 1
        ):
            raise InputError(
                f"the relative error {self.rel_error} is not valid",
                "Give a number between 0 and 1, such as 0.01.",
            )
        if self.samples is not None and not (
            isinstance(self.samples, int | np.integer) and 2 <= self.samples <= MAX_SAMPLES
        ):
            raise InputError(
                f"{self.samples} is not a valid number of samples",
                f"Give a whole number from 2 to {MAX_SAMPLES:,}.",
            )

    @property
    def width(self) -> float:
        """How wide a certified interval may be."""
        return self.rel_error or CERTIFIED_WIDTH

    @property
    def half_width(self) -> float:
        """How wide half an estimate's interval may be. A number of samples alone sets no such goal."""
        return self.rel_error or (-math.inf if self.samples else ESTIMATE_HALF_WIDTH)


class Problem:
    """A system, and each sensor's working probability `p` and failure probability `q`."""

    def __init__(self, matroid: SensorMatroid, p: Floats, q: Floats) -> None:
        self.matroid = matroid
        self.p = np.array(p)
        self.q = np.array(q)
        self.spare = matroid.size - matroid.k
        self.k_binds = matroid.k > matroid.rank
        self._redundancy: Redundancy | None = None

    @cached_property
    def too_few_work(self) -> Bracket:
        """The probability that fewer than k sensors work."""
        return more_failures_than(self.spare, self.p, self.q)

    def with_k(self, rank_failure: Bracket) -> Bracket:
        """Bounds on the system's failure, from bounds on its loss of rank."""
        return rank_failure.either(self.too_few_work) if self.k_binds else rank_failure

    def certain_outcome(self) -> Bracket | None:
        """The answer where probabilities of 0 and 1 leave nothing to chance."""
        if self._fails(np.flatnonzero(self.p == 0)):
            return Bracket.exactly(1.0, 0.0)
        if not self._fails(np.flatnonzero(self.q > 0)):
            return Bracket.exactly(0.0, 1.0)
        return None

    def quick_redundancy(self, budget: Budget) -> Redundancy:
        if self._redundancy is None:
            self._redundancy = circuit_branching(self.matroid, budget, QUICK_REDUNDANCY_WORK)
        return self._redundancy

    def _fails(self, failed: np.ndarray) -> bool:
        return len(failed) > self.spare or (len(failed) > 0 and self.matroid.rank_lost(failed) > 0)
