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

    All three are summed directly, so each keeps its digits however small it is.
    """

    fails: float = 0.0
    works: float = 0.0
    undecided: float = 1.0

    @classmethod
    def exactly(cls, fails: float, works: float) -> "Bracket":
        return cls(fails, works, 0.0)

    @classmethod
    def between(cls, fails: float, may_fail: float, works: float, may_work: float) -> "Bracket":
        """From bounds on both probabilities, of which the smaller pair has the better difference."""
        return cls(fails, works, max(0.0, may_fail - fails if may_fail < may_work else may_work - works))

    @property
    def may_fail(self) -> float:
        return min(1.0, self.fails + self.undecided)

    @property
    def may_work(self) -> float:
        return min(1.0, self.works + self.undecided)

    @property
    def width(self) -> float:
        """The interval's width, relative to the smaller of reliability and unreliability."""
        if self.undecided == 0 or min(self.may_fail, self.may_work) < SMALLEST_PROBABILITY:
            return 0.0
        smaller = min(self.fails, self.works)
        return self.undecided / smaller if smaller > 1e-300 * self.undecided else math.inf

    def __and__(self, other: "Bracket") -> "Bracket":
        """What two brackets of one probability say together."""
        if min(self.undecided, other.undecided) == 0:
            return self if self.undecided == 0 else other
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
        lost_to_rounding = min(self.may_fail, other.may_fail) * both.may_work
        return both if both.undecided else Bracket(both.fails, both.works, lost_to_rounding)

    def describe(self) -> str:
        low, high = bounds_text((self.fails, self.may_fail), (self.works, self.may_work))
        return f"Failure probability from {low} to {high} (certified)"

    def result(self, method: str, stop_reason: StopReason = "finished") -> Reliability:
        # Rounding adds up in a sum near 1, so that one is taken from the small one.
        failing = (self.fails, self.may_fail)
        working = (self.works, self.may_work)
        if self.may_fail < 0.5:
            working = (1 - self.may_fail, 1 - self.fails)
        elif self.may_work < 0.5:
            failing = (1 - self.may_work, 1 - self.works)
        return Reliability(
            unreliability=sum(failing) / 2,
            lower=failing[0],
            upper=failing[1],
            reliability=sum(working) / 2,
            reliability_lower=working[0],
            reliability_upper=working[1],
            kind="certified" if self.undecided else "exact",
            method=method,
            stop_reason=stop_reason,
        )
