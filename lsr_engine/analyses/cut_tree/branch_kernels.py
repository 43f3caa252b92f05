"""The branches of a node: components of which every minimal cut below the node holds at least one.

A minimal cut hides a direction, and for each of its components that direction moves a row that only this component
takes down. A check that meets the failed rows in just that row must therefore hold another row of the cut. Such a
check *isolates* the row. It comes from elimination among the short checks that touch the failed rows.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.cut_tree.state_kernels import State
from lsr_engine.matroid.checks import Checks
from lsr_engine.matroid.fingerprint_kernels import FailedRows
from lsr_engine.matroid.neighbourhood_kernels import Neighbourhood, difference, find_check
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import kernel
from lsr_engine.runtime.records import by_reference

NONE = -1
# A node eliminates among no more checks than this.
MOST_CHECKS = 512
# Above the cost of any check.
USED_UP = 2**62
# The arithmetic steps of a search for a longer check, where the short ones isolate no row.
WORK_PER_SEARCH = 5e7


class Brancher(NamedTuple):
    """The short checks, and the arrays in which the branches of any number of nodes are found."""

    starts: Ints
    members: Ints
    values: Floats
    row_starts: Ints
    row_checks: Ints
    row_values: Floats
    # Each check that touches the failed rows has a slot: its entries there, and the number of its live members.
    slot_of: Ints
    slot_checks: Ints
    slot_entries: Floats
    slot_costs: Ints
    # Gauss-Jordan elimination. A reduced check has its entries in the failed rows, then its shares of the `accepted`.
    reduced: Floats
    accepted: Ints
    pivots: Ints
    # For each failed row, the reduced check that isolates it, or NONE.
    isolated_by: Ints
    # A sum of checks is dense.
    sums: Floats
    # The branches that are being collected, and the fewest so far.
    is_collected: Mask
    collected: Ints
    best: Ints
    work: Ints


@kernel
def new_brancher(checks: Checks, component_count: int, most_rows: int) -> Brancher:
    brancher = Brancher(
        starts=checks.starts,
        members=checks.members,
        values=checks.values,
        row_starts=checks.row_starts,
        row_checks=checks.row_checks,
        row_values=checks.row_values,
        slot_of=np.full(len(checks.starts) - 1, NONE, np.int64),
        slot_checks=np.empty(MOST_CHECKS, np.int64),
        slot_entries=np.empty((MOST_CHECKS, most_rows)),
        slot_costs=np.empty(MOST_CHECKS, np.int64),
        reduced=np.empty((most_rows, 2 * most_rows)),
        accepted=np.empty(most_rows, np.int64),
        pivots=np.empty(most_rows, np.int64),
        isolated_by=np.empty(most_rows, np.int64),
        sums=np.zeros(len(checks.row_starts) - 1),
        is_collected=np.zeros(component_count, np.bool_),
        collected=np.empty(component_count, np.int64),
        best=np.empty(component_count, np.int64),
        work=np.zeros(1, np.int64),
    )
    return by_reference(brancher)


@kernel
def find_branches(brancher: Brancher, state: State, stack: FailedRows, near: Neighbourhood, depth: int) -> int:
    """Leave the branches of the node at the start of `brancher.best`. Return their number, or NONE if none is known.

    The checks are taken in the order of their cost, until no further one can lead to fewer branches.
    """
    height = state.heights[depth]
    slot_count = _gather_checks(brancher, state, stack, height)
    for place in range(height):
        brancher.isolated_by[place] = NONE
    fewest = USED_UP
    rank = 0
    while rank < height:
        cheapest = NONE
        least_cost = fewest
        for slot in range(slot_count):
            if brancher.slot_costs[slot] < least_cost:
                cheapest = slot
                least_cost = brancher.slot_costs[slot]
        if cheapest == NONE:
            break
        brancher.slot_costs[cheapest] = USED_UP
        brancher.work[0] += slot_count + (16 + height // 2) * (rank + 1)
        if not _accepts(brancher, cheapest, rank, height, stack.tolerance):
            continue
        rank += 1
        for level in range(depth):
            if _becomes_isolated(brancher, state, stack, level, rank, height):
                count = 0
                for place in range(state.heights[level], state.heights[level + 1]):
                    if state.failed_needs[stack.rows[place]] == 1:
                        count = _collect_sum(
                            brancher, state, brancher.isolated_by[place], height, count, stack.tolerance
                        )
                fewest = _keep_if_fewer(brancher, count, fewest)
    if fewest == USED_UP:
        return _search_further(brancher, state, stack, near, depth)
    return fewest


@kernel
def _gather_checks(brancher: Brancher, state: State, stack: FailedRows, height: int) -> int:
    """Give a slot to each check that touches the failed rows, and return their number."""
    count = 0
    for place in range(height):
        row = stack.rows[place]
        for entry in range(brancher.row_starts[row], brancher.row_starts[row + 1]):
            check = brancher.row_checks[entry]
            if brancher.slot_of[check] == NONE:
                if count == MOST_CHECKS:
                    continue
                brancher.slot_of[check] = count
                brancher.slot_checks[count] = check
                for other in range(height):
                    brancher.slot_entries[count, other] = 0.0
                count += 1
            brancher.slot_entries[brancher.slot_of[check], place] = brancher.row_values[entry]
    for slot in range(count):
        check = brancher.slot_checks[slot]
        brancher.slot_of[check] = NONE
        cost = 0
        for entry in range(brancher.starts[check], brancher.starts[check + 1]):
            member = brancher.members[entry]
            cost += (state.live_needs[member] > 0) & (state.failed_needs[member] == 0)
        brancher.slot_costs[slot] = cost
        brancher.work[0] += 4 + height // 8 + brancher.starts[check + 1] - brancher.starts[check]
    return count


@kernel
def _accepts(brancher: Brancher, slot: int, rank: int, height: int, tolerance: float) -> bool:
    """Make the slot's check the next reduced one, unless it adds nothing to the `rank` earlier ones."""
    reduced = brancher.reduced
    for place in range(height):
        reduced[rank, place] = brancher.slot_entries[slot, place]
        reduced[rank, height + place] = 0.0
    reduced[rank, height + rank] = 1.0
    width = height + rank + 1
    for earlier in range(rank):
        factor = reduced[rank, brancher.pivots[earlier]]
        if factor != 0:
            for column in range(width):
                reduced[rank, column] = difference(reduced[rank, column], factor * reduced[earlier, column], tolerance)

    largest_share = 0.0
    for column in range(height, width):
        largest_share = max(largest_share, abs(reduced[rank, column]))
    pivot = NONE
    largest = tolerance * largest_share
    for place in range(height):
        if abs(reduced[rank, place]) > largest:
            pivot = place
            largest = abs(reduced[rank, place])
    if pivot == NONE:
        return False

    scale = 1 / reduced[rank, pivot]
    for column in range(width):
        reduced[rank, column] *= scale
    for earlier in range(rank):
        factor = reduced[earlier, pivot]
        if factor != 0:
            for column in range(width):
                reduced[earlier, column] = difference(
                    reduced[earlier, column], factor * reduced[rank, column], tolerance
                )
    brancher.accepted[rank] = brancher.slot_checks[slot]
    brancher.pivots[rank] = pivot
    return True


