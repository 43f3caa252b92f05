"""The tableau of some blocks at a node, with the fixed sensors taken out. In matroid terms this is a minor.

A row of the tableau is a hidden direction, and holds what each free sensor reads of it. So its nonzeros are a cut.
A row's *pivot* is a column in which it reads 1 and all other rows read 0. Zeros are exact.

A failed sensor is *deleted*: its column is left out. A working sensor is *contracted*: the rows are combined so that it
reads none of them, which leaves one row fewer.
"""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FAILED, FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.tables import NO_COLUMN, Blocks, Contracted, Path
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import kernel

# A row whose pivot column is left out of the tableau has no pivot.
NO_PIVOT = NO_COLUMN
# An entry is large enough to divide by if it is at least this share of the largest in its column.
STABLE_SHARE = 0.1
# The tolerance is relative to the size of an entry, but to no less than this, since every row reads 1 at its pivot.
SMALLEST_SCALE = 0.5


@kernel
def minor_of(
    blocks: Blocks, path: Path, contracted: Contracted, chosen: Ints, with_border: bool
) -> tuple[Floats, Ints, Ints]:
    """Return the tableau of the `chosen` blocks: its rows, the pivot of each row, and the sensor of each column.

    Unless `with_border` is set, all border sensors count as failed. Only a row of zeros has NO_PIVOT. A working border
    sensor keeps its column, which is all zeros.
    """
    # 1. Contract the blocks' own working sensors, each within its block.
    height = 0
    slot_count = 0
    for block in chosen:
        _follow_path(blocks, path, contracted, block)
        height += contracted.heights[block]
        slot_count += blocks.slot_starts[block + 1] - blocks.slot_starts[block]

    # 2. Join the blocks into one tableau, without the failed sensors.
    sensors = np.empty(slot_count, np.int64)
    slot_columns = np.empty(slot_count, np.int64)
    width = _assign_columns(blocks, path, contracted, chosen, with_border, sensors, slot_columns)
    rows = np.zeros((height, width))
    pivots = np.empty(height, np.int64)
    _stack_rows(blocks, contracted, chosen, slot_columns, rows, pivots)

    # 3. Contract the working border sensors, which ties the blocks together. Also clear the scratch of step 2.
    for column in range(width):
        contracted.border_columns[sensors[column]] = NO_COLUMN
        if path.states[sensors[column]] == WORKS:
            height = _contract(rows, pivots, height, column, blocks.tolerance)

    # 4. Give a new pivot to each row that has lost its own.
    for row in range(height):
        if pivots[row] == NO_PIVOT:
            pivots[row] = _new_pivot(rows, height, row, blocks.tolerance)
    return rows[:height], pivots[:height], sensors[:width]


@kernel
def _assign_columns(
    blocks: Blocks,
    path: Path,
    contracted: Contracted,
    chosen: Ints,
    with_border: bool,
    sensors: Ints,
    slot_columns: Ints,
) -> int:
    """Give a column to each own sensor that is free, and to each border sensor that has not failed. Return how many.

    `sensors` gets the sensor of each column. `slot_columns` gets the column, or NO_COLUMN, of each slot of the `chosen`
    blocks, one block after another. All slots of one border sensor share a column.
    """
    width = 0
    place = 0
    for block in chosen:
        first_border_slot = blocks.slot_starts[block] + blocks.own_counts[block]
        for slot in range(blocks.slot_starts[block], blocks.slot_starts[block + 1]):
            sensor = blocks.slot_sensors[slot]
            if slot < first_border_slot:
                column = width if path.states[sensor] == FREE else NO_COLUMN
            elif with_border and path.states[sensor] != FAILED:
                if contracted.border_columns[sensor] == NO_COLUMN:
                    contracted.border_columns[sensor] = width
                column = contracted.border_columns[sensor]
            else:
                column = NO_COLUMN
            is_new_column = column == width
            if is_new_column:
                sensors[width] = sensor
                width += 1
            slot_columns[place] = column
            place += 1
    return width


