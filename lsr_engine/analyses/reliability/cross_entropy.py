"""The cross-entropy method of Wang et al. (2009), on a system and on the paper's own example, a bridge network.

Each component gets an exponential repair time that exceeds 1 with its failure probability. The
score is the time at which the system first works, so it exceeds 1 just when the system has failed.
"""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import repair_kernels
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.tilting import RareEvent, estimate_by_tilting
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Level, Reliability
from lsr_engine.runtime.budget import Budget, Interrupted

# The samples of one tuning iteration. Every mean is fitted from the elite alone, so more components need more samples
# than the paper's N, as far as the work and the memory allow.
SAMPLES_PER_COMPONENT = 400
PAPERS_SAMPLES = 1000
TUNING_WORK = 1e10
TUNING_CELLS = 8_000_000
# A component has failed if its repair takes this long.
FAILURE_TIME = 1.0

# The paper's example: its u, the paths by the numbers of their links from 1, and its level.
BRIDGE_MEANS = (0.25, 0.35, 0.1, 0.2, 0.4)
BRIDGE_PATHS = ((1, 4), (2, 5), (1, 3, 5), (2, 3, 4))
BRIDGE_LEVEL = 2.0


def cross_entropy(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "cross-entropy". Its `levels` have a mean for each component, or None where the state is certain."""
    repairs = _Repairs(problem, budget)
    failure = RareEvent(repairs.means, FAILURE_TIME, score=repairs.first_working, occurs=repairs.is_down)
    result = estimate_by_tilting(failure, _tuning_samples(problem, len(repairs.means)), goal, budget)
    levels = tuple(repairs.for_every_component(level) for level in result.levels or ())
    return replace(result, levels=levels)


def bridge_example(seed: int | None = None, samples: int = 100_000) -> Reliability:
    """The chance that the shortest path through five links of exponential length is 2 or longer.

    The result's `levels` correspond to Table 1 of the paper.
    """

    def shortest_path(lengths: Floats) -> Floats:
        path_lengths = [lengths[:, np.array(path) - 1].sum(axis=1) for path in BRIDGE_PATHS]
        return np.min(path_lengths, axis=0)

    def is_long(lengths: Floats) -> Mask:
        return shortest_path(lengths) >= BRIDGE_LEVEL

    event = RareEvent(np.array(BRIDGE_MEANS), BRIDGE_LEVEL, score=shortest_path, occurs=is_long)
    with Budget(seed=seed) as budget:
        return estimate_by_tilting(event, PAPERS_SAMPLES, Goal(samples=samples), budget)


def _tuning_samples(problem: Problem, mean_count: int) -> int:
    """How many samples each iteration draws to fit this many means."""
    matroid = problem.matroid
    work_per_sample = 1 + matroid.rank * matroid.spare**2
    affordable = int(TUNING_WORK / work_per_sample)
    wanted = max(PAPERS_SAMPLES, min(SAMPLES_PER_COMPONENT * mean_count, affordable))
    return min(wanted, TUNING_CELLS // problem.size)


class _Repairs:
    """A problem, seen as repair times. Each row of `times` is one sample.

    Times are drawn only for the uncertain components, which can both work and fail. The others are repaired at once or
    never.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        chances = problem.chances
        self._rule = problem.compiled(budget.flag)
        self._stop = budget.flag
        self._is_uncertain = (chances.p > 0) & (chances.q > 0)
        self._certain_times = np.where(chances.p > 0, 0.0, np.inf)
        # A time with mean u exceeds 1 with chance exp(-1 / u), which must be q.
        self.means = -1 / _log_q(chances[self._is_uncertain])

    def first_working(self, times: Floats) -> Floats:
        """For each sample, the time at which the system first works."""
        times = self._of_every_component(times)
        latest_first = np.argsort(times, axis=1)[:, ::-1].copy()
        cut_sizes = np.empty(len(times), np.int64)
        if not repair_kernels.shortest_cuts(self._rule, latest_first, cut_sizes, self._stop):
            raise Interrupted
        # The fewest latest components that form a cut keep the system down, until the earliest of them is repaired.
        samples = np.arange(len(times))
        deciding_components = latest_first[samples, cut_sizes - 1]
        return times[samples, deciding_components]

    def is_down(self, times: Floats) -> Mask:
        """For each sample, whether the system has failed."""
        failed = self._of_every_component(times) >= FAILURE_TIME
        down = are_down(self._rule, failed, self._stop)
        if self._stop[0]:
            raise Interrupted
        return down

    def for_every_component(self, level: Level) -> Level:
        """The level with None put in among its means for each component that is not uncertain."""
        means = iter(level.means)
        return Level(level.level, tuple(next(means) if is_uncertain else None for is_uncertain in self._is_uncertain))

    def _of_every_component(self, times: Floats) -> Floats:
        """The drawn times, with columns put in for the components that are not uncertain."""
        if self._is_uncertain.all():
            return times
        all_times = np.tile(self._certain_times, (len(times), 1))
        all_times[:, self._is_uncertain] = times
        return all_times


def _log_q(chances: Chances) -> Floats:
    """ln q, taken from whichever of p and q is smaller, since that one has more digits."""
    # np.where computes both branches. The cap keeps the unused one finite.
    from_p = np.log1p(-np.minimum(chances.p, 0.5))
    return np.where(chances.q < 0.5, np.log(chances.q), from_p)
