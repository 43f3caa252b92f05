"""A system's states as a graph that serves for any probabilities: a recorded sweep, or a decision diagram."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import kernel

# The three ends of a path. They are negative, so they index the last three places of an array of values by node.
UNDECIDED = -3
WORKS = -2
FAILS = -1
END_COUNT = 3

# The columns of `StateGraph.nodes`.
LEVEL = 0
CHILD_IF_WORKS = 1
CHILD_IF_FAILED = 2

# The columns of the table of `StateGraph.conditionals`, and its last row.
IF_WORKS = 0
IF_FAILED = 1
DIFFERENCE = 2
WHOLE_SYSTEM = -1


class StateGraph(NamedTuple):
    """Each state of the sensors is a path from node 0 to one of the ends FAILS, WORKS and UNDECIDED.

    A node asks whether the sensor of its level works. Its row in `nodes` is (level, the next node or end if the sensor
    works, the next if it has failed). Parents come before their children, and a path may skip levels.
    `sensors` holds the sensor of each level, or -1 where a level has none.
    """

    nodes: Ints
    sensors: Ints

    @property
    def is_whole(self) -> bool:
        """Whether every path is decided, so that the graph gives exact probabilities."""
        return not np.any(self.nodes[:, CHILD_IF_WORKS:] == UNDECIDED)

    def chance_of(self, end: int, chances: Chances) -> float:
        """The probability of reaching this end."""
        p, q = self._by_level(chances)
        return float(_backward(self.nodes, end, p, q)[0])

    def bracket(self, chances: Chances) -> Bracket:
        """The probabilities of the three ends."""
        return Bracket(*(self.chance_of(end, chances) for end in (FAILS, WORKS, UNDECIDED)))

    def conditionals(self, end: int, chances: Chances) -> Floats:
        """A table of the probability of this end, given the state of one sensor.

        Each sensor has a row with the columns IF_WORKS, IF_FAILED and DIFFERENCE, which is the second minus the first.
        One more row, WHOLE_SYSTEM, has the probability without any condition in both of the first two columns.
        """
        p, q = self._by_level(chances)
        values = _backward(self.nodes, end, p, q)
        # A sensor that no level asks for changes nothing.
        table = np.tile([values[0], values[0], 0.0], (len(chances) + 1, 1))
        has_sensor = self.sensors >= 0
        table[self.sensors[has_sensor]] = _forward(self.nodes, values, p, q)[has_sensor]
        return table

    def conditional_bounds(self, chances: Chances) -> tuple[Floats, Floats]:
        """A lower and an upper bound on each entry in the table of conditional failure probabilities."""
        low = self.conditionals(FAILS, chances)
        undecided = self.conditionals(UNDECIDED, chances)
        high = low + undecided
        # The difference is largest if the undecided states fail only where the sensor has failed, and smallest if they
        # fail only where it works.
        high[:, DIFFERENCE] = low[:, DIFFERENCE] + undecided[:, IF_FAILED]
        low[:, DIFFERENCE] -= undecided[:, IF_WORKS]
        return low, high

    def _by_level(self, chances: Chances) -> tuple[Floats, Floats]:
        """The p and q of each level. One without a sensor has index -1, and so gets the appended perfect sensor."""
        p = np.append(chances.p, 1.0)
        q = np.append(chances.q, 0.0)
        return p[self.sensors], q[self.sensors]


@kernel
def _backward(nodes: Ints, end: int, p: Floats, q: Floats) -> Floats:
    """For each node, and then for the three ends, the probability of going on to `end`. `p` and `q` are by level."""
    values = np.zeros(len(nodes) + END_COUNT)
    values[end] = 1.0
    for node in range(len(nodes) - 1, -1, -1):
        level = nodes[node, LEVEL]
        if_works = values[nodes[node, CHILD_IF_WORKS]]
        if_failed = values[nodes[node, CHILD_IF_FAILED]]
        values[node] = p[level] * if_works + q[level] * if_failed
    return values


@kernel
def _forward(nodes: Ints, values: Floats, p: Floats, q: Floats) -> Floats:
    """The table of `StateGraph.conditionals` with a row for each level, from the `values` of `_backward`.

    A path that skips a level counts both if the level's sensor works and if it has failed. So an edge adds to a whole
    range of levels. A segment tree does that without subtracting, which would lose the digits of small probabilities.
    """
    levels = len(p)
    # The probability that a path comes to each node.
    reach = np.zeros(len(values))
    table = np.zeros((levels, 3))
    # The segment tree. Level i is the leaf `levels + i`, and the parent of place j is j // 2.
    skipping = np.zeros(2 * levels)
    reach[0] = 1.0
    for node in range(len(nodes)):
        level = nodes[node, LEVEL]
        difference = values[nodes[node, CHILD_IF_FAILED]] - values[nodes[node, CHILD_IF_WORKS]]
        table[level, DIFFERENCE] += reach[node] * difference
        for side in range(IF_WORKS, IF_FAILED + 1):
            child = nodes[node, CHILD_IF_WORKS + side]
            share = reach[node] * (q[level] if side == IF_FAILED else p[level])
            table[level, side] += reach[node] * values[child]
            reach[child] += share

            # Add this edge to the levels between the node and its child: the leaves from `low` to just before `high`.
            child_level = nodes[child, LEVEL] if child >= 0 else levels
            low = levels + level + 1
            high = levels + child_level
            while low < high:
                # At an odd limit, the parent reaches outside the range, so the place itself takes the amount.
                # Multiplying by the lowest bit avoids a branch.
                skipping[low] += share * values[child] * (low & 1)
                skipping[high - 1] += share * values[child] * (high & 1)
                low = (low + 1) // 2
                high = high // 2

    # Hand the sums down to the leaves.
    for place in range(2, 2 * levels):
        skipping[place] += skipping[place // 2]
    for level in range(levels):
        # All paths skip the levels before that of node 0.
        skipped = values[0] if level < nodes[0, LEVEL] else skipping[levels + level]
        table[level, IF_WORKS] += skipped
        table[level, IF_FAILED] += skipped
    return table
