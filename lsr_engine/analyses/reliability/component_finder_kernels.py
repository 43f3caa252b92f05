"""The likeliest cut of free components at a node of the RVR tree.

The finder keeps the tableau of the node, with the rows that are down out of its basis and the safe rows contracted.
Each line of it is a cut of rows. The cheapest cover of a line by free components is a first cut, and circuit branching
then improves on it or proves it, within a limit on its work. `component_tableau_kernels` defines these words.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.redundancy import component_kernels
from lsr_engine.analyses.redundancy.component_tableau_kernels import (
    RowStates,
    Stack,
    contract_safe_rows,
    copy_down,
    replace_lost_owners,
)
from lsr_engine.analyses.reliability.component_search import ComponentSearch
from lsr_engine.analyses.reliability.cut_problem import SURE_TO_WORK
from lsr_engine.analyses.reliability.cut_search.node_kernels import draw_to_front
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel

# The tableaux in the finder's stack: of the root, of the node, and of the node within the blocks that it has drawn.
ROOT = 0
NODE = 1
DRAWN = 2
TABLEAUX = 3
# The cost of a cover that does not exist.
NO_COVER = 2**62


class ComponentFinder(NamedTuple):
    """The cut finder of one batch."""

    search: ComponentSearch
    stack: Stack
    # By component that is not free: whether it has failed.
    has_failed: Mask
    # One number: the depth of the node whose tableau the stack holds.
    last_depth: Ints
    # Block b has `block_components[block_starts[b] : block_starts[b + 1]]`. Together they are `search.free`.
    block_starts: Ints
    block_components: Ints
    # The blocks, with those that were drawn last in front. By depth, how many a node draws at first.
    block_order: Ints
    first_t: Ints
    random: np.random.Generator
    # The arithmetic steps that circuit branching may take at one node.
    max_work: float
    stop: StopFlag


@kernel
def find_cut(
    finder: ComponentFinder, depth: int, fixed: Ints, is_free: Mask, cut: Ints
) -> tuple[int, bool, ComponentFinder]:
    """Find the likeliest cut among the components of t random blocks. Where they hold none, t grows by one.

    For RVR_MIP, the whole system is one block. The arguments and the result are those of `rvr_kernels.find_cut`. A cut
    is proven only within the blocks drawn.
    """
    search = finder.search
    stack = finder.stack
    for place, component in enumerate(fixed):
        finder.has_failed[component] = place < len(fixed) - 1
    is_down = np.empty(len(is_free), np.bool_)
    for component in range(len(is_free)):
        is_down[component] = not is_free[component] and finder.has_failed[component]
    for component in search.failed:
        is_down[component] = True
    failed = _marked(np.arange(len(is_free)), is_down)

    # A child goes on from its parent's tableau. After a step back up the tree, that must be made anew.
    rows, rows_down = _row_states(search, _marked(search.free, is_free), failed)
    if depth == 0 or depth != finder.last_depth[0] + 1:
        copy_down(stack, ROOT, rows, False)
    finder.last_depth[0] = depth
    contract_safe_rows(stack, NODE, rows)
    if 0 <= search.spare < rows_down or not replace_lost_owners(stack, NODE, rows):
        return 0, True, finder

    for t in range(finder.first_t[depth], len(finder.block_order) + 1):
        finder.first_t[depth + 1] = t
        # 1. Only the components of t blocks may fail. The cheapest cover of a line is the cut to beat.
        is_drawn = _free_in_random_blocks(finder, t, is_free)
        drawn = _marked(search.free, is_drawn)
        rows, _ = _row_states(search, drawn, failed)
        copy_down(stack, NODE, rows, False)
        contract_safe_rows(stack, DRAWN, rows)
        entries, basis, others = _tableau_of_drawn(stack)
        members, cost = _cheapest_cover(search, stack, rows, is_drawn)

        # 2. Without a cover, k may still be missed. There is a cut just if all of these components together are one.
        if cost == NO_COVER:
            rows_down = _fail_threatened(rows)
            if not 0 <= search.spare < rows_down and replace_lost_owners(stack, DRAWN, rows):
                continue
            members = drawn
            cost = 0
            for component in drawn:
                cost += search.costs[component]

        # 3. Look for a cheaper cut.
        found, is_proven, _, _ = component_kernels.search(
            entries,
            basis,
            others,
            search.wiring,
            search.spare,
            search.costs,
            drawn,
            failed,
            0,
            cost - 1,
            component_kernels.ONLY_THE_CHEAPEST,
            search.tolerance,
            finder.max_work,
            finder.stop,
        )
        return _write_in_order(found[1:] if len(found) else members, len(is_free), cut), is_proven, finder
    return SURE_TO_WORK, True, finder


@kernel
def _tableau_of_drawn(stack: Stack) -> tuple[Floats, Ints, Ints]:
    """A copy of that tableau: its entries, the row of each line, and the row of each column."""
    entries = np.empty((stack.counts[DRAWN], stack.pool.shape[1]))
    for place in range(len(entries)):
        line = stack.lines[DRAWN, place]
        for column in range(stack.pool.shape[1]):
            entries[place, column] = stack.pool[line, column]
    return entries, stack.owners[DRAWN, : len(entries)].copy(), stack.columns[DRAWN].copy()


@kernel
def _cheapest_cover(search: ComponentSearch, stack: Stack, rows: RowStates, is_free: Mask) -> tuple[Ints, int]:
    """The cheapest cover found for a line of the tableau of the drawn blocks, and its cost or NO_COVER."""
    line_rows = np.empty(stack.pool.shape[1] + 1, np.int64)
    gains = np.zeros(len(is_free), np.int64)
    cover = np.empty(len(is_free), np.int64)
    cheapest = cover[:0]
    least_cost = NO_COVER
    for place in range(stack.counts[DRAWN]):
        line = stack.lines[DRAWN, place]
        line_rows[0] = stack.owners[DRAWN, place]
        length = 1
        for column in range(stack.pool.shape[1]):
            row = stack.columns[DRAWN, column]
            if abs(stack.pool[line, column]) > stack.zero_limits[line] and rows.failures[row] == 0:
                line_rows[length] = row
                length += 1
        size, cost = _cover(search, line_rows[:length], is_free, gains, cover)
        if cost < least_cost:
            cheapest = cover[:size].copy()
            least_cost = cost
    return cheapest, least_cost


@kernel
def _cover(search: ComponentSearch, rows: Ints, is_free: Mask, gains: Ints, cover: Ints) -> tuple[int, int]:
    """Write into `cover` free components that take down these rows. Return their number, and their cost or NO_COVER.

    Each row takes the component that costs least for each of the rows that it takes down. `gains` counts those rows,
    is negative for a component that is taken, and is all 0 between calls.
    """
    need_starts = search.wiring.need_starts
    needs = search.wiring.needs
    costs = search.costs
    for row in rows:
        for entry in range(need_starts[row], need_starts[row + 1]):
            gains[needs[entry]] += is_free[needs[entry]]

    size = 0
    cost = 0
    for row in rows:
        best = -1
        is_covered = False
        for entry in range(need_starts[row], need_starts[row + 1]):
            need = needs[entry]
            is_covered |= gains[need] < 0
            if gains[need] > 0 and (best < 0 or costs[need] * gains[best] < costs[best] * gains[need]):
                best = need
        if is_covered:
            continue
        if best < 0:
            cost = NO_COVER
            break
        gains[best] = -1
        cover[size] = best
        size += 1
        cost += costs[best]

    for row in rows:
        for entry in range(need_starts[row], need_starts[row + 1]):
            gains[needs[entry]] = 0
    return size, cost


@kernel
def _row_states(search: ComponentSearch, free: Ints, failed: Ints) -> tuple[RowStates, int]:
    """The states of the rows while all the other components work, and how many rows are down."""
    wiring = search.wiring
    row_count = len(wiring.need_starts) - 1
    failures = np.zeros(row_count, np.int64)
    threats = np.zeros(row_count, np.int64)
    rows_down = 0
    for component in failed:
        for entry in range(wiring.row_starts[component], wiring.row_starts[component + 1]):
            rows_down += failures[wiring.rows[entry]] == 0
            failures[wiring.rows[entry]] += 1
    for component in free:
        for entry in range(wiring.row_starts[component], wiring.row_starts[component + 1]):
            threats[wiring.rows[entry]] += 1
    return RowStates(failures, threats, np.zeros(row_count, np.int64), np.ones(row_count, np.bool_)), rows_down


@kernel
def _fail_threatened(rows: RowStates) -> int:
    """Take down every row that is not safe, and return how many rows are then down."""
    rows_down = 0
    for row in range(len(rows.failures)):
        rows.failures[row] += rows.threats[row]
        rows_down += rows.failures[row] > 0
    return rows_down


@kernel
def _free_in_random_blocks(finder: ComponentFinder, count: int, is_free: Mask) -> Mask:
    """Draw this many blocks, and mark their free components."""
    draw_to_front(finder.block_order, count, finder.random)
    is_drawn = np.zeros(len(is_free), np.bool_)
    for block in finder.block_order[:count]:
        for entry in range(finder.block_starts[block], finder.block_starts[block + 1]):
            component = finder.block_components[entry]
            is_drawn[component] = is_free[component]
    return is_drawn


@kernel
def _marked(components: Ints, is_marked: Mask) -> Ints:
    """Those of the components that are marked, in the same order."""
    marked = np.empty(len(components), np.int64)
    count = 0
    for component in components:
        marked[count] = component
        count += is_marked[component]
    return marked[:count]


@kernel
def _write_in_order(members: Ints, component_count: int, cut: Ints) -> int:
    """Write the members into `cut` in rising order, which puts the devices first. Return their number.

    RVR fixes the members only up to the first that works. So the equipment mostly stays free, and its rare failures
    are counted and not sampled.
    """
    is_member = np.zeros(component_count, np.bool_)
    for component in members:
        is_member[component] = True
    for place, component in enumerate(_marked(np.arange(component_count), is_member)):
        cut[place] = component
    return len(members)
