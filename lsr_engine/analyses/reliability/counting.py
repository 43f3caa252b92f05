"""The number of failed sensors: the Poisson binomial distribution."""

import numpy as np

from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.compiled import kernel

# Arithmetic on subnormal numbers is very slow, and what they hold is below anything reported.
NEGLIGIBLE = 1e-305


def more_failures_than(count: int, p: Floats, q: Floats) -> Bracket:
    """The exact probability that more than `count` sensors fail."""
    return Bracket.exactly(*_tail_and_rest(count, np.array(p), np.array(q)))


@kernel
def _tail_and_rest(count: int, p: Floats, q: Floats) -> tuple[float, float]:
    exactly = np.zeros(count + 2)
    exactly[0] = 1.0
    tail = 0.0
    low = 0
    high = 0
    for sensor in range(len(p)):
        for failed in range(high + 1, low, -1):
            exactly[failed] = exactly[failed] * p[sensor] + exactly[failed - 1] * q[sensor]
        exactly[low] *= p[sensor]
        tail = tail + exactly[count + 1]
        exactly[count + 1] = 0.0
        high = min(high + 1, count)
        while high > low and exactly[high] < NEGLIGIBLE:
            exactly[high] = 0.0
            high = high - 1
        while low < high and exactly[low] < NEGLIGIBLE:
            exactly[low] = 0.0
            low = low + 1
    return tail, exactly.sum()
