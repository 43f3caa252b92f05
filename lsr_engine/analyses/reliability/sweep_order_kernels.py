"""A greedy order of the sensors for the sweep.

The kernels see only where the matrix is not zero. A row is a sensor, and a column is a variable. The columns of row r
are `row_columns[row_starts[r] : row_starts[r + 1]]`, and `column_starts` and `column_rows` list the rows of each column
in the same way. A column opens when its first row is placed in the order, and closes when its last row is placed.
"""

import numpy as np

from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

NO_ROW = -1
# Orders are compared as if the work of a step grew with this power of the slots in use.
COST_EXPONENT = 4


@kernel
def greedy_order(
    row_starts: Ints,
    row_columns: Ints,
    column_starts: Ints,
    column_rows: Ints,
    first: int,
    running_sums: int,
    max_width: int,
    max_cost: float,
    stop: StopFlag,
) -> tuple[float, Ints]:
    """Return the cost of an order of the rows that keeps few columns open, and that order.

    The rows of one target column are placed until it closes. The first target is the column `first`. Each later one is
    the open column whose rows open the fewest others. `running_sums` is the number of slots that the sweep needs beside
    the open columns. The cost is infinite, and the order empty, after a stop, if over `max_width` columns stay open,
    or once the cost has passed `max_cost`.
    """
    row_count = len(row_starts) - 1
    column_count = len(column_starts) - 1
    # By row: how many of its columns have not been opened yet, and whether it is in the order.
    unopened_in = row_starts[1:] - row_starts[:-1]
    is_placed = np.zeros(row_count, np.bool_)
    # By column: how many of its rows are not placed yet, and whether it is open or already closed.
    rows_left = column_starts[1:] - column_starts[:-1]
    was_opened = np.zeros(column_count, np.bool_)
    # By column: the last trial of a target that counted it. Numbering the trials saves clearing these marks.
    counted_in = np.zeros(column_count, np.int64)
    trial = 0
    # Two lists, each with its length.
    open_columns = np.empty(column_count, np.int64)
    open_count = 0
    order = np.empty(row_count, np.int64)
    placed = 0

    # Rows of zeros go first, and cost nothing.
    for row in range(row_count):
        if unopened_in[row] == 0:
            order[placed] = row
            is_placed[row] = True
            placed += 1

    cost = 0.0
    target = first
    while placed < row_count:
        if open_count > max_width or cost > max_cost or stop_requested(stop):
            return np.inf, order[:0]
        placed_before = placed

        # 1. Choose a new target if the last one has closed. With no column open, any that has rows left will do.
        if open_count == 0:
            while rows_left[target] == 0:
                target = (target + 1) % column_count
        elif rows_left[target] == 0:
            fewest = column_count + 1
            for column in open_columns[:open_count]:
                trial += 1
                would_open = 0
                for row in column_rows[column_starts[column] : column_starts[column + 1]]:
                    if not is_placed[row] and would_open < fewest:
                        for other in row_columns[row_starts[row] : row_starts[row + 1]]:
                            # The truth value is added, to keep a branch out of the innermost loop.
                            would_open += not was_opened[other] and counted_in[other] != trial
                            counted_in[other] = trial
                if would_open < fewest:
                    fewest = would_open
                    target = column

        # 2. Place the target's row that opens the fewest columns.
        chosen = NO_ROW
        for row in column_rows[column_starts[target] : column_starts[target + 1]]:
            if not is_placed[row] and (chosen == NO_ROW or unopened_in[row] < unopened_in[chosen]):
                chosen = row
        order[placed] = chosen
        is_placed[chosen] = True
        placed += 1

        # 3. Open its columns. A row that then opens nothing is placed at once: it can only remove hidden directions.
        for column in row_columns[row_starts[chosen] : row_starts[chosen + 1]]:
            if not was_opened[column]:
                was_opened[column] = True
                open_columns[open_count] = column
                open_count += 1
                for row in column_rows[column_starts[column] : column_starts[column + 1]]:
                    unopened_in[row] -= 1
                    if unopened_in[row] == 0 and not is_placed[row]:
                        order[placed] = row
                        is_placed[row] = True
                        placed += 1
        cost += (placed - placed_before) * float(open_count + running_sums) ** COST_EXPONENT

        # 4. Close the columns that have no rows left.
        for row in order[placed_before:placed]:
            for column in row_columns[row_starts[row] : row_starts[row + 1]]:
                rows_left[column] -= 1
        still_open = 0
        for column in open_columns[:open_count]:
            if rows_left[column] > 0:
                open_columns[still_open] = column
                still_open += 1
        open_count = still_open
    return cost, order
