"""A quick guess at the failures that hurt one variable most."""

import math

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.redundancy.failure_stack_kernels import fail, new_failure_stack
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import kernel

# A row with a smaller redundancy number counts as unchecked. If its gain is above the second, it hides the variable.
UNCHECKED = 1e-12
LEAST_GAIN = 1e-6
# The guess ends once so many rows are down, since each costs more than the last.
MOST_ROWS = 200


@kernel
def greedy_failures(rule: DownRule, variable: int, appeal: Floats, most: int) -> Ints:
    """Return up to `most` components, each of which adds most to the rise of the watched `variable` when it fails.

    What a component adds is multiplied by its `appeal`. The list ends early with a fatal rise, or once none adds
    anything. This is only a guess: the caller must test it. The rule must be wired, and its watch must have the noise.
    """
    residuals = rule.watch.residuals
    row_count = len(residuals)
    # The variable's gains and the diagonal of R, for the rows that still work. `columns` has R's Cholesky factor.
    gains = np.empty(row_count)
    checks = np.empty(row_count)
    for row in range(row_count):
        gains[row] = rule.watch.gains[row, variable]
        checks[row] = residuals[row, row]
    columns = np.empty((MOST_ROWS, row_count))
    column_count = 0
    chosen = np.empty(most, np.int64)
    count = 0
    rise = 0.0
    while count < most and rise < rule.watch.fatal_rises[variable] and column_count < MOST_ROWS:
        component = _most_harmful(rule.row_starts, rule.rows, gains, checks, appeal)
        if component < 0:
            break
        chosen[count] = component
        count += 1
        for entry in range(rule.row_starts[component], rule.row_starts[component + 1]):
            row = rule.rows[entry]
            if checks[row] > UNCHECKED and column_count < MOST_ROWS:
                rise += _remove_row(residuals, row, columns[: column_count + 1], gains, checks)
                column_count += 1
            elif abs(gains[row]) > LEAST_GAIN:
                rise = np.inf
            gains[row] = 0.0
            checks[row] = 0.0
    return chosen[:count]


@kernel
def rises_along(rule: DownRule, failures: Ints) -> tuple[Floats, int]:
    """Test a guess. Return the rises after none of its failures, after one and so on; and how many are survived."""
    stack = new_failure_stack(rule, len(failures))
    survived = 0
    for depth in range(len(failures)):
        survived += not fail(stack, depth, failures[depth])
    return stack.rises, survived


@kernel
def _most_harmful(row_starts: Ints, rows: Ints, gains: Floats, checks: Floats, appeal: Floats) -> int:
    """The component whose rows, each by itself, would add most. It is -1 if none would add anything."""
    best = -1
    highest = 0.0
    for component in range(len(appeal)):
        harm = 0.0
        for entry in range(row_starts[component], row_starts[component + 1]):
            row = rows[entry]
            if abs(gains[row]) > LEAST_GAIN:
                harm += gains[row] ** 2 / max(checks[row], UNCHECKED)
        if harm * appeal[component] > highest:
            best = component
            highest = harm * appeal[component]
    return best


@kernel
def _remove_row(residuals: Floats, row: int, columns: Floats, gains: Floats, checks: Floats) -> float:
    """Fill the last of the `columns` for this row, update the `gains` and `checks`, and return what the row adds."""
    last = len(columns) - 1
    scale = 1 / math.sqrt(checks[row])
    for other in range(len(gains)):
        columns[last, other] = scale * residuals[row, other]
    for earlier in range(last):
        multiple = scale * columns[earlier, row]
        for other in range(len(gains)):
            columns[last, other] -= multiple * columns[earlier, other]
    step = scale * gains[row]
    for other in range(len(gains)):
        gains[other] -= step * columns[last, other]
        checks[other] -= columns[last, other] ** 2
    return step * step
