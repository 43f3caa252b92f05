"""Solve a sparse triangular system for sparse right-hand sides, in time that depends on the size of each solution."""

import heapq

import numpy as np

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import kernel

# The starts, indices and values of a sparse matrix, by column.
Columns = tuple[Ints, Ints, Floats]


@kernel
def substitute(triangle: Columns, sides: Columns, cancelled: float) -> Columns:
    """The X with ``triangle @ X == sides``. The triangle is lower, and each of its columns starts on the diagonal.

    A sum that falls below the share `cancelled` of its largest term is zero. That is what keeps a solution sparse.
    """
    starts, rows, values = triangle
    side_starts, side_rows, side_values = sides
    size = len(starts) - 1
    sums = np.zeros(size)
    largest_terms = np.zeros(size)
    is_pending = np.zeros(size, np.bool_)
    solved_starts = np.zeros(len(side_starts), np.int64)
    solved_rows = np.empty(0, np.int64)
    solved_values = np.empty(0, np.float64)
    count = 0
    for side in range(len(side_starts) - 1):
        # A heap of the rows that have a sum. `size` marks its end.
        pending = [size]
        for entry in range(side_starts[side], side_starts[side + 1]):
            row = side_rows[entry]
            sums[row] = side_values[entry]
            largest_terms[row] = abs(side_values[entry])
            is_pending[row] = True
            heapq.heappush(pending, row)
        while pending[0] < size:
            row = heapq.heappop(pending)
            is_pending[row] = False
            if abs(sums[row]) <= cancelled * largest_terms[row]:
                continue
            value = sums[row] / values[starts[row]]
            solved_rows = with_room(solved_rows, count + 1)
            solved_values = with_room(solved_values, count + 1)
            solved_rows[count] = row
            solved_values[count] = value
            count += 1
            for entry in range(starts[row] + 1, starts[row + 1]):
                later = rows[entry]
                if not is_pending[later]:
                    is_pending[later] = True
                    sums[later] = 0.0
                    largest_terms[later] = 0.0
                    heapq.heappush(pending, later)
                term = values[entry] * value
                sums[later] -= term
                largest_terms[later] = max(largest_terms[later], abs(term))
        solved_starts[side + 1] = count
    return solved_starts, solved_rows[:count], solved_values[:count]
