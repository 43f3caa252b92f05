"""Circuit branching on a dense tableau.

A cut that holds a sensor meets every circuit through that sensor a second time. Failed sensors
are kept outside the basis, so each one's column is such a circuit, and the search branches on
which of its members fails next. Members tried earlier are taken to work: they are contracted,
which drops their rows.

Rows live in a pool and each depth lists its own, so a pivot copies only the rows it changes. The
inner loops index the pool and take no slices of it, since numba counts a reference for each slice.
"""

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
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
    costs: Ints,
    roots: Mask,
    smallest_possible: int,
    limit: int,
    tolerance: float,
    max_work: float,
    stop: StopFlag,
) -> tuple[Ints, bool, float]:
    """The cheapest cut that costs at most `limit`, and whose first basis sensor is among `roots`.

    `costs` are positive, by sensor. Where each is 1, the cheapest cut is the smallest. A cut that costs
    `smallest_possible` ends the search.
    Returns the cut (empty if there is none), whether the search was completed, and the work done.
    """
    height, width = entries.shape
    # By column: its sensor and that sensor's cost, and 0 if the sensor has failed, else 1.
    column_sensors = others.copy()
    column_costs = np.empty(width, np.int64)
    free = np.ones(width)
    cheapest = limit + 1
    for column in range(width):
        column_costs[column] = costs[others[column]]
        cheapest = min(cheapest, column_costs[column])
    for sensor in basis:
        cheapest = min(cheapest, costs[sensor])

    depths = min(limit // cheapest, width) + 1
    # The pool's rows, and what counts as zero in each. Only those in use take memory.
    pool = np.empty((height + min(depths * height, height + MAX_POOL // (width + 1)), width))
    zeros = np.empty(len(pool))
    # By depth: its rows in the pool, and their basis sensors. The first `members` rows are branched on.
    rows = np.empty((depths, height), np.int64)
    owners = np.empty((depths, height), np.int64)
    row_count = np.zeros(depths, np.int64)
    members = np.zeros(depths, np.int64)
    tried = np.zeros(depths, np.int64)
    pool_top = np.zeros(depths, np.int64)
    # By depth: the cost of the sensors failed so far; and the next one's column, with the sensor that it replaced.
    spent = np.zeros(depths, np.int64)
    failed_columns = np.zeros(depths, np.int64)
    replaced = np.zeros(depths, np.int64)

    best = np.empty(width + 1, np.int64)
    best_size = 0
    for row in range(height):
        for column in range(width):
            pool[row, column] = entries[row, column]
        rows[0, row] = row
        owners[0, row] = basis[row]
        zeros[row] = _threshold(pool, row, tolerance)
        cost = costs[basis[row]] + _cost_of_columns(pool, row, zeros[row], column_costs)
        if cost <= limit:
            best_size = _write_cut(pool, row, zeros[row], basis[row], column_sensors, best)
            limit = cost - 1
    row_count[0] = members[0] = pool_top[0] = height

    depth = 0
    work = float(height * width)
    while depth >= 0 and limit >= smallest_possible:
        if work > max_work or stop_requested(stop):
            return best[:best_size], False, work
        # `depth` sensors have failed. Cuts with one more basis sensor are rows, and have been seen.
        place = tried[depth]
        if place >= members[depth] or place + 2 > row_count[depth] or spent[depth] + 2 * cheapest > limit:
            depth -= 1
            if depth >= 0:
                column = failed_columns[depth]
                free[column] = 1.0
                column_sensors[column] = replaced[depth]
                column_costs[column] = costs[replaced[depth]]
            continue
        tried[depth] += 1
        member = owners[depth, place]
        if (depth == 0 and not roots[place]) or spent[depth] + costs[member] + cheapest > limit:
            continue
        top = pool_top[depth]
        if top + row_count[depth] - place > len(pool):
            return best[:best_size], False, work

        # The member fails. The free sensor that reads its row most takes its place in the basis.
        source = rows[depth, place]
        column = -1
        largest = zeros[source]
        for candidate in range(width):
            if abs(pool[source, candidate]) * free[candidate] > largest:
                column = candidate
                largest = abs(pool[source, candidate])
        work += NODE_COST + width + 4 * (row_count[depth] - place)
        if column < 0:
            continue
        child = depth + 1
        spent[child] = spent[depth] + costs[member]
        failed_columns[depth] = column
        replaced[depth] = column_sensors[column]
        free[column] = 0.0
        column_sensors[column] = member
        column_costs[column] = costs[member]

        # Pivot. Where the limit leaves room for only one more member, only rows that no free sensor reads matter.
        is_last = spent[child] + 2 * cheapest > limit
        count = 0
        for position in range(place, row_count[depth]):
            row = rows[depth, position]
            owner = owners[depth, position]
            if abs(pool[row, column]) > NOISE_SHARE * zeros[row]:
                factor = pool[row, column] / pool[source, column]
                zero = zeros[row] + abs(factor) * zeros[source]
                if is_last and (position == place or _differs(pool, row, source, factor, free, zero)):
                    continue
                if position == place:
                    owner = replaced[depth]
                    factor = 1.0 / pool[source, column]
                    for index in range(width):
                        pool[top, index] = factor * pool[source, index]
                    pool[top, column] = factor
                else:
                    for index in range(width):
                        pool[top, index] = pool[row, index] - factor * pool[source, index]
                    pool[top, column] = -factor
                row = top
                top += 1
                zeros[row] = _threshold(pool, row, tolerance)
                cost = costs[owner] + _cost_of_columns(pool, row, zeros[row], column_costs)
                if cost <= limit:
                    best_size = _write_cut(pool, row, zeros[row], owner, column_sensors, best)
                    limit = cost - 1
                work += NODE_COST + width
            rows[child, count] = row
            owners[child, count] = owner
            count += 1
        depth = child
        row_count[depth] = count
        pool_top[depth] = top
        tried[depth] = members[depth] = 0
        if is_last:
            continue

        # Branch on the shortest circuit: move its members to the front of the list.
        shortest = count + 1
        chosen = 0
        for level in range(depth):
            length = 0
            for position in range(count):
                row = rows[depth, position]
                length += abs(pool[row, failed_columns[level]]) > zeros[row]
            if length < shortest:
                shortest = length
                chosen = failed_columns[level]
        work += depth * count
        for position in range(count):
            row = rows[depth, position]
            if abs(pool[row, chosen]) > zeros[row]:
                front = members[depth]
                rows[depth, front], rows[depth, position] = row, rows[depth, front]
                owners[depth, front], owners[depth, position] = owners[depth, position], owners[depth, front]
                members[depth] += 1
    return best[:best_size], True, work


@kernel
def _threshold(pool: Floats, row: int, tolerance: float) -> float:
    """What counts as zero in a row. Its own basis sensor reads 1."""
    largest = 1.0
    for column in range(pool.shape[1]):
        largest = max(largest, abs(pool[row, column]))
    return tolerance * largest


@kernel
def _cost_of_columns(pool: Floats, row: int, zero: float, column_costs: Ints) -> int:
    cost = 0
    for column in range(pool.shape[1]):
        cost += column_costs[column] if abs(pool[row, column]) > zero else 0
    return cost


@kernel
def _differs(pool: Floats, row: int, other: int, factor: float, free: Floats, zero: float) -> bool:
    """Whether a working sensor outside the basis still reads ``row - factor * other``."""
    column = 0
    while column < len(free) and abs(pool[row, column] - factor * pool[other, column]) * free[column] <= zero:
        column += 1
    return column < len(free)


@kernel
def _write_cut(pool: Floats, row: int, zero: float, owner: int, column_sensors: Ints, cut: Ints) -> int:
    """Write the row's cut, and return its size."""
    cut[0] = owner
    size = 1
    for column in range(pool.shape[1]):
        if abs(pool[row, column]) > zero:
            cut[size] = column_sensors[column]
            size += 1
    return size
