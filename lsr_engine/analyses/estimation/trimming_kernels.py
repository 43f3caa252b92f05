"""Try every set of readings that could be trimmed.

Leaving out a set T lowers the sum of squares by r_T' (I − H)_TT⁻¹ r_T, where r holds the residuals and H is the hat
matrix. This is called the gain of T. The sets are visited depth first. Those that begin alike share the rows of a
Cholesky factor of (I − H)_TT, so each costs only a few operations.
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
    """Return the set of `size` candidates with the highest gain, those that all rivals share, and if all were tried.

    `influence` is the candidates' block of I − H, and `residuals` are theirs. A rival is a set that gains at least
    `rival_gain`. Not all sets are tried if time runs out, or if some would leave a variable nearly undetermined.
    """
    count = len(residuals)
    # Level i of these arrays describes the fit without `chosen[:i]`: the variance of each candidate's residual, that
    # residual, and the gain so far. Row i of `factor` is the Cholesky row of `chosen[i]`.
    pivots = np.empty((size, count))
    rests = np.empty((size, count))
    gains = np.zeros(size)
    factor = np.empty((size, count))
    for sensor in range(count):
        pivots[0, sensor] = influence[sensor, sensor]
        rests[0, sensor] = residuals[sensor]
    # The current set, in rising order. Each level goes on from the candidate after its entry.
    chosen = np.full(size, -1)
    best = np.arange(size)
    highest_gain = -1.0
    rivals = 0
    rivals_holding = np.zeros(count, np.int64)
    level = 0
    were_all_tried = True
    while level >= 0:
        if stop_requested(stop):
            were_all_tried = False
            break
        if level == size - 1:
            # The last member. Nearly all time is spent here, so a test without a division rules out most sets.
            pivot_of = pivots[level]
            rest_of = rests[level]
            so_far = gains[level]
            for sensor in range(chosen[level] + 1, count):
                if pivot_of[sensor] < SMALLEST_PIVOT:
                    were_all_tried = False
                elif rest_of[sensor] ** 2 >= (min(highest_gain, rival_gain) - so_far) * pivot_of[sensor]:
                    chosen[level] = sensor
                    gain = so_far + rest_of[sensor] ** 2 / pivot_of[sensor]
                    if gain >= rival_gain:
                        rivals += 1
                        for place in range(size):
                            rivals_holding[chosen[place]] += 1
                    if gain > highest_gain:
                        highest_gain = gain
                        for place in range(size):
                            best[place] = chosen[place]
            level -= 1
            continue
        chosen[level] += 1
        sensor = chosen[level]
        if sensor > count - (size - level):
            # Too few candidates are left to fill the set.
            level -= 1
        elif pivots[level, sensor] < SMALLEST_PIVOT:
            were_all_tried = False
        else:
            _leave_out(influence, factor, pivots, rests, level, sensor)
            gains[level + 1] = gains[level] + rests[level, sensor] ** 2 / pivots[level, sensor]
            level += 1
            chosen[level] = sensor
    # Without any rival, no candidate counts as shared.
    return best, rivals_holding == max(1, rivals), were_all_tried


@kernel
def _leave_out(influence: Floats, factor: Floats, pivots: Floats, rests: Floats, level: int, sensor: int) -> None:
    """Leave out `sensor`: fill this level of `factor`, and the next level of `pivots` and `rests`.

    The arrays are those of `best_trimming`. Only the entries of later sensors are needed, so only those are filled.
    """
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
    # With that row of the factor, one step of elimination gives the next level.
    step = rests[level, sensor] / root
    pivot_of = pivots[level, after:]
    rest_of = rests[level, after:]
    next_pivots = pivots[level + 1, after:]
    next_rests = rests[level + 1, after:]
    for other in range(len(row)):
        next_pivots[other] = pivot_of[other] - row[other] ** 2
        next_rests[other] = rest_of[other] - row[other] * step
