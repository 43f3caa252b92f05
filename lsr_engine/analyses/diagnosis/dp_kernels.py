"""One pass over all states of knowledge, as numbers in base 3: a digit is 0 for works, 1 for failed, 2 for untested.

A test lowers a digit, so every state comes after its successors. A state's value is its cost to go
times its probability, which needs no division. The low digits form blocks that fit the cache.
"""

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

LOW_DIGITS = 7


@kernel
def best_tests(
    weights: Floats,
    costs: Floats,
    before: Ints,
    ends_by_failed: Mask,
    ends_by_working: Mask,
    values: Floats,
    tests: Ints,
    stop: StopFlag,
) -> bool:
    """Fill `values` and `tests`. `weights` and the ends go by subsets, as bits. False if it was interrupted."""
    count = len(costs)
    low_digits = min(count, LOW_DIGITS)
    size = 3**low_digits
    width = 1 << low_digits
    low_failed, low_open, low_steps = _digits(low_digits)
    high_failed, high_open, high_steps = _digits(count - low_digits)
    # For each block, the weight of each way in which all the low sensors may be.
    margins = np.empty((len(high_open), width))
    masses = np.empty(size)
    for high in range(len(high_open)):
        if stop_requested(stop):
            return False
        step = high_steps[high]
        for subset in range(width):
            margins[high, subset] = (
                margins[high - step, subset] + margins[high - 2 * step, subset]
                if step
                else weights[high_failed[high] << low_digits | subset]
            )
        best = values[high * size : (high + 1) * size]
        chosen = tests[high * size : (high + 1) * size]
        for low in range(size):
            step = low_steps[low]
            masses[low] = masses[low - step] + masses[low - 2 * step] if step else margins[high, low_failed[low]]
            best[low] = np.inf
        untested = high_open[high] << low_digits
        step = size
        for sensor in range(low_digits, count):
            if untested >> sensor & 1 and not before[sensor] & untested:
                failing = values[high * size - step :]
                working = values[high * size - 2 * step :]
                for low in range(size):
                    value = costs[sensor] * masses[low] + failing[low] + working[low]
                    if value < best[low] and not before[sensor] & low_open[low]:
                        best[low] = value
                        chosen[low] = sensor
            step *= 3
        for low in range(size):
            failed = high_failed[high] << low_digits | low_failed[low]
            still_open = untested | low_open[low]
            if not still_open or ends_by_failed[failed] or ends_by_working[(1 << count) - 1 - failed - still_open]:
                best[low] = 0.0
                continue
            step = 1
            for sensor in range(low_digits):
                if still_open >> sensor & 1 and not before[sensor] & still_open:
                    value = costs[sensor] * masses[low] + best[low - step] + best[low - 2 * step]
                    if value < best[low]:
                        best[low] = value
                        chosen[low] = sensor
                step *= 3
    return True


@kernel
def _digits(count: int) -> tuple[Ints, Ints, Ints]:
    """For each number: its failed and its untested sensors as bits, and the worth of its lowest untested digit."""
    failed = np.zeros(3**count, np.int64)
    untested = np.zeros(3**count, np.int64)
    steps = np.zeros(3**count, np.int64)
    for number in range(1, 3**count):
        rest = number // 3
        digit = number % 3
        failed[number], untested[number] = 2 * failed[rest] + (digit == 1), 2 * untested[rest] + (digit == 2)
        steps[number] = 1 if digit == 2 else 3 * steps[rest]
    return failed, untested, steps
