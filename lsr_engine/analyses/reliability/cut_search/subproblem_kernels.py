"""The cheapest cut of some blocks at a node, within counted work.

The first cut is the best of the tableau's rows and of the listed cuts that hold no working sensor.
Circuit branching then improves on it, or proves it.

The work allowed is in proportion to the probability of the blocks' state. So the states that most
samples meet get a long search, once, and the many rare ones a short one. An answer depends on the
state alone, never on the clock or on what is remembered, so threads cannot change a run.
"""

import math

import numpy as np

from lsr_engine.analyses.redundancy import branching_kernels
from lsr_engine.analyses.reliability.cut_problem import FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.minor_kernels import NO_PIVOT, minor_of
from lsr_engine.analyses.reliability.cut_search.tables import BORDER, COST_UNIT, NO_CUT, OWN, Blocks, Memo, Path, Search
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import StopFlag, kernel

# The arithmetic steps allowed for a proof: in a state that is certain, and in any state.
MOST_PROOF_WORK = 2e7
LEAST_PROOF_WORK = 8e3
# The same for looking for small cuts, where no proof is in reach. Much more would hardly lower the variance.
MOST_LOOKING_WORK = 3e5
LEAST_LOOKING_WORK = 1.5e3
# A search may take this many times the work that was foreseen.
OVERRUN = 4
# One more round of looking takes at least about this many times the work of the last.
GROWTH = 4
MOST_ROUNDS = 32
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
def work_allowed(chance: float, effort: float) -> tuple[float, float]:
    """For a proof, and for looking."""
    for_proof = max(LEAST_PROOF_WORK, MOST_PROOF_WORK * chance)
    for_looking = max(LEAST_LOOKING_WORK, MOST_LOOKING_WORK * chance)
    return effort * for_proof, effort * for_looking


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
        found, bound = _branch(rows, pivots, sensors, blocks.costs, cost, allowed, blocks.tolerance, search.stop)
        if len(found):
            size = len(found)
            cost = _cost_of(found, blocks.costs)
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
def _branch(
    rows: Floats,
    pivots: Ints,
    sensors: Ints,
    costs: Ints,
    known: int,
    allowed: tuple[float, float],
    tolerance: float,
    stop: StopFlag,
) -> tuple[Ints, int]:
    """Returns a cut that costs less than `known`, or an empty one; and a cost that no cut falls below."""
    height = len(rows)
    width = len(sensors) - height
    cheapest = NO_CUT
    for sensor in sensors:
        cheapest = min(cheapest, costs[sensor])
    # The rows are known, and any other cut holds two pivots.
    bound = min(known, 2 * cheapest)
    best = sensors[:0]
    for_proof, for_looking = allowed
    may_prove = _foreseen_work(height, width, (known - 1) // cheapest) <= for_proof
    work_left = OVERRUN * for_proof if may_prove else for_looking
    last_work = float(height * width)
    if bound == known or (not may_prove and GROWTH * last_work > work_left):
        return best, bound

    entries, basis, others = _without_pivots(rows, pivots, sensors)
    roots = np.ones(height, np.bool_)
    step = max(cheapest, known // MOST_ROUNDS)
    while bound < known and (may_prove or GROWTH * last_work <= work_left):
        limit = known - 1 if may_prove else min(known, bound + step) - 1
        found, is_complete, last_work = branching_kernels.search(
            entries, basis, others, costs, roots, bound, limit, tolerance, work_left, stop
        )
        if len(found):
            best = found
            known = _cost_of(found, costs)
        if not is_complete:
            break
        bound = min(known, limit + 1)
        work_left -= last_work
    return best, bound


@kernel
def _foreseen_work(height: int, width: int, largest_size: int) -> float:
    """About the most steps that ruling out all cuts of up to this size can take. Sparse tableaux need fewer."""
    # Each level fails one row's sensor and drops the rows before it, so a node is a multiset of rows.
    levels = max(0, min(largest_size - 2, width))
    nodes = math.exp(min(100.0, math.lgamma(levels + height) - math.lgamma(levels + 1) - math.lgamma(height)))
    rows_at_a_node = 2 + height / (levels + 2)
    return nodes * rows_at_a_node * (branching_kernels.NODE_COST + width)


@kernel
def _without_pivots(rows: Floats, pivots: Ints, sensors: Ints) -> tuple[Floats, Ints, Ints]:
    """The tableau as circuit branching takes it: the entries, each row's sensor and each column's."""
    is_pivot = np.zeros(len(sensors), np.bool_)
    basis = np.empty(len(rows), np.int64)
    for row, pivot in enumerate(pivots):
        is_pivot[pivot] = True
        basis[row] = sensors[pivot]
    entries = np.empty((len(rows), len(sensors) - len(rows)))
    others = np.empty(entries.shape[1], np.int64)
    width = 0
    for column, sensor in enumerate(sensors):
        if not is_pivot[column]:
            others[width] = sensor
            for row in range(len(rows)):
                entries[row, width] = rows[row, column]
            width += 1
    return entries, basis, others


@kernel
def _cost_of(cut: Ints, costs: Ints) -> int:
    cost = 0
    for sensor in cut:
        cost += costs[sensor]
    return cost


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
