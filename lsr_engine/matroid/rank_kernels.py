"""Sparse Gaussian elimination for the rank rule."""

import heapq

import numpy as np

from lsr_engine.matroid.noise import NOISE_OF_ONE_STEP
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import kernel


@kernel
def eliminate(
    starts: Ints, columns: Ints, values: Floats, column_counts: Ints, order: Ints, tolerance: float
) -> tuple[Ints, Ints, float, Ints, Ints, Floats]:
    """Return the basis rows, their pivot columns, the least that one kept, and the reduced rows without their pivots.

    Each pass accepts the rows that keep at least a threshold, which then falls. That comes
    close to complete pivoting without giving up the sparse order.
    """
    width = len(column_counts)
    basis = np.empty(width, np.int64)
    pivot_columns = np.empty(width, np.int64)
    pivot_in = np.full(width, -1, np.int64)
    out_starts = np.zeros(width + 1, np.int64)
    out_columns = np.empty(width, np.int64)
    out_values = np.empty(width, np.float64)
    row = np.zeros(width)
    touched = np.empty(width, np.int64)
    is_touched = np.zeros(width, np.bool_)
    waiting = order.copy()
    waiting_count = len(order)
    rank = 0
    threshold = 0.25
    smallest = 1.0
    while waiting_count and rank < width:
        kept = 0
        longest_kept = 0.0
        for sensor in waiting[:waiting_count]:
            count = 0
            pending = [width]  # pivots still to apply, earliest first, above a sentinel
            source_columns = columns
            source_values = values
            first = starts[sensor]
            last = starts[sensor + 1]
            factor = 1.0
            while True:
                for entry in range(first, last):
                    column = source_columns[entry]
                    row[column] += factor * source_values[entry]
                    if not is_touched[column]:
                        is_touched[column] = True
                        touched[count] = column
                        count += 1
                        if pivot_in[column] >= 0:
                            heapq.heappush(pending, pivot_in[column])
                pivot = heapq.heappop(pending)
                if pivot == width:
                    break
                factor = -row[pivot_columns[pivot]]
                row[pivot_columns[pivot]] = 0.0
                source_columns = out_columns
                source_values = out_values
                first = out_starts[pivot]
                last = out_starts[pivot + 1] if abs(factor) > NOISE_OF_ONE_STEP else first

            length, chosen = _length_and_pivot(row, touched[:count], column_counts)
            if length > tolerance and length >= threshold:
                end = out_starts[rank]
                out_columns = with_room(out_columns, end + count)
                out_values = with_room(out_values, end + count)
                for column in touched[:count]:
                    if column != chosen and abs(row[column]) > NOISE_OF_ONE_STEP:
                        out_columns[end], out_values[end] = column, row[column] / row[chosen]
                        end += 1
                basis[rank] = sensor
                pivot_columns[rank] = chosen
                pivot_in[chosen] = rank
                rank = rank + 1
                smallest = min(smallest, length)
                out_starts[rank] = end
            elif length > tolerance:
                waiting[kept], longest_kept = sensor, max(longest_kept, length)
                kept += 1
            for column in touched[:count]:
                row[column] = 0.0
                is_touched[column] = False
            if rank == width:
                break
        waiting_count = kept
        threshold = longest_kept / 4
    return basis[:rank], pivot_columns[:rank], smallest, out_starts[: rank + 1], out_columns, out_values


@kernel
def _length_and_pivot(row: Floats, touched: Ints, column_counts: Ints) -> tuple[float, int]:
    """The row's length, and the rarest column among its large entries."""
    squares = 0.0
    largest = 0.0
    chosen = -1
    for column in touched:
        squares += row[column] ** 2
        largest = max(largest, abs(row[column]))
    for column in touched:
        if abs(row[column]) >= 0.7 * largest and (chosen < 0 or column_counts[column] < column_counts[chosen]):
            chosen = column
    return np.sqrt(squares), chosen


@kernel
def back_substitute(
    starts: Ints, columns: Ints, values: Floats, pivot_columns: Ints, direction: Floats, tolerance: float
) -> None:
    """Fill in the pivot columns of `direction`. A sum that cancels to the tolerance is exactly zero."""
    for pivot in range(len(pivot_columns) - 1, -1, -1):
        total = 0.0
        scale = 0.0
        for entry in range(starts[pivot], starts[pivot + 1]):
            total -= values[entry] * direction[columns[entry]]
            scale = max(scale, abs(direction[columns[entry]]))
        direction[pivot_columns[pivot]] = total if abs(total) > tolerance * scale else 0.0
