"""The rises of the watched variables after some rows have failed. `watch` defines the terms.

The rank rule decides what is hidden, through the dual. Only then is the formula of `weighted_fit` applied.
"""

import math

import numpy as np

from lsr_engine.analyses.problem.watch import Watch
from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.dual_kernels import NO_SLOT, eliminate_row, fill_working_rows, loses_rank, working_columns
from lsr_engine.matroid.noise import NOISE_OF_ONE_STEP
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import kernel

# Cholesky's method squares the condition number, so it serves only while its pivots are at least this.
SAFE_PIVOT = 1e-4


@kernel
def find_rises(
    dual: Dual, watch: Watch, failed: Mask, failures: Ints, work: tuple[Ints, Ints, Floats], rises: Floats
) -> bool:
    """Write each watched variable's rise into `rises`, and return whether rank is lost.

    `failures` lists the failed rows, and `failed` marks the same ones. `work` comes from `new_workspace`.
    """
    slots, touched, scratch = work
    for variable in range(len(rises)):
        rises[variable] = 0.0
    is_rank_lost, _ = loses_rank(dual, failed, failures, slots, touched, scratch)
    if is_rank_lost:
        failures = _mark_hidden(dual, watch.shares, failed, failures, slots, touched, rises)
    if len(watch.residuals):
        _add_rises(watch.residuals, watch.gains, failures, rises)
    return is_rank_lost


@kernel
def any_is_fatal(rises: Floats, fatal_rises: Floats) -> bool:
    is_fatal = False
    for variable in range(len(rises)):
        is_fatal |= rises[variable] >= fatal_rises[variable]
    return is_fatal


@kernel
def extend_factor(residuals: Floats, failures: Ints, factor: Floats, place: int) -> bool:
    """Add the row of `failures[place]` to the Cholesky `factor` of R_FF. Return False if its pivot is not safe."""
    row = failures[place]
    pivot = residuals[row, row]
    for earlier in range(place):
        entry = residuals[row, failures[earlier]]
        for column in range(earlier):
            entry -= factor[place, column] * factor[earlier, column]
        entry /= factor[earlier, earlier]
        factor[place, earlier] = entry
        pivot -= entry * entry
    if pivot < SAFE_PIVOT:
        return False
    factor[place, place] = math.sqrt(pivot)
    return True


@kernel
def add_rise_of_row(gains: Floats, row: int, factor: Floats, place: int, solved: Floats, rises: Floats) -> None:
    """Add to `rises` what this row adds, given the failures before `place`. It is one step of forward substitution."""
    count = len(rises)
    scale = 1 / factor[place, place]
    for variable in range(count):
        solved[place, variable] = scale * gains[row, variable]
    for earlier in range(place):
        multiple = scale * factor[place, earlier]
        for variable in range(count):
            solved[place, variable] -= multiple * solved[earlier, variable]
    for variable in range(count):
        rises[variable] += solved[place, variable] * solved[place, variable]


@kernel
def _add_rises(residuals: Floats, gains: Floats, failures: Ints, rises: Floats) -> None:
    """Add the rises that these failures cause. They must keep the rank."""
    count = len(failures)
    factor = np.empty((count, count))
    for place in range(count):
        if not extend_factor(residuals, failures, factor, place):
            _factor_by_gram_schmidt(residuals, failures, factor)
            break
    solved = np.empty((count, len(rises)))
    for place in range(count):
        add_rise_of_row(gains, failures[place], factor, place, solved, rises)


@kernel
def _factor_by_gram_schmidt(residuals: Floats, failures: Ints, factor: Floats) -> None:
    """The same factor with twice the digits. R is a projection, so R_FF is the Gram matrix of its rows F."""
    width = residuals.shape[1]
    units = np.empty((len(failures), width))
    for place in range(len(failures)):
        rest = units[place]
        for column in range(width):
            rest[column] = residuals[failures[place], column]
        for earlier in range(place):
            overlap = 0.0
            for column in range(width):
                overlap += rest[column] * units[earlier, column]
            for column in range(width):
                rest[column] -= overlap * units[earlier, column]
            factor[place, earlier] = overlap
        squares = 0.0
        for column in range(width):
            squares += rest[column] * rest[column]
        factor[place, place] = max(math.sqrt(squares), NOISE_OF_ONE_STEP)
        for column in range(width):
            rest[column] /= factor[place, place]


@kernel
def _mark_hidden(
    dual: Dual, shares: Floats, failed: Mask, failures: Ints, slots: Ints, touched: Ints, rises: Floats
) -> Ints:
    """Make the rise of each hidden variable infinite. Return the failures without one row for each hidden direction.

    Such a row would only reveal its direction, and could not be compared with any other. So the variables that are
    still determined are as precise with it as without it.
    """
    height, width = working_columns(dual, failed, failures, slots, touched)
    # Beside the small matrix of `loses_rank`, the identity records how each of its rows is combined with the others.
    rows = np.zeros((height, width + height))
    fill_working_rows(dual, failures, slots, rows)
    for sensor in touched[:width]:
        slots[sensor] = NO_SLOT
    for row in range(height):
        rows[row, width + row] = 1.0

    others = np.empty(len(failures), np.int64)
    other_count = 0
    dual_rows = np.empty(height, np.int64)
    row = 0
    for sensor in failures:
        is_in_basis = dual.row_of[sensor] >= 0
        if is_in_basis:
            dual_rows[row] = dual.row_of[sensor]
            row += 1
        if is_in_basis and not eliminate_row(rows, row - 1, width, dual.tolerance):
            _mark_moved(shares, dual_rows[:row], rows[row - 1, width:], dual.tolerance, rises)
        else:
            others[other_count] = sensor
            other_count += 1
    return others[:other_count]


@kernel
def _mark_moved(shares: Floats, dual_rows: Ints, weights: Floats, tolerance: float, rises: Floats) -> None:
    """Mark the variables that move with one hidden direction, which combines these rows of the dual."""
    moves = np.zeros(len(rises))
    scale = 1.0
    for place in range(len(dual_rows)):
        scale = max(scale, abs(weights[place]))
        for variable in range(len(rises)):
            moves[variable] += weights[place] * shares[dual_rows[place], variable]
    for variable in range(len(rises)):
        if abs(moves[variable]) > tolerance * scale:
            rises[variable] = np.inf
