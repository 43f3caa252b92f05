"""Circuit branching on a dense tableau: a depth-first search for the cheapest cut.

A minimal cut that holds a sensor meets every circuit through that sensor again, since a circuit and a cocircuit
never share exactly one element. Failed sensors are kept outside the basis, so the column of each is such a circuit,
and the search branches on which of its members fails next. Members tried earlier are taken to work: they are
contracted, which drops their rows. Every row that a pivot makes is a cut, and the cheapest of these is the answer.

The terms used here:

- A row's owner is its basis sensor. The row's cut is the owner and the sensors of the nonzero columns.
- A column is free if its sensor has not failed.
- The depth of a node is the number of sensors that have failed on the path to it.

Rows live in a pool and each depth lists its own, so a pivot copies only the rows that it changes. The inner loops
index the pool and take no slices of it, since numba counts a reference for each slice. The steps of `search` stay
in one function, since kernels of their own make it slower.
"""

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# A multiplier this far below the tolerance is noise, and its row is left as it is.
NOISE_SHARE = 1e-4
# Work is counted in arithmetic steps. These are the fixed steps of a node or a new row, and those of listing a row.
NODE_COST = 40
LISTING_COST = 4
# The search gives up rather than let the changed rows of one path pass 160 MB.
MAX_POOL = 20_000_000
# Tested by its sign: numba can then skip its handling of negative indices.
NO_COLUMN = -1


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
    """Find the cheapest cut that costs at most `limit`.

    `entries` is a tableau, with a row for each sensor in `basis` and a column for each in `others`. `costs` are
    positive, by sensor. Where each is 1, the cheapest cut is the smallest. A cut that costs `smallest_possible` ends
    the search. `roots` marks the rows that the first level branches on, so that several searches can share one tree:
    a cut may be missed unless its first sensor in `basis` is marked.

    Returns the cut (empty if there is none), whether the search was completed, and the work done.
    """
    height, width = entries.shape
    # By column: its sensor, that sensor's cost, and 1 if it is free, else 0. Multiplying by `free` saves a branch.
    column_sensors = others.copy()
    column_costs = np.empty(width, np.int64)
    free = np.ones(width)
    least_cost = limit + 1
    for column in range(width):
        column_costs[column] = costs[others[column]]
        least_cost = min(least_cost, column_costs[column])
    for sensor in basis:
        least_cost = min(least_cost, costs[sensor])

    depth_count = min(limit // least_cost, width) + 1
    # The pool's rows, and the size up to which an entry of each counts as zero. Only the rows in use take memory.
    room_for_new_rows = min(depth_count * height, height + MAX_POOL // (width + 1))
    pool = np.empty((height + room_for_new_rows, width))
    zero_limits = np.empty(len(pool))
    # By depth: a list of `row_count` rows of the pool, and their owners.
    rows = np.empty((depth_count, height), np.int64)
    owners = np.empty((depth_count, height), np.int64)
    row_count = np.zeros(depth_count, np.int64)
    # By depth: the first `member_count` owners are branched on, and `tried_count` of them have had their turn.
    member_count = np.zeros(depth_count, np.int64)
    tried_count = np.zeros(depth_count, np.int64)
    # By depth: the first unused row of the pool, and the cost of the sensors that have failed.
    pool_top = np.zeros(depth_count, np.int64)
    spent = np.zeros(depth_count, np.int64)
    # By depth: the column that the next failed sensor took, and the sensor that had the column before.
    failed_columns = np.zeros(depth_count, np.int64)
    replaced = np.zeros(depth_count, np.int64)

    # The first `best_size` sensors of `best` are the best cut so far. Each cut found lowers the limit below its cost.
    best = np.empty(width + 1, np.int64)
    best_size = 0
    for row in range(height):
        for column in range(width):
            pool[row, column] = entries[row, column]
        rows[0, row] = row
        owners[0, row] = basis[row]
        zero_limits[row] = _zero_limit(pool, row, tolerance)
        cost = costs[basis[row]] + _cost_of_columns(pool, row, zero_limits[row], column_costs)
        if cost <= limit:
            best_size = _write_cut(pool, row, zero_limits[row], basis[row], column_sensors, best)
            limit = cost - 1
    # Every cut meets the basis, so the root branches on all of it.
    row_count[0] = height
    member_count[0] = height
    pool_top[0] = height

    depth = 0
    work = float(height * width)
    while depth >= 0 and limit >= smallest_possible:
        if work > max_work or stop_requested(stop):
            return best[:best_size], False, work

        # Step 1: go back up if this node is finished. A cut with only one owner is a row, and has been seen.
        # So a new cut needs two more rows, and room in the limit for two more sensors.
        place = tried_count[depth]
        if place >= member_count[depth] or place + 2 > row_count[depth] or spent[depth] + 2 * least_cost > limit:
            depth -= 1
            if depth >= 0:
                column = failed_columns[depth]
                free[column] = 1.0
                column_sensors[column] = replaced[depth]
                column_costs[column] = costs[replaced[depth]]
            continue

        # Step 2: take the next member, unless it is another search's or costs too much.
        tried_count[depth] += 1
        member = owners[depth, place]
        if depth == 0 and not roots[place]:
            continue
        if spent[depth] + costs[member] + least_cost > limit:
            continue
        top = pool_top[depth]
        if top + row_count[depth] - place > len(pool):
            return best[:best_size], False, work

        # Step 3: the member fails, and changes places with the free sensor that has the largest entry in its row.
        # If there is none, the member and the failed sensors hold that row's cut, which has been seen.
        pivot_row = rows[depth, place]
        column = NO_COLUMN
        largest = zero_limits[pivot_row]
        for candidate in range(width):
            if abs(pool[pivot_row, candidate]) * free[candidate] > largest:
                column = candidate
                largest = abs(pool[pivot_row, candidate])
        work += NODE_COST + width + LISTING_COST * (row_count[depth] - place)
        if column < 0:
            continue
        child = depth + 1
        spent[child] = spent[depth] + costs[member]
        failed_columns[depth] = column
        replaced[depth] = column_sensors[column]
        free[column] = 0.0
        column_sensors[column] = member
        column_costs[column] = costs[member]

        # Step 4: pivot, list the child's rows, and look at the cut of each row that changes. The child is a leaf if
        # the limit has room for only one more sensor. Then only new cuts without a free sensor matter.
        is_leaf = spent[child] + 2 * least_cost > limit
        listed = 0
        for position in range(place, row_count[depth]):
            row = rows[depth, position]
            owner = owners[depth, position]
            if abs(pool[row, column]) > NOISE_SHARE * zero_limits[row]:
                factor = pool[row, column] / pool[pivot_row, column]
                zero_limit = zero_limits[row] + abs(factor) * zero_limits[pivot_row]
                if is_leaf and (position == place or _has_free_entry(pool, row, pivot_row, factor, free, zero_limit)):
                    continue
                if position == place:
                    owner = replaced[depth]
                    factor = 1.0 / pool[pivot_row, column]
                    for index in range(width):
                        pool[top, index] = factor * pool[pivot_row, index]
                    pool[top, column] = factor
                else:
                    for index in range(width):
                        pool[top, index] = pool[row, index] - factor * pool[pivot_row, index]
                    pool[top, column] = -factor
                row = top
                top += 1
                zero_limits[row] = _zero_limit(pool, row, tolerance)
                cost = costs[owner] + _cost_of_columns(pool, row, zero_limits[row], column_costs)
                if cost <= limit:
                    best_size = _write_cut(pool, row, zero_limits[row], owner, column_sensors, best)
                    limit = cost - 1
                work += NODE_COST + width
            rows[child, listed] = row
            owners[child, listed] = owner
            listed += 1
        depth = child
        row_count[depth] = listed
        pool_top[depth] = top
        tried_count[depth] = 0
        member_count[depth] = 0
        if is_leaf:
            continue

        # Step 5: among the circuits of the failed sensors, choose the one with the fewest members in the list.
        shortest = listed + 1
        circuit = 0
        for level in range(depth):
            length = 0
            for position in range(listed):
                row = rows[depth, position]
                # Adding the truth value keeps this loop free of branches.
                length += abs(pool[row, failed_columns[level]]) > zero_limits[row]
            if length < shortest:
                shortest = length
                circuit = failed_columns[level]
        work += depth * listed

        # Step 6: move that circuit's members to the front of the list, to be branched on.
        for position in range(listed):
            row = rows[depth, position]
            if abs(pool[row, circuit]) > zero_limits[row]:
                front = member_count[depth]
                rows[depth, front], rows[depth, position] = row, rows[depth, front]
                owners[depth, front], owners[depth, position] = owners[depth, position], owners[depth, front]
                member_count[depth] += 1
    return best[:best_size], True, work


@kernel
def _zero_limit(pool: Floats, row: int, tolerance: float) -> float:
    """Return the size up to which an entry of the row counts as zero. The owner's entry, 1, is not stored."""
    largest = 1.0
    for column in range(pool.shape[1]):
        largest = max(largest, abs(pool[row, column]))
    return tolerance * largest


@kernel
def _cost_of_columns(pool: Floats, row: int, zero_limit: float, column_costs: Ints) -> int:
    """Return the cost of the row's cut without its owner."""
    cost = 0
    for column in range(pool.shape[1]):
        cost += column_costs[column] if abs(pool[row, column]) > zero_limit else 0
    return cost


@kernel
def _has_free_entry(pool: Floats, row: int, other: int, factor: float, free: Floats, zero_limit: float) -> bool:
    """Return whether ``row - factor * other`` has a nonzero in a free column."""
    column = 0
    while column < len(free) and abs(pool[row, column] - factor * pool[other, column]) * free[column] <= zero_limit:
        column += 1
    return column < len(free)


@kernel
def _write_cut(pool: Floats, row: int, zero_limit: float, owner: int, column_sensors: Ints, cut: Ints) -> int:
    """Write the sensors of the row's cut to the front of `cut`, and return their number."""
    cut[0] = owner
    size = 1
    for column in range(pool.shape[1]):
        if abs(pool[row, column]) > zero_limit:
            cut[size] = column_sensors[column]
            size += 1
    return size
