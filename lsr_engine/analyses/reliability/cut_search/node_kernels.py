"""A node's cut: the likeliest of the whole system, or of the blocks that RVR_CO draws.

A cut lies within one block and the border, or it meets several blocks. So each block is solved alone first, and then
those that could hold a cheaper cut are solved together. `block_kernels` does both.
"""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FAILED
from lsr_engine.analyses.reliability.cut_search.block_kernels import cheapest_across, cheapest_alone, needs_no_union
from lsr_engine.analyses.reliability.cut_search.path_kernels import move_to
from lsr_engine.analyses.reliability.cut_search.subproblem_kernels import cheapest_listed
from lsr_engine.analyses.reliability.cut_search.tables import (
    NO_CUT,
    TRAIL_END,
    Blocks,
    BlockSearch,
    Path,
    Search,
    WholeSearch,
)
from lsr_engine.matroid import dual_kernels
from lsr_engine.matroid.dual import Dual
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.runtime.compiled import kernel

# In place of a cut's size: the working sensors see every direction of these blocks.
INFEASIBLE = -1


@kernel
def find_whole_cut(
    finder: WholeSearch, depth: int, fixed: Ints, is_free: Mask, cut: Ints
) -> tuple[int, bool, WholeSearch]:
    """Find the likeliest cut of the whole system: step ii of RVR_MIP (Vijayaraghavan, Kianfar, Ding and Parsaei).

    The arguments and the result are those of `rvr_kernels.find_cut`.
    """
    search = finder.search
    move_to(search.blocks, search.path, depth, fixed)
    all_blocks = np.arange(len(search.blocks.ranks))
    size, is_proven = likeliest_cut(search, all_blocks, cut)
    return size, is_proven, finder


@kernel
def find_block_cut(
    finder: BlockSearch, depth: int, fixed: Ints, is_free: Mask, cut: Ints
) -> tuple[int, bool, BlockSearch]:
    """Find the likeliest cut within t random blocks: steps 3 to 6 of RVR_CO (Vijayaraghavan 2020, section 6.1).

    The arguments and the result are those of `rvr_kernels.find_cut`. A cut is proven only within the blocks drawn.
    """
    search = finder.search
    move_to(search.blocks, search.path, depth, fixed)

    # Step 3. A cut of some blocks need not be minimal in the whole system, so its failed part may already be a cut.
    has_new_failures = len(fixed) > 1
    if has_new_failures and _has_lost_rank(finder.dual, search.path):
        return 0, True, finder

    # Steps 4 and 5. By Theorem 4(b), a minimal cut meets at most one block more than there are border sensors left.
    order = finder.order
    border_left = 0
    for sensor in search.blocks.border:
        if search.path.states[sensor] != FAILED:
            border_left += 1
    largest_t = min(border_left + 1, len(order))

    # Step 6. Start from the parent's t, and draw again with one block more as long as the blocks have no cut.
    first_t = min(finder.t[depth], largest_t)
    for t in range(first_t, largest_t + 1):
        finder.t[depth + 1] = t
        draw_to_front(order, t, finder.random)
        size, is_proven = likeliest_cut(search, order[:t], cut)
        if size != INFEASIBLE:
            return size, is_proven, finder

    # More blind draws could take very long, so the last one is among the blocks that are still open.
    open_blocks = _open_among(search.blocks, search.path, order)
    drawn = min(largest_t, len(open_blocks))
    draw_to_front(open_blocks, drawn, finder.random)
    size, is_proven = likeliest_cut(search, open_blocks[:drawn], cut)
    return size, is_proven, finder


