"""When a reliability method may stop."""

import math
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.reliability.methods import CUT_SOLVERS, HIGHS
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

# The default goals: the width of a proven interval, and half that of an estimate's. Both are relative to the smaller of
# the failure probability and the reliability.
CERTIFIED_WIDTH = 1e-3
ESTIMATE_HALF_WIDTH = 1e-2
MAX_SAMPLES = 10**12


@dataclass(frozen=True)
class Goal:
    """A method stops at a relative error, at a number of samples, or at whichever of the two comes first.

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
        if self.rel_error is not None and not _is_relative_error(self.rel_error):
            raise InputError(
                f"the relative error {self.rel_error} is not valid",
                "Give a number between 0 and 1, such as 0.01.",
            )
        if self.samples is not None and not _is_sample_count(self.samples):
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
        if self.rel_error:
            return self.rel_error
        if self.samples:
            # No interval is narrow enough, so the run draws all its samples.
            return -math.inf
        return ESTIMATE_HALF_WIDTH


def _is_relative_error(value: float) -> bool:
    return isinstance(value, int | float | np.floating) and 0 < value < 1


def _is_sample_count(value: int) -> bool:
    return isinstance(value, int | np.integer) and 2 <= value <= MAX_SAMPLES
