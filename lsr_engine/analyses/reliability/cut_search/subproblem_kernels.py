"""A *subproblem*: the cheapest cut of some blocks at a node.

The first cut is the best of the tableau's rows and of the listed cuts that hold no working sensor. Circuit branching
then improves on it, or proves it. Answers for likely states are kept in the memo.

An answer depends on the state alone, never on the clock or on what is remembered. So the number of threads cannot
change a run.
"""

import math

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.minor_kernels import NO_PIVOT, minor_of
from lsr_engine.analyses.reliability.cut_search.proof_kernels import cost_of, improve_or_prove, work_allowed
from lsr_engine.analyses.reliability.cut_search.tables import (
    BORDER,
    COST_UNIT,
    ENTRY_BOUND,
    ENTRY_COST,
    ENTRY_SIZE,
    ENTRY_START,
    MEMBERS_USED,
    NO_CUT,
    NO_KEY,
    OWN,
    PLACES_USED,
    Blocks,
    Memo,
    Path,
    Search,
)
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import kernel

# A rarer state is unlikely to come again, and is not remembered.
RAREST_REMEMBERED = 1e-5
# The ceiling enters the key as a multiple of this odd number with well-mixed bits.
CEILING_CODE = np.uint64(0x9E3779B97F4A7C15)
# In place of the number of a row or of a listed cut, while none is cheap enough.
NONE_CHEAPER = -1


@kernel
def cheapest_cut(search: Search, chosen: Ints, with_border: bool, ceiling: int, cut: Ints) -> tuple[int, int, int]:
    """Write into `cut` the cheapest cut found of the `chosen` blocks, if it costs less than the `ceiling`.

    Return its cost, a bound that no cut of these blocks falls below, and its size. If no such cut is found, the cost is
    NO_CUT and the size 0. If the blocks have already lost rank, all three are 0. Unless `with_border` is set, all
    border sensors count as failed.
    """
    path = search.path
    # The key covers all that the answer depends on.
    key = CEILING_CODE * np.uint64(ceiling)
    for block in chosen:
        key += path.keys[OWN, block]
        if with_border:
            key += path.keys[BORDER, block]
    chance = chance_of_state(path, chosen, with_border)
    if chance < RAREST_REMEMBERED or key == NO_KEY:
        return _solve(search, chosen, with_border, ceiling, chance, cut)

    memo = search.memo
    place = _place_of(memo, key)
    if memo.keys[place] == key:
        start = memo.entries[place, ENTRY_START]
        size = memo.entries[place, ENTRY_SIZE]
        for member in range(size):
            cut[member] = memo.members[start + member]
        return memo.entries[place, ENTRY_COST], memo.entries[place, ENTRY_BOUND], size
    cost, bound, size = _solve(search, chosen, with_border, ceiling, chance, cut)
    _remember(memo, place, key, cost, bound, cut[:size])
    return cost, bound, size


@kernel
def chance_of_state(path: Path, chosen: Ints, with_border: bool) -> float:
    """Return the probability that the blocks' fixed sensors are in their present states.

    A border sensor counts once for each block that it sees. That is close enough to share out the work.
    """
    rarity = 0.0
    for block in chosen:
        rarity += path.rarities[OWN, block]
        if with_border:
            rarity += path.rarities[BORDER, block]
    return math.exp(-rarity * COST_UNIT)


@kernel
def _solve(
    search: Search, chosen: Ints, with_border: bool, ceiling: int, chance: float, cut: Ints
) -> tuple[int, int, int]:
    """Do the work of `cheapest_cut`, without the memo. `chance` is the probability of the blocks' state."""
    blocks = search.blocks
    rows, pivots, sensors = minor_of(blocks, search.path, search.contracted, chosen, with_border)
    if len(rows) == 0:
        # The working sensors see every direction.
        return NO_CUT, NO_CUT, 0
    for pivot in pivots:
        if pivot == NO_PIVOT:
            # No sensor is left that sees this direction, so the empty set is a cut.
            return 0, 0, 0

    cost, size = _cheapest_row(rows, sensors, blocks.costs, ceiling, cut)
    bound = cost
    # A single direction has a single cut, which needs no proof.
    if len(rows) > 1:
        # A listed cut may hold border sensors, so the lists serve only with the border.
        if with_border:
            for block in chosen:
                cost, size = cheapest_listed(blocks, search.path, block, cost, size, cut)
        allowed = work_allowed(chance, search.effort)
        cheaper, bound = improve_or_prove(
            rows, pivots, sensors, blocks.costs, cost, allowed, blocks.tolerance, search.stop
        )
        if len(cheaper) > 0:
            size = len(cheaper)
            cost = cost_of(cheaper, blocks.costs)
            for member in range(size):
                cut[member] = cheaper[member]
    if size == 0:
        return NO_CUT, bound, 0
    return cost, bound, size


