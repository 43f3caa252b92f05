"""One pass of the sweep.

A state is the subspace of the open variables that the working sensors so far leave hidden, held
as orthonormal rows, with the number of failures if k needs it. Equal states merge.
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
from lsr_engine.analyses.reliability.sweep_plan import Plan
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

BINS_PER_OCTAVE = 4
BINS = 1100 * BINS_PER_OCTAVE
STATE_COST = 150
KEY = 0
OFFSET = 1
DIMENSION = 2
FAILURES = 3
FIELDS = 4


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
    """Return the probability that fails, works, was dropped freely, was dropped for room; and the work.

    The least likely states are dropped: freely while their total stays within `allowance`, and
    beyond that when there are too many. More than `spare` failures fail; below 0, none are counted.
    Last come the nodes of its `StateGraph`, flattened; or none, if they are more than `max_nodes`.
    """
    width = plan.width
    steps = len(plan.sensors)
    states = np.zeros(FIELDS, np.int64)
    chances = np.ones(1)
    cells = np.empty(1)
    next_states = np.empty(1, np.int64)
    next_chances = np.empty(1)
    next_cells = np.empty(1)
    table = np.empty(1, np.int64)
    basis = np.zeros((width + 1, width))
    readings = np.empty(width + 1)
    count = 1
    used = 0
    fails = 0.0
    dropped = 0.0
    forced = 0.0
    work = 0.0
    unread = len(p)
    nodes = np.empty(3, np.int64)
    first = 0
    for step in range(steps):
        sensor = plan.sensors[step]
        unread -= sensor >= 0
        opening = plan.open_slots[plan.open_starts[step] : plan.open_starts[step + 1]]
        room = min(max_states, 1 + int(count * (max_cells / (2 * (used + count * len(opening) * width) + 1))))
        free_floor, floor = _floors(chances[:count], allowance * (step + 1) / steps - dropped, room)
        size = 1 << int(math.log2(4 * count) + 1)
        table = with_room(table, size)
        table[:size] = -1
        next_states = with_room(next_states, 2 * count * FIELDS)
        next_chances = with_room(next_chances, 2 * count)
        next_count = 0
        next_used = 0
        kept = 0
        is_recorded = first + count <= max_nodes
        if is_recorded:
            nodes = with_room(nodes, 3 * (first + count))
            for node in range(first, first + count):
                nodes[3 * node] = step
                nodes[3 * node + 1] = UNDECIDED
                nodes[3 * node + 2] = UNDECIDED

        for state in range(count):
            if chances[state] < free_floor:
                dropped += chances[state]
                continue
            if chances[state] < floor or kept >= 2 * room or stop_requested(stop):
                forced += chances[state]
                continue
            kept += 1
            for has_failed in range(2):
                dimension = states[state * FIELDS + DIMENSION]
                offset = states[state * FIELDS + OFFSET]
                failures = states[state * FIELDS + FAILURES] + has_failed
                chance = chances[state]
                for row in range(dimension):
                    for slot in range(width):
                        basis[row, slot] = cells[offset + row * width + slot]
                for slot in opening:
                    for other in range(width):
                        basis[dimension, other] = other == slot
                    dimension += 1
                work += STATE_COST + 6 * dimension * width

                # A sensor that sees no hidden direction leaves one state, unless failures are counted.
                sees = not has_failed and read_sensor(plan, step, basis, dimension, readings) > tolerance
                splits = sensor >= 0 and (sees or has_failed or failures + 1 + unread > spare >= 0)
                if splits:
                    chance *= q[sensor] if has_failed else p[sensor]
                if sees:
                    rotate_into_last(basis, dimension, readings)
                    dimension -= 1
                failures = max(failures, spare - unread) if spare >= 0 else 0
                child = UNDECIDED
                if 0 <= spare < failures or not close_slots(plan, step, basis, dimension, readings, tolerance):
                    fails = fails + chance
                    child = FAILS
                elif chance > 0:
                    key = state_key(basis, dimension, failures, probes)
                    place = key & (size - 1)
                    while table[place] >= 0 and next_states[table[place] * FIELDS + KEY] != key:
                        place = (place + 1) & (size - 1)
                    if table[place] < 0:
                        table[place] = next_count
                        next_chances[next_count] = 0.0
                        at = next_count * FIELDS
                        next_states[at + KEY] = key
                        next_states[at + OFFSET] = next_used
                        next_states[at + DIMENSION] = dimension
                        next_states[at + FAILURES] = failures
                        if next_used + dimension * width > len(next_cells):
                            next_cells = with_room(next_cells, next_used + dimension * width)
                        for row in range(dimension):
                            for slot in range(width):
                                next_cells[next_used + row * width + slot] = basis[row, slot]
                        next_count = next_count + 1
                        next_used = next_used + dimension * width
                    next_chances[table[place]] += chance
                    child = first + count + table[place] if step + 1 < steps else WORKS
                if is_recorded:
                    nodes[3 * (first + state) + 1 + has_failed] = nodes[3 * (first + state) + 2] = child
                if not splits:
                    break

        states, chances, cells, next_states, next_chances, next_cells = (
            next_states, next_chances, next_cells, states, chances, cells,
        )  # fmt: skip
        first = first + count
        count = next_count
        used = next_used
        if count == 0:
            break
    return fails, chances[:count].sum(), dropped, forced, work, nodes[: 3 * first * (first <= max_nodes)]


@kernel
def _floors(chances: Floats, allowance: float, room: int) -> tuple[float, float]:
    """The chance below which states total no more than `allowance`, and that above which about `room` lie."""
    if allowance <= 0 and len(chances) <= room:
        return 0.0, 0.0
    counts = np.zeros(BINS, np.int64)
    totals = np.zeros(BINS)
    deepest = 0
    for chance in chances:
        level = max(0, int(-math.log2(chance) * BINS_PER_OCTAVE))
        counts[level] += 1
        totals[level] += chance
        deepest = max(deepest, level)
    free_floor = 0.0
    floor = 0.0
    total = 0.0
    left = len(chances)
    for level in range(deepest, -1, -1):
        total = total + totals[level]
        crowded = left > room
        left = left - counts[level]
        if total <= allowance:
            free_floor = 2.0 ** (-level / BINS_PER_OCTAVE)
        elif crowded and left > 0:
            floor = 2.0 ** (-level / BINS_PER_OCTAVE)
        else:
            break
    return free_floor, floor
