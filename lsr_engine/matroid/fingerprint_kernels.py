"""Test rows for a cut as they fail one after another, by elimination among their fingerprints."""

from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.fingerprints import SPARE_CHECKS
from lsr_engine.matroid.noise import BEYOND_NOISE
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import kernel
from lsr_engine.runtime.records import by_reference

# What the failure of one more row does.
KEEPS_RANK = 0
# It lowers the rank, but hides no needed variable.
HIDES_OTHERS = 1
HIDES_NEEDED = 2
# The fingerprints are too narrow to tell, or rounding errors have grown too large.
UNKNOWN = 3
# However errors have grown, no entry above this and the tolerance is taken for zero.
MOST_NOISE = 1e-8


class FailedRows(NamedTuple):
    """A stack of failed `rows` that hold no cut. The caller keeps its height.

    `reduced` has their fingerprints after elimination, each divided by its entry in the column `pivots`. `growth` is
    the factor by which this may have magnified rounding errors. Without `has_needs`, every variable is needed.
    """

    prints: Floats
    tolerance: float
    has_needs: bool
    rows: Ints
    reduced: Floats
    pivots: Ints
    growth: Floats


@kernel
def new_stack(prints: Floats, tolerance: float, has_needs: bool) -> FailedRows:
    room = prints.shape[1] - 1 - SPARE_CHECKS
    rows = np.empty(room, np.int64)
    reduced = np.empty((room, prints.shape[1]))
    pivots = np.empty(room, np.int64)
    return by_reference(FailedRows(prints, tolerance, has_needs, rows, reduced, pivots, np.empty(room)))


@kernel
def fail_row(stack: FailedRows, height: int, row: int) -> int:
    """Return what the row's failure does after that of the first `height` rows. If it KEEPS_RANK, it is now on top."""
    if height == len(stack.rows):
        return UNKNOWN
    reduced = stack.reduced
    prints = stack.prints
    width = reduced.shape[1]
    for column in range(width):
        reduced[height, column] = prints[row, column]
    growth = 1.0
    for earlier in range(height):
        factor = reduced[height, stack.pivots[earlier]]
        # Errors mostly cancel. Adding their sizes would overstate them by ten powers of ten after sixty rows.
        growth = max(growth, abs(factor) * stack.growth[earlier])
        for column in range(width):
            reduced[height, column] -= factor * reduced[earlier, column]

    zero_up_to = max(stack.tolerance, BEYOND_NOISE * growth)
    pivot = 0
    largest = 0.0
    for column in range(1, width):
        if abs(reduced[height, column]) > largest:
            pivot = column
            largest = abs(reduced[height, column])
    if largest <= zero_up_to:
        hides_only_others = stack.has_needs and abs(reduced[height, 0]) <= zero_up_to
        taken_for_zero = max(largest, abs(reduced[height, 0])) if hides_only_others else largest
        if taken_for_zero > max(stack.tolerance, MOST_NOISE):
            return UNKNOWN
        return HIDES_OTHERS if hides_only_others else HIDES_NEEDED

    scale = 1 / reduced[height, pivot]
    for column in range(width):
        reduced[height, column] *= scale
    stack.rows[height] = row
    stack.pivots[height] = pivot
    stack.growth[height] = growth / largest
    return KEEPS_RANK
