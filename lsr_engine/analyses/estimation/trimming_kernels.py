"""Try every set of readings that could be trimmed.

Leaving out a set T lowers the sum of squares by r_T' (I − H)_TT⁻¹ r_T. Sets that begin alike share
the rows of a Cholesky factor, so each costs a few operations.
"""

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# A reading that shows less of its own error than this cannot be judged in floating point.
SMALLEST_PIVOT = 1e-7


@kernel
def best_trimming(
    influence: Floats, residuals: Floats, size: int, rival_gain: float, stop: StopFlag
) -> tuple[Ints, Mask, bool]:
    """The set of `size` that gains most, what all sets that gain `rival_gain` share, and whether all were tried."""
    count = len(residuals)
    factor = np.empty((size, count))
    pivots = np.empty((size, count))
    rests = np.empty((size, count))
    for sensor in range(count):
        pivots[0, sensor], rests[0, sensor] = influence[sensor, sensor], residuals[sensor]
    chosen = np.full(size, -1)
    best = np.arange(size)
    gains = np.zeros(size)
    memberships = np.zeros(count, np.int64)
    rivals = 0
    highest = -1.0
    level = 0
    is_whole = True
    while level >= 0:
        if stop_requested(stop):
            is_whole = False
            break
        if level == size - 1:
            pivot_of = pivots[level]
            rest_of = rests[level]
            so_far = gains[level]
            for sensor in range(chosen[level] + 1, count):
                if pivot_of[sensor] < SMALLEST_PIVOT:
                    is_whole = False
                elif rest_of[sensor] ** 2 >= (min(highest, rival_gain) - so_far) * pivot_of[sensor]:
                    chosen[level], gain = sensor, so_far + rest_of[sensor] ** 2 / pivot_of[sensor]
                    rivals += gain >= rival_gain
                    for place in range(size):
                        memberships[chosen[place]] += gain >= rival_gain
                        best[place] = chosen[place] if gain > highest else best[place]
                    highest = max(highest, gain)
            level -= 1
            continue
        chosen[level] += 1
        sensor = chosen[level]
        if sensor > count - (size - level):
            level -= 1
        elif pivots[level, sensor] < SMALLEST_PIVOT:
            is_whole = False
        else:
            _leave_out(influence, factor, pivots, rests, level, sensor)
            gains[level + 1] = gains[level] + rests[level, sensor] ** 2 / pivots[level, sensor]
            level += 1
            chosen[level] = sensor
    return best, memberships == max(1, rivals), is_whole


@kernel
def _leave_out(influence: Floats, factor: Floats, pivots: Floats, rests: Floats, level: int, sensor: int) -> None:
    """Fill the next level, for the sensors after this one."""
    after = sensor + 1
    root = np.sqrt(pivots[level, sensor])
    row = factor[level, after:]
    own = influence[sensor, after:]
    for other in range(len(row)):
        row[other] = own[other] * (1 / root)
    for earlier in range(level):
        share = factor[earlier, sensor] / root
        known = factor[earlier, after:]
        for other in range(len(row)):
            row[other] -= share * known[other]
    step = rests[level, sensor] / root
    pivot_of = pivots[level, after:]
    rest_of = rests[level, after:]
    next_pivots = pivots[level + 1, after:]
    next_rests = rests[level + 1, after:]
    for other in range(len(row)):
        next_pivots[other] = pivot_of[other] - row[other] ** 2
        next_rests[other] = rest_of[other] - row[other] * step
