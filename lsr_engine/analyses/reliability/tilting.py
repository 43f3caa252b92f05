"""The cross-entropy method for rare events on independent exponential times (Wang et al. 2009, Algorithm 1).

To tilt the times is to draw them with other means, under which the event is common. Tuning finds those means in
iterations. Each moves them towards its elite: the samples whose score reaches that iteration's level.
"""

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

# The share of the samples that form the elite, which the paper calls rho.
ELITE_SHARE = 0.1
# With many cuts, no one set of means lifts a tenth of the samples to the goal. So a level that rises by
# less than this factor halves the elite, as far as it can be spared.
LEAST_RISE = 1.1
SMALLEST_ELITE = 40
# The weight of the new means. Unsmoothed, a time that the elite happens to miss loses its tilt for good.
SMOOTHING = 0.7
MAX_ITERATIONS = 30
CELLS_PER_BATCH = 2_000_000
SMALLEST_BATCH = 16
LARGEST_BATCH = 50_000
# The exponential of a much larger number overflows.
LARGEST_EXPONENT = 700
TUNING_STREAM = 7


@dataclass(frozen=True)
class RareEvent:
    """The event that times with these `means` have a `score` of `level` or more (equation 13).

    `occurs` tests just that, perhaps more quickly than the score. Both functions take an array with one sample in each
    row, and may raise `Interrupted`.
    """

    means: Floats
    level: float
    score: Callable[[Floats], Floats]
    occurs: Callable[[Floats], Mask]


def estimate_by_tilting(event: RareEvent, tuning_samples: int, goal: Goal, budget: Budget) -> Reliability:
    """Estimate the event's probability: tune the means with `tuning_samples` an iteration, and then sample (step 6)."""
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

    largest_batch = int(np.clip(CELLS_PER_BATCH // len(tilted), SMALLEST_BATCH, LARGEST_BATCH))
    surprise = _overlooked_weight(event.means, tilted)
    sampler = Sampler("cross-entropy", draw, largest_batch, ceiling=math.inf, surprise=surprise)
    result = run_sampler(sampler, goal, budget)
    if levels[-1].level < event.level and result.samples:
        stalled = (
            f"The level reached only {levels[-1].level:.3g} of {event.level:g}, so the method has not made failure "
            "common. The estimate is unbiased, but most runs fall far too low."
        )
        result = replace(result, trusted=False, warnings=(*result.warnings, stalled))
    return replace(result, levels=tuple(levels))


def _tune(event: RareEvent, samples: int, budget: Budget) -> list[Level]:
    """The level and the means of each iteration, by steps 1 to 5. The first entry holds the true means."""
    # Step 1.
    tilted = event.means
    level = 0.0
    levels = [Level(level, tuple(tilted.tolist()))]
    elite_share = ELITE_SHARE
    random = budget.random(TUNING_STREAM)

    # Step 5: repeat until the level is that of the event.
    while level < event.level and len(levels) <= MAX_ITERATIONS:
        # Half of the time is kept for the estimate.
        if budget.spent or budget.elapsed > budget.time_limit / 2:
            break
        budget.report(f"Tilting the means: level {level:.3g} of {event.level:g}")

        # Step 2: draw with the present means.
        times = _times(random, tilted, samples)
        try:
            scores = event.score(times)
        except Interrupted:
            break

        # Step 3: the new level is a quantile of the scores.
        last_level = level
        quantile = np.sort(scores)[math.ceil((1 - elite_share) * samples) - 1]
        level = min(event.level, float(quantile))
        if level < LEAST_RISE * last_level and elite_share * samples >= 2 * SMALLEST_ELITE:
            elite_share /= 2

        # Step 4, which is equation 17: the weighted means of the elite. The smoothing is not in the paper.
        elite = times[scores >= level]
        log_weights = _log_weights(elite, event.means, tilted)
        elite_means = np.average(elite, axis=0, weights=np.exp(log_weights - log_weights.max()))
        tilted = SMOOTHING * elite_means + (1 - SMOOTHING) * tilted
        levels.append(Level(level, tuple(tilted.tolist())))
    return levels


def _times(random: np.random.Generator, means: Floats, samples: int) -> Floats:
    """Exponential times with these means, with one sample in each row."""
    times = random.standard_exponential((samples, len(means)))
    times *= means
    return times


def _log_weights(times: Floats, means: Floats, tilted: Floats) -> Floats:
    """For each sample, the logarithm of W in equation 16: its true density divided by its tilted one."""
    return np.log(tilted / means).sum() - np.einsum("ij,j->i", times, 1 / means - 1 / tilted)


def _overlooked_weight(means: Floats, tilted: Floats) -> float:
    """About the weight of a failure that the tilt has overlooked: the mean of W over samples with the true means."""
    ratios = np.maximum(1, tilted / means)
    log_mean_weight = np.log(ratios**2 / (2 * ratios - 1)).sum()
    return math.exp(min(LARGEST_EXPONENT, log_mean_weight))
