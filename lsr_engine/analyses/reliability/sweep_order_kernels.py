"""A greedy order of the sensors for the sweep."""

import numpy as np

from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def greedy_order(
    row_starts: Ints,
    row_columns: Ints,
    column_starts: Ints,
    column_rows: Ints,
    first: int,
    running_sums: int,
    max_width: int,
    stop: StopFlag,
) -> tuple[float, Ints]:
    """Keep closing the open variable that opens the fewest others. Returns the order's cost, and the order."""
    row_count = len(row_starts) - 1
    column_count = len(column_starts) - 1
    unopened_in = row_starts[1:] - row_starts[:-1]
    rows_left = column_starts[1:] - column_starts[:-1]
    is_placed = np.zeros(row_count, np.bool_)
    was_opened = np.zeros(column_count, np.bool_)
    counted_at = np.zeros(column_count, np.int64)
    visit = 0
    open_columns = np.empty(column_count, np.int64)
    open_count = 0
    order = np.empty(row_count, np.int64)
    placed = 0
    cost = 0.0
    for row in range(row_count):
        if unopened_in[row] == 0:
            order[placed] = row
            is_placed[row] = True
            placed += 1
    target = first
    done = placed
    while placed < row_count:
        if open_count > max_width or stop_requested(stop):
            return np.inf, order[:0]
        if open_count == 0:
            while rows_left[target] == 0:
                target = (target + 1) % column_count
        elif rows_left[target] == 0:
            fewest = column_count + 1
            for column in open_columns[:open_count]:
                visit = visit + 1
                opened = 0
                for row in column_rows[column_starts[column] : column_starts[column + 1]]:
                    if not is_placed[row] and opened < fewest:
                        for other in row_columns[row_starts[row] : row_starts[row + 1]]:
                            opened += not was_opened[other] and counted_at[other] != visit
                            counted_at[other] = visit
                if opened < fewest:
                    fewest = opened
                    target = column

        chosen = -1
        for row in column_rows[column_starts[target] : column_starts[target + 1]]:
            if not is_placed[row] and (chosen < 0 or unopened_in[row] < unopened_in[chosen]):
                chosen = row
        order[placed] = chosen
        is_placed[chosen] = True
        placed += 1
        for column in row_columns[row_starts[chosen] : row_starts[chosen + 1]]:
            if not was_opened[column]:
                was_opened[column] = True
                open_columns[open_count] = column
                open_count += 1
                # A sensor that opens nothing is read at once: it can only remove hidden directions.
                for row in column_rows[column_starts[column] : column_starts[column + 1]]:
                    unopened_in[row] -= 1
                    if unopened_in[row] == 0 and not is_placed[row]:
                        order[placed] = row
                        is_placed[row] = True
                        placed += 1

        cost += (placed - done) * float(open_count + running_sums) ** 4
        for row in order[done:placed]:
            for column in row_columns[row_starts[row] : row_starts[row + 1]]:
                rows_left[column] -= 1
        done = placed
        still_open = 0
        for column in open_columns[:open_count]:
            if rows_left[column]:
                open_columns[still_open] = column
                still_open += 1
        open_count = still_open
    return cost, order
