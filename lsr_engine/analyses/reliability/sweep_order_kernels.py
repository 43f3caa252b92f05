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
    row_count, column_count = len(row_starts) - 1, len(column_starts) - 1
    unopened_in, rows_left = row_starts[1:] - row_starts[:-1], column_starts[1:] - column_starts[:-1]
    is_placed, was_opened = np.zeros(row_count, np.bool_), np.zeros(column_count, np.bool_)
    counted_at, visit = np.zeros(column_count, np.int64), 0
    open_columns, open_count = np.empty(column_count, np.int64), 0
    order, placed, cost = np.empty(row_count, np.int64), 0, 0.0
    for row in range(row_count):
        if unopened_in[row] == 0:
            order[placed], is_placed[row] = row, True
            placed += 1
    target, done = first, placed
    while placed < row_count:
        if open_count > max_width or stop_requested(stop):
            return np.inf, order[:0]
        if open_count == 0:
            while rows_left[target] == 0:
                target = (target + 1) % column_count
        elif rows_left[target] == 0:
            fewest = column_count + 1
            for column in open_columns[:open_count]:
                visit, opened = visit + 1, 0
                for row in column_rows[column_starts[column] : column_starts[column + 1]]:
                    if not is_placed[row] and opened < fewest:
                        for other in row_columns[row_starts[row] : row_starts[row + 1]]:
                            opened += not was_opened[other] and counted_at[other] != visit
                            counted_at[other] = visit
                if opened < fewest:
                    fewest, target = opened, column

        chosen = -1
        for row in column_rows[column_starts[target] : column_starts[target + 1]]:
            if not is_placed[row] and (chosen < 0 or unopened_in[row] < unopened_in[chosen]):
                chosen = row
        order[placed], is_placed[chosen] = chosen, True
        placed += 1
        for column in row_columns[row_starts[chosen] : row_starts[chosen + 1]]:
            if not was_opened[column]:
                was_opened[column], open_columns[open_count] = True, column
                open_count += 1
                # A sensor that opens nothing is read at once: it can only remove hidden directions.
                for row in column_rows[column_starts[column] : column_starts[column + 1]]:
                    unopened_in[row] -= 1
                    if unopened_in[row] == 0 and not is_placed[row]:
                        order[placed], is_placed[row] = row, True
                        placed += 1

        cost += (placed - done) * float(open_count + running_sums) ** 4
        for row in order[done:placed]:
            for column in row_columns[row_starts[row] : row_starts[row + 1]]:
                rows_left[column] -= 1
        done, still_open = placed, 0
        for column in open_columns[:open_count]:
            if rows_left[column]:
                open_columns[still_open] = column
                still_open += 1
        open_count = still_open
    return cost, order
