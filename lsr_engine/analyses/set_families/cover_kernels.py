"""Build and solve the weighted set covers of Koutras et al. (2003, section 3, steps 4 and 5).

A cover problem has rows and columns. Row r holds the columns `columns[starts[r] : starts[r + 1]]`, and column c costs
`costs[c]`. A cover is a mask of chosen columns, such that every row holds at least one of them. A row that holds no
column cannot be covered. The solvers pass over it, so their callers must first ask `has_empty_row`.

A list of sets is given in the same way, in both directions. Set j holds the sensors
`members[starts[j] : starts[j + 1]]`. Sensor s is in the sets `holders[holder_starts[s] : holder_starts[s + 1]]`,
which are in rising order.
"""

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# Costs closer than this are equal.
TIE = 1e-12
# The cost of a cover that does not exist. It makes the set's term in the bound 0, which is right: a set that contains
# an earlier one is never the first to occur. It is finite because infinity marks the sets that time did not reach.
NO_COVER = 1e100
# The work of setting up one cover problem, in units of one entry of a row.
WORK_PER_COVER = 100
NONE = -1
# Marks a sensor that may not be a column, because it belongs to the set whose cover is sought.
OWN_MEMBER = -2


@kernel
def instance(
    number: int, starts: Ints, members: Ints, holder_starts: Ints, holders: Ints, seen_by: Ints, column_of: Ints
) -> tuple[Ints, Ints, Ints]:
    """Return the cover problem of set `number`: its row starts, its columns, and the sensor of each column.

    Each earlier set that shares a sensor with this set gives a row, by (2.2) and (2.4). The row holds the members of
    the earlier set that are not in this set, by (2.3).

    The last two arrays are scratch space, filled with NONE before the first call. `seen_by[j]` is the last set for
    which set j gave a row. `column_of[s]` is the column of sensor s, and is NONE again on return.
    """
    own = members[starts[number] : starts[number + 1]]
    row_starts = np.zeros(16, np.int64)
    columns = np.empty(64, np.int64)
    sensors = np.empty(16, np.int64)
    rows = 0
    entries = 0
    width = 0
    for sensor in own:
        column_of[sensor] = OWN_MEMBER
    for sensor in own:
        for other in holders[holder_starts[sensor] : holder_starts[sensor + 1]]:
            if other >= number:
                break
            if seen_by[other] == number:
                continue
            seen_by[other] = number
            size = starts[other + 1] - starts[other]
            if entries + size > len(columns) or width + size > len(sensors) or rows + 2 > len(row_starts):
                columns = with_room(columns, entries + size)
                sensors = with_room(sensors, width + size)
                row_starts = with_room(row_starts, rows + 2)
            for place in range(starts[other], starts[other + 1]):
                member = members[place]
                if column_of[member] == NONE:
                    column_of[member] = width
                    sensors[width] = member
                    width += 1
                if column_of[member] != OWN_MEMBER:
                    columns[entries] = column_of[member]
                    entries += 1
            rows += 1
            row_starts[rows] = entries
    for sensor in own:
        column_of[sensor] = NONE
    for sensor in sensors[:width]:
        column_of[sensor] = NONE
    return row_starts[: rows + 1], columns[:entries], sensors[:width]


@kernel
def has_empty_row(starts: Ints) -> bool:
    """Return whether some row has no column, so that no cover exists."""
    for row in range(len(starts) - 1):  # noqa: SIM110 - numba compiles no generator expression
        if starts[row] == starts[row + 1]:
            return True
    return False


