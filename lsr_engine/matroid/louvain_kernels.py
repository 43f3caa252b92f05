"""The inner loop of the Louvain method, for `communities.py`."""

import numpy as np

from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import kernel


@kernel
def moved_to_best_groups(starts: Ints, neighbours: Ints, weights: Ints, degrees: Ints, order: Ints) -> Ints:
    """Start with a group for each node, and move nodes in this `order` for as long as that raises the modularity.

    The graph comes as the three arrays of the CSR format, and `degrees` are the sums of its rows. Its weights are
    whole numbers above 0, so that ties fall the same way on every processor. Returns the group of each node.
    """
    total = degrees.sum()
    group_of = np.arange(len(degrees))
    group_degrees = degrees.copy()
    # The weight between the current node and each group. It is 0 outside the first `nearby_count` of `nearby`.
    ties = np.zeros_like(degrees)
    nearby = np.zeros_like(degrees)
    has_moved = True
    while has_moved:
        has_moved = False
        for node in order:
            nearby_count = 0
            for entry in range(starts[node], starts[node + 1]):
                if neighbours[entry] == node:
                    continue
                group = group_of[neighbours[entry]]
                if ties[group] == 0:
                    nearby[nearby_count] = group
                    nearby_count += 1
                ties[group] += weights[entry]

            # Take the node out of its group, and put it where it gains most. On a tie it goes back.
            home = group_of[node]
            group_degrees[home] -= degrees[node]
            best = home
            best_gain = total * ties[home] - degrees[node] * group_degrees[home]
            for group in nearby[:nearby_count]:
                gain = total * ties[group] - degrees[node] * group_degrees[group]
                if gain > best_gain:
                    best = group
                    best_gain = gain
                ties[group] = 0
            group_degrees[best] += degrees[node]
            group_of[node] = best
            if best != home:
                has_moved = True
    return group_of
