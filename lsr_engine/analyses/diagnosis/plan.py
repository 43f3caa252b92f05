"""What every method of diagnosis returns, and how it declines."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.errors import InputError

# What a plan gives in place of a test: testing has ended, or the plan was not kept this far.
ENDED = -1
UNRECORDED = -2
MOST_FOR_DP = 18

# Takes the sensors found failed and those found working, and gives the next test. A sensor is given by its place among
# the untested ones, and a set of sensors by a number that has the bits at their places set.
Policy = Callable[[int, int], int]


@dataclass(frozen=True)
class Plan:
    """A rule for the next test, with its expected cost and what is known about the best possible cost."""

    method: str
    # None if there was no time to find it.
    cost: float | None
    # Takes a mask of the sensors that the plan has tested, and the row of a state that fits their results.
    # Gives the place of the next test among the untested sensors, or ENDED or UNRECORDED.
    choose: Callable[[Mask, int], int]
    # A row for each outcome or each sample, which marks the failed ones among the untested sensors.
    states: Mask
    # The probability of each row, given that the system is down.
    weights: Floats
    is_optimal: bool = False
    is_cut_short: bool = False
    # A solver's lower bound, where it did not prove the plan optimal.
    bound: float | None = None
    # Only if the cost was simulated.
    std_error: float | None = None
    samples: int | None = None
    lower_bounds: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # The same rule as `choose`. Only if the outcomes were listed.
    policy: Policy | None = None

    @property
    def is_simulated(self) -> bool:
        return self.samples is not None


class TooLarge(InputError):
    """A method cannot hold the instance."""

    def __init__(self, cause: str, remedy: str = "Use lookahead, or auto.", place: str = "") -> None:
        super().__init__(cause, remedy, place)


def require_wear(case: Case, method: str) -> None:
    if case.model != WEAR:
        raise TooLarge(f"the method {method} is for plain k-out-of-n systems under the model wear", method_advice(case))


def require_at_most(case: Case, method: str, most: int) -> None:
    count = len(case.untested)
    if count > most:
        raise TooLarge(
            f"the method {method} holds up to {most} untested {case.noun}s, not {count:,}", method_advice(case)
        )


def method_advice(case: Case) -> str:
    """The remedy for a refusal, which names a method that takes the case."""
    method = "dp" if len(case.untested) <= MOST_FOR_DP else "lookahead"
    return f"Use {method}, or auto."


def bits_of(marks: Mask) -> int:
    """The number whose bit i is set where `marks[i]` is."""
    return sum(1 << int(place) for place in np.flatnonzero(marks))


def places_of(case: Case, sensors: Ints | list[int]) -> Ints:
    """The places of these sensors in the list of untested ones."""
    return np.searchsorted(case.untested, sensors)
