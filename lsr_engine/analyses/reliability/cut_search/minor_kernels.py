"""The tableau of some blocks at a node: working sensors are contracted, and failed ones deleted.

A row is a direction that no working sensor sees, and holds what each free sensor reads of it. So
its nonzeros are a cut. A row's *pivot* is a column in which it reads 1 and all other rows read 0.
"""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FAILED, FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.tables import Blocks, Contracted, Path
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import kernel

NO_PIVOT = -1
# An entry of this share of its column's largest is large enough to divide by.
STABLE_SHARE = 0.1
# A row reads 1 at its pivot, so the tolerance is held against no less than about that.
SMALLEST_SCALE = 0.5


@kernel
def minor_of(
    blocks: Blocks, path: Path, contracted: Contracted, chosen: Ints, with_border: bool
) -> tuple[Floats, Ints, Ints]:
    """Returns the rows, each row's pivot, and each column's sensor. A row of zeros has NO_PIVOT.

    Without the border, its sensors count as failed.
    """
    height = 0
    most_columns = 0
    for block in chosen:
        _follow_path(blocks, path, contracted, block)
        height += contracted.heights[block]
        most_columns += blocks.slot_starts[block + 1] - blocks.slot_starts[block]

    # Give a column to each own sensor that is free, and to each border sensor that has not failed.
    sensors = np.empty(most_columns, np.int64)
    slot_columns = np.empty(most_columns, np.int64)
    width = 0
    place = 0
    for block in chosen:
        first_border_slot = blocks.slot_starts[block] + blocks.own_counts[block]
        for slot in range(blocks.slot_starts[block], blocks.slot_starts[block + 1]):
            sensor = blocks.slot_sensors[slot]
            if slot < first_border_slot:
                column = width if path.states[sensor] == FREE else -1
            elif with_border and path.states[sensor] != FAILED:
                if contracted.border_columns[sensor] < 0:
                    contracted.border_columns[sensor] = width
                column = contracted.border_columns[sensor]
            else:
                column = -1
            if column == width:
                sensors[width] = sensor
                width += 1
            slot_columns[place] = column
            place += 1

    # Stack the blocks' rows. A border column is shared between blocks, so it is no pivot.
    rows = np.zeros((height, width))
    pivots = np.empty(height, np.int64)
    row = 0
    place = 0
    for block in chosen:
        first_slot = blocks.slot_starts[block]
        slot_count = blocks.slot_starts[block + 1] - first_slot
        for own_row in range(contracted.heights[block]):
            start = blocks.cell_starts[block] + own_row * slot_count
            for slot in range(slot_count):
                if slot_columns[place + slot] >= 0:
                    rows[row, slot_columns[place + slot]] = contracted.cells[start + slot]
            pivot = contracted.pivots[first_slot + own_row]
            pivots[row] = slot_columns[place + pivot] if pivot < blocks.own_counts[block] else NO_PIVOT
            row += 1
        place += slot_count

    for column in range(width):
        contracted.border_columns[sensors[column]] = -1
        if path.states[sensors[column]] == WORKS:
            height = _contract(rows, pivots, height, column, blocks.tolerance)
    for row in range(height):
        if pivots[row] == NO_PIVOT:
            pivots[row] = _new_pivot(rows, height, row, blocks.tolerance)
    return rows[:height], pivots[:height], sensors[:width]


@kernel
def _follow_path(blocks: Blocks, path: Path, contracted: Contracted, block: int) -> None:
    """Contract the block's own working sensors. Mostly only the last one is new."""
    first_slot = blocks.slot_starts[block]
    rank = blocks.ranks[block]
    wanted = path.working_counts[block]
    done = contracted.working_counts[block]
    is_on_path = done <= wanted
    for slot in range(first_slot, first_slot + min(done, wanted)):
        is_on_path &= contracted.working_columns[slot] == path.working_columns[slot]
    first_cell = blocks.cell_starts[block]
    last_cell = blocks.cell_starts[block + 1]
    cells = contracted.cells[first_cell:last_cell]
    pivots = contracted.pivots[first_slot : first_slot + rank]
    if not is_on_path:
        root_cells = blocks.cells[first_cell:last_cell]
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
    """Keep the directions that the column's sensor does not see, and return their number."""
    largest = 0.0
    for row in range(height):
        largest = max(largest, abs(rows[row, column]))
    if largest == 0:
        return height

    # One row is added to the others and then dropped. The sparsest one keeps their cuts smallest.
    width = rows.shape[1]
    dropped = 0
    fewest = width + 1
    for row in range(height):
        if abs(rows[row, column]) >= STABLE_SHARE * largest:
            nonzeros = 0
            for other in range(width):
                nonzeros += rows[row, other] != 0
            if nonzeros < fewest:
                dropped = row
                fewest = nonzeros
    _clear_column(rows, height, dropped, column, tolerance)
    last = height - 1
    for other in range(width):
        rows[dropped, other] = rows[last, other]
    pivots[dropped] = pivots[last]
    return last


@kernel
def _new_pivot(rows: Floats, height: int, row: int, tolerance: float) -> int:
    """Make the row's largest entry its pivot."""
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
    """Subtract multiples of row `source` until it alone reads the column. What cancels to the tolerance is zero."""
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