@kernel
def forced(starts: Ints, columns: Ints, width: int) -> tuple[Mask, Ints, Ints]:
    """Return the columns that every cover needs, and the starts and columns of the rows that those leave uncovered.

    Every cover needs a column that is alone in its row. `width` is the number of columns.
    """
    chosen = np.zeros(width, np.bool_)
    for row in range(len(starts) - 1):
        if starts[row + 1] - starts[row] == 1:
            chosen[columns[starts[row]]] = True
    rest_starts = np.zeros(len(starts), np.int64)
    rest_columns = np.empty(len(columns), np.int64)
    rows = 0
    for row in range(len(starts) - 1):
        if not _is_covered(starts, columns, row, chosen):
            end = rest_starts[rows]
            for place in range(starts[row], starts[row + 1]):
                rest_columns[end] = columns[place]
                end += 1
            rows += 1
            rest_starts[rows] = end
    return chosen, rest_starts[: rows + 1], rest_columns[: rest_starts[rows]]


@kernel
def greedy(starts: Ints, columns: Ints, costs: Floats, chosen: Mask) -> Mask:
    """Complete `chosen` to a cover, in place, and return it without the columns that it does not need.

    Each step adds the column with the least cost per row that it newly covers.
    """
    open_count = len(starts) - 1
    open_rows = np.arange(open_count)
    # For each column, the number of uncovered rows that hold it.
    gains = np.empty(len(costs))
    while True:
        still_open = 0
        gains[:] = 0.0
        for row in open_rows[:open_count]:
            if not _is_covered(starts, columns, row, chosen):
                open_rows[still_open] = row
                still_open += 1
                for place in range(starts[row], starts[row + 1]):
                    gains[columns[place]] += 1
        open_count = still_open
        best = NONE
        for column in range(len(costs)):
            if gains[column] and (best == NONE or costs[column] * gains[best] < costs[best] * gains[column]):
                best = column
        if best == NONE:
            # Every row is covered, or else has no column.
            return pruned(starts, columns, costs, chosen)
        chosen[best] = True


@kernel
def pruned(starts: Ints, columns: Ints, costs: Floats, chosen: Mask) -> Mask:
    """Drop the columns that the cover `chosen` does not need, in place and the most costly first, and return it."""
    is_needed = np.empty(len(costs), np.bool_)
    while True:
        # A column is needed if it is the only chosen one in some row.
        is_needed[:] = False
        for row in range(len(starts) - 1):
            hits = 0
            last_hit = 0
            for place in range(starts[row], starts[row + 1]):
                if chosen[columns[place]]:
                    hits += 1
                    last_hit = columns[place]
            if hits == 1:
                is_needed[last_hit] = True
        costliest = NONE
        for column in range(len(costs)):
            if chosen[column] and not is_needed[column] and (costliest == NONE or costs[column] > costs[costliest]):
                costliest = column
        if costliest == NONE:
            return chosen
        chosen[costliest] = False


@kernel
def cost_of(costs: Floats, chosen: Mask) -> float:
    """Return the total cost of the chosen columns, which is the objective of step 5."""
    total = 0.0
    for column in range(len(costs)):
        # A product in place of a branch, because this loop is hot.
        total += costs[column] * chosen[column]
    return total


