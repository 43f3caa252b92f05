"""Sparse Gaussian elimination for the rank rule of `rank.py`.

Sparse rows come as the three arrays of the CSR format: row i has the `values` from `starts[i]` up to
`starts[i + 1]`, in the `columns` at the same positions.
"""

import heapq

import numpy as np

from lsr_engine.matroid.noise import NOISE_OF_ONE_STEP
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import kernel

# A pass accepts a row whose remainder is at least this share of the longest one that the pass before left waiting.
ACCEPTED_SHARE = 0.25
# An entry can be the pivot if it is at least this share of the largest in its row.
PIVOT_SHARE = 0.7
NO_PIVOT = -1


@kernel
def eliminate(
    starts: Ints, columns: Ints, values: Floats, column_counts: Ints, order: Ints, tolerance: float
) -> tuple[Ints, Ints, float, Ints, Ints, Floats]:
    """Choose a basis among the rows listed in `order`, which have length 1 or less.

    A row's remainder is what is left of it once the basis rows so far are eliminated from it. Each pass over the
    rows accepts those with a long remainder, drops those within the tolerance, and lets the others wait. That comes
    close to complete pivoting, but keeps most of the `order`. `column_counts` are the nonzeros of each column.

    Returns the basis rows, their pivot columns, the length of the shortest remainder among them, and the CSR arrays
    of the reduced rows. A reduced row is a remainder divided by its pivot; the pivot itself, 1, is not stored.
    The last two arrays can have unused room at their end.
    """
    width = len(column_counts)
    # By pivot, in the order of acceptance.
    basis = np.empty(width, np.int64)
    pivot_columns = np.empty(width, np.int64)
    reduced_starts = np.zeros(width + 1, np.int64)
    reduced_columns = np.empty(width, np.int64)
    reduced_values = np.empty(width, np.float64)
    pivot_of_column = np.full(width, NO_PIVOT, np.int64)
    # The current remainder is dense. The first `touched_count` of `touched` are the columns where it may be nonzero.
    remainder = np.zeros(width)
    touched = np.empty(width, np.int64)
    is_touched = np.zeros(width, np.bool_)
    waiting = order.copy()
    waiting_count = len(order)
    rank = 0
    threshold = ACCEPTED_SHARE
    shortest_accepted = 1.0
    while waiting_count and rank < width:
        still_waiting = 0
        longest_waiting = 0.0
        for sensor in waiting[:waiting_count]:
            # Add up the remainder: first the sensor's own row, then a multiple of each reduced row that it meets.
            # `pending` is a heap of those pivots. A reduced row can only bring in later ones, so each comes once.
            touched_count = 0
            pending = [width]  # larger than any pivot, so it marks the end
            source_columns = columns
            source_values = values
            first = starts[sensor]
            last = starts[sensor + 1]
            factor = 1.0
            while True:
                for entry in range(first, last):
                    column = source_columns[entry]
                    remainder[column] += factor * source_values[entry]
                    if not is_touched[column]:
                        is_touched[column] = True
                        touched[touched_count] = column
                        touched_count += 1
                        if pivot_of_column[column] != NO_PIVOT:
                            heapq.heappush(pending, pivot_of_column[column])
                pivot = heapq.heappop(pending)
                if pivot == width:
                    break
                factor = -remainder[pivot_columns[pivot]]
                remainder[pivot_columns[pivot]] = 0.0
                source_columns = reduced_columns
                source_values = reduced_values
                first = reduced_starts[pivot]
                # A factor that is only noise adds no entries.
                last = reduced_starts[pivot + 1] if abs(factor) > NOISE_OF_ONE_STEP else first

            length, pivot_column = _length_and_pivot(remainder, touched[:touched_count], column_counts)
            if length > tolerance and length >= threshold:
                # Accept the sensor, and store its reduced row.
                end = reduced_starts[rank]
                reduced_columns = with_room(reduced_columns, end + touched_count)
                reduced_values = with_room(reduced_values, end + touched_count)
                for column in touched[:touched_count]:
                    if column != pivot_column and abs(remainder[column]) > NOISE_OF_ONE_STEP:
                        reduced_columns[end] = column
                        reduced_values[end] = remainder[column] / remainder[pivot_column]
                        end += 1
                basis[rank] = sensor
                pivot_columns[rank] = pivot_column
                pivot_of_column[pivot_column] = rank
                rank += 1
                reduced_starts[rank] = end
                shortest_accepted = min(shortest_accepted, length)
            elif length > tolerance:
                waiting[still_waiting] = sensor
                still_waiting += 1
                longest_waiting = max(longest_waiting, length)

            for column in touched[:touched_count]:
                remainder[column] = 0.0
                is_touched[column] = False
            if rank == width:
                break
        waiting_count = still_waiting
        threshold = ACCEPTED_SHARE * longest_waiting
    reduced_starts = reduced_starts[: rank + 1]
    return basis[:rank], pivot_columns[:rank], shortest_accepted, reduced_starts, reduced_columns, reduced_values


@kernel
def _length_and_pivot(row: Floats, touched: Ints, column_counts: Ints) -> tuple[float, int]:
    """Return the length of a dense row that is zero outside the `touched` columns, and the column to pivot on.

    Among the large entries, that is the one whose column has the fewest nonzeros, since it causes the least fill.
    """
    squares = 0.0
    largest = 0.0
    for column in touched:
        squares += row[column] ** 2
        largest = max(largest, abs(row[column]))
    chosen = NO_PIVOT
    for column in touched:
        is_large = abs(row[column]) >= PIVOT_SHARE * largest
        if is_large and (chosen == NO_PIVOT or column_counts[column] < column_counts[chosen]):
            chosen = column
    return np.sqrt(squares), chosen


@kernel
def back_substitute(
    starts: Ints, columns: Ints, values: Floats, pivot_columns: Ints, direction: Floats, tolerance: float
) -> None:
    """Fill in the pivot columns of `direction`, so that every reduced row of `eliminate` reads it as zero.

    `direction` has a value for each column, and those of the other columns are given. A sum that cancels to within
    the tolerance becomes exactly zero.
    """
    for pivot in range(len(pivot_columns) - 1, -1, -1):
        total = 0.0
        scale = 0.0
        for entry in range(starts[pivot], starts[pivot + 1]):
            total -= values[entry] * direction[columns[entry]]
            scale = max(scale, abs(direction[columns[entry]]))
        direction[pivot_columns[pivot]] = total if abs(total) > tolerance * scale else 0.0
