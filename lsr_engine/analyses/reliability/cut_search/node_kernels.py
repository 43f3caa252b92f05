"""A node's cut: the likeliest of the whole system, or of the blocks that RVR_CO draws.

A cut lies within one block and the border, or it meets several blocks. Then it holds a cut of each
of them without the border (Vijayaraghavan 2020, Theorem 2). So each block is solved alone, and
only blocks whose own cuts are cheap enough are solved together.
"""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FAILED
from lsr_engine.analyses.reliability.cut_search.block_kernels import answer_alone, cheapest_across, needs_no_union
from lsr_engine.analyses.reliability.cut_search.path_kernels import move_to
from lsr_engine.analyses.reliability.cut_search.subproblem_kernels import (
    cheapest_listed,
)
from lsr_engine.analyses.reliability.cut_search.tables import (
    BORDER,
    NO_CUT,
    OWN,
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
    """Step ii of RVR_MIP. The arguments are those of `rvr_kernels.find_cut`."""
    search = finder.search
    move_to(search.blocks, search.path, depth, fixed)
    size, is_proven = likeliest_cut(search, np.arange(len(search.blocks.ranks)), cut)
    return size, is_proven, finder


@kernel
def find_block_cut(
    finder: BlockSearch, depth: int, fixed: Ints, is_free: Mask, cut: Ints
) -> tuple[int, bool, BlockSearch]:
    """Steps 3 to 6 of RVR_CO. A node starts from its parent's t."""
    search = finder.search
    move_to(search.blocks, search.path, depth, fixed)
    # A cut of some blocks need not be minimal in the whole, so a part of it can stop the system.
    if len(fixed) > 1 and _has_lost_rank(finder.dual, search.path):
        return 0, True, finder

    # By Theorem 4(b), a cut meets at most one block more than there are border sensors left.
    order = finder.order
    most = 1
    for sensor in search.blocks.border:
        most += search.path.states[sensor] != FAILED
    most = min(most, len(order))
    for t in range(min(finder.t[depth], most), most + 1):
        finder.t[depth + 1] = t
        _draw_to_front(order, t, finder.random)
        size, is_proven = likeliest_cut(search, order[:t], cut)
        if size != INFEASIBLE:
            return size, is_proven, finder

    # More blind draws could take very long, so the last one is among the blocks that are still open.
    open_blocks = _open_among(search.blocks, search.path, order)
    drawn = min(most, len(open_blocks))
    _draw_to_front(open_blocks, drawn, finder.random)
    size, is_proven = likeliest_cut(search, open_blocks[:drawn], cut)
    return size, is_proven, finder


@kernel
def likeliest_cut(search: Search, chosen: Ints, cut: Ints) -> tuple[int, bool]:
    """Write the likeliest cut found within the `chosen` blocks. Returns its size, and whether none is likelier."""
    blocks = search.blocks
    path = search.path
    answers = search.answers
    open_blocks = _open_among(blocks, path, chosen)
    best = -1
    cost = NO_CUT
    bound = NO_CUT
    for block in open_blocks:
        if answers.keys[BORDER, block] != path.keys[OWN, block] + path.keys[BORDER, block]:
            answer_alone(search, block, BORDER)
        bound = min(bound, answers.bounds[BORDER, block])
        if answers.costs[BORDER, block] < cost:
            best = block
            cost = answers.costs[BORDER, block]
    members = answers.members[BORDER, :0]
    if best >= 0:
        first_slot = blocks.slot_starts[best]
        members = answers.members[BORDER, first_slot : first_slot + answers.sizes[BORDER, best]]
    whole_list = len(blocks.ranks)
    if len(chosen) == len(blocks.ranks) and blocks.list_starts[whole_list] < blocks.list_starts[whole_list + 1]:
        listed = np.empty(len(blocks.costs), np.int64)
        cost, size = cheapest_listed(blocks, path, whole_list, cost, 0, listed)
        if size:
            members = listed[:size]
    is_proven = bound >= cost

    # Where a block alone is too hard for a proof, several together are no easier.
    if is_proven and len(open_blocks) > 1 and not needs_no_union(blocks, path, cost):
        union_members, union_cost, is_proven = cheapest_across(search, open_blocks, cost)
        if union_cost < cost:
            members = union_members
            cost = union_cost
    if cost == NO_CUT:
        return INFEASIBLE, False
    return _write_in_order(blocks, members, cut), is_proven


@kernel
def _open_among(blocks: Blocks, path: Path, chosen: Ints) -> Ints:
    """The blocks whose own working sensors leave them a hidden direction."""
    open_blocks = np.empty(len(chosen), np.int64)
    count = 0
    for block in chosen:
        open_blocks[count] = block
        count += path.working_counts[block] < blocks.ranks[block]
    return open_blocks[:count]


@kernel
def _write_in_order(blocks: Blocks, members: Ints, cut: Ints) -> int:
    """Write the members in the order of the bordered block diagonal form, and return how many fit into `cut`.

    The first member that works ends the use of a cut, so the border, which comes last, mostly stays free.
    Where `cut` is too short, the least reliable members stay.
    """
    if len(members) > len(cut):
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
    """A stable insertion sort, since a cut is mostly in order already."""
    for end in range(1, len(sensors)):
        sensor = sensors[end]
        place = end
        while place and values[sensors[place - 1]] > values[sensor]:
            sensors[place] = sensors[place - 1]
            place -= 1
        sensors[place] = sensor


@kernel
def _draw_to_front(order: Ints, count: int, random: np.random.Generator) -> None:
    """The first steps of a Fisher-Yates shuffle."""
    for place in range(count):
        other = place + int(random.random() * (len(order) - place))
        order[place], order[other] = order[other], order[place]


@kernel
def _has_lost_rank(dual: Dual, path: Path) -> bool:
    failed = np.zeros(len(path.states), np.bool_)
    failures = np.empty(path.marks[-1], np.int64)
    count = 0
    for sensor in path.trail[: path.marks[-1]]:
        if path.states[sensor] == FAILED:
            failed[sensor] = True
            failures[count] = sensor
            count += 1
    slots, touched, scratch = dual_kernels.new_workspace(dual)
    return dual_kernels.loses_rank(dual, failed, failures[:count], slots, touched, scratch)[0]
