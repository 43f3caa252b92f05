"""Circuit branching over components: a depth-first search for the cheapest cut, or for all small cuts.

A *member* is a component that has failed on the path to a node, and its *own* rows are those that no other failed
component takes down. The rows of a minimal cut hold a cocircuit, and that holds an own row of every member. A circuit
and a cocircuit never share exactly one row. So another row must go down in the circuit of one of those own rows, and
the search branches on the components that would take such a row down. Components that were tried earlier are taken to
work, so that no set is met twice.

`component_tableau_kernels` keeps the tableau of each depth, whose columns are those circuits.
"""

import numpy as np

from lsr_engine.analyses.redundancy.component_tableau_kernels import (
    RowStates,
    contract_safe_rows,
    copy_down,
    has_room,
    mark_shortest_circuits,
    new_stack,
    replace_lost_owners,
)
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# In place of the most cuts to list: find only the cheapest.
ONLY_THE_CHEAPEST = -1
# In place of the number of rows that may be down: any number may.
ROWS_NOT_COUNTED = -1
# Work is counted in arithmetic steps. These are the fixed steps of a node.
NODE_COST = 400


@kernel
def search(
    entries: Floats,
    basis: Ints,
    others: Ints,
    wiring: Wiring,
    spare: int,
    costs: Ints,
    free: Ints,
    failed: Ints,
    smallest: int,
    limit: int,
    most: int,
    tolerance: float,
    max_work: float,
    stop: StopFlag,
) -> tuple[Ints, bool, bool, float]:
    """Find cuts of free components that cost at most `limit`.

    Parameters
    ----------
    entries, basis, others
        A tableau, with a row for each row of the system in `basis`, and a column for each in `others`. It is not
        changed. Without any rows, only `spare` can stop the system. Any columns beyond the rows of the `wiring` are
        targets.
    wiring
        The rows that each component takes down.
    spare
        The system is also down if more rows than this are. It may be ROWS_NOT_COUNTED.
    costs
        By component. They must be positive. Where each is 1, the cheapest cut is the smallest.
    free, failed
        The components that may fail, in the order in which to try them, and those that have failed already. All the
        others work.
    smallest
        A list leaves out cuts that cost less. A search for the cheapest ends at a cut that costs no more.
    most
        A list ends unfinished once it has more cuts than this. With ONLY_THE_CHEAPEST, there is no list.

    Returns
    -------
    cuts
        Each cut as its size and then its members. If the failed components are a cut already, it is one of size 0.
        A list has every minimal cut within its costs, but may also have cuts that are not minimal.
    is_finished
        False if the search ran out of work, time, memory or room in the list.
    may_be_dearer
        False if a finished list proves that no minimal cut costs more than `limit`.
    work
        About the number of arithmetic steps taken.
    """
    component_count = len(wiring.row_starts) - 1
    targets = max(0, len(basis) + len(others) - (len(wiring.need_starts) - 1))
    row_count = len(wiring.need_starts) - 1 + targets
    least_cost = limit + 1
    for component in free:
        least_cost = min(least_cost, costs[component])
    depth_count = min(limit // least_cost, len(free)) + 2
    stack = new_stack(entries, basis, others, depth_count, tolerance, targets)

    # The counts of the rows. The components that have failed already are all blamed on one depth that has no member.
    rows = RowStates(
        np.zeros(row_count, np.int64),
        np.zeros(row_count, np.int64),
        np.zeros(row_count, np.int64),
        np.ones(row_count, np.bool_),
    )
    rows.failures[row_count - targets :] = 1
    own_counts = np.zeros(depth_count + 1, np.int64)
    is_free = np.zeros(component_count, np.bool_)
    rows_down = 0
    for component in free:
        _set_free(wiring, component, is_free, rows, 1)
    for component in failed:
        rows_down += _fail(wiring, component, depth_count, rows, own_counts)

    # The components that the nodes on the path branch on lie one after another in `branches`. By depth: where they
    # start, and the next to try. The one before that is the depth's member. `spent` is the cost of the earlier members.
    branches = np.empty(2 * len(free) + 1, np.int64)
    starts = np.zeros(depth_count + 1, np.int64)
    next_branch = np.zeros(depth_count, np.int64)
    spent = np.zeros(depth_count, np.int64)
    is_branch = np.zeros(component_count, np.bool_)

    cuts = np.zeros(16, np.int64)
    cuts_end = 0
    cut_count = 0
    may_be_dearer = False
    contract_safe_rows(stack, 0, rows)
    if 0 <= spare < rows_down or not replace_lost_owners(stack, 0, rows):
        return cuts[:1], True, False, stack.work[0]

    depth = 0
    is_new_node = True
    while depth >= 0 and limit >= smallest:
        if stack.work[0] > max_work or stop_requested(stop) or 0 <= most < cut_count or not has_room(stack, depth):
            return cuts[:cuts_end], False, True, stack.work[0]
        stack.work[0] += NODE_COST
        start = starts[depth]
        affordable = (limit - spent[depth]) // least_cost

        if is_new_node:
            # Step 1: list the branches. Where the count of rows is within reach, any component can help to reach it.
            is_new_node = False
            mark_shortest_circuits(stack, depth, rows, wiring, is_branch)
            if spare >= 0:
                within_reach, in_all = _rows_left_to_lose(wiring, is_free, rows, affordable)
                stack.work[0] += len(wiring.rows)
                may_be_dearer |= rows_down + within_reach <= spare < rows_down + in_all
                if rows_down + within_reach > spare:
                    is_branch[:] = True
            branches = with_room(branches, start + len(free))
            end = start
            for component in free:
                if is_branch[component] and is_free[component]:
                    branches[end] = component
                    end += 1
            is_branch[:] = False
            starts[depth + 1] = end
            next_branch[depth] = start
        else:
            # Step 2: the last branch is done. Its component works in the later ones, which can make rows safe.
            component = branches[next_branch[depth] - 1]
            rows_down -= _restore(wiring, component, rows, own_counts, depth)
            _set_free(wiring, component, is_free, rows, -1)
            if affordable > 1 and next_branch[depth] < starts[depth + 1]:
                contract_safe_rows(stack, depth, rows)

        # Step 3: go back up if this node is finished.
        if next_branch[depth] == starts[depth + 1] or affordable < 1:
            may_be_dearer |= next_branch[depth] < starts[depth + 1]
            for place in range(start, next_branch[depth]):
                _set_free(wiring, branches[place], is_free, rows, 1)
            depth -= 1
            continue

        # Step 4: the next component fails. If it leaves a member without an own row, no cut below is minimal.
        component = branches[next_branch[depth]]
        next_branch[depth] += 1
        is_free[component] = False
        rows_down += _fail(wiring, component, depth, rows, own_counts)
        cost = spent[depth] + costs[component]
        may_be_dearer |= cost > limit
        if cost > limit or not own_counts[: depth + 1].all():
            continue

        # Step 5: pivot the lost rows out of the basis. If that succeeds, go down, as far as the limit has room.
        is_leaf = cost + least_cost > limit
        copy_down(stack, depth, rows, is_leaf)
        if not 0 <= spare < rows_down and replace_lost_owners(stack, depth + 1, rows):
            may_be_dearer |= is_leaf
            if not is_leaf:
                depth += 1
                spent[depth] = cost
                is_new_node = True
            continue

        # Step 6: the members are a cut.
        if most == ONLY_THE_CHEAPEST:
            cuts_end = 0
            limit = cost - 1
        elif cost < smallest:
            continue
        cuts = with_room(cuts, cuts_end + depth + 2)
        cuts[cuts_end] = depth + 1
        for level in range(depth + 1):
            cuts[cuts_end + 1 + level] = branches[next_branch[level] - 1]
        cuts_end += depth + 2
        cut_count += 1
    return cuts[:cuts_end], True, may_be_dearer, stack.work[0]


@kernel
def _set_free(wiring: Wiring, component: int, is_free: Mask, rows: RowStates, change: int) -> None:
    """Let the component fail later if `change` is 1, or take it to work if that is -1."""
    is_free[component] = change > 0
    for entry in range(wiring.row_starts[component], wiring.row_starts[component + 1]):
        row = wiring.rows[entry]
        rows.threats[row] += change
        rows.may_be_newly_safe[row] = rows.threats[row] == 0


@kernel
def _fail(wiring: Wiring, component: int, depth: int, rows: RowStates, own_counts: Ints) -> int:
    """Make the component the member of this depth, and return how many more rows are down."""
    newly_down = 0
    for entry in range(wiring.row_starts[component], wiring.row_starts[component + 1]):
        row = wiring.rows[entry]
        rows.failures[row] += 1
        if rows.failures[row] == 1:
            rows.blamed[row] = depth
            newly_down += 1
        elif rows.failures[row] == 2:
            own_counts[rows.blamed[row]] -= 1
    own_counts[depth] = newly_down
    return newly_down


@kernel
def _restore(wiring: Wiring, component: int, rows: RowStates, own_counts: Ints, depth: int) -> int:
    """Undo `_fail` for the last member, and return how many fewer rows are down."""
    for entry in range(wiring.row_starts[component], wiring.row_starts[component + 1]):
        row = wiring.rows[entry]
        rows.failures[row] -= 1
        if rows.failures[row] == 1:
            own_counts[rows.blamed[row]] += 1
    return own_counts[depth]


@kernel
def _rows_left_to_lose(wiring: Wiring, is_free: Mask, rows: RowStates, affordable: int) -> tuple[int, int]:
    """Upper bounds on the further rows that `affordable` free components take down, and that all of them do."""
    # How many components would take down each number of further rows.
    counts = np.zeros(len(rows.failures) + 1, np.int64)
    for component in range(len(is_free)):
        if is_free[component]:
            gain = 0
            for entry in range(wiring.row_starts[component], wiring.row_starts[component + 1]):
                gain += rows.failures[wiring.rows[entry]] == 0
            counts[gain] += 1
    within_reach = 0
    for gain in range(len(counts) - 1, 0, -1):
        taken = min(affordable, counts[gain])
        within_reach += taken * gain
        affordable -= taken
    in_all = 0
    for row in range(len(rows.failures)):
        in_all += rows.failures[row] == 0 and rows.threats[row] > 0
    return min(within_reach, in_all), in_all
