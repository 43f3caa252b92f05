"""Trials of the random search for cuts, after the decoder of Lee and Brickell.

A trial puts the sensors in a random order. The first ones are its front, and the next WINDOW its window. It finds every
cut with at most MEMBERS sensors in the front and none in the window. Such a cut is the support of a combination of
three rows of the front's tableau that vanishes in the window, which one determinant tells.
"""

import numpy as np

from lsr_engine.matroid.tableau_kernels import gauss_jordan
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# The loops below are written for these two numbers.
MEMBERS = 3
WINDOW = 3
# Rounding grows in the tableau of a random basis, so smaller entries than this count as zero under any tolerance.
NOISE = 1e-8
# A determinant passes if it is below so many times a zero entry. One that passes wrongly only costs time.
MARGIN = 30


@kernel
def trial_cuts(readings: Floats, orders: Ints, front: int, most: int, tolerance: float, stop: StopFlag) -> Mask:
    """For each of the `orders`, mark the smallest cut of at most `most` sensors that its trial finds, if any.

    `readings` is Aᵀ. The cuts are not yet confirmed by rank.
    """
    cuts = np.zeros(orders.shape, np.bool_)
    zero = max(tolerance, NOISE)
    for trial, order in enumerate(orders):
        table = _tableau(readings, order, tolerance, stop)
        cut = _smallest_of_triples(table, front, most, zero, stop)
        for place, sensor in enumerate(order):
            cuts[trial, sensor] = cut[place]
    return cuts


@kernel
def shortest_front(readings: Floats, orders: Ints, tolerance: float, stop: StopFlag) -> int:
    """The fewest sensors that have full rank at the start of each of these orders."""
    front = 0
    for order in orders:
        table = _tableau(readings, order, tolerance, stop)
        if len(table):
            front = max(front, 1 + _first_entry(table[-1]))
    return front


@kernel
def _tableau(readings: Floats, order: Ints, tolerance: float, stop: StopFlag) -> Floats:
    """The RREF with the sensors in this order, and with each row scaled to a largest entry of 1."""
    table = np.empty(readings.shape)
    for row in range(len(table)):
        for place, sensor in enumerate(order):
            table[row, place] = readings[row, sensor]
    rank = gauss_jordan(table, np.arange(len(order)), tolerance, tolerance, stop)
    for row in range(rank):
        _scale(table[row])
    return table[:rank]


@kernel
def _smallest_of_triples(table: Floats, front: int, most: int, zero: float, stop: StopFlag) -> Mask:
    """Mark the smallest cut among the combinations of three rows that vanish in the window."""
    smallest = np.zeros(table.shape[1], np.bool_)
    # A front that lacks rank says nothing about the last rows, so those join every triple.
    row_count = len(table)
    while row_count and _first_entry(table[row_count - 1]) >= front:
        row_count -= 1
    if row_count < MEMBERS:
        _smallest_combination(table.copy(), front, most, zero, smallest, stop)
        return smallest
    threshold = MARGIN * zero if row_count == len(table) else np.inf

    x = table[:row_count, front].copy()
    y = table[:row_count, front + 1].copy()
    z = table[:row_count, front + 2].copy()
    for first in range(row_count):
        if stop_requested(stop):
            break
        for second in range(first + 1, row_count):
            normal_x = y[first] * z[second] - z[first] * y[second]
            normal_y = z[first] * x[second] - x[first] * z[second]
            normal_z = x[first] * y[second] - y[first] * x[second]
            for third in range(second + 1, row_count):
                if abs(normal_x * x[third] + normal_y * y[third] + normal_z * z[third]) <= threshold:
                    vectors = _triple_and_rest(table, (first, second, third), row_count)
                    most = _smallest_combination(vectors, front, most, zero, smallest, stop)
    return smallest


@kernel
def _triple_and_rest(table: Floats, triple: tuple[int, int, int], rest_from: int) -> Floats:
    vectors = np.empty((MEMBERS + len(table) - rest_from, table.shape[1]))
    for index in range(len(vectors)):
        row = triple[index] if index < MEMBERS else rest_from + index - MEMBERS
        for column in range(table.shape[1]):
            vectors[index, column] = table[row, column]
    return vectors


@kernel
def _smallest_combination(vectors: Floats, front: int, most: int, zero: float, smallest: Mask, stop: StopFlag) -> int:
    """Mark the shortest combination of the `vectors` that vanishes in the window, if it has at most `most` entries.

    Return the most entries of any that is still worth finding. Mostly the window leaves one vector. Otherwise each
    further column either vanishes too, which leaves one vector less, or it is a member of the cut.
    """
    for column in range(front, front + WINDOW):
        if _is_seen(vectors, column, zero):
            vectors = _vanishing_in(vectors, column)
    # Each entry has the vectors that are left, the next column, and the number of members before that.
    stack = [(vectors, 0, 0)]
    while len(stack) and not stop_requested(stop):
        vectors, column, members = stack.pop()
        if len(vectors) == 1:
            most = _marked_if_shorter(vectors[0], most, zero, smallest)
        elif len(vectors) and members <= most and column < len(smallest):
            is_seen = _is_seen(vectors, column, zero)
            stack.append((vectors, column + 1, members + is_seen))
            if is_seen:
                stack.append((_vanishing_in(vectors, column), column + 1, members))
    return most


@kernel
def _marked_if_shorter(vector: Floats, most: int, zero: float, smallest: Mask) -> int:
    count = 0
    for entry in vector:
        count += abs(entry) > zero
    if count > most:
        return most
    for column, entry in enumerate(vector):
        smallest[column] = abs(entry) > zero
    return count - 1


@kernel
def _is_seen(vectors: Floats, column: int, zero: float) -> bool:
    largest = 0.0
    for row in range(len(vectors)):
        largest = max(largest, abs(vectors[row, column]))
    return largest > zero


@kernel
def _vanishing_in(vectors: Floats, column: int) -> Floats:
    """A basis of the combinations that are zero in this column."""
    pivot = 0
    for row in range(len(vectors)):
        if abs(vectors[row, column]) > abs(vectors[pivot, column]):
            pivot = row
    left = np.empty((len(vectors) - 1, vectors.shape[1]))
    for index in range(len(left)):
        row = index + (index >= pivot)
        factor = vectors[row, column] / vectors[pivot, column]
        for place in range(vectors.shape[1]):
            left[index, place] = vectors[row, place] - factor * vectors[pivot, place]
        _scale(left[index])
    return left


@kernel
def _scale(vector: Floats) -> None:
    largest = 0.0
    for entry in vector:
        largest = max(largest, abs(entry))
    factor = 1 / largest
    for place in range(len(vector)):
        vector[place] *= factor


@kernel
def _first_entry(row: Floats) -> int:
    """The place of the row's sensor in the basis."""
    place = 0
    while row[place] == 0:
        place += 1
    return place
