"""The cross-entropy method for rare events on independent exponential times (Wang et al. 2009, Algorithm 1)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.sampling import Sampler, run_sampler
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.results import Level, Reliability
from lsr_engine.runtime.budget import Budget, Interrupted

ELITE_SHARE = 0.1
# With many cuts, no one set of means lifts a tenth of the samples to the goal. So a level that rises by
# less than this factor halves the elite, as far as it can be spared.
LEAST_RISE = 1.1
SMALLEST_ELITE = 40
# The weight of the new means. Unsmoothed, a time that the elite happens to miss loses its tilt for good.
SMOOTHING = 0.7
MAX_ITERATIONS = 30
CELLS_PER_BATCH = 2_000_000
TUNING_STREAM = 7


@dataclass(frozen=True)
class RareEvent:
    """Times with these `means` have a `score` of `level` or more. `occurs` says just that, perhaps more quickly.

    Both take a sample a row, and may raise `Interrupted`.
    """

    means: Floats
    level: float
    score: Callable[[Floats], Floats]
    occurs: Callable[[Floats], Mask]


def estimate_by_tilting(event: RareEvent, tuning_samples: int, goal: Goal, budget: Budget) -> Reliability:
    levels = _tune(event, tuning_samples, budget)
    tilted = np.array(levels[-1].means)

    def draw(random: np.random.Generator, size: int) -> Tally | None:
        times = _times(random, tilted, size)
        values = np.zeros(size)
        try:
            hits = event.occurs(times)
        except Interrupted:
            return None
        values[hits] = np.exp(_log_weights(times[hits], event.means, tilted))
        return Tally.of(values, 1 - values, np.ones(size))

    largest_batch = int(np.clip(CELLS_PER_BATCH // len(tilted), 16, 50_000))
    # The mean weight of an untilted sample: about what a failure that the tilt has overlooked is worth.
    ratios = np.maximum(1, tilted / event.means)
    surprise = math.exp(min(700, np.log(ratios**2 / (2 * ratios - 1)).sum()))
    sampler = Sampler("cross-entropy", draw, largest_batch, ceiling=math.inf, surprise=surprise)
    result = run_sampler(sampler, goal, budget)
    if levels[-1].level < event.level and result.samples:
        stalled = (
            f"The level reached only {levels[-1].level:.3g} of {event.level:g}, so the tilt does not make failure "
            "common. The estimate is unbiased, but most runs fall far too low."
        )
        result = replace(result, trusted=False, warnings=(*result.warnings, stalled))
    return replace(result, levels=tuple(levels))


def _tune(event: RareEvent, samples: int, budget: Budget) -> list[Level]:
    """Steps 1 to 5. The first entry holds the true means."""
    tilted = event.means
    random = budget.random(TUNING_STREAM)
    levels = [Level(0.0, tuple(tilted.tolist()))]
    share = ELITE_SHARE
    while levels[-1].level < event.level and len(levels) <= MAX_ITERATIONS:
        if budget.spent or budget.elapsed > budget.time_limit / 2:
            break  # the estimate needs time too
        budget.report(f"Tilting the means: level {levels[-1].level:.3g} of {event.level:g}")
        times = _times(random, tilted, samples)
        try:
            scores = event.score(times)
        except Interrupted:
            break
        level = min(event.level, float(np.sort(scores)[math.ceil((1 - share) * samples) - 1]))
        if level < LEAST_RISE * levels[-1].level and share * samples >= 2 * SMALLEST_ELITE:
            share /= 2
        elite = times[scores >= level]
        log_weights = _log_weights(elite, event.means, tilted)
        update = np.average(elite, axis=0, weights=np.exp(log_weights - log_weights.max()))
        tilted = SMOOTHING * update + (1 - SMOOTHING) * tilted
        levels.append(Level(level, tuple(tilted.tolist())))
    return levels


def _times(random: np.random.Generator, means: Floats, samples: int) -> Floats:
    times = random.standard_exponential((samples, len(means)))
    times *= means
    return times


def _log_weights(times: Floats, means: Floats, tilted: Floats) -> Floats:
    """ln W: the true density of each sample over the tilted one."""
    return np.log(tilted / means).sum() - np.einsum("ij,j->i", times, 1 / means - 1 / tilted)
