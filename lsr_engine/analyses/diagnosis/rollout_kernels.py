"""The lookahead over listed outcomes. A set of sensors is a number, with one bit for each untested sensor.

The base rule picks the next test by a score per cost. A rollout improves on it: it tries each test in turn, lets the
base rule finish the plan, and takes the test with the lowest expected cost.

Both walk the decision tree with a stack of nodes. An array `rows` lists outcomes by their index, and is kept in such an
order that the outcomes that fit a node are next to each other.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# Added to costs and scores. It keeps a score per cost finite at a cost of 0, and lets the cost decide at a score of 0.
TRACE = 1e-12
# Expected costs that differ by less than this share count as equal.
TIE = 1e-12
NO_TEST = -1

# The columns of a node on a stack: the sensors found failed and working, and its outcomes rows[START:END].
FAILED = 0
WORKING = 1
START = 2
END = 3
NODE_WIDTH = 4


class Listed(NamedTuple):
    """The outcomes that are possible, laid out for kernels."""

    # By outcome: its failed sensors, its probability, and its cheapest cut. Under wear, `cuts` is empty.
    masks: Ints
    weights: Floats
    cuts: Ints
    # By sensor: the cost of its test, and all the sensors that must be tested before it.
    costs: Floats
    before: Ints
    # Under shock: for each set of failed sensors, whether it ends the testing. Empty under wear.
    down: Mask
    # Under wear: testing ends when this many are found failed, or this many working.
    failures_left: int
    workers_left: int


@kernel
def entropy(chance: float) -> float:
    """The entropy, in nats, of a test that shows a failure with this chance."""
    if 0 < chance < 1:
        return -chance * np.log(chance) - (1 - chance) * np.log1p(-chance)
    return 0.0


@kernel
def rollout(listed: Listed, decisions: Ints, stop: StopFlag) -> tuple[float, int]:
    """Build a plan that takes, at each node, the test that costs least when the base rule goes on from there.

    Each decision is written as (failed, working, test) to a row of `decisions`. Returns the plan's expected cost and
    the number of decisions. Once `stop` is raised, the base rule alone finishes the plan.
    """
    rows = np.arange(len(listed.masks))
    # A trial reorders its outcomes, so it gets a copy.
    trial_rows = np.arange(len(listed.masks))
    stack = np.zeros((2 * len(listed.costs) + 2, NODE_WIDTH), np.int64)
    stack[0, END] = len(rows)
    size = 1
    total = 0.0
    count = 0
    while size:
        size -= 1
        failed = stack[size, FAILED]
        working = stack[size, WORKING]
        start = stack[size, START]
        end = stack[size, END]
        if start == end or _has_ended(listed, failed, working):
            continue
        tested = failed | working
        best, mass = _base_test(listed, rows[start:end], tested)
        least = np.inf
        # The base rule's own test has the first turn, and so wins ties. Then sensor i has turn i + 1.
        for turn in range(len(listed.costs) + 1):
            test = best if turn == 0 else turn - 1
            is_available = not tested >> test & 1 and not listed.before[test] & ~tested
            is_repeat = turn > 0 and test == best
            if is_available and not is_repeat and not stop_requested(stop):
                for place in range(start, end):
                    trial_rows[place] = rows[place]
                cost = _base_cost(listed, trial_rows[start:end], failed, working, test)
                if cost < least * (1 - TIE):
                    best = test
                    least = cost
        decisions[count, 0] = failed
        decisions[count, 1] = working
        decisions[count, 2] = best
        count += 1
        total += listed.costs[best] * mass
        size = _branch(listed, rows, stack, size, best)
    return total, count


@kernel
def _base_cost(listed: Listed, rows: Ints, failed: int, working: int, first: int) -> float:
    """The cost of testing `first` and then following the base rule, summed over these outcomes by their weights."""
    stack = np.empty((2 * len(listed.costs) + 2, NODE_WIDTH), np.int64)
    stack[0, FAILED] = failed
    stack[0, WORKING] = working
    stack[0, START] = 0
    stack[0, END] = len(rows)
    size = 1
    total = 0.0
    while size:
        size -= 1
        failed = stack[size, FAILED]
        working = stack[size, WORKING]
        start = stack[size, START]
        end = stack[size, END]
        if start < end and not _has_ended(listed, failed, working):
            test, mass = _base_test(listed, rows[start:end], failed | working)
            if first != NO_TEST:
                test = first
                first = NO_TEST
            total += listed.costs[test] * mass
            size = _branch(listed, rows, stack, size, test)
    return total


@kernel
def _base_test(listed: Listed, rows: Ints, tested: int) -> tuple[int, float]:
    """The base rule's next test when these outcomes are left, and their total weight.

    The rule aims at the sensor with the best score per cost, where the cost includes its untested prerequisites. Under
    wear the score is the entropy of its result. Under shock it is the chance that it is in the outcome's cheapest cut.
    """
    count = len(listed.costs)
    is_wear = not len(listed.cuts)
    scored_sets = listed.masks if is_wear else listed.cuts
    mass = 0.0
    for row in rows:
        mass += listed.weights[row]
    best = NO_TEST
    highest = -1.0
    for test in range(count):
        if tested >> test & 1:
            continue
        # These two sums multiply by a bit, to keep branches out of the hottest loops.
        share = 0.0
        for row in rows:
            share += listed.weights[row] * (scored_sets[row] >> test & 1)
        cost = listed.costs[test] + TRACE
        if listed.before[test]:
            for other in range(count):
                cost += listed.costs[other] * ((listed.before[test] & ~tested) >> other & 1)
        chance = share / mass
        score = entropy(chance) if is_wear else chance
        score_per_cost = (score + TRACE) / cost
        if score_per_cost > highest:
            best = test
            highest = score_per_cost
    # If the best must wait for other tests, take one of those that need not wait itself.
    awaited = listed.before[best] & ~tested
    for other in range(count):
        if awaited >> other & 1 and not listed.before[other] & ~tested:
            return other, mass
    return best, mass


@kernel
def _branch(listed: Listed, rows: Ints, stack: Ints, top: int, test: int) -> int:
    """Replace the node `stack[top]` by one for each result of the test, and return the new size of the stack."""
    # Move the outcomes in which the sensor has failed to the front.
    middle = stack[top, START]
    for place in range(stack[top, START], stack[top, END]):
        if listed.masks[rows[place]] >> test & 1:
            rows[place], rows[middle] = rows[middle], rows[place]
            middle += 1
    # The sensor works.
    stack[top + 1, FAILED] = stack[top, FAILED]
    stack[top + 1, WORKING] = stack[top, WORKING] | 1 << test
    stack[top + 1, START] = middle
    stack[top + 1, END] = stack[top, END]
    # It has failed.
    stack[top, FAILED] |= 1 << test
    stack[top, END] = middle
    return top + 2


@kernel
def _has_ended(listed: Listed, failed: int, working: int) -> bool:
    """Whether these results end the testing."""
    if len(listed.down):
        return listed.down[failed]
    failures = 0
    workers = 0
    for bit in range(len(listed.costs)):
        failures += failed >> bit & 1
        workers += working >> bit & 1
    return failures >= listed.failures_left or workers >= listed.workers_left
