"""Which outcomes of the tests leave the system down, and the cheapest cut among failed sensors."""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, holds_cut
from lsr_engine.matroid.dual_kernels import new_workspace
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

MOST_BRANCHES = 200
# The marks of a branch: what it has decided about each failed sensor.
UNDECIDED = 0
LEFT_OUT = 1
IN_CUT = 2


@kernel
def down_table(rule: DownRule, known_failed: Mask, untested: Ints, stop: StopFlag) -> Mask:
    """For every subset of the untested sensors, whether the system is down if these and the `known_failed` fail.

    Bit i of an index stands for `untested[i]`. If `stop` is raised, the table is not complete.
    """
    down = np.zeros(1 << len(untested), np.bool_)
    failed = known_failed.copy()
    work = new_workspace(rule.dual)
    sensors = np.arange(len(failed))
    for subset in range(len(down)):
        for bit in range(len(untested)):
            failed[untested[bit]] = subset >> bit & 1
            # If the system is down with one failure fewer, no test is needed.
            down[subset] |= down[subset & ~(1 << bit)]
        if not down[subset] and not stop_requested(stop):
            count = 0
            for sensor in sensors:
                count += failed[sensor]
            down[subset] = count > rule.spare or holds_cut(rule, failed, sensors, work)
    return down


@kernel
def cheapest_cut(rule: DownRule, state: Mask, failures: Ints, costs: Floats, stop: StopFlag) -> float:
    """The cost of the cheapest cut among the failed sensors, by branch and bound.

    `state` marks the failed sensors, and `failures` lists them, the most expensive first. `costs` is indexed by sensor.
    If MOST_BRANCHES are not enough, the result is a lower bound. If `stop` is raised, it must not be used.

    Any other minimal cut must leave out a member of the one just found, so the search branches on those members.
    """
    best = np.inf
    work = new_workspace(rule.dual)
    count = len(failures)
    if count > rule.spare:
        # Any spare + 1 failures stop the system, and the cheapest come last.
        best = 0.0
        for place in range(count - rule.spare - 1, count):
            best += costs[failures[place]]
    # A queue of branches. Each has a mark for each of the `failures`, and a floor: the cost of those marked IN_CUT.
    branches = np.zeros((MOST_BRANCHES, count), np.int8)
    floors = np.zeros(MOST_BRANCHES)
    branch_count = 1
    failed = state.copy()
    for branch in range(MOST_BRANCHES):
        if branch == branch_count or stop_requested(stop):
            break
        marks = branches[branch]
        floor = floors[branch]
        for place in range(count):
            failed[failures[place]] = marks[place] != LEFT_OUT
        if floor >= best or not holds_cut(rule, failed, failures, work):
            continue
        cut_cost = _shrink(rule, failed, failures, marks, costs, work)
        best = min(best, cut_cost)
        # Each new branch leaves out one member of this cut, and keeps the members before it.
        for place in range(count):
            sensor = failures[place]
            if failed[sensor] and marks[place] == UNDECIDED and costs[sensor] > 0:
                if _holds_cut_without(rule, state, failures, marks, place, work):
                    if branch_count == MOST_BRANCHES:
                        # No cut in the branches that do not fit costs less than this.
                        best = min(best, floor)
                        break
                    for other in range(count):
                        branches[branch_count, other] = marks[other]
                    branches[branch_count, place] = LEFT_OUT
                    floors[branch_count] = floor
                    branch_count += 1
                marks[place] = IN_CUT
                floor += costs[sensor]
    return best


@kernel
def _shrink(
    rule: DownRule, failed: Mask, failures: Ints, marks: Ints, costs: Floats, work: tuple[Ints, Ints, Floats]
) -> float:
    """Take the undecided sensors that the cut can spare out of `failed`, and return the cost of those that stay.

    A run of sensors is tried at once, and its length doubles with each success.
    """
    start = 0
    run = 1
    while start < len(failures):
        end = min(start + run, len(failures))
        for place in range(start, end):
            failed[failures[place]] = marks[place] == IN_CUT
        if holds_cut(rule, failed, failures, work):
            start = end
            run *= 2
            continue
        # The cut needs some of this run, so it is put back. A run of one sensor stays for good.
        for place in range(start, end):
            failed[failures[place]] = marks[place] != LEFT_OUT
        if run == 1:
            start += 1
        run = 1
    total = 0.0
    for sensor in failures:
        # Multiplying by the truth value avoids a branch.
        total += costs[sensor] * failed[sensor]
    return total


@kernel
def _holds_cut_without(
    rule: DownRule, state: Mask, failures: Ints, marks: Ints, place: int, work: tuple[Ints, Ints, Floats]
) -> bool:
    """Whether the failures that the branch has not left out still hold a cut without `failures[place]`."""
    failed = state.copy()
    for other in range(len(failures)):
        failed[failures[other]] = marks[other] != LEFT_OUT and other != place
    return holds_cut(rule, failed, failures, work)
