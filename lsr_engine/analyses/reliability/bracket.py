"""Proven bounds on a probability of failure."""

import math
from dataclasses import dataclass

from lsr_engine.model.phrases import bounds_text
from lsr_engine.model.results import Reliability, StopReason

# Below this, products of probabilities underflow and digits are lost.
SMALLEST_PROBABILITY = 1e-290


@dataclass(frozen=True)
class Bracket:
    """Probability split three ways: known to fail, known to work, and undecided.

    All three are summed directly, so each keeps its digits however small it is. ``Bracket()`` knows nothing.
    """

    fails: float = 0.0
    works: float = 0.0
    undecided: float = 1.0

    @classmethod
    def exactly(cls, fails: float, works: float) -> "Bracket":
        """The bracket of a probability that is known exactly."""
        return cls(fails, works, 0.0)

    @classmethod
    def between(cls, fails: float, may_fail: float, works: float, may_work: float) -> "Bracket":
        """The bracket of a lower and an upper bound on failing, and the same on working."""
        # Both pairs differ by the same amount, but the smaller pair keeps more of its digits.
        undecided = may_fail - fails if may_fail < may_work else may_work - works
        return cls(fails, works, max(0.0, undecided))

    @property
    def may_fail(self) -> float:
        """The upper bound on the failure probability."""
        return min(1.0, self.fails + self.undecided)

    @property
    def may_work(self) -> float:
        """The upper bound on the reliability."""
        return min(1.0, self.works + self.undecided)

    @property
    def width(self) -> float:
        """The interval's width, relative to the smaller of reliability and unreliability.

        It is 0 if one of them is too small to compute, since no further work could narrow the interval.
        """
        if self.undecided == 0 or min(self.may_fail, self.may_work) < SMALLEST_PROBABILITY:
            return 0.0
        smaller = min(self.fails, self.works)
        quotient_fits = smaller > 1e-300 * self.undecided
        return self.undecided / smaller if quotient_fits else math.inf

    def __and__(self, other: "Bracket") -> "Bracket":
        """The tighter bracket that follows from two brackets of the same probability."""
        if self.undecided == 0:
            return self
        if other.undecided == 0:
            return other
        both = Bracket.between(
            max(self.fails, other.fails),
            min(self.may_fail, other.may_fail),
            max(self.works, other.works),
            min(self.may_work, other.may_work),
        )
        # Bounds that meet only by rounding do not make the answer exact.
        return both if both.undecided else min(self, other, key=lambda bracket: bracket.undecided)

    def either(self, other: "Bracket") -> "Bracket":
        """Bounds on failing in this way or the other.

        More failed sensors make both likelier, so they are positively correlated (Harris's
        inequality), and treating them as independent can only overstate the risk.
        """
        both = Bracket.between(
            max(self.fails, other.fails),
            self.may_fail + self.works * other.may_fail,
            self.works * other.works,
            min(self.may_work, other.may_work),
        )
        if both.undecided:
            return both
        # Where one risk is far below the other, the gap between the bounds rounds to 0. That is no exact answer.
        lost_to_rounding = min(self.may_fail, other.may_fail) * both.may_work
        return Bracket(both.fails, both.works, lost_to_rounding)

    def describe(self) -> str:
        """The bounds in words, for a progress report."""
        low, high = bounds_text((self.fails, self.may_fail), (self.works, self.may_work))
        return f"Failure probability from {low} to {high} (certified)"

    def result(self, method: str, stop_reason: StopReason = "finished") -> Reliability:
        """The bounds as the answer of a method. Its values are the middles of the intervals."""
        fails = self.fails
        may_fail = self.may_fail
        works = self.works
        may_work = self.may_work
        # Rounding errors add up in a sum near 1, so the large probability is taken from the small one.
        if may_fail < 0.5:
            works = 1 - may_fail
            may_work = 1 - fails
        elif may_work < 0.5:
            fails = 1 - may_work
            may_fail = 1 - works
        return Reliability(
            unreliability=(fails + may_fail) / 2,
            lower=fails,
            upper=may_fail,
            reliability=(works + may_work) / 2,
            reliability_lower=works,
            reliability_upper=may_work,
            kind="certified" if self.undecided else "exact",
            method=method,
            stop_reason=stop_reason,
        )


# What is known where the probability of failing, or of working, is above 0 but has underflowed.
HARDLY_EVER_FAILS = Bracket(fails=0.0, works=1.0, undecided=SMALLEST_PROBABILITY)
HARDLY_EVER_WORKS = Bracket(fails=1.0, works=0.0, undecided=SMALLEST_PROBABILITY)