@kernel
def _cheapest_row(rows: Floats, sensors: Ints, costs: Ints, ceiling: int, cut: Ints) -> tuple[int, int]:
    """Write the nonzeros of the cheapest row into `cut`, and return their cost and number.

    If no row costs less than the `ceiling`, return the ceiling and 0.
    """
    column_costs = np.empty(len(sensors), np.int64)
    for column, sensor in enumerate(sensors):
        column_costs[column] = costs[sensor]
    best = NONE_CHEAPER
    lowest = ceiling
    for row in range(len(rows)):
        cost = 0
        for column in range(len(sensors)):
            # The truth value is a factor, to keep a branch out of a hot loop.
            cost += column_costs[column] * (rows[row, column] != 0)
        if cost < lowest:
            best = row
            lowest = cost
    size = 0
    if best != NONE_CHEAPER:
        for column, sensor in enumerate(sensors):
            if rows[best, column] != 0:
                cut[size] = sensor
                size += 1
    return lowest, size


@kernel
def cheapest_listed(blocks: Blocks, path: Path, which_list: int, lowest: int, size: int, cut: Ints) -> tuple[int, int]:
    """Replace `cut`, which has cost `lowest` and this `size`, if the list has a cheaper one. Return the cost and size.

    `which_list` is a block, or the number of blocks for the list of the whole system. A listed cut is of no use once a
    member works. Otherwise its free members are a cut at this node.
    """
    members = blocks.cut_members
    best = NONE_CHEAPER
    for listed in range(blocks.list_starts[which_list], blocks.list_starts[which_list + 1]):
        cost = 0
        for entry in range(blocks.cut_starts[listed], blocks.cut_starts[listed + 1]):
            state = path.states[members[entry]]
            if state == WORKS:
                cost = NO_CUT
                break
            if state == FREE:
                cost += blocks.costs[members[entry]]
        if 0 < cost < lowest:
            best = listed
            lowest = cost
    if best != NONE_CHEAPER:
        size = 0
        for entry in range(blocks.cut_starts[best], blocks.cut_starts[best + 1]):
            if path.states[members[entry]] == FREE:
                cut[size] = members[entry]
                size += 1
    return lowest, size


@kernel
def _place_of(memo: Memo, key: np.uint64) -> int:
    """Return the key's place in the memo, or the empty place where it belongs."""
    mask = len(memo.keys) - 1
    place = np.int64(key >> np.uint64(32)) & mask
    while memo.keys[place] != NO_KEY and memo.keys[place] != key:
        place = (place + 1) & mask
    return int(place)


@kernel
def _remember(memo: Memo, place: int, key: np.uint64, cost: int, bound: int, cut: Ints) -> None:
    """Store an answer at an empty place of the memo, unless half its places or all its members are in use.

    Nothing is ever removed. Likely states tend to come first, so the memo keeps the answers that took most work.
    """
    start = memo.used[MEMBERS_USED]
    if 2 * memo.used[PLACES_USED] >= len(memo.keys) or start + len(cut) > len(memo.members):
        return
    memo.keys[place] = key
    memo.entries[place, ENTRY_COST] = cost
    memo.entries[place, ENTRY_BOUND] = bound
    memo.entries[place, ENTRY_START] = start
    memo.entries[place, ENTRY_SIZE] = len(cut)
    for member, sensor in enumerate(cut):
        memo.members[start + member] = sensor
    memo.used[PLACES_USED] += 1
    memo.used[MEMBERS_USED] += len(cut)
