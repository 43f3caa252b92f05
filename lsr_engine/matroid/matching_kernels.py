"""The smallest cut that the zero pattern shows, by bipartite matching.

If some s variables are seen by only s + d rows, then any d + 1 of those are a cut, whatever their coefficients. With
every other variable matched to one row, a variable can be matched to just d + 1 rows, for the least d of any such set
that holds it (Hall's theorem).
"""

import numpy as np

from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

FREE = -1


@kernel
def pattern_cut(starts: Ints, rows: Ints, row_count: int, stop: StopFlag) -> Ints:
    """The rows of that cut. Variable v is seen by ``rows[starts[v]:starts[v + 1]]``.

    The result is empty after a stop, and if the variables cannot each be matched to a row.
    """
    variable_count = len(starts) - 1
    owners = np.full(row_count, FREE)
    # For each variable: the last search that reached it, the row by which it did, and the variable before it.
    trail = np.full((variable_count, 3), -1)
    queue = np.empty(variable_count, np.int64)
    searches = 0
    smallest = np.empty(0, np.int64)
    for variable in range(variable_count):
        searches += 1
        if stop_requested(stop) or not _augment(variable, starts, rows, owners, searches, trail, queue):
            return smallest

    fewest = row_count + 1
    for variable in range(variable_count):
        own_rows = rows[starts[variable] : starts[variable + 1]]
        count = 0
        for row in own_rows:
            if owners[row] in (FREE, variable):
                owners[row] = variable
                count += 1
        while count < fewest:
            if stop_requested(stop):
                return smallest[:0]
            searches += 1
            if _augment(variable, starts, rows, owners, searches, trail, queue):
                count += 1
            else:
                smallest = own_rows[owners[own_rows] == variable]
                fewest = count
        # All sets with this variable are done, so it needs no row any longer.
        for row in own_rows:
            if owners[row] == variable:
                owners[row] = FREE
    return smallest


@kernel
def _augment(first: int, starts: Ints, rows: Ints, owners: Ints, search: int, trail: Ints, queue: Ints) -> bool:
    """Match one more row to the `first` variable, along a shortest path to a free row. Return whether there is one."""
    queue[0] = first
    trail[first, 0] = search
    head = 0
    tail = 1
    while head < tail:
        variable = queue[head]
        head += 1
        for row in rows[starts[variable] : starts[variable + 1]]:
            owner = owners[row]
            if owner == FREE:
                owners[row] = variable
                while variable != first:
                    owners[trail[variable, 1]] = trail[variable, 2]
                    variable = trail[variable, 2]
                return True
            if trail[owner, 0] != search:
                trail[owner, 0] = search
                trail[owner, 1] = row
                trail[owner, 2] = variable
                queue[tail] = owner
                tail += 1
    return False
