"""Rank tests through the dual.

Rank survives a failure if working sensors from outside the basis can stand in for the failed basis sensors. So the
test takes the tableau's rows of the failed basis sensors, keeps the columns of the working sensors, and asks whether
the rows of this small matrix are independent. Its cost depends on the failures, not on the size of the system.
"""

import numpy as np

from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.noise import NOISE
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# The loops test for this, and for NOT_IN_BASIS, by the sign: numba can then skip its handling of negative indices.
NO_SLOT = -1
FIRST_SCRATCH_SIZE = 1024


@kernel
def new_workspace(dual: Dual) -> tuple[Ints, Ints, Floats]:
    """Return the arrays that `loses_rank` works in, which serve for any number of tests.

    `slots` gives each sensor's column in the small matrix, and is all NO_SLOT between tests. `touched` gives each
    column's sensor. `scratch` holds the small matrix, row by row.
    """
    sensor_count = len(dual.row_of)
    slots = np.full(sensor_count, NO_SLOT, np.int64)
    touched = np.empty(sensor_count, np.int64)
    scratch = np.empty(FIRST_SCRATCH_SIZE)
    return slots, touched, scratch


@kernel
def loses_rank(
    dual: Dual, failed: Mask, failures: Ints, slots: Ints, touched: Ints, scratch: Floats
) -> tuple[bool, Floats]:
    """Return whether the failed sensors hold a cut, and the `scratch` for the next test, which may have grown.

    `failures` lists the failed sensors, and `failed` marks the same ones among all sensors.
    """
    height, width = working_columns(dual, failed, failures, slots, touched)
    if height <= width and height * width > len(scratch):
        scratch = with_room(scratch, height * width)
    is_lost = height > width or _is_dependent(dual, failures, slots, scratch, height, width)
    for sensor in touched[:width]:
        slots[sensor] = NO_SLOT
    return is_lost, scratch


@kernel
def next_cut(dual: Dual, subset: Ints, stop: StopFlag) -> bool:
    """Advance `subset`, in place, to the next set of as many sensors that loses rank.

    A subset lists its sensors in rising order, and subsets follow each other in lexicographic order. The given one
    is not tested. Returns False if no subset is left, or if a stop is requested.
    """
    sensor_count = len(dual.row_of)
    size = len(subset)
    failed = np.zeros(sensor_count, np.bool_)
    slots, touched, scratch = new_workspace(dual)
    while not stop_requested(stop):
        # Raise the last member that can still rise, and put the later ones directly behind it.
        place = size - 1
        while place >= 0 and subset[place] >= sensor_count - size + place:
            place -= 1
        if place < 0:
            break
        subset[place] += 1
        for later in range(place + 1, size):
            subset[later] = subset[later - 1] + 1

        for sensor in subset:
            failed[sensor] = True
        is_lost, scratch = loses_rank(dual, failed, subset, slots, touched, scratch)
        if is_lost:
            return True
        for sensor in subset:
            failed[sensor] = False
    return False


@kernel
def working_columns(dual: Dual, failed: Mask, failures: Ints, slots: Ints, touched: Ints) -> tuple[int, int]:
    """Give a slot to each working sensor in a failed basis sensor's row, and return the small matrix's shape."""
    height = 0
    width = 0
    for sensor in failures:
        row = dual.row_of[sensor]
        if row >= 0:
            height += 1
            for entry in range(dual.starts[row], dual.starts[row + 1]):
                other = dual.sensors[entry]
                if slots[other] < 0 and not failed[other]:
                    slots[other] = width
                    touched[width] = other
                    width += 1
    return height, width


@kernel
def _is_dependent(dual: Dual, failures: Ints, slots: Ints, scratch: Floats, height: int, width: int) -> bool:
    """Build the small matrix in `scratch`, and return whether its rows are dependent."""
    rows = scratch[: height * width].reshape((height, width))
    fill_working_rows(dual, failures, slots, rows)
    row = 0
    while row < height and eliminate_row(rows, row, width, dual.tolerance):
        row += 1
    return row < height


@kernel
def fill_working_rows(dual: Dual, failures: Ints, slots: Ints, rows: Floats) -> None:
    """Write the small matrix into `rows`. Any further columns become zero."""
    filled = 0
    for sensor in failures:
        row = dual.row_of[sensor]
        if row >= 0:
            for column in range(rows.shape[1]):
                rows[filled, column] = 0.0
            for entry in range(dual.starts[row], dual.starts[row + 1]):
                slot = slots[dual.sensors[entry]]
                if slot >= 0:
                    rows[filled, slot] = dual.values[entry]
            filled += 1


@kernel
def eliminate_row(rows: Floats, row: int, width: int, tolerance: float) -> bool:
    """Eliminate this row from the later ones, on the largest of its first `width` entries.

    Return False if none is above the tolerance. The row then depends on the earlier rows.
    """
    pivot = -1
    largest = tolerance
    for column in range(width):
        if abs(rows[row, column]) > largest:
            pivot = column
            largest = abs(rows[row, column])
    if pivot < 0:
        return False
    source = rows[row]
    for later in range(row + 1, len(rows)):
        if abs(rows[later, pivot]) > NOISE:
            target = rows[later]
            factor = rows[later, pivot] / source[pivot]
            for column in range(rows.shape[1]):
                target[column] -= factor * source[column]
    return True
