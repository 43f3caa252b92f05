"""The probability that one block loses rank, by factoring: a split into the cases that a sensor works and fails.

A direction of the variables is *hidden* if no working sensor so far reads it. To *contract* a working sensor is to
write the other rows in coordinates of the directions that it leaves hidden, which are one fewer.
"""

import math

import numpy as np

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

NO_DEVICE = -1


@kernel
def factor(
    rows: Floats, devices: Ints, p: Floats, q: Floats, floor: float, tolerance: float, stop: StopFlag
) -> tuple[float, float, float]:
    """Return the probabilities that the working rows lack full column rank, that they have it, and that it is unknown.

    `rows` is dense, and `devices` gives each row's device, whose rows must follow each other. `p` and `q` give each
    device's probability to work and to fail. The search branches on which row is the first to work among those that
    add rank. It contracts that row, and goes on with the rows after it. Those of the same device then work for sure.
    A branch is left undecided if its probability is at most `floor`, or after a stop.
    """
    height, width = rows.shape
    # The stack of the search. At depth d, d rows are contracted, and width - d directions are hidden.
    # `levels[d]` has `counts[d]` rows that see a hidden direction, in its first width - d columns.
    # `owners[d]` gives the device of each of them, and `last_working[d]` that of the row contracted last.
    levels = np.empty((width, height, width))
    # Indices in the inner loops are unsigned, so that numba need not test whether they count from the end.
    owners = np.empty((width, height), np.uint32)
    counts = np.zeros(width, np.int64)
    last_working = np.full(width, NO_DEVICE, np.int64)
    # By depth: how many of its rows have had their branch, and the probability to get there and find them all failed.
    tried = np.zeros(width, np.int64)
    chances = np.ones(width)
    # Scratch for the normal vector of a reflection.
    mirror = np.empty(width)

    # Depth 0 has all rows that are not zero. Any other is overwritten by the next row.
    for row in range(height):
        squares = 0.0
        for column in range(width):
            levels[0, counts[0], column] = rows[row, column]
            squares += rows[row, column] ** 2
        owners[0, counts[0]] = devices[row]
        if squares > tolerance * tolerance:
            counts[0] += 1

    fails = 0.0
    works = 0.0
    undecided = 0.0
    depth = 0
    while depth >= 0:
        place = tried[depth]
        hidden = width - depth
        chance = chances[depth]
        rows_left = counts[depth] - place
        if rows_left < hidden:
            fails += chance
            depth -= 1
            continue
        if chance <= floor or stop_requested(stop):
            undecided += chance
            depth -= 1
            continue

        # The case that the next row fails stays on the stack. The case that it works is followed below.
        device = owners[depth, place]
        if device == last_working[depth]:
            chances[depth] = 0.0
        else:
            chances[depth] = chance * q[device]
            chance *= p[device]
        next_place = place + 1
        while next_place < counts[depth] and owners[depth, next_place] == device:
            next_place += 1
        tried[depth] = next_place

        if hidden == 1:
            works += chance
        elif hidden == 2:
            # The row (x, y) leaves only the direction (y, -x). The block fails if all later rows that see it fail.
            x = levels[depth, place, 0]
            y = levels[depth, place, 1]
            largest_zero = tolerance * math.sqrt(x * x + y * y)
            rescued = 0.0
            for row in range(place + 1, next_place):
                if abs(levels[depth, row, 0] * y - levels[depth, row, 1] * x) > largest_zero:
                    rescued += chance
                    chance = 0.0
            for row in range(np.uint64(next_place), np.uint64(counts[depth])):
                reading = levels[depth, row, 0] * y - levels[depth, row, 1] * x
                if abs(reading) > largest_zero and owners[depth, row] != device:
                    device = owners[depth, row]
                    rescued += chance * p[device]
                    chance *= q[device]
            fails += chance
            works += rescued
        elif chance > 0:
            # Contract the row. First find the Householder reflection that turns it onto the last coordinate.
            last = hidden - 1
            squares = 0.0
            for column in range(hidden):
                mirror[column] = levels[depth, place, column]
                squares += mirror[column] ** 2
            length = math.copysign(math.sqrt(squares), mirror[last])
            mirror[last] += length
            scale = 1 / (length * mirror[last])

            # Reflect the later rows into the next depth, without that coordinate.
            kept = 0
            for row in range(np.uint64(place + 1), np.uint64(counts[depth])):
                overlap = 0.0
                squares = 0.0
                for column in range(hidden):
                    overlap += levels[depth, row, column] * mirror[column]
                for column in range(last):
                    value = levels[depth, row, column] - scale * overlap * mirror[column]
                    levels[depth + 1, kept, column] = value
                    squares += value * value
                owners[depth + 1, kept] = owners[depth, row]
                # A row that has become zero is overwritten. The truth value is added, to save a branch in a hot loop.
                kept += squares > tolerance * tolerance
            depth += 1
            counts[depth] = kept
            last_working[depth] = device
            tried[depth] = 0
            chances[depth] = chance
    return fails, works, undecided
