"""The lookahead over listed outcomes. Sets of sensors are the bits of a number."""

from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# Keeps scores finite at a cost of 0, and lets the cost decide where nothing is to be learnt.
TRACE = 1e-12


class Listed(NamedTuple):
    """Under shock, `down` tells when testing ends and `cuts` is each outcome's cheapest. Under wear both are empty."""

    masks: Ints
    weights: Floats
    cuts: Ints
    costs: Floats
    before: Ints
    down: Mask
    failures_left: int
    workers_left: int


@kernel
def entropy(chance: float) -> float:
    return -chance * np.log(chance) - (1 - chance) * np.log1p(-chance) if 0 < chance < 1 else 0.0


@kernel
def rollout(listed: Listed, nodes: Ints, stop: StopFlag) -> tuple[float, int]:
    """At each node, take the test that costs least when the base rule goes on from there.

    Writes (failed, working, test) into the rows of `nodes`. Returns the expected cost and their
    number. Once time is up, the base rule alone finishes the plan.
    """
    rows = np.arange(len(listed.masks))
    spare = np.arange(len(listed.masks))
    stack = np.zeros((2 * len(listed.costs) + 2, 4), np.int64)
    size = 1
    total = 0.0
    count = 0
    stack[0, 3] = len(rows)
    while size:
        size -= 1
        failed = stack[size, 0]
        working = stack[size, 1]
        start = stack[size, 2]
        end = stack[size, 3]
        if start == end or _has_ended(listed, failed, working):
            continue
        best, mass = _base_test(listed, rows[start:end], failed | working)
        least = np.inf
        for turn in range(len(listed.costs) + 1):
            # The base rule's own test goes first, and so wins ties.
            test = turn - 1 if turn else best
            is_open = not (failed | working) >> test & 1 and not listed.before[test] & ~(failed | working)
            if is_open and (not turn or test != best) and not stop_requested(stop):
                for place in range(start, end):
                    spare[place] = rows[place]
                cost = _base_cost(listed, spare[start:end], failed, working, test)
                if cost < least * (1 - TRACE):
                    best = test
                    least = cost
        nodes[count, 0] = failed
        nodes[count, 1] = working
        nodes[count, 2] = best
        total = total + listed.costs[best] * mass
        count = count + 1
        size = _branch(listed, rows, stack, size, best)
    return total, count


@kernel
def _base_cost(listed: Listed, rows: Ints, failed: int, working: int, first: int) -> float:
    stack = np.empty((2 * len(listed.costs) + 2, 4), np.int64)
    size = 1
    total = 0.0
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = failed, working, 0, len(rows)
    while size:
        size -= 1
        failed = stack[size, 0]
        working = stack[size, 1]
        start = stack[size, 2]
        end = stack[size, 3]
        if start < end and not _has_ended(listed, failed, working):
            test, mass = _base_test(listed, rows[start:end], failed | working)
            test = test if first < 0 else first
            first = -1
            total += listed.costs[test] * mass
            size = _branch(listed, rows, stack, size, test)
    return total


@kernel
def _base_test(listed: Listed, rows: Ints, tested: int) -> tuple[int, float]:
    """The most information per cost, or else one of its prerequisites; and the weight of these outcomes."""
    count = len(listed.costs)
    is_wear = not len(listed.cuts)
    mass = 0.0
    telling = listed.masks if is_wear else listed.cuts
    for row in rows:
        mass += listed.weights[row]
    best = -1
    highest = -1.0
    for test in range(count):
        if not tested >> test & 1:
            share = 0.0
            cost = listed.costs[test] + TRACE
            for row in rows:
                share += listed.weights[row] * (telling[row] >> test & 1)
            for other in range(count if listed.before[test] else 0):
                cost += listed.costs[other] * ((listed.before[test] & ~tested) >> other & 1)
            score = ((entropy(share / mass) if is_wear else share / mass) + TRACE) / cost
            if score > highest:
                best = test
                highest = score
    for other in range(count):
        if (listed.before[best] & ~tested) >> other & 1 and not listed.before[other] & ~tested:
            return other, mass
    return best, mass


@kernel
def _branch(listed: Listed, rows: Ints, stack: Ints, size: int, test: int) -> int:
    """Replace the node at `size` by its two children, and sort its rows by the test's result."""
    middle = stack[size, 2]
    for place in range(stack[size, 2], stack[size, 3]):
        if listed.masks[rows[place]] >> test & 1:
            rows[place], rows[middle] = rows[middle], rows[place]
            middle += 1
    stack[size + 1, 0], stack[size + 1, 1] = stack[size, 0], stack[size, 1] | 1 << test
    stack[size + 1, 2], stack[size + 1, 3] = middle, stack[size, 3]
    stack[size, 0] = stack[size, 0] | 1 << test
    stack[size, 3] = middle
    return size + 2


@kernel
def _has_ended(listed: Listed, failed: int, working: int) -> bool:
    if len(listed.down):
        return listed.down[failed]
    failures = 0
    workers = 0
    for bit in range(len(listed.costs)):
        failures = failures + (failed >> bit & 1)
        workers = workers + (working >> bit & 1)
    return failures >= listed.failures_left or workers >= listed.workers_left
