"""The cross-entropy method on sensors, and on the bridge network that is its paper's example.

Each sensor gets an exponential repair time that exceeds 1 with its failure probability. The
score is the time at which the system first works, so it exceeds 1 just when the system has failed.
"""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.down_kernels import are_down, rule_of_rank
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import repair_kernels
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.tilting import RareEvent, estimate_by_tilting
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.results import Level, Reliability
from lsr_engine.runtime.budget import Budget, Interrupted

# Every mean is fitted from the elite alone, so more sensors need more samples, as far as time and memory allow.
SAMPLES_PER_SENSOR = 400
PAPERS_SAMPLES = 1000
TUNING_WORK = 1e10
TUNING_CELLS = 8_000_000

BRIDGE_MEANS = (0.25, 0.35, 0.1, 0.2, 0.4)
BRIDGE_PATHS = ((1, 4), (2, 5), (1, 3, 5), (2, 3, 4))
BRIDGE_LEVEL = 2.0


def cross_entropy(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    repairs = _Repairs(problem, budget)
    affordable = int(TUNING_WORK / (1 + problem.matroid.rank * problem.matroid.spare**2))
    samples = max(PAPERS_SAMPLES, min(SAMPLES_PER_SENSOR * len(repairs.means), affordable))
    samples = min(samples, TUNING_CELLS // problem.matroid.size)
    result = estimate_by_tilting(
        RareEvent(repairs.means, 1.0, repairs.first_working, repairs.is_down), samples, goal, budget
    )
    return replace(result, levels=tuple(map(repairs.for_every_sensor, result.levels or ())))


def bridge_example(seed: int | None = None, samples: int = 100_000) -> Reliability:
    """The chance that the shortest path through five links of exponential length is 2 or longer."""

    def shortest_path(lengths: Floats) -> Floats:
        return np.min([lengths[:, np.subtract(path, 1)].sum(axis=1) for path in BRIDGE_PATHS], axis=0)

    event = RareEvent(
        np.array(BRIDGE_MEANS), BRIDGE_LEVEL, shortest_path, lambda lengths: shortest_path(lengths) >= BRIDGE_LEVEL
    )
    with Budget(seed=seed) as budget:
        return estimate_by_tilting(event, PAPERS_SAMPLES, Goal(samples=samples), budget)


class _Repairs:
    """Times are drawn for the uncertain sensors only. The others are repaired at once or never."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        matroid = problem.matroid
        self._spare = problem.matroid.spare
        self._stop = budget.flag
        self._dual = dual_of(tableau(matroid.rows, matroid.tolerance, budget.flag), matroid.tolerance)
        self._uncertain = (problem.chances.p > 0) & (problem.chances.q > 0)
        self._certain_times = np.where(problem.chances.p > 0, 0.0, np.inf)
        p = problem.chances.p[self._uncertain]
        q = problem.chances.q[self._uncertain]
        self.means = -1 / np.where(q < 0.5, np.log(q), np.log1p(-np.minimum(p, 0.5)))

    def first_working(self, times: Floats) -> Floats:
        times = self._of_every_sensor(times)
        latest_first = np.argsort(times, axis=1)[:, ::-1].copy()
        sizes = np.empty(len(times), np.int64)
        if not repair_kernels.shortest_cuts(self._dual, latest_first, self._spare, sizes, self._stop):
            raise Interrupted
        samples = np.arange(len(times))
        return times[samples, latest_first[samples, sizes - 1]]

    def is_down(self, times: Floats) -> Mask:
        down = are_down(rule_of_rank(self._dual, self._spare), self._of_every_sensor(times) >= 1, self._stop)
        if self._stop[0]:
            raise Interrupted
        return down

    def for_every_sensor(self, level: Level) -> Level:
        means = iter(level.means)
        return Level(level.level, tuple(next(means) if uncertain else None for uncertain in self._uncertain))

    def _of_every_sensor(self, times: Floats) -> Floats:
        if self._uncertain.all():
            return times
        every = np.tile(self._certain_times, (len(times), 1))
        every[:, self._uncertain] = times
        return every
