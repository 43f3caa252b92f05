"""A system's states as a graph that serves for any probabilities: a recorded sweep, or a decision diagram."""

from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import kernel

# The ends, which index the last three places of an array of values by node.
UNDECIDED = -3
WORKS = -2
FAILS = -1


class StateGraph(NamedTuple):
    """`nodes` has a row (level, the next node if the level's sensor works, and if it fails). Parents come first.

    `sensors` is by level, and -1 where a level has none.
    """

    nodes: Ints
    sensors: Ints

    @property
    def is_whole(self) -> bool:
        return not np.any(self.nodes[:, 1:] == UNDECIDED)

    def chance_of(self, end: int, chances: Chances) -> float:
        return float(_backward(self.nodes, end, *self._by_level(chances))[0])

    def conditionals(self, end: int, chances: Chances) -> Floats:
        """By sensor, the chance of this end if it works, if it fails, and the difference. The last row is the whole."""
        by_level = self._by_level(chances)
        values = _backward(self.nodes, end, *by_level)
        table = np.tile([values[0], values[0], 0.0], (len(chances) + 1, 1))
        is_read = self.sensors >= 0
        table[self.sensors[is_read]] = _forward(self.nodes, values, *by_level)[is_read]
        return table

    def _by_level(self, chances: Chances) -> tuple[Floats, Floats]:
        return np.append(chances.p, 1.0)[self.sensors], np.append(chances.q, 0.0)[self.sensors]


@kernel
def _backward(nodes: Ints, end: int, p: Floats, q: Floats) -> Floats:
    values = np.zeros(len(nodes) + 3)
    values[end] = 1.0
    for node in range(len(nodes) - 1, -1, -1):
        values[node] = p[nodes[node, 0]] * values[nodes[node, 1]] + q[nodes[node, 0]] * values[nodes[node, 2]]
    return values


@kernel
def _forward(nodes: Ints, values: Floats, p: Floats, q: Floats) -> Floats:
    """Paths that skip a level count on both its sides. A segment tree adds them up without subtracting."""
    levels = len(p)
    reach = np.zeros(len(values))
    table = np.zeros((levels, 3))
    skipping = np.zeros(2 * levels)
    reach[0] = 1.0
    for node in range(len(nodes)):
        level = nodes[node, 0]
        table[level, 2] += reach[node] * (values[nodes[node, 2]] - values[nodes[node, 1]])
        for side in range(2):
            child = nodes[node, 1 + side]
            share = reach[node] * (q[level] if side else p[level])
            table[level, side] += reach[node] * values[child]
            reach[child] += share
            low = levels + level + 1
            high = levels + (nodes[child, 0] if child >= 0 else levels)
            while low < high:
                skipping[low] += share * values[child] * (low & 1)
                skipping[high - 1] += share * values[child] * (high & 1)
                low = (low + 1) // 2
                high = high // 2
    for place in range(2, 2 * levels):
        skipping[place] += skipping[place // 2]
    for level in range(levels):
        skipped = values[0] if level < nodes[0, 0] else skipping[levels + level]
        table[level, 0] += skipped
        table[level, 1] += skipped
    return table
