"""The recursion (4) of Yavuz et al., in one pass over all states of knowledge.

A state is a number in base 3, whose digit i says what is known of sensor i: WORKS, FAILED or UNTESTED. A test lowers a
digit, by 1 if the sensor has failed and by 2 if it works. So every state comes after the states that it leads to.

A state's mass is its probability. Its value is the least expected cost from there on, times its mass. With values in
place of costs, (4) needs no division:

    value = min over the tests of (cost of the test * mass + value if it has failed + value if it works)

The states that share their high digits form a block, which is small enough for the processor's cache.
"""

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

WORKS = 0
FAILED = 1
UNTESTED = 2
LOW_DIGITS = 7


def state_number(count: int, failed: int, working: int) -> int:
    """The state of `count` sensors in which these have failed and these work. Both sets are given as bits.

    >>> np.base_repr(state_number(4, failed=0b0001, working=0b0100), 3)
    '2021'
    """
    all_untested = 3**count - 1
    return all_untested - (UNTESTED - FAILED) * _ones_at(failed) - (UNTESTED - WORKS) * _ones_at(working)


def _ones_at(bits: int) -> int:
    """The number whose digits in base 3 are these bits."""
    return int(f"{bits:b}", 3)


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
    """Write each state's value to `values` and its best test to `tests`. Returns False if it was interrupted.

    Sets of sensors are bits. `costs` and `before` hold each sensor's cost and its set of prerequisites. Three arrays
    are indexed by a set: `weights` is the chance that just these have failed, `ends_by_failed` says whether testing
    ends when these are found failed, and `ends_by_working` whether it ends when these are found working.
    Where testing has ended, the entry of `tests` means nothing.
    """
    count = len(costs)
    all_sensors = (1 << count) - 1
    low_digits = min(count, LOW_DIGITS)
    block_size = 3**low_digits
    low_outcomes = 1 << low_digits
    low_failed, low_untested, low_steps = _decoded(low_digits)
    high_failed, high_untested, high_steps = _decoded(count - low_digits)
    # `margins[high, subset]` is the chance of the results in `high`, with just this subset of the low sensors failed.
    margins = np.empty((len(high_untested), low_outcomes))
    masses = np.empty(block_size)
    for high in range(len(high_untested)):
        if stop_requested(stop):
            return False
        block_start = high * block_size
        best = values[block_start : block_start + block_size]
        chosen = tests[block_start : block_start + block_size]

        # A state's mass is the sum over the two results of any untested sensor. With none, it is an outcome's weight.
        step = high_steps[high]
        for subset in range(low_outcomes):
            if step:
                margins[high, subset] = margins[high - step, subset] + margins[high - 2 * step, subset]
            else:
                margins[high, subset] = weights[high_failed[high] << low_digits | subset]
        for low in range(block_size):
            step = low_steps[low]
            if step:
                masses[low] = masses[low - step] + masses[low - 2 * step]
            else:
                masses[low] = margins[high, low_failed[low]]
            best[low] = np.inf

        # A test of a high sensor leads to earlier blocks, so it is tried on the whole block at once.
        untested_in_block = high_untested[high] << low_digits
        step = block_size
        for sensor in range(low_digits, count):
            if untested_in_block >> sensor & 1 and not before[sensor] & untested_in_block:
                if_failed = values[block_start - step :]
                if_working = values[block_start - 2 * step :]
                for low in range(block_size):
                    value = costs[sensor] * masses[low] + if_failed[low] + if_working[low]
                    if value < best[low] and not before[sensor] & low_untested[low]:
                        best[low] = value
                        chosen[low] = sensor
            step *= 3

        # A test of a low sensor leads to earlier states of this block, so these are finished one by one.
        for low in range(block_size):
            failed = high_failed[high] << low_digits | low_failed[low]
            untested = untested_in_block | low_untested[low]
            working = all_sensors - failed - untested
            if not untested or ends_by_failed[failed] or ends_by_working[working]:
                best[low] = 0.0
                continue
            step = 1
            for sensor in range(low_digits):
                if untested >> sensor & 1 and not before[sensor] & untested:
                    value = costs[sensor] * masses[low] + best[low - step] + best[low - 2 * step]
                    if value < best[low]:
                        best[low] = value
                        chosen[low] = sensor
                step *= 3
    return True


@kernel
def _decoded(count: int) -> tuple[Ints, Ints, Ints]:
    """For each state of `count` sensors: its failed sensors as bits, its untested sensors as bits, and its step.

    The step is 3**i, where i is the first untested sensor. It is 0 if all are tested.
    """
    failed = np.zeros(3**count, np.int64)
    untested = np.zeros(3**count, np.int64)
    steps = np.zeros(3**count, np.int64)
    for state in range(1, 3**count):
        # The digits above the lowest form a smaller number, which is already decoded.
        rest = state // 3
        digit = state % 3
        failed[state] = failed[rest] << 1
        untested[state] = untested[rest] << 1
        steps[state] = 3 * steps[rest]
        if digit == FAILED:
            failed[state] |= 1
        elif digit == UNTESTED:
            untested[state] |= 1
            steps[state] = 1
    return failed, untested, steps
