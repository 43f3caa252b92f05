"""Components that fail one after another, as in a depth-first search, and the rises that they cause.

Each further row adds one row to the Cholesky factor of R_FF, so a step costs far less than a fresh test. Once a pivot
is not safe, rank may be lost. That depth and those below it are then tested afresh, by the rank rule.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.problem.watch_kernels import add_rise_of_row, any_is_fatal, extend_factor, find_rises
from lsr_engine.matroid.dual_kernels import new_workspace
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import kernel
from lsr_engine.runtime.records import by_reference

# With a larger rank tolerance, rank can be lost although the pivots are safe.
LARGEST_SAFE_TOLERANCE = 1e-6


class FailureStack(NamedTuple):
    """The state of a wired rule's system at each depth. At depth d, d components have failed."""

    rule: DownRule
    # The parts of the rule that every step reads. Reaching them through it would cost more than the step.
    row_starts: Ints
    component_rows: Ints
    residuals: Floats
    gains: Floats
    fatal_rises: Floats
    spare_rows: int
    # The rows that are down, as a list and as marks. At depth d they are the first `ends[d]` of the list.
    rows: Ints
    is_row_down: Mask
    ends: Ints
    # By depth: the rises of the watched variables, and whether they must be found afresh.
    rises: Floats
    is_afresh: Mask
    # By row of the list: its row of the factor, and of the forward substitution.
    factor: Floats
    solved: Floats
    work: tuple[Ints, Ints, Floats]


@kernel
def new_failure_stack(rule: DownRule, deepest: int) -> FailureStack:
    """The stack of the intact system, with room for so many failures."""
    row_count = len(rule.dual.row_of)
    widest = 0
    for component in range(len(rule.row_starts) - 1):
        widest = max(widest, rule.row_starts[component + 1] - rule.row_starts[component])
    most_rows = min(row_count, deepest * widest)
    variable_count = len(rule.watch.fatal_rises)
    is_afresh = np.zeros(deepest + 1, np.bool_)
    is_afresh[0] = rule.dual.tolerance > LARGEST_SAFE_TOLERANCE
    stack = FailureStack(
        rule,
        rule.row_starts,
        rule.rows,
        rule.watch.residuals,
        rule.watch.gains,
        rule.watch.fatal_rises,
        rule.spare_rows,
        np.empty(most_rows, np.int64),
        np.zeros(row_count, np.bool_),
        np.zeros(deepest + 1, np.int64),
        np.zeros((deepest + 1, variable_count)),
        is_afresh,
        np.empty((most_rows, most_rows)),
        np.empty((most_rows, variable_count)),
        new_workspace(rule.dual),
    )
    return by_reference(stack)


@kernel
def fail(stack: FailureStack, depth: int, component: int) -> bool:
    """Let the component fail after the first `depth`, fill the next depth, and return whether the system is down."""
    rises = stack.rises[depth + 1]
    for variable in range(len(rises)):
        rises[variable] = stack.rises[depth, variable]
    is_afresh = stack.is_afresh[depth]
    end = stack.ends[depth]
    for entry in range(stack.row_starts[component], stack.row_starts[component + 1]):
        row = stack.component_rows[entry]
        if stack.is_row_down[row]:
            continue
        stack.is_row_down[row] = True
        stack.rows[end] = row
        is_afresh = is_afresh or not extend_factor(stack.residuals, stack.rows, stack.factor, end)
        if not is_afresh:
            add_rise_of_row(stack.gains, row, stack.factor, end, stack.solved, rises)
        end += 1
    stack.ends[depth + 1] = end
    stack.is_afresh[depth + 1] = is_afresh
    if is_afresh and _loses_kept_rank(stack, depth + 1):
        return True
    return end > stack.spare_rows or any_is_fatal(rises, stack.fatal_rises)


@kernel
def _loses_kept_rank(stack: FailureStack, depth: int) -> bool:
    """Find the rises at this depth afresh. Return whether rank is lost that the rule must keep."""
    rule = stack.rule
    rows = stack.rows[: stack.ends[depth]]
    is_rank_lost = find_rises(rule.dual, rule.watch, stack.is_row_down, rows, stack.work, stack.rises[depth])
    return is_rank_lost and rule.watch.keeps_rank


@kernel
def restore(stack: FailureStack, depth: int) -> None:
    """Undo `fail` at this depth."""
    for place in range(stack.ends[depth], stack.ends[depth + 1]):
        stack.is_row_down[stack.rows[place]] = False
