"""Set covers. A cover picks columns so that every row holds one; rows are given by `starts` and `columns`."""

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# Costs closer than this are equal.
TIE = 1e-12
# The cost of a cover that does not exist. It makes the set's term in the bound 0, which is right: a set that contains
# an earlier one is never the first to occur. It is finite because infinity marks the sets that time did not reach.
NO_COVER = 1e100


@kernel
def instance(
    number: int, starts: Ints, members: Ints, holder_starts: Ints, holders: Ints, seen: Ints, slots: Ints
) -> tuple[Ints, Ints, Ints]:
    """The cover of set `number`: a row for each earlier set that meets it, less its own members.

    Returns the rows, and the sensor that each column stands for. `seen` and `slots` are scratch, all -1 at first.
    """
    own = members[starts[number] : starts[number + 1]]
    row_starts = np.zeros(16, np.int64)
    columns = np.empty(64, np.int64)
    sensors = np.empty(16, np.int64)
    rows = entries = width = 0
    for sensor in own:
        slots[sensor] = -2
    for sensor in own:
        for other in holders[holder_starts[sensor] : holder_starts[sensor + 1]]:
            if other >= number:
                break
            if seen[other] != number:
                seen[other], size = number, starts[other + 1] - starts[other]
                if entries + size > len(columns) or width + size > len(sensors) or rows + 2 > len(row_starts):
                    columns = with_room(columns, entries + size)
                    sensors = with_room(sensors, width + size)
                    row_starts = with_room(row_starts, rows + 2)
                for place in range(starts[other], starts[other + 1]):
                    member = members[place]
                    if slots[member] == -1:
                        slots[member] = width
                        sensors[width] = member
                        width = width + 1
                    if slots[member] >= 0:
                        columns[entries] = slots[member]
                        entries = entries + 1
                rows += 1
                row_starts[rows] = entries
    for sensor in own:
        slots[sensor] = -1
    for sensor in sensors[:width]:
        slots[sensor] = -1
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
    """The columns that are alone in some row, and the rows that they leave uncovered."""
    chosen = np.zeros(width, np.bool_)
    for row in range(len(starts) - 1):
        if starts[row + 1] - starts[row] == 1:
            chosen[columns[starts[row]]] = True
    rest_starts = np.zeros(len(starts), np.int64)
    rest = np.empty(len(columns), np.int64)
    rows = 0
    for row in range(len(starts) - 1):
        if not _hits(starts, columns, row, chosen):
            end = rest_starts[rows]
            for place in range(starts[row], starts[row + 1]):
                rest[end] = columns[place]
                end = end + 1
            rows += 1
            rest_starts[rows] = end
    return chosen, rest_starts[: rows + 1], rest[: rest_starts[rows]]


@kernel
def greedy(starts: Ints, columns: Ints, costs: Floats, chosen: Mask) -> Mask:
    """Complete `chosen` by the least cost for each row newly covered, and then drop what can be spared."""
    rows = len(starts) - 1
    waiting = np.arange(rows)
    count = rows
    gains = np.empty(len(costs))
    while True:
        kept = 0
        gains[:] = 0.0
        for row in waiting[:count]:
            if not _hits(starts, columns, row, chosen):
                waiting[kept] = row
                kept = kept + 1
                for place in range(starts[row], starts[row + 1]):
                    gains[columns[place]] += 1
        count = kept
        best = -1
        for column in range(len(costs)):
            if gains[column] and (best < 0 or costs[column] * gains[best] < costs[best] * gains[column]):
                best = column
        if best < 0:
            # Every row is covered, or else has no column.
            return pruned(starts, columns, costs, chosen)
        chosen[best] = True


@kernel
def pruned(starts: Ints, columns: Ints, costs: Floats, chosen: Mask) -> Mask:
    """Drop spare columns, the dearest first."""
    is_needed = np.empty(len(costs), np.bool_)
    while True:
        is_needed[:] = False
        for row in range(len(starts) - 1):
            hits = last = 0
            for place in range(starts[row], starts[row + 1]):
                if chosen[columns[place]]:
                    hits = hits + 1
                    last = columns[place]
            if hits == 1:
                is_needed[last] = True
        dearest = -1
        for column in range(len(costs)):
            if chosen[column] and not is_needed[column] and (dearest < 0 or costs[column] > costs[dearest]):
                dearest = column
        if dearest < 0:
            return chosen
        chosen[dearest] = False


