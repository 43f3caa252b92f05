"""The compiled test of whether a system is down, for samplers and searches that test millions of states."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.problem.watch import NOTHING_WATCHED, Watch
from lsr_engine.analyses.problem.watch_kernels import any_is_fatal, find_rises
from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.dual_kernels import loses_rank, new_workspace
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask, flattened
from lsr_engine.model.set_family import SetFamily
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


class DownRule(NamedTuple):
    """A problem's test, laid out for kernels. The system is down as soon as one of its parts says so.

    Callers speak of failed components. Unless the rule `is_wired`, component i is row i.
    """

    # The rows that are down lose rank.
    dual: Dual
    # More than this many components have failed.
    spare: int
    # A cut set of rows is down, or no path set works. Set i is members[starts[i] : starts[i + 1]].
    starts: Ints
    members: Ints
    are_paths: bool
    # If wired, component c takes down rows[row_starts[c] : row_starts[c + 1]], and at most `spare_rows` may be down.
    is_wired: bool = False
    row_starts: Ints = NO_SENSORS
    rows: Ints = NO_SENSORS
    spare_rows: int = 0
    # If it watches any variables, they decide in place of the rank. Only a wired rule looks at it.
    watch: Watch = NOTHING_WATCHED


def wired(rule: DownRule, wiring: Wiring) -> DownRule:
    """The `rule` of single rows, for components that take down rows by this wiring."""
    return rule._replace(
        spare=wiring.component_count,
        is_wired=True,
        row_starts=wiring.row_starts,
        rows=wiring.rows,
        spare_rows=rule.spare,
    )


def rule_of_rank(dual: Dual, spare: int) -> DownRule:
    """Down when rank is lost, or when more than `spare` sensors have failed."""
    starts, members = flattened(())
    return DownRule(dual, spare, starts, members, are_paths=False)


def rule_of_count(size: int, spare: int) -> DownRule:
    """Down when more than `spare` of the `size` sensors have failed."""
    return rule_of_rank(_dual_without_rank(size), spare)


def rule_of_sets(size: int, family: SetFamily) -> DownRule:
    """Down when the sets over these `size` sensors say so."""
    starts, members = flattened(family.sets)
    return DownRule(_dual_without_rank(size), size, starts, members, are_paths=family.kind == "paths")


def _dual_without_rank(size: int) -> Dual:
    """No sensor is in the basis, so no failure loses rank."""
    return Dual(np.full(size, -1, np.int64), NO_SENSORS, NO_SENSORS, np.empty(0), 0.0)


@kernel
def are_down(rule: DownRule, states: Mask, stop: StopFlag) -> Mask:
    """For each row of `states`, which marks the failed components, whether the system is down.

    Once `stop` is raised, the remaining rows are left False.
    """
    down = np.zeros(len(states), np.bool_)
    failures = np.empty(states.shape[1], np.int64)
    slots, touched, scratch = new_workspace(rule.dual)
    for row in range(len(states)):
        if stop_requested(stop):
            break
        failed = states[row]
        count = list_failures(failed, failures)
        if rule.is_wired:
            down[row], scratch = wired_is_down(rule, failures[:count], slots, touched, scratch)
        elif count > rule.spare or _sets_say_down(rule, failed):
            down[row] = True
        else:
            down[row], scratch = loses_rank(rule.dual, failed, failures[:count], slots, touched, scratch)
    return down


@kernel
def holds_cut(rule: DownRule, failed: Mask, among: Ints, work: tuple[Ints, Ints, Floats]) -> bool:
    """Whether the `failed` components stop the system. Comparing their number with `rule.spare` is left to the caller.

    Every failed component is `among` these, so only those are looked at. `work` comes from `new_workspace`.
    """
    if not rule.is_wired and _sets_say_down(rule, failed):
        return True
    failures = np.empty(len(among), np.int64)
    count = 0
    for sensor in among:
        failures[count] = sensor
        count += failed[sensor]
    slots, touched, scratch = work
    if rule.is_wired:
        is_lost, _ = wired_is_down(rule, failures[:count], slots, touched, scratch)
    else:
        is_lost, _ = loses_rank(rule.dual, failed, failures[:count], slots, touched, scratch)
    return is_lost


@kernel
def wired_is_down(rule: DownRule, failures: Ints, slots: Ints, touched: Ints, scratch: Floats) -> tuple[bool, Floats]:
    """Whether these failed components stop the system of a wired rule. The rest is as in `loses_rank`."""
    is_row_down, rows_down = _rows_down(rule.row_starts, rule.rows, len(rule.dual.row_of), failures)
    if len(rows_down) > rule.spare_rows or _sets_say_down(rule, is_row_down):
        return True, scratch
    watch = rule.watch
    if len(watch.fatal_rises):
        rises = np.empty(len(watch.fatal_rises))
        is_rank_lost = find_rises(rule.dual, watch, is_row_down, rows_down, (slots, touched, scratch), rises)
        return (is_rank_lost and watch.keeps_rank) or any_is_fatal(rises, watch.fatal_rises), scratch
    return loses_rank(rule.dual, is_row_down, rows_down, slots, touched, scratch)


@kernel
def are_lost(rule: DownRule, states: Mask, stop: StopFlag) -> Mask:
    """`are_down` for each variable that a wired rule watches, as if it watched only that one. Each gets a column."""
    fatal_rises = rule.watch.fatal_rises
    is_lost = np.zeros((len(states), len(fatal_rises)), np.bool_)
    rises = np.empty(len(fatal_rises))
    failures = np.empty(states.shape[1], np.int64)
    work = new_workspace(rule.dual)
    for state in range(len(states)):
        if stop_requested(stop):
            break
        count = list_failures(states[state], failures)
        is_row_down, rows_down = _rows_down(rule.row_starts, rule.rows, len(rule.dual.row_of), failures[:count])
        are_too_many = len(rows_down) > rule.spare_rows
        if not are_too_many:
            find_rises(rule.dual, rule.watch, is_row_down, rows_down, work, rises)
        for variable in range(len(rises)):
            is_lost[state, variable] = are_too_many or rises[variable] >= fatal_rises[variable]
    return is_lost


@kernel
def _rows_down(row_starts: Ints, rows: Ints, row_count: int, failures: Ints) -> tuple[Mask, Ints]:
    """The rows that these components take down, as marks and as a list."""
    is_row_down = np.zeros(row_count, np.bool_)
    rows_down = np.empty(row_count, np.int64)
    count = 0
    for component in failures:
        for entry in range(row_starts[component], row_starts[component + 1]):
            row = rows[entry]
            if not is_row_down[row]:
                is_row_down[row] = True
                rows_down[count] = row
                count += 1
    return is_row_down, rows_down[:count]


@kernel
def list_failures(failed: Mask, failures: Ints) -> int:
    """Write the sensors that `failed` marks to the start of `failures`, and return their number."""
    count = 0
    for sensor in range(len(failed)):
        # Writing always and advancing only on a failure avoids a branch that the processor cannot predict.
        failures[count] = sensor
        count += failed[sensor]
    return count


@kernel
def _sets_say_down(rule: DownRule, failed: Mask) -> bool:
    """A cut set occurs when all its members have failed, and a path set when none has."""
    starts = rule.starts
    members = rule.members
    for number in range(len(starts) - 1):
        entry = starts[number]
        while entry < starts[number + 1] and failed[members[entry]] != rule.are_paths:
            entry += 1
        set_occurs = entry == starts[number + 1]
        if set_occurs:
            return not rule.are_paths
    return rule.are_paths
