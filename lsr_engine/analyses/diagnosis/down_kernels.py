"""Which outcomes of the tests leave the system down, and the cheapest cut among failed sensors."""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, holds_cut
from lsr_engine.matroid.dual_kernels import new_workspace
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

MOST_BRANCHES = 200


@kernel
def down_table(rule: DownRule, known_failed: Mask, untested: Ints, stop: StopFlag) -> Mask:
    """For every subset of the untested sensors, as bits, whether its failure leaves the system down."""
    down = np.zeros(1 << len(untested), np.bool_)
    failed = known_failed.copy()
    work = new_workspace(rule.dual)
    sensors = np.arange(len(failed))
    for subset in range(len(down)):
        for bit in range(len(untested)):
            failed[untested[bit]] = subset >> bit & 1
            down[subset] |= down[subset & ~(1 << bit)]
        if not down[subset] and not stop_requested(stop):
            count = 0
            for sensor in sensors:
                count += failed[sensor]
            down[subset] = count > rule.spare or holds_cut(rule, failed, sensors, work)
    return down


@kernel
def cheapest_cut(rule: DownRule, state: Mask, failures: Ints, costs: Floats, stop: StopFlag) -> float:
    """The cost of the cheapest cut among the `failures`, which come dearest first. Never more than that.

    Another minimal cut must leave out a member of any one that is found, so the search branches on those.
    """
    best = np.inf
    work = new_workspace(rule.dual)
    count = len(failures)
    if count > rule.spare:
        best = 0.0
        for place in range(count - rule.spare - 1, count):
            best += costs[failures[place]]
    # For each branch and failure: 1 if it is left out, 2 if it must be in the cut.
    branches = np.zeros((MOST_BRANCHES, count), np.int8)
    floors = np.zeros(MOST_BRANCHES)
    failed = state.copy()
    size = 1
    for branch in range(MOST_BRANCHES):
        if branch == size or stop_requested(stop):
            break
        marks = branches[branch]
        floor = floors[branch]
        for place in range(count):
            failed[failures[place]] = marks[place] != 1
        if floor >= best or not holds_cut(rule, failed, failures, work):
            continue
        total = _shrink(rule, failed, failures, marks, costs, work)
        best = min(best, total)
        for place in range(count):
            sensor = failures[place]
            if failed[sensor] and marks[place] == 0 and costs[sensor] > 0:
                if _stands_without(rule, state, failures, marks, place, work):
                    if size == MOST_BRANCHES:
                        best = min(best, floor)
                        break
                    for other in range(count):
                        branches[size, other] = marks[other]
                    branches[size, place] = 1
                    floors[size] = floor
                    size += 1
                marks[place], floor = 2, floor + costs[sensor]
    return best


@kernel
def _shrink(
    rule: DownRule, failed: Mask, failures: Ints, marks: Ints, costs: Floats, work: tuple[Ints, Ints, Floats]
) -> float:
    """Repair what the cut can spare, and return the cost of the rest. Runs of sensors are tried at once."""
    start = 0
    run = 1
    while start < len(failures):
        end = min(start + run, len(failures))
        for place in range(start, end):
            failed[failures[place]] = marks[place] == 2
        if holds_cut(rule, failed, failures, work):
            start = end
            run = 2 * run
            continue
        for place in range(start, end):
            failed[failures[place]] = marks[place] != 1
        start = start + (run == 1)
        run = 1
    total = 0.0
    for sensor in failures:
        total += costs[sensor] * failed[sensor]
    return total


@kernel
def _stands_without(
    rule: DownRule, state: Mask, failures: Ints, marks: Ints, place: int, work: tuple[Ints, Ints, Floats]
) -> bool:
    failed = state.copy()
    for other in range(len(failures)):
        failed[failures[other]] = marks[other] != 1 and other != place
    return holds_cut(rule, failed, failures, work)