@kernel
def _becomes_isolated(brancher: Brancher, state: State, stack: FailedRows, level: int, rank: int, height: int) -> bool:
    """Note the newly isolated rows of the component at this level. Return whether they complete its own rows."""
    has_changed = False
    for number in range(rank):
        place = brancher.pivots[number]
        if state.heights[level] <= place < state.heights[level + 1] and brancher.isolated_by[place] == NONE:
            nonzeros = 0
            for other in range(height):
                nonzeros += brancher.reduced[number, other] != 0
            if nonzeros == 1:
                brancher.isolated_by[place] = number
                has_changed = True
    for place in range(state.heights[level], state.heights[level + 1]):
        if brancher.isolated_by[place] == NONE and state.failed_needs[stack.rows[place]] == 1:
            return False
    return has_changed


@kernel
def _collect_sum(brancher: Brancher, state: State, number: int, height: int, count: int, tolerance: float) -> int:
    """Add the components of this reduced check to the `count` collected ones, and return their new number."""
    sums = brancher.sums
    for part in range(height):
        share = brancher.reduced[number, height + part]
        if share != 0:
            check = brancher.accepted[part]
            for entry in range(brancher.starts[check], brancher.starts[check + 1]):
                member = brancher.members[entry]
                sums[member] = difference(sums[member], share * brancher.values[entry], tolerance)
    for part in range(height):
        if brancher.reduced[number, height + part] != 0:
            check = brancher.accepted[part]
            brancher.work[0] += 2 * (brancher.starts[check + 1] - brancher.starts[check])
            for entry in range(brancher.starts[check], brancher.starts[check + 1]):
                member = brancher.members[entry]
                if sums[member] != 0:
                    sums[member] = 0.0
                    count = _collect_row(brancher, state, member, count)
    return count


@kernel
def _collect_row(brancher: Brancher, state: State, row: int, count: int) -> int:
    """The same for the components that could still take down one row."""
    if state.failed_needs[row] == 0:
        for entry in range(state.need_starts[row], state.need_starts[row + 1]):
            component = state.needs[entry]
            if not state.is_left_out[component] and not brancher.is_collected[component]:
                brancher.is_collected[component] = True
                brancher.collected[count] = component
                count += 1
    return count


@kernel
def _keep_if_fewer(brancher: Brancher, count: int, fewest: int) -> int:
    """End a collection, make it the best if it is smaller, and return the size of the best."""
    for place in range(count):
        brancher.is_collected[brancher.collected[place]] = False
        if count < fewest:
            brancher.best[place] = brancher.collected[place]
    return min(count, fewest)


@kernel
def _search_further(brancher: Brancher, state: State, stack: FailedRows, near: Neighbourhood, depth: int) -> int:
    """Branch on longer checks, which isolate the rows of the last component. They exist, since the node is no cut."""
    height = state.heights[depth]
    for place in range(height):
        near.is_avoided[stack.rows[place]] = True
    count = 0
    are_all_found = True
    for place in range(state.heights[depth - 1], height):
        length = find_check(near, stack.rows[place], WORK_PER_SEARCH) if are_all_found else 0
        are_all_found = length > 0
        for member in range(length):
            count = _collect_row(brancher, state, near.check_rows[member], count)
    for place in range(height):
        near.is_avoided[stack.rows[place]] = False
    _keep_if_fewer(brancher, count, USED_UP)
    return count if are_all_found else NONE
