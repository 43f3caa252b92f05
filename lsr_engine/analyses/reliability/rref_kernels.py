"""RREF cuts along a path of the RVR tree. The form is updated on the way down and restored from a trail."""

from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import kernel


class RrefFinder(NamedTuple):
    """`cells` is the RREF row by row, and then each row's cost: infinite once the row is used up.

    By depth, `rows` holds the row that gave the cut, and `marks` the length of the trail.
    """

    cells: Floats
    costs: Floats
    tolerance: float
    rows: Ints
    marks: Ints
    trail_cells: Ints
    trail_values: Floats


@kernel
def find_cut(finder: RrefFinder, depth: int, fixed: Ints, is_free: Mask, cut: Ints) -> tuple[int, bool, RrefFinder]:
    """The free sensors of the likeliest row. The arguments are those of `rvr_kernels.find_cut`."""
    cells = finder.cells
    marks = finder.marks
    height = len(finder.rows)
    width = len(is_free)
    if depth:
        # The last mark is where the trail now ends.
        for place in range(marks[-1] - 1, marks[depth - 1] - 1, -1):
            cells[finder.trail_cells[place]] = finder.trail_values[place]
        marks[-1] = marks[depth - 1]
        finder = _fix(finder, finder.rows[depth - 1], fixed, is_free)
    row_costs = cells[height * width :]
    best = 0
    lowest = np.inf
    for row in range(height):
        if row_costs[row] < lowest:
            best = row
            lowest = row_costs[row]
    finder.rows[depth], marks[depth], size = best, marks[-1], 0
    entries = cells[best * width : (best + 1) * width]
    for sensor in range(width):
        if entries[sensor] != 0 and is_free[sensor]:
            cut[size] = sensor
            size += 1
            if size == len(cut):
                break
    return size, False, finder


@kernel
def _fix(finder: RrefFinder, top: int, fixed: Ints, is_free: Mask) -> RrefFinder:
    """Delete the first sensors of row `top` and contract the next. The other rows stay an RREF."""
    cells, costs, tolerance, rows, marks, trail_cells, trail_values = finder
    height = len(rows)
    width = len(is_free)
    sensor = fixed[-1]
    size = marks[-1]
    first_cost = height * width
    # The pivot's column is zero in every other row.
    for row in range(height if len(fixed) > 1 else 0):
        cost = cells[first_cost + row]
        start = row * width
        if row == top or cost == np.inf:
            continue
        if size + width + 2 > len(trail_cells):
            trail_cells = with_room(trail_cells, size + width + 2)
            trail_values = with_room(trail_values, size + width + 2)
        for gone in fixed:
            cost -= costs[gone] * (cells[start + gone] != 0)
        factor = cells[start + sensor] / cells[top * width + sensor]
        for column in range(sensor + 1, width if factor else 0):
            if cells[top * width + column] != 0 and is_free[column]:
                old = cells[start + column]
                new = old - factor * cells[top * width + column]
                new = new if abs(new) > tolerance * abs(old) else 0.0
                trail_cells[size] = start + column
                trail_values[size] = old
                cells[start + column] = new
                cost = cost + costs[column] * (int(new != 0) - int(old != 0))
                size = size + 1
        if cost != cells[first_cost + row]:
            trail_cells[size], trail_values[size] = first_cost + row, cells[first_cost + row]
            cells[first_cost + row] = cost
            size = size + 1
    if size == len(trail_cells):
        trail_cells = with_room(trail_cells, size + 1)
        trail_values = with_room(trail_values, size + 1)
    trail_cells[size], trail_values[size] = first_cost + top, cells[first_cost + top]
    cells[first_cost + top] = np.inf
    marks[-1] = size + 1
    return RrefFinder(cells, costs, tolerance, rows, marks, trail_cells, trail_values)
