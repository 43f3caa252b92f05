"""What every method of diagnosis returns, and how it declines."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.errors import InputError

ENDED = -1
UNRECORDED = -2
MOST_FOR_DP = 18


@dataclass(frozen=True)
class Plan:
    """`states` has a row for each way in which the untested sensors may have failed, or for each sample.

    `choose` takes which of them are tested, and the row of a state that fits their results. It
    gives the place of the next among them, or ENDED. `bound` is a solver's, where it did not finish.
    Over listed outcomes, `policy` gives the same place from the failed and the working sensors as bits.
    """

    method: str
    cost: float | None
    choose: Callable[[Mask, int], int]
    states: Mask
    weights: Floats
    is_optimal: bool = False
    is_cut_short: bool = False
    bound: float | None = None
    std_error: float | None = None
    samples: int | None = None
    lower_bounds: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    policy: Callable[[int, int], int] | None = None


class TooLarge(InputError):
    """A method cannot hold the instance."""

    def __init__(self, cause: str, remedy: str = "Use lookahead, or auto.", place: str = "") -> None:
        super().__init__(cause, remedy, place)


def require_wear(case: Case, method: str) -> None:
    if case.model != WEAR:
        raise TooLarge(f"the method {method} is for plain k-out-of-n systems under the model wear", _instead(case))


def require_at_most(case: Case, method: str, most: int) -> None:
    if (count := len(case.untested)) > most:
        raise TooLarge(f"the method {method} holds up to {most} untested sensors, not {count:,}", _instead(case))


def _instead(case: Case) -> str:
    return f"Use {'dp' if len(case.untested) <= MOST_FOR_DP else 'lookahead'}, or auto."


def bits_of(marks: Mask) -> int:
    return sum(1 << int(place) for place in np.flatnonzero(marks))


def places_of(case: Case, sensors: Ints | list[int]) -> Ints:
    """Where these are among the untested sensors."""
    return np.searchsorted(case.untested, sensors)
