"""The ways through a sweep's `StateGraph` that have the fewest failures. A sweep's graph skips no level."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsr_engine.analyses.reliability.state_graph import CHILD_IF_FAILED, CHILD_IF_WORKS, END_COUNT, LEVEL
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.runtime.compiled import kernel

UNREACHABLE = 10**9


class Ways(NamedTuple):
    """The ways from node 0 to one end, on which only the levels that may fail do so."""

    # By node, and then for the ends: the fewest failures on the way there, the node before it on that way, and the
    # fewest from there on. They are 32-bit, as graphs are large.
    before: NDArray[np.int32]
    parents: NDArray[np.int32]
    after: NDArray[np.int32]
    # By level: the fewest failures on a way that leaves it by the failed edge, which is not counted, or that ends
    # before it. And the node at which the best such way does so.
    by_level: Ints
    turns: Ints


@kernel
def fewest_failures(nodes: Ints, may_fail: Mask, end: int) -> Ways:
    """`may_fail` has an entry for each level."""
    after = np.full(len(nodes) + END_COUNT, UNREACHABLE, np.int32)
    after[end] = 0
    for node in range(len(nodes) - 1, -1, -1):
        after[node] = after[nodes[node, CHILD_IF_WORKS]]
        if may_fail[nodes[node, LEVEL]]:
            after[node] = min(after[node], after[nodes[node, CHILD_IF_FAILED]] + 1)

    before = np.full(len(after), UNREACHABLE, np.int32)
    parents = np.zeros(len(after), np.int32)
    before[0] = 0
    by_level = np.empty(len(may_fail), np.int64)
    turns = np.empty(len(may_fail), np.int64)
    node = 0
    for level in range(len(may_fail)):
        by_level[level] = before[end]
        turns[level] = parents[end]
        while node < len(nodes) and nodes[node, LEVEL] == level:
            if_works = nodes[node, CHILD_IF_WORKS]
            if_failed = nodes[node, CHILD_IF_FAILED]
            if before[node] + after[if_failed] < by_level[level]:
                by_level[level] = before[node] + after[if_failed]
                turns[level] = node
            if before[node] < before[if_works]:
                before[if_works] = before[node]
                parents[if_works] = node
            if may_fail[level] and before[node] + 1 < before[if_failed]:
                before[if_failed] = before[node] + 1
                parents[if_failed] = node
            node += 1
    return Ways(before, parents, after, by_level, turns)


@kernel
def failures_on_way(nodes: Ints, ways: Ways, level: int) -> Ints:
    """The levels that fail on the best way for this level, which must have one."""
    failures = np.empty(ways.by_level[level], np.int64)
    turn = ways.turns[level]
    node = turn
    while node > 0:
        parent = ways.parents[node]
        if ways.before[parent] < ways.before[node]:
            failures[ways.before[parent]] = nodes[parent, LEVEL]
        node = parent

    count = ways.before[turn]
    node = nodes[turn, CHILD_IF_FAILED] if nodes[turn, LEVEL] == level else turn
    while node >= 0:
        if ways.after[nodes[node, CHILD_IF_WORKS]] == ways.after[node]:
            node = nodes[node, CHILD_IF_WORKS]
        else:
            failures[count] = nodes[node, LEVEL]
            count += 1
            node = nodes[node, CHILD_IF_FAILED]
    return failures[:count]
