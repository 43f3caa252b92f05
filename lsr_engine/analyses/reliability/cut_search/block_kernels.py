"""The cuts of one block alone, and of several blocks together, which is called a *union*.

A block's *own cut* is its cheapest cut if the whole border had failed. If a minimal cut has own sensors of a block,
they are a cut of that block without the border (Vijayaraghavan 2020, Lemma 9). So a cut that meets several blocks costs
at least the sum of their own cuts. As in Theorem 2 there, only blocks with cheap own cuts need to be solved together.
"""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.proof_kernels import work_allowed
from lsr_engine.analyses.reliability.cut_search.subproblem_kernels import chance_of_state, cheapest_cut
from lsr_engine.analyses.reliability.cut_search.tables import BORDER, NO_CUT, OWN, Blocks, Path, Search
from lsr_engine.matroid.tableau import MAX_CELLS
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import kernel

NO_BLOCK = -1


@kernel
def cheapest_alone(search: Search, open_blocks: Ints) -> tuple[Ints, int, int]:
    """Find the cheapest cut that lies within one of these blocks and the border.

    Return its members, its cost or NO_CUT, and a bound on the cost of all such cuts. The members are a view of
    `search.answers`.
    """
    path = search.path
    answers = search.answers
    best = NO_BLOCK
    cost = NO_CUT
    bound = NO_CUT
    for block in open_blocks:
        if answers.keys[BORDER, block] != path.keys[OWN, block] + path.keys[BORDER, block]:
            _answer_alone(search, block, BORDER)
        bound = min(bound, answers.bounds[BORDER, block])
        if answers.costs[BORDER, block] < cost:
            best = block
            cost = answers.costs[BORDER, block]
    if best == NO_BLOCK:
        return answers.members[BORDER, :0], cost, bound
    first_slot = search.blocks.slot_starts[best]
    size = answers.sizes[BORDER, best]
    return answers.members[BORDER, first_slot : first_slot + size], cost, bound


@kernel
def _answer_alone(search: Search, block: int, question: int) -> None:
    """Solve one block, without the border (OWN) or with it (BORDER), and store the result in `search.answers`."""
    answers = search.answers
    with_border = question == BORDER
    members = answers.members[question, search.blocks.slot_starts[block] :]
    cost, bound, size = cheapest_cut(search, np.full(1, block), with_border, NO_CUT, members)
    key = search.path.keys[OWN, block]
    if with_border:
        key += search.path.keys[BORDER, block]
    answers.keys[question, block] = key
    answers.costs[question, block] = cost
    answers.bounds[question, block] = bound
    answers.sizes[question, block] = size


@kernel
def needs_no_union(blocks: Blocks, path: Path, cost: int) -> bool:
    """Return True if a quick argument shows that no cut of several blocks costs less than `cost`.

    It must be proven that no single block with the border has a cheaper cut. Let B be the cost of all free border
    sensors. While no border sensor works, they and a block's own cut together are a cut. So each own cut costs at least
    `cost` - B. Two of them then cost at least `cost`, if `cost` is at least 2B.
    """
    if cost == 0:
        return True
    border_cost = 0
    for sensor in blocks.border:
        if path.states[sensor] == WORKS:
            return False
        if path.states[sensor] == FREE:
            border_cost += blocks.costs[sensor]
    return cost >= 2 * border_cost


@kernel
def cheapest_across(search: Search, open_blocks: Ints, known: int) -> tuple[Ints, int, bool]:
    """Look for a cut of several blocks that costs less than `known`.

    Return its members, its cost, and whether it is proven that no cut of several blocks is cheaper. If none is found,
    the members are empty and the cost is `known`.
    """
    blocks = search.blocks
    path = search.path
    answers = search.answers
    for block in open_blocks:
        if answers.keys[OWN, block] != path.keys[OWN, block]:
            _answer_alone(search, block, OWN)

    members = np.empty(len(blocks.costs), np.int64)
    size = 0
    cost = known
    if known == NO_CUT:
        # The working border leaves no block a cut by itself, so a few must be solved together at any price.
        union = _smallest_union(blocks, path, open_blocks, answers.costs[OWN])
        cost, bound, size = cheapest_cut(search, union, with_border=True, ceiling=NO_CUT, cut=members)
        if len(union) == len(open_blocks):
            return members[:size], cost, bound >= cost

    # A cheaper cut can only meet weak blocks, and must meet at least two.
    weak = _weak_among(open_blocks, answers.bounds[OWN], cost)
    if len(weak) < 2:
        return members[:size], cost, True

    # Solve them together, unless merely building their tableau would take more work than is allowed for looking.
    height = 0
    width = 0
    for block in weak:
        height += blocks.ranks[block] - path.working_counts[block]
        width += blocks.slot_starts[block + 1] - blocks.slot_starts[block] - path.working_counts[block]
    chance = chance_of_state(path, weak, with_border=True)
    _, for_looking = work_allowed(chance, search.effort)
    if height * width > min(for_looking, MAX_CELLS):
        return members[:size], cost, False
    weak_cost, bound, weak_size = cheapest_cut(search, weak, with_border=True, ceiling=cost, cut=members)
    if weak_cost < cost:
        cost = weak_cost
        size = weak_size
    return members[:size], cost, bound >= cost


@kernel
def _weak_among(open_blocks: Ints, own_bounds: Ints, cost: int) -> Ints:
    """Return the *weak* blocks, in rising order of their numbers.

    A block is weak if its own cut and the cheapest of all own cuts could together cost less than `cost`.
    """
    lowest = NO_CUT
    for block in open_blocks:
        lowest = min(lowest, own_bounds[block])
    is_weak = np.zeros(len(own_bounds), np.bool_)
    for block in open_blocks:
        is_weak[block] = own_bounds[block] + lowest < cost
    return np.flatnonzero(is_weak)


@kernel
def _smallest_union(blocks: Blocks, path: Path, open_blocks: Ints, own_costs: Ints) -> Ints:
    """Return a few blocks that are sure to have a cut together, or all open blocks if no fewer are.

    Blocks are taken, the cheapest own cut first, until they hide more directions than they have working border sensors.
    Each such sensor reveals at most one direction, so one stays hidden.
    """
    is_left = np.zeros(len(own_costs), np.bool_)
    for block in open_blocks:
        is_left[block] = True
    is_taken = np.zeros(len(own_costs), np.bool_)
    is_counted = np.zeros(len(path.states), np.bool_)
    # The hidden directions of the blocks taken, less their working border sensors.
    surplus = 0
    for _ in open_blocks:
        cheapest = NO_BLOCK
        for block in range(len(own_costs)):
            if is_left[block] and (cheapest == NO_BLOCK or own_costs[block] < own_costs[cheapest]):
                cheapest = block
        is_left[cheapest] = False
        is_taken[cheapest] = True
        surplus += blocks.ranks[cheapest] - path.working_counts[cheapest]
        first_border_slot = blocks.slot_starts[cheapest] + blocks.own_counts[cheapest]
        for slot in range(first_border_slot, blocks.slot_starts[cheapest + 1]):
            sensor = blocks.slot_sensors[slot]
            if path.states[sensor] == WORKS and not is_counted[sensor]:
                is_counted[sensor] = True
                surplus -= 1
        if surplus > 0:
            break
    return np.flatnonzero(is_taken)
