"""A node's cut: the likeliest of the whole system, or of the blocks that RVR_CO draws.

A cut lies within one block and the border, or it meets several blocks. Then it holds a cut of each
of them without the border (Vijayaraghavan 2020, Theorem 2). So each block is solved alone, and
only blocks whose own cuts are cheap enough are solved together.
"""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FAILED, FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.path_kernels import move_to
from lsr_engine.analyses.reliability.cut_search.subproblem_kernels import (
    chance_of_state,
    cheapest_cut,
    cheapest_listed,
    work_allowed,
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
from lsr_engine.matroid.tableau import MAX_CELLS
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
            _answer_alone(search, block, BORDER)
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
    if is_proven and len(open_blocks) > 1 and not _needs_no_union(blocks, path, cost):
        union_members, union_cost, is_proven = _cheapest_across(search, open_blocks, cost)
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
def _answer_alone(search: Search, block: int, question: int) -> None:
    answers = search.answers
    keys = search.path.keys
    members = answers.members[question, search.blocks.slot_starts[block] :]
    cost, bound, size = cheapest_cut(search, np.full(1, block), question == BORDER, NO_CUT, members)
    answers.keys[question, block] = keys[OWN, block] + keys[BORDER, block] if question == BORDER else keys[OWN, block]
    answers.costs[question, block] = cost
    answers.bounds[question, block] = bound
    answers.sizes[question, block] = size


@kernel
def _needs_no_union(blocks: Blocks, path: Path, cost: int) -> bool:
    """A quick proof that no cut of several blocks beats `cost`, which no block with the border falls below.

    While no border sensor works, a block's own cut costs at least that, less all the free border sensors.
    """
    border_cost = 0
    for sensor in blocks.border:
        if path.states[sensor] == WORKS:
            return cost == 0
        if path.states[sensor] == FREE:
            border_cost += blocks.costs[sensor]
    return cost == 0 or cost >= 2 * border_cost


@kernel
def _cheapest_across(search: Search, open_blocks: Ints, known: int) -> tuple[Ints, int, bool]:
    """Look for a cut of several blocks that costs less than `known`.

    Returns its members, its cost or `known`, and whether no cut of these blocks is cheaper.
    """
    blocks = search.blocks
    path = search.path
    answers = search.answers
    own_bounds = answers.bounds[OWN]
    for block in open_blocks:
        if answers.keys[OWN, block] != path.keys[OWN, block]:
            _answer_alone(search, block, OWN)
    members = np.empty(len(blocks.costs), np.int64)
    size = 0
    cost = known
    if known == NO_CUT:
        # The working border leaves no block a cut by itself, so a few must be solved together at any price.
        union = _smallest_union(blocks, path, open_blocks, answers.costs[OWN])
        cost, bound, size = cheapest_cut(search, union, True, NO_CUT, members)
        if len(union) == len(open_blocks):
            return members[:size], cost, bound >= cost

    weak = _weak_among(open_blocks, own_bounds, cost)
    if len(weak) < 2:
        return members[:size], cost, True
    height = 0
    width = 0
    for block in weak:
        height += blocks.ranks[block] - path.working_counts[block]
        width += blocks.slot_starts[block + 1] - blocks.slot_starts[block] - path.working_counts[block]
    _, affordable = work_allowed(chance_of_state(path, weak, True), search.effort)
    if height * width > min(affordable, MAX_CELLS):
        return members[:size], cost, False
    cheaper, bound, cheaper_size = cheapest_cut(search, weak, True, cost, members)
    if cheaper < cost:
        cost = cheaper
        size = cheaper_size
    return members[:size], cost, bound >= cost


@kernel
def _weak_among(open_blocks: Ints, own_bounds: Ints, cost: int) -> Ints:
    """The blocks whose own cut and the cheapest of all own cuts could together cost less than `cost`, in order."""
    lowest = NO_CUT
    for block in open_blocks:
        lowest = min(lowest, own_bounds[block])
    is_weak = np.zeros(len(own_bounds), np.bool_)
    for block in open_blocks:
        is_weak[block] = own_bounds[block] + lowest < cost
    return np.flatnonzero(is_weak)


@kernel
def _smallest_union(blocks: Blocks, path: Path, open_blocks: Ints, own_costs: Ints) -> Ints:
    """The blocks with the cheapest own cuts, until they hide more directions than their working border can see."""
    is_left = np.zeros(len(own_costs), np.bool_)
    for block in open_blocks:
        is_left[block] = True
    is_taken = np.zeros(len(own_costs), np.bool_)
    is_counted = np.zeros(len(path.states), np.bool_)
    surplus = 0
    for _ in open_blocks:
        cheapest = -1
        for block in range(len(own_costs)):
            if is_left[block] and (cheapest < 0 or own_costs[block] < own_costs[cheapest]):
                cheapest = block
        is_left[cheapest] = False
        is_taken[cheapest] = True
        surplus += blocks.ranks[cheapest] - path.working_counts[cheapest]
        for slot in range(blocks.slot_starts[cheapest] + blocks.own_counts[cheapest], blocks.slot_starts[cheapest + 1]):
            sensor = blocks.slot_sensors[slot]
            if path.states[sensor] == WORKS and not is_counted[sensor]:
                is_counted[sensor] = True
                surplus -= 1
        if surplus > 0:
            break
    return np.flatnonzero(is_taken)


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
