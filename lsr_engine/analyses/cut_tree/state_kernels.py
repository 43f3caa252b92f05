"""Where a walk through the cut tree stands: which components have failed, and which are left out."""

from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.fingerprint_kernels import HIDES_NEEDED, KEEPS_RANK, UNKNOWN, FailedRows, fail_row
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.compiled import kernel
from lsr_engine.runtime.records import by_reference


class State(NamedTuple):
    """The wiring, and a node of the tree. Its first `depth` components have failed; the caller keeps the depth."""

    row_starts: Ints
    rows: Ints
    need_starts: Ints
    needs: Ints
    failed: Ints
    # The component at depth d put the rows from heights[d] up to heights[d + 1] on the stack of failed rows.
    heights: Ints
    # A component is left out once all cuts that hold it and the node are found.
    is_left_out: Mask
    # For each row: how many of its needs have failed, and how many are not left out.
    failed_needs: Ints
    live_needs: Ints
    is_tested: Mask


@kernel
def new_state(wiring: Wiring, most_depth: int) -> State:
    row_count = len(wiring.need_starts) - 1
    live_needs = np.empty(row_count, np.int64)
    for row in range(row_count):
        live_needs[row] = wiring.need_starts[row + 1] - wiring.need_starts[row]
    state = State(
        row_starts=wiring.row_starts,
        rows=wiring.rows,
        need_starts=wiring.need_starts,
        needs=wiring.needs,
        failed=np.empty(most_depth, np.int64),
        heights=np.zeros(most_depth + 1, np.int64),
        is_left_out=np.zeros(len(wiring.row_starts) - 1, np.bool_),
        failed_needs=np.zeros(row_count, np.int64),
        live_needs=live_needs,
        is_tested=np.zeros(row_count, np.bool_),
    )
    return by_reference(state)


@kernel
def set_left_out(state: State, component: int, is_left_out: bool) -> None:
    """Leave the component out, or take it back."""
    state.is_left_out[component] = is_left_out
    for entry in range(state.row_starts[component], state.row_starts[component + 1]):
        state.live_needs[state.rows[entry]] += -1 if is_left_out else 1


@kernel
def fail(state: State, stack: FailedRows, depth: int, component: int) -> int:
    """Let the component fail after `depth` others. Return HIDES_NEEDED for a cut, UNKNOWN, or else KEEPS_RANK."""
    state.failed[depth] = component
    height = state.heights[depth]
    verdict = KEEPS_RANK
    for entry in range(state.row_starts[component], state.row_starts[component + 1]):
        row = state.rows[entry]
        state.failed_needs[row] += 1
        if state.failed_needs[row] == 1 and verdict == KEEPS_RANK:
            effect = fail_row(stack, height, row)
            if effect == KEEPS_RANK:
                height += 1
            elif effect in (HIDES_NEEDED, UNKNOWN):
                verdict = effect
    state.heights[depth + 1] = height
    return verdict


@kernel
def repair(state: State, component: int) -> None:
    """Undo the last `fail`."""
    for entry in range(state.row_starts[component], state.row_starts[component + 1]):
        state.failed_needs[state.rows[entry]] -= 1


@kernel
def without_one(state: State, spare_stack: FailedRows, size: int) -> int:
    """The worst verdict on the `size` failed components without one of them. Without the last, they are no cut."""
    worst = KEEPS_RANK
    for spared in range(size - 1):
        height = 0
        verdict = KEEPS_RANK
        for place in range(size):
            component = state.failed[place]
            for entry in range(state.row_starts[component], state.row_starts[component + 1]):
                row = state.rows[entry]
                if place != spared and verdict == KEEPS_RANK and not state.is_tested[row]:
                    state.is_tested[row] = True
                    effect = fail_row(spare_stack, height, row)
                    height += effect == KEEPS_RANK
                    if effect in (HIDES_NEEDED, UNKNOWN):
                        verdict = effect
        for place in range(size):
            component = state.failed[place]
            for entry in range(state.row_starts[component], state.row_starts[component + 1]):
                state.is_tested[state.rows[entry]] = False
        if verdict == HIDES_NEEDED:
            return verdict
        if verdict == UNKNOWN:
            worst = verdict
    return worst
