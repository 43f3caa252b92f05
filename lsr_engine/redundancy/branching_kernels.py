"""Circuit branching on a dense tableau.

A cut that holds a sensor meets every circuit through that sensor a second time. Failed sensors
are kept outside the basis, so each one's column is such a circuit, and the search branches on
which of its members fails next. Members tried earlier are taken to work: they are contracted,
which drops their rows.

Rows live in a pool and each depth lists its own, so a pivot copies only the rows it changes.
"""

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# A multiplier this far below the tolerance is noise, and its row is left as it is.
NOISE_SHARE = 1e-4
NODE_COST = 40
# The search gives up rather than let the changed rows of one path pass 160 MB.
MAX_POOL = 20_000_000


@kernel
def search(
    entries: Floats,
    basis: Ints,
    others: Ints,
    roots: Mask,
    smallest_possible: int,
    limit: int,
    tolerance: float,
    max_work: float,
    stop: StopFlag,
) -> tuple[Ints, bool, float]:
    """The smallest cut of at most `limit` sensors whose first basis sensor is among `roots`.

    Returns the cut (empty if there is none), whether the search was completed, and the work done.
    """
    height, width = entries.shape
    depths = limit + 1
    # A row below `height` is a row of `entries`. In the pool, each row is followed by its zero threshold.
    pool, stride = np.empty(4 * (width + 1)), width + 1
    root_zero = np.empty(height)
    rows, owners = np.empty((depths, height), np.int64), np.empty((depths, height), np.int64)
    row_count, members = np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    tried, pool_top = np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    failed_columns, replaced = np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    free, column_sensor = np.ones(width), others.copy()
    best = np.empty(0, np.int64)

    for row in range(height):
        rows[0, row], owners[0, row] = row, basis[row]
        root_zero[row], size = _threshold_and_size(entries[row], tolerance)
        if size <= limit:
            best, limit = _cut_of(entries[row], root_zero[row], basis[row], column_sensor), size - 1
    row_count[0] = members[0] = height

    depth, work = 0, float(height * width)
    while depth >= 0 and limit >= smallest_possible:
        if work > max_work or pool_top[depth] * stride > MAX_POOL or stop_requested(stop):
            return best, False, work
        # `depth` sensors have failed. Cuts with one more basis sensor are rows, and have been seen.
        place = tried[depth]
        if place >= members[depth] or place + 2 > row_count[depth] or depth + 2 > limit:
            depth -= 1
            if depth >= 0:
                free[failed_columns[depth]], column_sensor[failed_columns[depth]] = 1.0, replaced[depth]
            continue
        tried[depth] += 1
        if depth == 0 and not roots[place]:
            continue

        # Rows are copied out of `pool` by position, so it must not move while they are read.
        top = pool_top[depth]
        if (top + row_count[depth] - place) * stride > len(pool):
            pool = with_room(pool, (top + row_count[depth] - place) * stride)
        leaving = rows[depth, place]
        source = entries[leaving] if leaving < height else pool[(leaving - height) * stride :][:width]
        source_zero = root_zero[leaving] if leaving < height else pool[(leaving - height) * stride + width]
        column, largest = -1, source_zero
        for candidate in range(width):
            if abs(source[candidate]) * free[candidate] > largest:
                column, largest = candidate, abs(source[candidate])
        work += NODE_COST + width + 4 * (row_count[depth] - place)
        if column < 0:
            continue

        child, is_last = depth + 1, depth + 2 == limit
        failed_columns[depth], replaced[depth] = column, column_sensor[column]
        free[column], column_sensor[column] = 0.0, owners[depth, place]
        count = 0
        for position in range(place, row_count[depth]):
            row, owner = rows[depth, position], owners[depth, position]
            old = entries[row] if row < height else pool[(row - height) * stride :][:width]
            zero = root_zero[row] if row < height else pool[(row - height) * stride + width]
            if abs(old[column]) > NOISE_SHARE * zero:
                factor = old[column] / source[column]
                if is_last and (position == place or _differs(old, source, factor, free, zero, source_zero)):
                    continue
                new = pool[top * stride :][:width]
                if position == place:
                    owner, factor = replaced[depth], 1.0 / source[column]
                    for index in range(width):
                        new[index] = factor * source[index]
                    new[column] = factor
                else:
                    for index in range(width):
                        new[index] = old[index] - factor * source[index]
                    new[column] = -factor
                zero, size = _threshold_and_size(new, tolerance)
                if size <= limit:
                    best, limit = _cut_of(new, zero, owner, column_sensor), size - 1
                pool[top * stride + width], row = zero, height + top
                top += 1
                work += NODE_COST + width
            rows[child, count], owners[child, count] = row, owner
            count += 1

        depth, row_count[child], pool_top[child], tried[child], members[child] = child, count, top, 0, 0
        if is_last:
            continue
        # Branch on the shortest circuit: move its members to the front of the list.
        shortest, chosen = count + 1, 0
        for candidate in failed_columns[:depth]:
            length = 0
            for row in rows[depth, :count]:
                length += _is_nonzero(entries, root_zero, pool, row, candidate)
            if length < shortest:
                shortest, chosen = length, candidate
        work += depth * count
        for position in range(count):
            if _is_nonzero(entries, root_zero, pool, rows[depth, position], chosen):
                front = members[depth]
                rows[depth, front], rows[depth, position] = rows[depth, position], rows[depth, front]
                owners[depth, front], owners[depth, position] = owners[depth, position], owners[depth, front]
                members[depth] += 1
    return best, True, work


@kernel
def _is_nonzero(entries: Floats, root_zero: Floats, pool: Floats, row: int, column: int) -> bool:
    height, width = entries.shape
    if row < height:
        return abs(entries[row, column]) > root_zero[row]
    start = (row - height) * (width + 1)
    return abs(pool[start + column]) > pool[start + width]


@kernel
def _threshold_and_size(row: Floats, tolerance: float) -> tuple[float, int]:
    """What counts as zero in a row, and the size of its cut. Its own basis sensor reads 1."""
    largest = 1.0
    for index in range(len(row)):
        largest = max(largest, abs(row[index]))
    zero, size = tolerance * largest, 1
    for index in range(len(row)):
        size += abs(row[index]) > zero
    return zero, size


@kernel
def _differs(row: Floats, other: Floats, factor: float, free: Floats, zero: float, other_zero: float) -> bool:
    """Whether a working sensor outside the basis still reads ``row - factor * other``."""
    zero += abs(factor) * other_zero
    for index in range(len(row)):  # noqa: SIM110 - numba compiles no generator expression
        if abs(row[index] - factor * other[index]) * free[index] > zero:
            return True
    return False


@kernel
def _cut_of(row: Floats, zero: float, owner: int, column_sensor: Ints) -> Ints:
    cut, size = np.empty(len(row) + 1, np.int64), 1
    cut[0] = owner
    for index in range(len(row)):
        if abs(row[index]) > zero:
            cut[size] = column_sensor[index]
            size += 1
    return cut[:size]
