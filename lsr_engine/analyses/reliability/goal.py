"""When a reliability method may stop."""

import math
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.reliability.methods import CUT_SOLVERS, HIGHS
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

CERTIFIED_WIDTH = 1e-3
ESTIMATE_HALF_WIDTH = 1e-2
MAX_SAMPLES = 10**12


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
