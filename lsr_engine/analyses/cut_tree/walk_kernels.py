"""Walk the cut trees of some roots, depth first."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.cut_tree.branch_kernels import NONE, find_branches, new_brancher
from lsr_engine.analyses.cut_tree.state_kernels import fail, new_state, repair, set_left_out, without_one
from lsr_engine.matroid.checks import Checks
from lsr_engine.matroid.fingerprint_kernels import HIDES_NEEDED, KEEPS_RANK, UNKNOWN, new_stack
from lsr_engine.matroid.neighbourhood_kernels import SparseRows, new_neighbourhood
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# In place of the size up to which a list is complete, if no node is left open.
ALL_SIZES = 2**62


class Forest(NamedTuple):
    """The trees of a system. Each minimal cut lies in the tree of its first member among the `roots`.

    `is_cut_alone` marks components that are known to be a cut, but have too many rows for the fingerprints to tell.
    """

    rows: SparseRows
    checks: Checks
    prints: Floats
    has_needs: bool
    wiring: Wiring
    q: Floats
    roots: Ints
    is_cut_alone: Mask


class Reach(NamedTuple):
    """A node is left open if it has `max_size` components, or if they all fail with less than the `least_chance`.

    So is every further node, once a walk has taken `max_work` arithmetic steps or found more than `most_cuts`.
    """

    max_size: int
    least_chance: float
    max_work: float
    most_cuts: int


@kernel
def walk(
    forest: Forest, share: int, shares: int, reach: Reach, stop: StopFlag
) -> tuple[Ints, Ints, Floats, float, float, int, int]:
    """Walk the trees of `roots[share::shares]`. The result holds the fields of a `Grown`."""
    q = forest.q
    stack = new_stack(forest.prints, forest.rows.tolerance, forest.has_needs)
    spare_stack = new_stack(forest.prints, forest.rows.tolerance, forest.has_needs)
    # Each component of a node puts a row on the stack, so no node is deeper than that is high.
    most_depth = len(stack.rows) + 1
    state = new_state(forest.wiring, most_depth)
    brancher = new_brancher(forest.checks, len(q), len(stack.rows))
    near = new_neighbourhood(forest.rows)
    # Vector instructions make a wide fingerprint cost little more than a narrow one.
    steps_per_print = 8 + forest.prints.shape[1] // 16

    # The node at depth d has the branches from ends[d] up to ends[d + 1], and has come as far as cursors[d].
    branches = forest.roots[share::shares].copy()
    ends = np.zeros(most_depth + 2, np.int64)
    ends[1] = len(branches)
    cursors = np.zeros(most_depth + 1, np.int64)
    # The chance that the node's components all fail, and given that, a bound on the chance of an open node below it.
    chances = np.ones(most_depth + 1)
    open_below = np.zeros(most_depth + 1)

    sizes = np.empty(0, np.int64)
    members = np.empty(0, np.int64)
    cut_count = 0
    member_count = 0
    open_through = np.zeros(len(q))
    open_hazard = 0.0
    likeliest_open = 0.0
    complete_up_to = ALL_SIZES
    depth = 0
    while depth > 0 or cursors[0] < ends[1]:
        if cursors[depth] == ends[depth + 1]:
            # The node is done. Go back to its parent.
            for place in range(ends[depth], ends[depth + 1]):
                set_left_out(state, branches[place], False)
            left_open = min(1.0, open_below[depth])
            depth -= 1
            component = state.failed[depth]
        else:
            if depth == 0:
                # The roots between the last one and this one belong to other walks.
                place = share + cursors[0] * shares
                for other in range(max(0, place - shares + 1), place):
                    set_left_out(state, forest.roots[other], True)
            component = branches[cursors[depth]]
            cursors[depth] += 1
            size = depth + 1
            chance = chances[depth] * q[component]
            verdict = fail(state, stack, depth, component)
            if forest.is_cut_alone[component]:
                verdict = HIDES_NEEDED
            row_count = state.row_starts[component + 1] - state.row_starts[component]
            brancher.work[0] += (row_count + 1) * (state.heights[size] + 1) * steps_per_print
            left_open = 0.0
            smaller = without_one(state, spare_stack, size) if verdict == HIDES_NEEDED else KEEPS_RANK
            # A cut is only listed if it is known to be minimal.
            if smaller == UNKNOWN:
                verdict = UNKNOWN
            if verdict == HIDES_NEEDED:
                if smaller == KEEPS_RANK:
                    sizes = with_room(sizes, cut_count + 1)
                    sizes[cut_count] = size
                    cut_count += 1
                    members = with_room(members, member_count + size)
                    for place in range(size):
                        members[member_count] = state.failed[place]
                        member_count += 1
            # A component that adds nothing to the stack is in no minimal cut with the others.
            elif verdict == UNKNOWN or state.heights[size] > state.heights[depth]:
                is_in_reach = size < reach.max_size and chance >= reach.least_chance and verdict != UNKNOWN
                has_means = brancher.work[0] + near.work[0] < reach.max_work and cut_count <= reach.most_cuts
                count = NONE
                if is_in_reach and has_means and not stop_requested(stop):
                    count = find_branches(brancher, state, stack, near, size)
                if count != NONE:
                    # Go down to the new node.
                    depth = size
                    branches = with_room(branches, ends[depth] + count)
                    for place in range(count):
                        branches[ends[depth] + place] = brancher.best[place]
                    ends[depth + 1] = ends[depth] + count
                    cursors[depth] = ends[depth]
                    chances[depth] = chance
                    open_below[depth] = 0.0
                    continue
                left_open = 1.0
                likeliest_open = max(likeliest_open, chance)
                complete_up_to = min(complete_up_to, depth if verdict == UNKNOWN else size)
        repair(state, component)
        set_left_out(state, component, True)
        open_below[depth] += q[component] * left_open
        open_through[component] += chances[depth] * left_open
        if depth == 0:
            open_hazard -= np.log1p(-q[component] * left_open)
    work = brancher.work[0] + near.work[0]
    return sizes[:cut_count], members[:member_count], open_through, open_hazard, likeliest_open, complete_up_to, work
