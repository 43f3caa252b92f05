"""The cheapest sensors that make a system work."""

import numpy as np

from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask


def cheapest_path(matroid: SensorMatroid, given: Mask, costs: Floats) -> Mask:
    """Mark the cheapest set of sensors that includes the `given` ones, has full rank and has at least k members."""
    others = np.flatnonzero(~given)
    by_cost = others[np.argsort(costs[others], kind="stable")]
    chosen = _completed_to_full_rank(matroid, given, by_cost)
    missing = max(0, matroid.k - int(chosen.sum()))
    unchosen = by_cost[~chosen[by_cost]]
    chosen[unchosen[:missing]] = True
    return chosen


def _completed_to_full_rank(matroid: SensorMatroid, given: Mask, order: Ints) -> Mask:
    """Add to the `given` sensors each one in `order` that raises the rank. In a matroid, this greedy rule is optimal.

    To save eliminations, a run of sensors is settled at once if all of them raise the rank, or none does.
    """
    chosen = given.copy()

    def rank_with(sensors: Ints) -> int:
        return echelon(matroid.rows, matroid.tolerance, order=np.append(np.flatnonzero(chosen), sensors)).rank

    rank = rank_with(NO_SENSORS)
    start = 0
    run_length = 1
    while rank < matroid.rank and start < len(order):
        run = order[start : start + run_length]
        gain = rank_with(run) - rank
        if gain not in (0, len(run)):
            run_length //= 2
            continue
        if gain > 0:
            chosen[run] = True
            rank += gain
        start += len(run)
        run_length *= 2
    return chosen
