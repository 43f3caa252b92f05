"""The cheapest cut of some blocks at a node, within counted work.

The first cut is the best of the tableau's rows and of the listed cuts that hold no working sensor.
Circuit branching then improves on it, or proves it.

The work allowed is in proportion to the probability of the blocks' state. So the states that most
samples meet get a long search, once, and the many rare ones a short one. An answer depends on the
state alone, never on the clock or on what is remembered, so threads cannot change a run.
"""

import math

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.minor_kernels import NO_PIVOT, minor_of
from lsr_engine.analyses.reliability.cut_search.proof_kernels import (
    cost_of,
    improve_or_prove,
    work_allowed,
)
from lsr_engine.analyses.reliability.cut_search.tables import BORDER, COST_UNIT, NO_CUT, OWN, Blocks, Memo, Path, Search
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import kernel

# A rarer state is unlikely to come again, and is not remembered.
RAREST_REMEMBERED = 1e-5
# An odd number with mixed bits, which takes a ceiling into a key.
CEILING_CODE = np.uint64(0x9E3779B97F4A7C15)


@kernel
def cheapest_cut(search: Search, chosen: Ints, with_border: bool, ceiling: int, cut: Ints) -> tuple[int, int, int]:
    """Write into `cut` the cheapest cut found of the `chosen` blocks, if it costs less than the `ceiling`.

    Returns its cost or NO_CUT, a cost that no cut falls below, and its size.
    """
    path = search.path
    key = CEILING_CODE * np.uint64(ceiling)
    for block in chosen:
        key += path.keys[OWN, block]
        if with_border:
            key += path.keys[BORDER, block]
    chance = chance_of_state(path, chosen, with_border)
    if chance < RAREST_REMEMBERED or key == 0:
        return _solve(search, chosen, with_border, ceiling, chance, cut)

    memo = search.memo
    place = _place_of(memo, key)
    if memo.keys[place] == key:
        cost, bound, start, size = memo.entries[place]
        for member in range(size):
            cut[member] = memo.members[start + member]
        return cost, bound, size
    cost, bound, size = _solve(search, chosen, with_border, ceiling, chance, cut)
    _remember(memo, place, key, cost, bound, cut[:size])
    return cost, bound, size


@kernel
def chance_of_state(path: Path, chosen: Ints, with_border: bool) -> float:
    """The probability that the blocks' fixed sensors are as they are. A border sensor counts for each block."""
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
    blocks = search.blocks
    rows, pivots, sensors = minor_of(blocks, search.path, search.contracted, chosen, with_border)
    if len(rows) == 0:
        return NO_CUT, NO_CUT, 0
    for pivot in pivots:
        if pivot == NO_PIVOT:
            # No sensor is left that sees this direction.
            return 0, 0, 0

    cost, size = _cheapest_row(rows, sensors, blocks.costs, ceiling, cut)
    bound = cost
    # A single direction has a single cut.
    if len(rows) > 1:
        if with_border:
            for block in chosen:
                cost, size = cheapest_listed(blocks, search.path, block, cost, size, cut)
        allowed = work_allowed(chance, search.effort)
        found, bound = improve_or_prove(
            rows, pivots, sensors, blocks.costs, cost, allowed, blocks.tolerance, search.stop
        )
        if len(found):
            size = len(found)
            cost = cost_of(found, blocks.costs)
            for member in range(size):
                cut[member] = found[member]
    return (cost if size else NO_CUT), bound, size


@kernel
def _cheapest_row(rows: Floats, sensors: Ints, costs: Ints, ceiling: int, cut: Ints) -> tuple[int, int]:
    """Returns the cost and size of the cut that it writes; or the `ceiling` and 0, if no row is cheaper."""
    column_costs = np.empty(len(sensors), np.int64)
    for column, sensor in enumerate(sensors):
        column_costs[column] = costs[sensor]
    best = -1
    lowest = ceiling
    for row in range(len(rows)):
        cost = 0
        for column in range(len(sensors)):
            cost += column_costs[column] * (rows[row, column] != 0)
        if cost < lowest:
            best = row
            lowest = cost
    size = 0
    if best >= 0:
        for column, sensor in enumerate(sensors):
            if rows[best, column] != 0:
                cut[size] = sensor
                size += 1
    return lowest, size


@kernel
def cheapest_listed(blocks: Blocks, path: Path, which_list: int, lowest: int, size: int, cut: Ints) -> tuple[int, int]:
    """Replace the `cut`, of cost `lowest`, if what is left of a listed cut is cheaper. Returns the cost and size."""
    members = blocks.cut_members
    best = -1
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
    if best >= 0:
        size = 0
        for entry in range(blocks.cut_starts[best], blocks.cut_starts[best + 1]):
            if path.states[members[entry]] == FREE:
                cut[size] = members[entry]
                size += 1
    return lowest, size


@kernel
def _place_of(memo: Memo, key: np.uint64) -> int:
    """The key's place, or the empty one where it belongs. The table's length is a power of two."""
    mask = len(memo.keys) - 1
    place = np.int64(key >> np.uint64(32)) & mask
    while memo.keys[place] != 0 and memo.keys[place] != key:
        place = (place + 1) & mask
    return int(place)


@kernel
def _remember(memo: Memo, place: int, key: np.uint64, cost: int, bound: int, cut: Ints) -> None:
    """A full table takes no more. The likeliest states come first, so it keeps the answers that took most work."""
    places_used, start = memo.used
    if 2 * places_used >= len(memo.keys) or start + len(cut) > len(memo.members):
        return
    memo.keys[place] = key
    for field, value in enumerate((cost, bound, start, len(cut))):
        memo.entries[place, field] = value
    for member, sensor in enumerate(cut):
        memo.members[start + member] = sensor
    memo.used[0] += 1
    memo.used[1] += len(cut)
