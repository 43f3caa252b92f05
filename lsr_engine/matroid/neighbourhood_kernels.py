"""Find a short check through a row, among the rows near it.

Columns are opened in the order of their distance from the row, where a step along a long row counts as far. A row
joins a sparse elimination once all its columns are open. The search ends as soon as the joined rows span the target
row. In a grid this finds the balance of a bus, or the shortest loop through a branch.
"""

import heapq
from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.noise import NOISE
from lsr_engine.matroid.rank import DEFAULT_TOLERANCE
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import kernel
from lsr_engine.runtime.records import by_reference

NO_PIVOT = -1
UNREACHED = -1
# The newest column is the pivot if its entry is at least this share of the largest, since it causes no fill.
PIVOT_SHARE = 0.1
# A search gives up once its elimination holds this many times the nonzeros of the matrix.
MOST_FILL = 8


class SparseRows(NamedTuple):
    """Balanced rows in the CSR format, and the rows of each column, short ones first."""

    starts: Ints
    columns: Ints
    values: Floats
    column_starts: Ints
    column_rows: Ints
    tolerance: float


class Neighbourhood(NamedTuple):
    """The matrix, and the arrays that serve any number of searches in it. A search leaves them as it found them."""

    starts: Ints
    columns: Ints
    values: Floats
    column_starts: Ints
    column_rows: Ints
    tolerance: float
    # By row. The caller marks those that a check must not hold. A row that is met counts its columns as they open.
    is_avoided: Mask
    open_columns: Ints
    # By column: its distance, its place in the order of opening, and its pivot's number.
    distance: Ints
    opened_as: Ints
    pivot_of: Ints
    # What the elimination leaves of the target, and of the row that is joining. Both are dense.
    target: Floats
    remainder: Floats
    is_touched: Mask
    touched: Ints
    # By pivot: its row, its column, and the multiple of its reduced row that the target has lost.
    pivot_rows: Ints
    pivot_columns: Ints
    pivot_values: Floats
    shares: Floats
    # Pivot p has two lists in the pool. From bounds[2p] on come the earlier pivots that were taken from its row, with
    # their factors. From bounds[2p + 1] up to bounds[2p + 2] come the columns and values of its reduced row.
    bounds: Ints
    pool_places: Ints
    pool_values: Floats
    # The check that was found, and the arithmetic steps of all searches so far.
    check_rows: Ints
    check_values: Floats
    work: Ints


@kernel
def new_neighbourhood(rows: SparseRows) -> Neighbourhood:
    size = len(rows.starts) - 1
    width = len(rows.column_starts) - 1
    pool_size = MOST_FILL * len(rows.values) + 2 * width
    arrays = Neighbourhood(
        starts=rows.starts,
        columns=rows.columns,
        values=rows.values,
        column_starts=rows.column_starts,
        column_rows=rows.column_rows,
        tolerance=rows.tolerance,
        is_avoided=np.zeros(size, np.bool_),
        open_columns=np.zeros(size, np.int64),
        distance=np.full(width, UNREACHED, np.int64),
        opened_as=np.full(width, UNREACHED, np.int64),
        pivot_of=np.full(width, NO_PIVOT, np.int64),
        target=np.zeros(width),
        remainder=np.zeros(width),
        is_touched=np.zeros(width, np.bool_),
        touched=np.empty(width, np.int64),
        pivot_rows=np.empty(width, np.int64),
        pivot_columns=np.empty(width, np.int64),
        pivot_values=np.empty(width),
        shares=np.empty(width),
        bounds=np.zeros(2 * width + 1, np.int64),
        pool_places=np.empty(pool_size, np.int64),
        pool_values=np.empty(pool_size),
        check_rows=np.empty(width + 1, np.int64),
        check_values=np.empty(width + 1),
        work=np.zeros(1, np.int64),
    )
    return by_reference(arrays)


@kernel
def find_check(near: Neighbourhood, row: int, max_work: float) -> int:
    """Find a check that holds `row` and no avoided row, and return its length, or 0 if none is found in `max_work`.

    The check is left at the start of `check_rows` and `check_values`. Its first member is the row, with the value 1.
    """
    width = len(near.distance)
    last_work = near.work[0] + max_work
    was_avoided = near.is_avoided[row]
    near.is_avoided[row] = True
    # A waiting column is kept as distance * width + column. The lists start empty, with their types.
    waiting = [0][:0]
    reached = [0][:0]
    # The number of the target's entries that are above the tolerance.
    entries_left = 0
    for entry in range(near.starts[row], near.starts[row + 1]):
        column = near.columns[entry]
        near.target[column] = near.values[entry]
        entries_left += abs(near.values[entry]) > near.tolerance
        near.distance[column] = 0
        reached.append(column)
        heapq.heappush(waiting, column)

    rank = 0
    opened_count = 0
    while waiting and entries_left and near.work[0] < last_work:
        distance, column = divmod(heapq.heappop(waiting), width)
        if near.opened_as[column] != UNREACHED:
            continue
        near.opened_as[column] = opened_count
        opened_count += 1
        for place in range(near.column_starts[column], near.column_starts[column + 1]):
            other = near.column_rows[place]
            if near.is_avoided[other]:
                continue
            length = near.starts[other + 1] - near.starts[other]
            near.open_columns[other] += 1
            near.work[0] += length
            if near.open_columns[other] == length:
                if entries_left and _joins_basis(near, other, rank):
                    entries_left += _reduce_target(near, rank)
                    rank += 1
            elif near.open_columns[other] == 1:
                further = distance + length - 1
                for entry in range(near.starts[other], near.starts[other + 1]):
                    neighbour = near.columns[entry]
                    if near.distance[neighbour] == UNREACHED:
                        reached.append(neighbour)
                    elif near.distance[neighbour] <= further:
                        continue
                    near.distance[neighbour] = further
                    heapq.heappush(waiting, further * width + neighbour)

    near.is_avoided[row] = was_avoided
    for column in reached:
        _close(near, column)
    return 0 if entries_left else _write_check(near, row, rank)


