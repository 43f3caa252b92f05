"""The compiled test of whether a system is down, for samplers and searches that test millions of states."""

from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.dual_kernels import loses_rank, new_workspace
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask, flattened
from lsr_engine.model.set_family import SetFamily
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


class DownRule(NamedTuple):
    """A requirement, laid out for kernels. The system is down as soon as one of its three parts says so."""

    # The failed sensors lose rank.
    dual: Dual
    # More than this many sensors have failed.
    spare: int
    # A cut set has failed, or no path set works. Set i is members[starts[i] : starts[i + 1]].
    starts: Ints
    members: Ints
    are_paths: bool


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
    """For each row of `states`, which marks the failed sensors, whether the system is down.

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
        if count > rule.spare or _sets_say_down(rule, failed):
            down[row] = True
        else:
            down[row], scratch = loses_rank(rule.dual, failed, failures[:count], slots, touched, scratch)
    return down


@kernel
def holds_cut(rule: DownRule, failed: Mask, among: Ints, work: tuple[Ints, Ints, Floats]) -> bool:
    """Whether the `failed` sensors stop the system by rank or by the sets. Their number is left to the caller.

    Every failed sensor is `among` these, so only those are looked at. `work` comes from `new_workspace`.
    """
    if _sets_say_down(rule, failed):
        return True
    failures = np.empty(len(among), np.int64)
    count = 0
    for sensor in among:
        failures[count] = sensor
        count += failed[sensor]
    slots, touched, scratch = work
    is_lost, _ = loses_rank(rule.dual, failed, failures[:count], slots, touched, scratch)
    return is_lost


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
