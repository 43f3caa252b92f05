"""The cheapest sensors that make a system work."""

import numpy as np

from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Floats, Ints, Mask


def cheapest_path(matroid: SensorMatroid, given: Mask, costs: Floats) -> Mask:
    """The `given` sensors, the greedy completion to a basis, which is the cheapest, and the cheapest others up to k."""
    others = np.flatnonzero(~given)
    order = others[np.argsort(costs[others], kind="stable")]
    chosen = given.copy()
    start = 0

    def rank_with(sensors: Ints) -> int:
        return echelon(matroid.rows, matroid.tolerance, order=np.append(np.flatnonzero(chosen), sensors)).rank

    rank = rank_with(order[:0])
    run = 1
    # Runs of sensors that all add rank, or none, are settled at once.
    while rank < matroid.rank and start < len(order):
        sensors = order[start : start + run]
        gain = rank_with(sensors) - rank
        if gain in (0, len(sensors)):
            chosen[sensors] = gain > 0
            start = start + len(sensors)
            rank = rank + gain
            run = 2 * run
        else:
            run //= 2
    chosen[order[~chosen[order]][: max(0, matroid.k - int(chosen.sum()))]] = True
    return chosen
