"""Find a few short checks through each of some rows."""

import numpy as np

from lsr_engine.matroid.fingerprint_kernels import KEEPS_RANK, fail_row, new_stack
from lsr_engine.matroid.neighbourhood_kernels import SparseRows, find_check, new_neighbourhood
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

CHECKS_PER_ROW = 3


@kernel
def checks_through(
    rows: SparseRows, prints: Floats, targets: Ints, max_work: float, stop: StopFlag
) -> tuple[Ints, Ints, Floats]:
    """Return the lengths of the checks, and their members and values, one check after another.

    Each further check through a row avoids the longest row of the one before. For a grid's flow meter that gives the
    balances at both ends, and then a loop. Each search takes about `max_work` steps at most.
    """
    near = new_neighbourhood(rows)
    avoided = new_stack(prints, rows.tolerance, False)
    lengths = np.empty(CHECKS_PER_ROW * len(targets), np.int64)
    members = np.empty(0, np.int64)
    values = np.empty(0)
    check_count = 0
    end = 0
    for target in targets:
        if stop_requested(stop):
            break
        target_length = rows.starts[target + 1] - rows.starts[target]
        height = 0
        longest = target
        # No check can meet a cut in just one row, so the fingerprints spare a search in vain.
        while height < CHECKS_PER_ROW and fail_row(avoided, height, longest) == KEEPS_RANK:
            near.is_avoided[longest] = True
            height += 1
            length = find_check(near, target, max_work)
            if length == 0:
                break
            lengths[check_count] = length
            check_count += 1
            members = with_room(members, end + length)
            values = with_room(values, end + length)
            longest_length = 0
            for place in range(length):
                member = near.check_rows[place]
                members[end] = member
                values[end] = near.check_values[place]
                end += 1
                member_length = rows.starts[member + 1] - rows.starts[member]
                if member != target and member_length > longest_length:
                    longest = member
                    longest_length = member_length
            # The shorter rows have checks of their own, from which the tree can make further ones through this row.
            if longest_length < target_length:
                break
        for place in range(height):
            near.is_avoided[avoided.rows[place]] = False
    return lengths[:check_count], members[:end], values[:end]