@kernel
def likeliest_cut(search: Search, chosen: Ints, cut: Ints) -> tuple[int, bool]:
    """Write into `cut` the likeliest cut found within the `chosen` blocks and the border, as far as it has room.

    Return the number of sensors written, or INFEASIBLE; and whether that cut is proven within these blocks.
    """
    blocks = search.blocks
    path = search.path

    # 1. Solve each block alone with the border.
    open_blocks = _open_among(blocks, path, chosen)
    members, cost, bound = cheapest_alone(search, open_blocks)

    # 2. If all blocks are chosen, try the listed cuts of the whole system. Their list follows those of the blocks.
    block_count = len(blocks.ranks)
    has_whole_list = blocks.list_starts[block_count] < blocks.list_starts[block_count + 1]
    if len(chosen) == block_count and has_whole_list:
        listed = np.empty(len(blocks.costs), np.int64)
        cost, size = cheapest_listed(blocks, path, which_list=block_count, lowest=cost, size=0, cut=listed)
        if size > 0:
            members = listed[:size]

    # 3. Solve blocks together. This is skipped if a block alone was too hard for a proof, as several are no easier.
    is_proven = bound >= cost
    if is_proven and len(open_blocks) > 1 and not needs_no_union(blocks, path, cost):
        union_members, union_cost, is_proven = cheapest_across(search, open_blocks, cost)
        if union_cost < cost:
            members = union_members
            cost = union_cost

    if cost == NO_CUT:
        return INFEASIBLE, False
    written = _write_in_order(blocks, members, cut)
    return written, is_proven


@kernel
def _open_among(blocks: Blocks, path: Path, chosen: Ints) -> Ints:
    """Return those of the `chosen` blocks whose own working sensors leave them a hidden direction."""
    open_blocks = np.empty(len(chosen), np.int64)
    count = 0
    for block in chosen:
        open_blocks[count] = block
        # A block that is not open is overwritten. The truth value is added, to keep a branch out of a hot loop.
        count += path.working_counts[block] < blocks.ranks[block]
    return open_blocks[:count]


@kernel
def _write_in_order(blocks: Blocks, members: Ints, cut: Ints) -> int:
    """Write the members into `cut` in the order of the rows, but with the border last. Return how many fit.

    RVR fixes the members of a cut only up to the first that works, so in this order the border mostly stays free.
    If `cut` is too short, it gets the least reliable members.
    """
    if len(members) > len(cut):
        # Sort by cost, with ties in the order of the places. The copy protects the stored answer.
        members = members.copy()
        _sort_by(members, blocks.places)
        _sort_by(members, blocks.costs)
    size = min(len(members), len(cut))
    for place in range(size):
        cut[place] = members[place]
    _sort_by(cut[:size], blocks.places)
    return size


@kernel
def _sort_by(sensors: Ints, values: Ints) -> None:
    """Sort the sensors in place by `values[sensor]`. Insertion sort is stable, and quick on a nearly sorted cut."""
    for end in range(1, len(sensors)):
        sensor = sensors[end]
        place = end
        while place > 0 and values[sensors[place - 1]] > values[sensor]:
            sensors[place] = sensors[place - 1]
            place -= 1
        sensors[place] = sensor


@kernel
def draw_to_front(order: Ints, count: int, random: np.random.Generator) -> None:
    """Move `count` random items to the front of `order`, by the first steps of a Fisher-Yates shuffle."""
    for place in range(count):
        other = place + int(random.random() * (len(order) - place))
        order[place], order[other] = order[other], order[place]


@kernel
def _has_lost_rank(dual: Dual, path: Path) -> bool:
    """Return whether the failed sensors on the trail are a cut of the whole system."""
    trail_size = path.marks[TRAIL_END]
    failed = np.zeros(len(path.states), np.bool_)
    failures = np.empty(trail_size, np.int64)
    count = 0
    for sensor in path.trail[:trail_size]:
        if path.states[sensor] == FAILED:
            failed[sensor] = True
            failures[count] = sensor
            count += 1
    slots, touched, scratch = dual_kernels.new_workspace(dual)
    is_lost, _ = dual_kernels.loses_rank(dual, failed, failures[:count], slots, touched, scratch)
    return is_lost