@kernel
def _stack_rows(
    blocks: Blocks, contracted: Contracted, chosen: Ints, slot_columns: Ints, rows: Floats, pivots: Ints
) -> None:
    """Copy the rows of the `chosen` blocks into `rows`, which starts as zeros, and their pivots into `pivots`."""
    row = 0
    first_place = 0
    for block in chosen:
        first_slot = blocks.slot_starts[block]
        slot_count = blocks.slot_starts[block + 1] - first_slot
        for block_row in range(contracted.heights[block]):
            first_cell = blocks.cell_starts[block] + block_row * slot_count
            for block_column in range(slot_count):
                column = slot_columns[first_place + block_column]
                if column >= 0:
                    rows[row, column] = contracted.cells[first_cell + block_column]
            # The rows of other blocks may read a border column too, so it cannot stay a pivot.
            pivot = contracted.pivots[first_slot + block_row]
            pivots[row] = slot_columns[first_place + pivot] if pivot < blocks.own_counts[block] else NO_PIVOT
            row += 1
        first_place += slot_count


@kernel
def _follow_path(blocks: Blocks, path: Path, contracted: Contracted, block: int) -> None:
    """Bring the block's contracted tableau up to date with the own sensors that work on the path.

    Usually the path has only gone deeper, and one more sensor is contracted. A contraction cannot be undone. So if the
    path has turned back, the work starts again from the block's original tableau.
    """
    first_slot = blocks.slot_starts[block]
    rank = blocks.ranks[block]
    wanted = path.working_counts[block]
    done = contracted.working_counts[block]
    is_on_path = done <= wanted
    for slot in range(first_slot, first_slot + min(done, wanted)):
        is_on_path &= contracted.working_columns[slot] == path.working_columns[slot]

    first_cell = blocks.cell_starts[block]
    end_cell = blocks.cell_starts[block + 1]
    cells = contracted.cells[first_cell:end_cell]
    pivots = contracted.pivots[first_slot : first_slot + rank]
    if not is_on_path:
        root_cells = blocks.cells[first_cell:end_cell]
        for cell in range(len(cells)):
            cells[cell] = root_cells[cell]
        for row in range(rank):
            pivots[row] = blocks.pivots[first_slot + row]
        contracted.heights[block] = rank
        done = 0

    rows = cells.reshape((rank, len(cells) // rank))
    for slot in range(first_slot + done, first_slot + wanted):
        column = path.working_columns[slot]
        contracted.heights[block] = _contract(rows, pivots, contracted.heights[block], column, blocks.tolerance)
        contracted.working_columns[slot] = column
    contracted.working_counts[block] = wanted


@kernel
def _contract(rows: Floats, pivots: Ints, height: int, column: int, tolerance: float) -> int:
    """Reduce the first `height` rows to the directions that the column's sensor does not see. Return their number."""
    largest = 0.0
    for row in range(height):
        largest = max(largest, abs(rows[row, column]))
    if largest == 0:
        return height

    # One row is used to clear the column in the others, and is then dropped. The sparsest keeps their cuts smallest.
    width = rows.shape[1]
    dropped = 0
    fewest = width + 1
    for row in range(height):
        if abs(rows[row, column]) >= STABLE_SHARE * largest:
            nonzeros = 0
            for other in range(width):
                # The truth value is added, to keep a branch out of a hot loop.
                nonzeros += rows[row, other] != 0
            if nonzeros < fewest:
                dropped = row
                fewest = nonzeros
    _clear_column(rows, height, dropped, column, tolerance)

    # The last row fills the gap.
    last = height - 1
    for other in range(width):
        rows[dropped, other] = rows[last, other]
    pivots[dropped] = pivots[last]
    return last


@kernel
def _new_pivot(rows: Floats, height: int, row: int, tolerance: float) -> int:
    """Make the column of the row's largest entry its pivot, and return it. Return NO_PIVOT for a row of zeros."""
    pivot = NO_PIVOT
    largest = 0.0
    for column in range(rows.shape[1]):
        if abs(rows[row, column]) > largest:
            pivot = column
            largest = abs(rows[row, column])
    if pivot != NO_PIVOT:
        factor = 1.0 / rows[row, pivot]
        for column in range(rows.shape[1]):
            rows[row, column] *= factor
        _clear_column(rows, height, row, pivot, tolerance)
    return pivot


@kernel
def _clear_column(rows: Floats, height: int, source: int, column: int, tolerance: float) -> None:
    """Subtract multiples of row `source` from the other rows, so that it alone is not zero in the column.

    An entry that cancels to within the tolerance becomes exactly zero.
    """
    subtracted = rows[source]
    for row in range(height):
        if row == source or rows[row, column] == 0:
            continue
        target = rows[row]
        factor = target[column] / subtracted[column]
        for other in range(len(target)):
            old = target[other]
            new = old - factor * subtracted[other]
            target[other] = new if abs(new) > tolerance * max(abs(old), SMALLEST_SCALE) else 0.0
        target[column] = 0.0
