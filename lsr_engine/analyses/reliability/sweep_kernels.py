"""One pass of the sweep, which takes the rows one at a time and follows both outcomes of each component.

A *direction* is a change of the variables. It is *hidden* if no working sensor so far reads it. The system has full
rank if no direction is hidden at the end. Later sensors read only the slots of the `Plan`, so they can tell two
histories apart only by what the hidden directions hold in those slots.

A *state* is that subspace of the slots, together with the open components that have failed, and the number of rows
that are down if k needs it. Histories that reach the same state merge, and their probabilities add. The states between
two steps form a *generation*, held in three arrays that may be longer than needed:

- `states` has FIELDS integers for each state, at the offsets that are named below.
- `chances` has the probability of each state.
- `cells` has the orthonormal bases of the states, one after another and row by row. A row has `plan.width` cells.

`sweep_plan` decides the steps, and `sweep_basis_kernels` does the linear algebra on one state. If only some variables
are needed, a state also knows which of its directions are harmless, and `sweep_need_kernels` does that instead.
"""

import math

import numpy as np

from lsr_engine.analyses.reliability.state_graph import FAILS, UNDECIDED, WORKS
from lsr_engine.analyses.reliability.sweep_basis_kernels import (
    close_slots,
    read_sensor,
    rotate_into_last,
    state_key,
)
from lsr_engine.analyses.reliability.sweep_floor_kernels import floors
from lsr_engine.analyses.reliability.sweep_need_kernels import LOST, close_slot, reveal
from lsr_engine.analyses.reliability.sweep_plan import ALL_NEEDED, EACH_ALONE, NO_COMPONENT, NO_ROW, Plan
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# The fields of a state: its hash, where its basis starts in `cells`, the rows of that basis, the number of rows that
# are down, the bits of the failed components, and the rows of the basis that move a needed variable.
KEY = 0
OFFSET = 1
DIMENSION = 2
FAILURES = 3
FAILED_BITS = 4
MOVING = 5
FIELDS = 6

# The fields of a node of the `StateGraph`: its step, and the next node if the step's component works and if it fails.
LEVEL = 0
IF_WORKS = 1
IF_FAILS = 2
NODE_FIELDS = 3

# A place in the hash table that holds no state.
EMPTY = -1

# The work that is counted for one outcome of a state, and for each cell of its basis.
STATE_COST = 150
CELL_COST = 6


