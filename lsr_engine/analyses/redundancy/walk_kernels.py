"""Walk through all sets of failures of one size. Limits on standard deviations form no matroid, so nothing shorter
proves a claim about every set.

A walk takes the sets of components in `order` whose first member is at a place from `first` up to `end`. The rule must
be wired, and its watch must have the noise.
"""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, holds_cut
from lsr_engine.analyses.redundancy.failure_stack_kernels import FailureStack, fail, new_failure_stack, restore
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def worst_sets(
    rule: DownRule, order: Ints, first: int, end: int, size: int, survived_only: bool, stop: StopFlag
) -> tuple[Floats, Ints, bool]:
    """Return each watched variable's largest rise, a row for each with the set that causes it, and whether all were
    tried. With `survived_only`, cuts do not count. A rise is negative if no set counted."""
    stack = new_failure_stack(rule, size)
    rises = stack.rises[size]
    worst = np.full(len(rises), -1.0)
    sets = np.zeros((len(rises), size), np.int64)
    places = np.full(size, first - 1)
    depth = _advance(stack, places, 0, len(order), end)
    while depth >= 0 and not stop_requested(stop):
        counts = not (fail(stack, depth, order[places[depth]]) and survived_only)
        if depth + 1 < size and counts:
            places[depth + 1] = places[depth]
            depth = _advance(stack, places, depth + 1, len(order), end)
            continue
        for variable in range(len(rises)):
            if rises[variable] > worst[variable] and counts:
                worst[variable] = rises[variable]
                for level in range(size):
                    sets[variable, level] = order[places[level]]
        restore(stack, depth)
        depth = _advance(stack, places, depth, len(order), end)
    return worst, sets, depth < 0


@kernel
def minimal_cuts(
    rule: DownRule, order: Ints, first: int, end: int, size: int, most: int, stop: StopFlag
) -> tuple[Ints, bool, bool]:
    """Return the minimal cuts of this size, joined; whether all were found; and whether the system survives any set.

    The walk ends once it has more than `most` cuts.
    """
    stack = new_failure_stack(rule, size)
    cuts = np.empty(size, np.int64)
    count = 0
    survives_any = False
    places = np.full(size, first - 1)
    depth = _advance(stack, places, 0, len(order), end)
    while depth >= 0 and count <= most and not stop_requested(stop):
        is_down = fail(stack, depth, order[places[depth]])
        if depth + 1 < size and not is_down:
            places[depth + 1] = places[depth]
            depth = _advance(stack, places, depth + 1, len(order), end)
            continue
        survives_any |= not is_down
        if is_down and depth + 1 == size:
            cuts = with_room(cuts, (count + 1) * size)
            cut = cuts[count * size : (count + 1) * size]
            for level in range(size):
                cut[level] = order[places[level]]
            count += _is_minimal(rule, cut, stack.work)
        restore(stack, depth)
        depth = _advance(stack, places, depth, len(order), end)
    return cuts[: count * size], depth < 0 and count <= most, survives_any


@kernel
def _advance(stack: FailureStack, places: Ints, depth: int, count: int, end: int) -> int:
    """Move the member at this depth to its next place, or else the last one before it that can move.

    Return that member's depth, or -1 at the end of the walk. The members from there on are no longer failed.
    """
    while depth >= 0:
        places[depth] += 1
        leaves_room = places[depth] + len(places) - depth <= count
        if leaves_room and (depth > 0 or places[depth] < end):
            break
        depth -= 1
        if depth >= 0:
            restore(stack, depth)
    return depth


@kernel
def _is_minimal(rule: DownRule, cut: Ints, work: tuple[Ints, Ints, Floats]) -> bool:
    """Whether the cut needs each member. The walk has shown that of the last."""
    failed = np.zeros(len(rule.row_starts) - 1, np.bool_)
    for member in cut:
        failed[member] = True
    for member in cut[:-1]:
        failed[member] = False
        if holds_cut(rule, failed, cut, work):
            return False
        failed[member] = True
    return True
