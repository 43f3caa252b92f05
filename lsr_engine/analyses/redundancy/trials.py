"""Random trials on one piece, and how many of them make it unlikely that a cut was missed."""

import math
from contextlib import closing

import numpy as np

from lsr_engine.analyses.redundancy import trial_kernels
from lsr_engine.analyses.redundancy.trial_kernels import MEMBERS, WINDOW
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import dense_transpose
from lsr_engine.model.arrays import NO_SENSORS, Ints, Mask
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.executor import spread

# The front is as long as it takes to reach full rank in each of so many random orders.
PILOT_ORDERS = 100
# The arithmetic steps of one task, and its most trials.
BATCH_WORK = 2e8
LARGEST_BATCH = 100


def chance_of_a_trial(sensor_count: int, front: int, size: int) -> float:
    """The least probability that a trial finds a given cut of up to this size, in any matrix.

    >>> round(chance_of_a_trial(227, 125, 19), 5)
    0.00018
    """
    behind = sensor_count - front - WINDOW
    if behind < 0:
        return 0.0
    in_front = range(min(MEMBERS, size) + 1)
    found = sum(math.comb(front, members) * math.comb(behind, size - members) for members in in_front)
    return found / math.comb(sensor_count, size)


class Trials:
    """The trials so far on a piece of full rank, and the `smallest` cut that they found, which may be empty.

    The `stream` tells the random numbers of different pieces apart.
    """

    def __init__(self, piece: Piece, tolerance: float, stream: int, budget: Budget) -> None:
        self.smallest: Ints = NO_SENSORS
        self.count = 0
        self._piece = piece
        self._tolerance = tolerance
        self._stream = stream
        self._budget = budget
        self._readings = dense_transpose(piece.rows)
        rank, self._sensor_count = self._readings.shape
        self.work_of_one = rank**2 * self._sensor_count + rank**3
        self._batch = int(np.clip(BATCH_WORK // self.work_of_one, 1, LARGEST_BATCH))
        pilots = _orders(self._sensor_count, PILOT_ORDERS, budget.random(stream))
        self._front = trial_kernels.shortest_front(self._readings, pilots, tolerance, budget.flag)

    def needed(self, size: int, chance_of_error: float) -> float:
        """The number of trials that all miss a given cut of up to this size with at most this chance."""
        chance = chance_of_a_trial(self._sensor_count, self._front, min(size, self._sensor_count))
        return -math.log(chance_of_error) / chance if chance else math.inf

    def run_to(self, count: float, most: int) -> None:
        """Go on to `count` trials in all. They look for cuts of up to `most` sensors, which must never rise."""
        # `run` may be sent to another machine, so it must not refer to `self`.
        readings = self._readings
        front = self._front
        tolerance = self._tolerance
        budget = self._budget

        def run(orders: Ints) -> tuple[Mask, bool]:
            cuts = trial_kernels.trial_cuts(readings, orders, front, most, tolerance, budget.flag)
            return cuts[cuts.any(axis=1)], not budget.spent

        batches = range(self.count // self._batch, math.ceil(count / self._batch))
        orders = (_orders(self._sensor_count, self._batch, budget.random(self._stream, batch)) for batch in batches)
        with closing(spread(run, orders, budget)) as outcomes:
            for cuts, is_finished in outcomes:
                self._keep_smallest(cuts)
                if not is_finished:
                    raise Interrupted
                self.count += self._batch

    def _keep_smallest(self, cuts: Mask) -> None:
        rows = self._piece.rows
        for cut in sorted(map(np.flatnonzero, cuts), key=len):
            if 0 < len(self.smallest) <= len(cut):
                return
            if echelon(rows, self._tolerance, without=cut).rank < rows.shape[1]:
                self.smallest = self._piece.sensors[cut]


def _orders(sensor_count: int, count: int, random: np.random.Generator) -> Ints:
    return random.permuted(np.tile(np.arange(sensor_count), (count, 1)), axis=1)