@kernel
def sweep(
    plan: Plan,
    p: Floats,
    q: Floats,
    spare: int,
    probes: Floats,
    max_states: int,
    max_cells: int,
    allowance: float,
    tolerance: float,
    stop: StopFlag,
    max_nodes: int,
) -> tuple[float, float, float, float, float, Ints]:
    """Run the steps of the plan once, and return how the probability divides between failing and working.

    The least likely states may be dropped on the way. Their probability stays undecided.

    Parameters
    ----------
    plan
        The steps, from `plan_sweep`.
    p, q
        By component, the probability that it works and that it fails.
    spare
        The system also fails if more than this many rows are down. If it is negative, failures are not counted.
    probes
        Two random vectors, of shape (2, `plan.width`), from which the keys of states are made.
    max_states
        About how many states a step may follow. If many are almost equally likely, it follows up to twice as many.
    max_cells
        About how many cells the bases of one generation may take. Fewer states are followed if they would take more.
    allowance
        The total probability that may be dropped only to save work. It is released evenly over the steps.
    tolerance
        The rank tolerance. A reading or a length of up to this size counts as zero.
    stop
        Once this flag is set, all states that remain are dropped into `forced`.
    max_nodes
        The most nodes of the state graph to record. With 0, none are recorded.

    Returns
    -------
    fails, works
        The probability of the histories in which the system is known to fail, and known to work.
    dropped
        The probability that was dropped within the `allowance`.
    forced
        The probability that was dropped for lack of room, or after a stop. These four probabilities sum to 1.
    work
        An estimate of the arithmetic steps taken, which does not depend on the clock.
    nodes
        The `nodes` of a `StateGraph`, flattened, with one node for each state before each step. A dropped state leads
        to UNDECIDED, and so does an outcome of probability 0 that is not decided at once. The array is empty if there
        are more than `max_nodes` nodes.
    """
    width = plan.width
    steps = len(plan.rows)
    counts_failures = spare >= 0
    has_needs = plan.needs != ALL_NEEDED
    unread_rows = 0
    for row in plan.rows:
        unread_rows += row != NO_ROW

    # The present generation has `count` states, which take `used` cells. It starts as one state that hides nothing.
    states = np.zeros(FIELDS, np.int64)
    chances = np.ones(1)
    cells = np.empty(1)
    count = 1
    used = 0
    # The next generation, and a hash table that gives the number of each of its states by key.
    next_states = np.empty(1, np.int64)
    next_chances = np.empty(1)
    next_cells = np.empty(1)
    table = np.empty(1, np.int64)
    # Scratch for the state in hand.
    basis = np.zeros((width + 1, width))
    readings = np.empty(width + 1)
    # State i of the present generation is node `first_node` + i of the graph.
    nodes = np.empty(NODE_FIELDS, np.int64)
    first_node = 0

    fails = 0.0
    works = 0.0
    dropped = 0.0
    forced = 0.0
    work = 0.0
    for step in range(steps):
        component = plan.components[step]
        own_bit = plan.own_bits[step]
        moot_bits = plan.moot_bits[step]
        needed_bits = plan.needed_bits[step]
        kept_bits = plan.kept_bits[step]
        has_row = plan.rows[step] != NO_ROW
        if has_row:
            unread_rows -= 1
        opening = plan.open_slots[plan.open_starts[step] : plan.open_starts[step + 1]]
        # The loop over the states hands on only these parts. Handing on the whole plan would slow it by a third.
        row_slots = plan.row_slots[plan.row_starts[step] : plan.row_starts[step + 1]]
        row_values = plan.row_values[plan.row_starts[step] : plan.row_starts[step + 1]]
        closing = plan.close_slots[plan.close_starts[step] : plan.close_starts[step + 1]]
        terms = plan.close_terms[plan.close_starts[step] : plan.close_starts[step + 1]]
        is_needed = plan.close_needs[plan.close_starts[step] : plan.close_starts[step + 1]]
        is_choice = plan.needs == EACH_ALONE and len(closing) > 0 and is_needed[0]

        # Decide which states to follow. Each can have two children, with one more row for each slot that opens.
        most_next_cells = 2 * (used + count * len(opening) * width)
        room = min(max_states, 1 + int(count * (max_cells / (most_next_cells + 1))))
        allowance_left = allowance * (step + 1) / steps - dropped
        free_floor, forced_floor = floors(chances[:count], allowance_left, room)
        followed = 0

        # Start an empty next generation. The table's size is a power of two, and it stays less than half full.
        table_size = 1 << int(math.log2(4 * count) + 1)
        table = with_room(table, table_size)
        table[:table_size] = EMPTY
        next_states = with_room(next_states, 2 * count * FIELDS)
        next_chances = with_room(next_chances, 2 * count)
        next_count = 0
        next_used = 0
        next_first_node = first_node + count
        is_recorded = next_first_node <= max_nodes
        if is_recorded:
            nodes = _with_undecided_nodes(nodes, first_node, next_first_node, step)

        for state in range(count):
            if chances[state] < free_floor:
                dropped += chances[state]
                continue
            if chances[state] < forced_floor or followed >= 2 * room or stop_requested(stop):
                forced += chances[state]
                continue
            followed += 1
            record = state * FIELDS

            # First the component works (0), then it fails (1). The short loops below are written out, because
            # calls that pass arrays would make the sweep about a tenth slower.
            for has_failed in range(2):
                # 1. Copy the state. Add a unit row for each slot that opens, as no sensor has read its variable yet.
                chance = chances[state]
                dimension = states[record + DIMENSION]
                failures = states[record + FAILURES]
                failed_bits = states[record + FAILED_BITS]
                moving = states[record + MOVING]
                # Whether no needed variable will close after this step.
                has_all_needs = step >= plan.last_need or (plan.needs == EACH_ALONE and moving > 0)
                offset = states[record + OFFSET]
                for row in range(dimension):
                    for slot in range(width):
                        basis[row, slot] = cells[offset + row * width + slot]
                for opened in opening:
                    for slot in range(width):
                        basis[dimension, slot] = 0.0
                    basis[dimension, opened] = 1.0
                    dimension += 1
                work += STATE_COST + CELL_COST * dimension * width

                # 2. Apply the outcome. Both lead to one child if no later row asks for the component, and its row
                # neither sees a hidden direction nor could help to exceed `spare`. That child takes the whole chance.
                if has_failed:
                    outcomes_differ = True
                    failures += has_row
                    failed_bits |= own_bit
                    chance *= q[component]
                    has_all_needs |= is_choice
                elif is_choice:
                    outcomes_differ = moving == 0
                else:
                    row_matters = False
                    if failed_bits & needed_bits:
                        failures += 1
                    elif read_sensor(row_slots, row_values, basis, dimension, readings) > tolerance:
                        # The row reveals one direction, which leaves the basis.
                        if moving:
                            moving = reveal(basis, moving, dimension, readings, tolerance)
                        else:
                            rotate_into_last(basis, dimension, readings)
                        dimension -= 1
                        row_matters = True
                    elif counts_failures:
                        row_matters = failures + 1 + unread_rows > spare
                    is_undecided = component != NO_COMPONENT and not failed_bits & moot_bits
                    outcomes_differ = is_undecided and (row_matters or own_bit != 0)
                    if outcomes_differ:
                        chance *= p[component]
                failed_bits &= kept_bits
                # All counts that can no longer exceed `spare` are raised to the same value, so that they merge.
                failures = max(failures, spare - unread_rows) if counts_failures else 0

                # 3. Close the step's slots. The system has failed if a needed direction stays hidden for good.
                is_down = counts_failures and failures > spare
                if not is_down and has_needs:
                    for entry in range(len(closing)):
                        matters = is_needed[entry] and (has_failed == 1 or not is_choice)
                        moving, dimension = close_slot(
                            closing[entry], matters, terms[entry], basis, moving, dimension, readings, tolerance
                        )
                        if moving == LOST:
                            is_down = True
                            break
                elif not is_down and len(closing) > 0:
                    is_down = not close_slots(closing, terms, basis, dimension, readings, tolerance)
                child_node = UNDECIDED
                if is_down:
                    fails += chance
                    child_node = FAILS
                elif has_needs and has_all_needs and not moving and not counts_failures:
                    works += chance
                    child_node = WORKS
                elif chance > 0:
                    # 4. Add the chance to the same state of the next generation, which is created if it is new.
                    # The search of the table ends at the state with this key, or at the empty place where it belongs.
                    key = state_key(basis, dimension, failures, failed_bits, probes)
                    if moving:
                        key = state_key(basis, moving, 0, key, probes)
                    place = key & (table_size - 1)
                    while table[place] != EMPTY and next_states[table[place] * FIELDS + KEY] != key:
                        place = (place + 1) & (table_size - 1)
                    if table[place] == EMPTY:
                        table[place] = next_count
                        next_chances[next_count] = 0.0
                        next_record = next_count * FIELDS
                        next_states[next_record + KEY] = key
                        next_states[next_record + OFFSET] = next_used
                        next_states[next_record + DIMENSION] = dimension
                        next_states[next_record + FAILURES] = failures
                        next_states[next_record + FAILED_BITS] = failed_bits
                        next_states[next_record + MOVING] = moving
                        if next_used + dimension * width > len(next_cells):
                            next_cells = with_room(next_cells, next_used + dimension * width)
                        for row in range(dimension):
                            for slot in range(width):
                                next_cells[next_used + row * width + slot] = basis[row, slot]
                        next_count += 1
                        next_used += dimension * width
                    child = table[place]
                    next_chances[child] += chance
                    child_node = next_first_node + child if step + 1 < steps else WORKS

                # 5. Record the edge. The working outcome fills both edges, in case the failed one is skipped.
                if is_recorded:
                    node_record = (first_node + state) * NODE_FIELDS
                    nodes[node_record + IF_FAILS] = child_node
                    if not has_failed:
                        nodes[node_record + IF_WORKS] = child_node
                if not outcomes_differ:
                    break

        # The next generation becomes the present one, whose arrays are used again.
        states, next_states = next_states, states
        chances, next_chances = next_chances, chances
        cells, next_cells = next_cells, cells
        count = next_count
        used = next_used
        first_node = next_first_node
        if count == 0:
            break

    # Every slot is closed at the end, so a state that is left hides nothing.
    works += chances[:count].sum()
    node_count = first_node if first_node <= max_nodes else 0
    return fails, works, dropped, forced, work, nodes[: node_count * NODE_FIELDS]


@kernel
def _with_undecided_nodes(nodes: Ints, start: int, end: int, step: int) -> Ints:
    """Add the nodes from `start` up to `end` for this step, with both edges undecided. The array may be a new one."""
    nodes = with_room(nodes, end * NODE_FIELDS)
    for node in range(start, end):
        nodes[node * NODE_FIELDS + LEVEL] = step
        nodes[node * NODE_FIELDS + IF_WORKS] = UNDECIDED
        nodes[node * NODE_FIELDS + IF_FAILS] = UNDECIDED
    return nodes
