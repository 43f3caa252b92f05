"""One pass of the sweep where every row is a link of a graph. It needs no linear algebra.

A variable is then a node. The working links so far join the nodes into groups, and each group that has no link to the
reference is one hidden direction. So a state is a partition of the slots, and fits into one integer.

That integer has a *label* of four bits for each slot. The label is KNOWN for a slot that is joined to the reference or
is not in use. Otherwise it is one more than the lowest slot of the group, so equal partitions are equal integers.
"""

import math

import numpy as np

from lsr_engine.analyses.reliability.sweep_basis_kernels import mixed
from lsr_engine.analyses.reliability.sweep_floor_kernels import floors
from lsr_engine.analyses.reliability.sweep_plan import NO_COMPONENT, Plan
from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

KNOWN = 0
LABEL_BITS = 4
LABEL_MASK = 15
MAX_SLOTS = 15
# The lowest bit of every slot's label.
LOWEST_BITS = 0x111111111111111
# In place of a state, once a group is cut off for good.
CUT_OFF = -1
# A place in the hash table that holds no state.
EMPTY = -1
# The work that is counted for one outcome of a state, in the units of `sweep_kernels`.
STATE_COST = 35


@kernel
def sweep_links(
    plan: Plan, p: Floats, q: Floats, max_states: int, allowance: float, stop: StopFlag
) -> tuple[float, float, float, float, float]:
    """Return `fails`, `works`, `dropped`, `forced` and `work`. These and the arguments are as in `sweep_kernels`."""
    steps = len(plan.rows)
    # The present generation has `count` states. The hash table gives the number of each state of the next.
    states = np.zeros(1, np.int64)
    chances = np.ones(1)
    count = 1
    next_states = np.empty(1, np.int64)
    next_chances = np.empty(1)
    table = np.empty(1, np.int64)

    fails = 0.0
    dropped = 0.0
    forced = 0.0
    work = 0.0
    for step in range(steps):
        component = plan.components[step]
        ends = plan.row_slots[plan.row_starts[step] : plan.row_starts[step + 1]]
        closing = plan.close_slots[plan.close_starts[step] : plan.close_starts[step + 1]]
        # A node that opens is a group by itself.
        opened = 0
        for slot in plan.open_slots[plan.open_starts[step] : plan.open_starts[step + 1]]:
            opened |= (slot + 1) << (LABEL_BITS * slot)

        free_floor, forced_floor = floors(chances[:count], allowance * (step + 1) / steps - dropped, max_states)
        followed = 0
        table_size = 1 << int(math.log2(4 * count) + 1)
        table = with_room(table, table_size)
        table[:table_size] = EMPTY
        next_states = with_room(next_states, 2 * count)
        next_chances = with_room(next_chances, 2 * count)
        next_count = 0

        for number in range(count):
            if chances[number] < free_floor:
                dropped += chances[number]
                continue
            if chances[number] < forced_floor or followed >= 2 * max_states or stop_requested(stop):
                forced += chances[number]
                continue
            followed += 1
            state = states[number] | opened
            # A row of one variable is a link to the reference, and a row of zeros joins nothing.
            first = _label(state, ends[0]) if len(ends) > 0 else KNOWN
            second = _label(state, ends[1]) if len(ends) > 1 else KNOWN
            outcomes_differ = first != second and component != NO_COMPONENT

            for has_failed in range(2 if outcomes_differ else 1):
                work += STATE_COST
                child = state
                chance = chances[number]
                if outcomes_differ:
                    chance *= q[component] if has_failed else p[component]
                if not has_failed:
                    child = _relabelled(state, max(first, second), min(first, second))
                for entry in range(len(closing)):
                    if child != CUT_OFF:
                        child = _closed(child, closing[entry])
                if child == CUT_OFF:
                    fails += chance
                elif chance > 0:
                    place = mixed(child) & (table_size - 1)
                    while table[place] != EMPTY and next_states[table[place]] != child:
                        place = (place + 1) & (table_size - 1)
                    if table[place] == EMPTY:
                        table[place] = next_count
                        next_states[next_count] = child
                        next_chances[next_count] = 0.0
                        next_count += 1
                    next_chances[table[place]] += chance

        states, next_states = next_states, states
        chances, next_chances = next_chances, chances
        count = next_count
        if count == 0:
            break

    # Every slot is closed at the end, so a state that is left hides nothing.
    return fails, chances[:count].sum(), dropped, forced, work


@kernel
def _label(state: int, slot: int) -> int:
    return (state >> (LABEL_BITS * slot)) & LABEL_MASK


@kernel
def _slots_with(state: int, label: int) -> int:
    """The lowest bit of each slot that has this label."""
    differences = state ^ (label * LOWEST_BITS)
    differences |= differences >> 2
    differences |= differences >> 1
    return ~differences & LOWEST_BITS


@kernel
def _relabelled(state: int, old: int, new: int) -> int:
    """The state in which all slots with the `old` label have the `new` one."""
    return state ^ (_slots_with(state, old) * (old ^ new))


@kernel
def _closed(state: int, slot: int) -> int:
    """The state without this slot, or CUT_OFF if that was the last of a hidden group."""
    label = _label(state, slot)
    state &= ~(LABEL_MASK << (LABEL_BITS * slot))
    if label != slot + 1:
        return state
    # The group has lost its lowest slot, and takes the label of its next.
    for other in range(slot + 1, MAX_SLOTS):
        if _label(state, other) == label:
            return _relabelled(state, label, other + 1)
    return CUT_OFF
