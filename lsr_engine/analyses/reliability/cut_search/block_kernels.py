"""The cuts of one block alone, and of several blocks together."""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.proof_kernels import work_allowed
from lsr_engine.analyses.reliability.cut_search.subproblem_kernels import (
    chance_of_state,
    cheapest_cut,
)
from lsr_engine.analyses.reliability.cut_search.tables import (
    BORDER,
    NO_CUT,
    OWN,
    Blocks,
    Path,
    Search,
)
from lsr_engine.matroid.tableau import MAX_CELLS
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import kernel


@kernel
def answer_alone(search: Search, block: int, question: int) -> None:
    answers = search.answers
    keys = search.path.keys
    members = answers.members[question, search.blocks.slot_starts[block] :]
    cost, bound, size = cheapest_cut(search, np.full(1, block), question == BORDER, NO_CUT, members)
    answers.keys[question, block] = keys[OWN, block] + keys[BORDER, block] if question == BORDER else keys[OWN, block]
    answers.costs[question, block] = cost
    answers.bounds[question, block] = bound
    answers.sizes[question, block] = size


@kernel
def needs_no_union(blocks: Blocks, path: Path, cost: int) -> bool:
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
def cheapest_across(search: Search, open_blocks: Ints, known: int) -> tuple[Ints, int, bool]:
    """Look for a cut of several blocks that costs less than `known`.

    Returns its members, its cost or `known`, and whether no cut of these blocks is cheaper.
    """
    blocks = search.blocks
    path = search.path
    answers = search.answers
    own_bounds = answers.bounds[OWN]
    for block in open_blocks:
        if answers.keys[OWN, block] != path.keys[OWN, block]:
            answer_alone(search, block, OWN)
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