@kernel
def _close(near: Neighbourhood, column: int) -> None:
    """Undo what a search has noted on this column and its rows."""
    if near.opened_as[column] != UNREACHED:
        for place in range(near.column_starts[column], near.column_starts[column + 1]):
            near.open_columns[near.column_rows[place]] = 0
    near.distance[column] = UNREACHED
    near.opened_as[column] = UNREACHED
    near.pivot_of[column] = NO_PIVOT
    near.target[column] = 0.0


@kernel
def _joins_basis(near: Neighbourhood, row: int, rank: int) -> bool:
    """Eliminate the `rank` reduced rows from this one. If more than the tolerance is left, it becomes the next."""
    remainder = near.remainder
    touched = near.touched
    pool_places = near.pool_places
    pool_values = near.pool_values
    end = near.bounds[2 * rank]
    if end + 2 * len(remainder) > len(pool_places):
        return False

    touched_count = 0
    for entry in range(near.starts[row], near.starts[row + 1]):
        column = near.columns[entry]
        remainder[column] = near.values[entry]
        near.is_touched[column] = True
        touched[touched_count] = column
        touched_count += 1
    while True:
        # A reduced row can only bring in later pivots, so taking the earliest first takes each once.
        pivot = rank
        for place in range(touched_count):
            column = touched[place]
            if remainder[column] != 0 and NO_PIVOT < near.pivot_of[column] < pivot:
                pivot = near.pivot_of[column]
        near.work[0] += touched_count
        if pivot == rank:
            break
        factor = remainder[near.pivot_columns[pivot]]
        remainder[near.pivot_columns[pivot]] = 0.0
        if abs(factor) <= NOISE:
            continue
        pool_places[end] = pivot
        pool_values[end] = factor
        end += 1
        for entry in range(near.bounds[2 * pivot + 1], near.bounds[2 * pivot + 2]):
            column = pool_places[entry]
            remainder[column] -= factor * pool_values[entry]
            if not near.is_touched[column]:
                near.is_touched[column] = True
                touched[touched_count] = column
                touched_count += 1

    pivot_column = _pivot_column(near, touched_count)
    if pivot_column != NO_PIVOT:
        near.pivot_rows[rank] = row
        near.pivot_columns[rank] = pivot_column
        near.pivot_values[rank] = remainder[pivot_column]
        near.pivot_of[pivot_column] = rank
        near.bounds[2 * rank + 1] = end
        for place in range(touched_count):
            column = touched[place]
            if column != pivot_column and abs(remainder[column]) > NOISE:
                pool_places[end] = column
                pool_values[end] = remainder[column] / remainder[pivot_column]
                end += 1
        near.bounds[2 * rank + 2] = end
    for place in range(touched_count):
        remainder[touched[place]] = 0.0
        near.is_touched[touched[place]] = False
    return pivot_column != NO_PIVOT


@kernel
def _pivot_column(near: Neighbourhood, touched_count: int) -> int:
    """The newest column among the large entries of the remainder, or NO_PIVOT if that is within the tolerance."""
    largest = 0.0
    for place in range(touched_count):
        largest = max(largest, abs(near.remainder[near.touched[place]]))
    chosen = NO_PIVOT
    if largest > near.tolerance:
        for place in range(touched_count):
            column = near.touched[place]
            is_large = abs(near.remainder[column]) >= PIVOT_SHARE * largest
            if is_large and (chosen == NO_PIVOT or near.opened_as[column] > near.opened_as[chosen]):
                chosen = column
    return chosen


@kernel
def _reduce_target(near: Neighbourhood, pivot: int) -> int:
    """Eliminate the newest reduced row from the target. Return the change in its entries above the tolerance."""
    target = near.target
    share = target[near.pivot_columns[pivot]]
    target[near.pivot_columns[pivot]] = 0.0
    near.shares[pivot] = share
    change = -int(abs(share) > near.tolerance)
    for entry in range(near.bounds[2 * pivot + 1], near.bounds[2 * pivot + 2]):
        column = near.pool_places[entry]
        change -= abs(target[column]) > near.tolerance
        target[column] -= share * near.pool_values[entry]
        change += abs(target[column]) > near.tolerance
    return change


@kernel
def _write_check(near: Neighbourhood, row: int, rank: int) -> int:
    """Turn the target's shares of the reduced rows into shares of the rows, and return the check's length."""
    near.check_rows[0] = row
    near.check_values[0] = 1.0
    length = 1
    for pivot in range(rank - 1, -1, -1):
        if abs(near.shares[pivot]) > NOISE:
            weight = near.shares[pivot] / near.pivot_values[pivot]
            near.check_rows[length] = near.pivot_rows[pivot]
            near.check_values[length] = -weight
            length += 1
            for entry in range(near.bounds[2 * pivot], near.bounds[2 * pivot + 1]):
                earlier = near.pool_places[entry]
                taken = weight * near.pool_values[entry]
                near.shares[earlier] = difference(near.shares[earlier], taken, near.tolerance)
    return length


@kernel
def difference(value: float, taken: float, tolerance: float) -> float:
    """Subtract. As in the rank rule, a difference that cancels to within the tolerance is exactly zero.

    A loose tolerance does not count here: terms would often cancel by chance, and a check would lose a true member.
    """
    left = value - taken
    return left if abs(left) > min(tolerance, DEFAULT_TOLERANCE) * abs(taken) else 0.0
