"""The probability that one block loses rank, by factoring."""

import math

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def factor(
    rows: Floats, p: Floats, q: Floats, floor: float, tolerance: float, stop: StopFlag
) -> tuple[float, float, float]:
    """The probability that the working rows lack full column rank, have it, or were left undecided.

    Branch on the first working row that adds rank, contract it, and recurse on the rows after it.
    Branches less likely than `floor` are left undecided.
    """
    height, width = rows.shape
    # Level d holds the rows still to decide, in coordinates of the width - d directions still hidden.
    levels = np.empty((width, height, width))
    sensors = np.empty((width, height), np.int64)
    counts = np.zeros(width, np.int64)
    tried = np.zeros(width, np.int64)
    chances = np.ones(width)
    mirror = np.empty(width)
    for row in range(height):
        squares = 0.0
        for column in range(width):
            levels[0, counts[0], column] = rows[row, column]
            squares += rows[row, column] ** 2
        sensors[0, counts[0]] = row
        counts[0] += squares > tolerance * tolerance
    fails = 0.0
    works = 0.0
    undecided = 0.0
    depth = 0
    while depth >= 0:
        place = tried[depth]
        hidden = width - depth
        chance = chances[depth]
        if counts[depth] - place < hidden:
            fails = fails + chance
            depth = depth - 1
            continue
        if chance <= floor or stop_requested(stop):
            undecided = undecided + chance
            depth = depth - 1
            continue
        sensor = sensors[depth, place]
        tried[depth], chances[depth], chance = place + 1, chance * q[sensor], chance * p[sensor]
        if hidden == 1:
            works += chance
        elif hidden == 2:
            # One direction is left, and the block fails if every later row that sees it does.
            x = levels[depth, place, 0]
            y = levels[depth, place, 1]
            zero = tolerance * math.sqrt(x * x + y * y)
            rescued = 0.0
            for row in range(place + 1, counts[depth]):
                if abs(levels[depth, row, 0] * y - levels[depth, row, 1] * x) > zero:
                    rescued += chance * p[sensors[depth, row]]
                    chance *= q[sensors[depth, row]]
            fails = fails + chance
            works = works + rescued
        elif chance > 0:
            # A Householder reflection turns the contracted row onto the last coordinate, which is dropped.
            last = hidden - 1
            squares = 0.0
            for column in range(hidden):
                mirror[column] = levels[depth, place, column]
                squares += mirror[column] ** 2
            length = math.copysign(math.sqrt(squares), mirror[last])
            mirror[last] += length
            scale = 1 / (length * mirror[last])
            kept = 0
            for row in range(place + 1, counts[depth]):
                overlap = 0.0
                squares = 0.0
                for column in range(hidden):
                    overlap += levels[depth, row, column] * mirror[column]
                for column in range(last):
                    value = levels[depth, row, column] - scale * overlap * mirror[column]
                    levels[depth + 1, kept, column] = value
                    squares += value * value
                sensors[depth + 1, kept] = sensors[depth, row]
                kept += squares > tolerance * tolerance
            depth += 1
            counts[depth] = kept
            tried[depth] = 0
            chances[depth] = chance
    return fails, works, undecided
