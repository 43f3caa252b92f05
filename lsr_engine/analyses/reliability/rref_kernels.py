"""The cut finder of RVR_RREF, which takes each cut from the reduced row echelon form (RREF) of Aᵀ.

The RREF has a column for each sensor, and the nonzeros of each of its rows are a cut (Vijayaraghavan 2020,
section 2.4, Observation 1). The form is updated on the way down the RVR tree. Each change is noted on a *trail*, from
which it is undone on the way back.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import kernel

# The place in `marks` that holds the present length of the trail.
TRAIL_END = -1
# The cost of a row that has given the cut of an ancestor, and so is no longer part of the form.
USED_UP = np.inf


class RrefFinder(NamedTuple):
    """The RREF at the present node of the RVR tree, and what is needed to return to the node's ancestors."""

    # The RREF row by row, and then the cost of each row's free sensors, or USED_UP. One array holds both, so that one
    # trail serves both. The columns of fixed sensors are not kept up to date.
    cells: Floats
    # By sensor: -ln q, in whole units.
    costs: Floats
    tolerance: float
    # By depth: the row that gave the cut. There are as many depths as rows.
    rows: Ints
    # By depth: the length of the trail at that node. One more place follows, TRAIL_END.
    marks: Ints
    # The trail: the place in `cells` of each change, and the value before it.
    trail_cells: Ints
    trail_values: Floats


@kernel
def find_cut(finder: RrefFinder, depth: int, fixed: Ints, is_free: Mask, cut: Ints) -> tuple[int, bool, RrefFinder]:
    """Write the free sensors of the likeliest row into `cut`. That cut is never proven to be the likeliest of all.

    The arguments and the result are those of `rvr_kernels.find_cut`.
    """
    cells = finder.cells
    marks = finder.marks
    height = len(finder.rows)
    width = len(is_free)
    if depth > 0:
        # Undo the changes back to the parent, the latest first. Then step down to this node.
        parent_mark = marks[depth - 1]
        for place in range(marks[TRAIL_END] - 1, parent_mark - 1, -1):
            cells[finder.trail_cells[place]] = finder.trail_values[place]
        marks[TRAIL_END] = parent_mark
        finder = _fix(finder, finder.rows[depth - 1], fixed, is_free)
    marks[depth] = marks[TRAIL_END]

    row_costs = cells[height * width :]
    best = 0
    lowest = np.inf
    for row in range(height):
        if row_costs[row] < lowest:
            best = row
            lowest = row_costs[row]
    finder.rows[depth] = best

    entries = cells[best * width : (best + 1) * width]
    size = 0
    for sensor in range(width):
        if entries[sensor] != 0 and is_free[sensor]:
            cut[size] = sensor
            size += 1
            if size == len(cut):
                break
    return size, False, finder


@kernel
def _fix(finder: RrefFinder, cut_row: int, fixed: Ints, is_free: Mask) -> RrefFinder:
    """Update the form for the `fixed` sensors, which are the first of `cut_row`. The last works, and the others failed.

    The working sensor's column is eliminated from the other rows, which stay an RREF, and `cut_row` is used up.
    Return the finder, whose trail may have moved to longer arrays.
    """
    cells, costs, tolerance, rows, marks, trail_cells, trail_values = finder
    height = len(rows)
    width = len(is_free)
    working = fixed[-1]
    trail_size = marks[TRAIL_END]
    first_cost = height * width
    cut_start = cut_row * width

    # A row's first sensor is its pivot, which is zero in every other row. If only that is fixed, they do not change.
    if len(fixed) > 1:
        for row in range(height):
            cost_cell = first_cost + row
            cost = cells[cost_cell]
            if row == cut_row or cost == USED_UP:
                continue
            # Leave room for this row's entries and its cost, and for the cost of `cut_row`.
            if trail_size + width + 2 > len(trail_cells):
                trail_cells = with_room(trail_cells, trail_size + width + 2)
                trail_values = with_room(trail_values, trail_size + width + 2)

            # The fixed sensors leave the row's cut. Both loops below count with truth values, to save branches.
            start = row * width
            for sensor in fixed:
                cost -= costs[sensor] * (cells[start + sensor] != 0)

            # Subtract a multiple of `cut_row`. Its free sensors all come after the working one.
            factor = cells[start + working] / cells[cut_start + working]
            if factor != 0:
                for column in range(working + 1, width):
                    if cells[cut_start + column] != 0 and is_free[column]:
                        old = cells[start + column]
                        new = old - factor * cells[cut_start + column]
                        new = new if abs(new) > tolerance * abs(old) else 0.0
                        trail_cells[trail_size] = start + column
                        trail_values[trail_size] = old
                        trail_size += 1
                        cells[start + column] = new
                        cost += costs[column] * (int(new != 0) - int(old != 0))

            if cost != cells[cost_cell]:
                trail_cells[trail_size] = cost_cell
                trail_values[trail_size] = cells[cost_cell]
                trail_size += 1
                cells[cost_cell] = cost

    if trail_size == len(trail_cells):
        trail_cells = with_room(trail_cells, trail_size + 1)
        trail_values = with_room(trail_values, trail_size + 1)
    trail_cells[trail_size] = first_cost + cut_row
    trail_values[trail_size] = cells[first_cost + cut_row]
    cells[first_cost + cut_row] = USED_UP
    marks[TRAIL_END] = trail_size + 1
    return RrefFinder(cells, costs, tolerance, rows, marks, trail_cells, trail_values)
