"""Rank tests through the dual."""

import numpy as np

from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.noise import NOISE
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def new_workspace(dual: Dual) -> tuple[Ints, Ints, Floats]:
    """The last three arguments of `loses_rank`."""
    return np.full(len(dual.row_of), -1, np.int64), np.empty(len(dual.row_of), np.int64), np.empty(1024)


@kernel
def loses_rank(
    dual: Dual, failed: Mask, failures: Ints, slots: Ints, touched: Ints, scratch: Floats
) -> tuple[bool, Floats]:
    """Whether the `failures`, which `failed` marks, hold a cut; and `scratch`, which may have grown."""
    height, width = _working_columns(dual, failed, failures, slots, touched)
    if height <= width and height * width > len(scratch):
        scratch = with_room(scratch, height * width)
    is_lost = height > width or _is_dependent(dual, failures, slots, scratch, height, width)
    for sensor in touched[:width]:
        slots[sensor] = -1
    return is_lost, scratch


@kernel
def next_cut(dual: Dual, subset: Ints, stop: StopFlag) -> bool:
    """Test the subsets that follow `subset` in order, and leave it at the first that loses rank."""
    count = len(dual.row_of)
    size = len(subset)
    failed = np.zeros(count, np.bool_)
    slots, touched, scratch = new_workspace(dual)
    while not stop_requested(stop):
        place = size - 1
        while place >= 0 and subset[place] >= count - size + place:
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
def _working_columns(dual: Dual, failed: Mask, failures: Ints, slots: Ints, touched: Ints) -> tuple[int, int]:
    """Count the failed basis sensors, and number the working sensors that could stand in for them."""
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
    """Whether the failed basis sensors' rows are dependent on the working columns: then rank is lost."""
    rows = scratch[: height * width].reshape((height, width))
    filled = 0
    for sensor in failures:
        row = dual.row_of[sensor]
        if row >= 0:
            for column in range(width):
                rows[filled, column] = 0.0
            for entry in range(dual.starts[row], dual.starts[row + 1]):
                if slots[dual.sensors[entry]] >= 0:
                    rows[filled, slots[dual.sensors[entry]]] = dual.values[entry]
            filled += 1
    for row in range(height):
        pivot = -1
        largest = dual.tolerance
        for column in range(width):
            if abs(rows[row, column]) > largest:
                pivot = column
                largest = abs(rows[row, column])
        if pivot < 0:
            return True
        source = rows[row]
        for later in range(row + 1, height):
            if abs(rows[later, pivot]) > NOISE:
                target = rows[later]
                factor = rows[later, pivot] / source[pivot]
                for column in range(width):
                    target[column] -= factor * source[column]
    return False