@kernel
def cost_of(costs: Floats, chosen: Mask) -> float:
    total = 0.0
    for column in range(len(costs)):
        total += costs[column] * chosen[column]
    return total


@kernel
def cheapest(starts: Ints, columns: Ints, costs: Floats, best: Mask, max_work: float) -> tuple[Mask, bool]:
    """Branch and bound from the cover `best`, and whether it was completed.

    The bound raises each open row's price as far as its columns' costs allow, which is feasible in the dual.
    """
    width = len(costs)
    lowest = cost_of(costs, best)
    chosen = np.zeros(width, np.bool_)
    barred_at = np.full(width, -1, np.int64)
    slack = np.empty(width)
    places = np.zeros(width + 1, np.int64)
    ends = np.zeros(width + 1, np.int64)
    depth = 0
    work = 0.0
    while work < max_work:
        work += len(columns) + width
        spent = bound = cost_of(costs, chosen)
        narrowest = -1
        fewest = width + 1
        for column in range(width):
            slack[column] = costs[column]
        for row in range(len(starts) - 1):
            if not _hits(starts, columns, row, chosen):
                price = np.inf
                options = 0
                for place in range(starts[row], starts[row + 1]):
                    if barred_at[columns[place]] < 0:
                        price = min(price, slack[columns[place]])
                        options = options + 1
                bound += price
                if not options:
                    break
                for place in range(starts[row], starts[row + 1]):
                    slack[columns[place]] -= price
                if options < fewest:
                    narrowest = row
                    fewest = options
        if bound < lowest * (1 - TIE):
            if narrowest < 0:
                best = chosen.copy()
                lowest = spent
            else:
                # A negative place marks a row that has tried no column yet.
                places[depth], ends[depth], depth = -1 - starts[narrowest], starts[narrowest + 1], depth + 1
        depth = _next_branch(columns, chosen, barred_at, places, ends, depth)
        if not depth:
            return best, True
    return best, False


@kernel
def _next_branch(columns: Ints, chosen: Mask, barred_at: Ints, places: Ints, ends: Ints, depth: int) -> int:
    """Choose the next column of the deepest row that has one left, barring those it has tried."""
    while depth:
        place = places[depth - 1]
        if place < 0:
            place = -1 - place
        else:
            chosen[columns[place]] = False
            barred_at[columns[place]] = depth
        while place < ends[depth - 1] and barred_at[columns[place]] >= 0:
            place += 1
        if place < ends[depth - 1]:
            places[depth - 1] = place
            chosen[columns[place]] = True
            break
        for column in range(len(chosen)):
            if barred_at[column] == depth:
                barred_at[column] = -1
        depth -= 1
    return depth


@kernel
def greedy_costs(
    starts: Ints, members: Ints, holder_starts: Ints, holders: Ints, costs: Floats, stop: StopFlag
) -> tuple[Floats, float]:
    """The cost of a greedy cover for every set, infinite where time ran out; and the work done."""
    totals = np.full(len(starts) - 1, np.inf)
    work = 0.0
    seen = np.full(len(totals), -1, np.int64)
    slots = np.full(len(costs), -1, np.int64)
    for number in range(len(totals)):
        if stop_requested(stop):
            break
        rows, columns, sensors = instance(number, starts, members, holder_starts, holders, seen, slots)
        work += 100 + len(columns)
        if has_empty_row(rows):
            totals[number] = NO_COVER
            continue
        own_costs = np.empty(len(sensors))
        for column in range(len(sensors)):
            own_costs[column] = costs[sensors[column]]
        chosen, rest_starts, rest = forced(rows, columns, len(sensors))
        totals[number] = cost_of(own_costs, chosen)
        totals[number] += cost_of(own_costs, greedy(rest_starts, rest, own_costs, np.zeros(len(sensors), np.bool_)))
    return totals, work


@kernel
def _hits(starts: Ints, columns: Ints, row: int, chosen: Mask) -> bool:
    for place in range(starts[row], starts[row + 1]):  # noqa: SIM110 - numba compiles no generator expression
        if chosen[columns[place]]:
            return True
    return False
