"""Build a problem's state graph by trying its sets of failures, depth first.

A *chain* belongs to a set of failures that the system survives. It asks about each later component in turn. If that
one fails, the system is down, or the larger set has a chain of its own. Equal nodes are stored once, so the graph is
a reduced decision diagram, and far smaller than the search.
"""

import numpy as np
from numba import types
from numba.typed import Dict

from lsr_engine.analyses.problem.down_kernels import DownRule, wired_is_down
from lsr_engine.analyses.redundancy.failure_stack_kernels import FailureStack, fail, new_failure_stack, restore
from lsr_engine.analyses.reliability.state_graph import FAILS, UNDECIDED, WORKS
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# Larger sets of failures stay undecided.
DEEPEST = 64
# A chain ends early where all the later components could fail too. That is tested for at most so many of them, and
# only in chains that are long enough to repay it.
LONGEST_TAIL = 32
SHORTEST_TESTED_CHAIN = 5
# What a test of a tail costs, in sets.
TAIL_COST = 10
# A node's key holds its level and its two children, each in so many bits.
NODE_BITS = 24
MAX_NODES = 2**NODE_BITS + UNDECIDED - 1


@kernel
def enumerate_states(
    rule: DownRule, order: Ints, p: Floats, q: Floats, floor: float, most_sets: float, stop: StopFlag
) -> tuple[Ints, float]:
    """Return the nodes of the graph, flattened and with the children first, and the number of sets that were tried.

    Level i of the graph is the component `order[i]`, which works with probability `p[i]` and fails with `q[i]`. A set
    that is reached with less probability than `floor` stays undecided. There are no nodes if the work was given up,
    after `most_sets` or at a stop. The rule must be wired, and its watch must have the noise.
    """
    count = len(order)
    deepest = min(count, DEEPEST)
    stack = new_failure_stack(rule, deepest)
    nodes = np.empty(3, np.int64)
    numbers = Dict.empty(types.int64, types.int64)
    # By depth: the chain's first level, the level in hand, and the level from which all components may fail. A chain is
    # made from its end, and `rests` holds its part after the level in hand.
    firsts = np.zeros(deepest + 1, np.int64)
    levels = np.zeros(deepest + 1, np.int64)
    tails = np.zeros(deepest + 1, np.int64)
    rests = np.zeros(deepest + 1, np.int64)
    # By depth and level: the probability of coming to that node.
    reach = np.empty((deepest + 1, count))
    failures = np.empty(deepest + LONGEST_TAIL, np.int64)

    tried = 0.0
    depth = 0
    chance = 1.0
    tail = max(0, count - LONGEST_TAIL)
    is_new_chain = True
    while tried <= most_sets and len(numbers) < MAX_NODES and not stop_requested(stop):
        if is_new_chain:
            is_new_chain = False
            tails[depth] = max(tail, firsts[depth])
            levels[depth] = count
            if count - firsts[depth] >= SHORTEST_TESTED_CHAIN:
                levels[depth] = _first_of_tail(stack, order, failures, depth, tails[depth])
                tried += TAIL_COST * (1 + levels[depth] - tails[depth])
                tails[depth] = levels[depth]
            for level in range(firsts[depth], levels[depth]):
                reach[depth, level] = chance
                chance *= p[level]
            rests[depth] = WORKS

        levels[depth] -= 1
        level = levels[depth]
        if level < firsts[depth]:
            # The chain is complete, and is what follows the failure one depth up.
            if_failed = rests[depth]
            if depth == 0:
                return _with_root(nodes, len(numbers), if_failed), tried
            depth -= 1
        else:
            tried += 1
            chance = reach[depth, level] * q[level]
            if_failed = FAILS if fail(stack, depth, order[level]) else UNDECIDED
            if if_failed != FAILS and (level + 1 == count or (chance >= floor and depth + 1 < deepest)):
                failures[depth] = order[level]
                tail = tails[depth]
                depth += 1
                firsts[depth] = level + 1
                is_new_chain = True
                continue

        restore(stack, depth)
        if if_failed != rests[depth]:
            key = (((levels[depth] << NODE_BITS) + rests[depth] - UNDECIDED) << NODE_BITS) + if_failed - UNDECIDED
            if key not in numbers:
                number = len(numbers)
                numbers[key] = number
                nodes = with_room(nodes, 3 * (number + 2))
                nodes[3 * number] = levels[depth]
                nodes[3 * number + 1] = rests[depth]
                nodes[3 * number + 2] = if_failed
            rests[depth] = numbers[key]
    return nodes[:0], tried


@kernel
def _first_of_tail(stack: FailureStack, order: Ints, failures: Ints, depth: int, tail: int) -> int:
    """The first level, from `tail` on, such that the system survives the `depth` failures and all from that level."""
    rule = stack.rule
    slots, touched, scratch = stack.work
    while tail < len(order):
        for level in range(tail, len(order)):
            failures[depth + level - tail] = order[level]
        is_down, _ = wired_is_down(rule, failures[: depth + len(order) - tail], slots, touched, scratch)
        if not is_down:
            break
        tail += 1
    return tail


@kernel
def _with_root(nodes: Ints, count: int, root: int) -> Ints:
    """The first `count` nodes and a copy of the root, which a graph needs as its last. There is room for it."""
    for field in range(3):
        nodes[3 * count + field] = nodes[3 * root + field] if root >= 0 else root
    if root < 0:
        nodes[3 * count] = 0
    return nodes[: 3 * (count + 1)]