@kernel
def cheapest(starts: Ints, columns: Ints, costs: Floats, best: Mask, max_work: float) -> tuple[Mask, bool]:
    """Improve the cover `best` by branch and bound. Return the best cover, and whether it is proven cheapest.

    Each node branches on the uncovered row with the fewest columns left. A column that has been tried is barred from
    the later branches of that row. The search stops after `max_work`, which counts the entries and columns visited.

    For the lower bound, each uncovered row in turn gets the highest price that its columns can still pay from their
    costs. Such prices are feasible in the dual linear program, so no cover of these rows costs less than their sum.
    """
    width = len(costs)
    best_cost = cost_of(costs, best)
    chosen = np.zeros(width, np.bool_)
    # For each column: the depth whose row barred it, or NONE; and the part of its cost that no price has used.
    barred_at = np.full(width, NONE, np.int64)
    slack = np.empty(width)
    # For each level of the search: the place in `columns` of the column on trial, and where its row ends. Before the
    # first trial, the place is stored as `~start`, which is negative.
    places = np.zeros(width + 1, np.int64)
    ends = np.zeros(width + 1, np.int64)
    depth = 0
    work = 0.0
    while work < max_work:
        work += len(columns) + width
        chosen_cost = cost_of(costs, chosen)
        bound = chosen_cost
        narrowest_row = NONE
        fewest_options = width + 1
        for column in range(width):
            slack[column] = costs[column]
        for row in range(len(starts) - 1):
            if not _is_covered(starts, columns, row, chosen):
                price = np.inf
                options = 0
                for place in range(starts[row], starts[row + 1]):
                    if barred_at[columns[place]] == NONE:
                        price = min(price, slack[columns[place]])
                        options += 1
                bound += price
                if not options:
                    # The price is infinite, so this branch ends.
                    break
                for place in range(starts[row], starts[row + 1]):
                    slack[columns[place]] -= price
                if options < fewest_options:
                    narrowest_row = row
                    fewest_options = options
        if bound < best_cost * (1 - TIE):
            if narrowest_row == NONE:
                best = chosen.copy()
                best_cost = chosen_cost
            else:
                places[depth] = ~starts[narrowest_row]
                ends[depth] = starts[narrowest_row + 1]
                depth += 1
        depth = _next_branch(columns, chosen, barred_at, places, ends, depth)
        if not depth:
            return best, True
    return best, False


@kernel
def _next_branch(columns: Ints, chosen: Mask, barred_at: Ints, places: Ints, ends: Ints, depth: int) -> int:
    """Choose the next column of the deepest row that has one left. Return the new depth, which is 0 at the end.

    The arrays are those of `cheapest`, and are changed in place.
    """
    while depth:
        place = places[depth - 1]
        if place < 0:
            place = ~place
        else:
            chosen[columns[place]] = False
            barred_at[columns[place]] = depth
        while place < ends[depth - 1] and barred_at[columns[place]] != NONE:
            place += 1
        if place < ends[depth - 1]:
            places[depth - 1] = place
            chosen[columns[place]] = True
            break
        # This row has tried all its columns. Allow them again, and go up a level.
        for column in range(len(chosen)):
            if barred_at[column] == depth:
                barred_at[column] = NONE
        depth -= 1
    return depth


@kernel
def greedy_costs(
    starts: Ints, members: Ints, holder_starts: Ints, holders: Ints, costs: Floats, stop: StopFlag
) -> tuple[Floats, float]:
    """Return the cost of a greedy cover for each set of a list, and the work done. Here `costs` are by sensor.

    The cost is infinite for the sets that time did not reach, and NO_COVER for a set that contains an earlier one.
    """
    totals = np.full(len(starts) - 1, np.inf)
    work = 0.0
    seen_by = np.full(len(totals), NONE, np.int64)
    column_of = np.full(len(costs), NONE, np.int64)
    for number in range(len(totals)):
        if stop_requested(stop):
            break
        row_starts, columns, sensors = instance(number, starts, members, holder_starts, holders, seen_by, column_of)
        work += WORK_PER_COVER + len(columns)
        if has_empty_row(row_starts):
            totals[number] = NO_COVER
            continue
        width = len(sensors)
        column_costs = np.empty(width)
        for column in range(width):
            column_costs[column] = costs[sensors[column]]
        needed, rest_starts, rest_columns = forced(row_starts, columns, width)
        totals[number] = cost_of(column_costs, needed)
        added = greedy(rest_starts, rest_columns, column_costs, np.zeros(width, np.bool_))
        totals[number] += cost_of(column_costs, added)
    return totals, work


@kernel
def _is_covered(starts: Ints, columns: Ints, row: int, chosen: Mask) -> bool:
    """Return whether the row holds a chosen column."""
    for place in range(starts[row], starts[row + 1]):  # noqa: SIM110 - numba compiles no generator expression
        if chosen[columns[place]]:
            return True
    return False
