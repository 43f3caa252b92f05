"""What all samplers share: batches with their own seeds, the interval, the trace and the stopping rule."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import MAX_SAMPLES, Goal
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Reliability, TracePoint
from lsr_engine.model.verdicts import interval_texts
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import off_the_clock
from lsr_engine.runtime.executor import spread

# A 95% interval leaves this much out on each side. A normal one reaches this many standard errors.
TAIL_95 = 0.025
Z_95 = 1.959963984540054
FIRST_BATCH = 16
BATCH_STREAM = 1
# Each point that stays in the trace has at least this many times the samples of the one before.
TRACE_GROWTH = 1.05
# An interval is trusted from this many effective samples, if no one sample makes more than this share of the variance.
FEWEST_EFFECTIVE = 30
LARGEST_TOP_SHARE = 0.3
# However narrow its interval, a run does not stop before this many samples, unless fewer were asked for.
FEWEST_TO_STOP = 2000
# With no variance after this many samples, more of them are unlikely to show any.
PATIENCE = 2_000_000
# Samples that deviate by less than this share of their mean differ only by rounding.
ROUNDING = 1e-14


@dataclass(frozen=True)
class Values:
    """What is known about the values that the method `name` draws.

    The failure probability is ``settled.fails + settled.undecided * mean``, where the mean is that of the values.
    """

    name: str
    _: KW_ONLY
    # The part of the answer that is known without sampling.
    settled: Bracket = Bracket()  # noqa: RUF009 - frozen
    # No value is larger than this.
    ceiling: float = 1.0
    # Every value is 0 or 1.
    binary: bool = False
    # A rare sample may have a value this large, even if none has had so far.
    surprise: float = 0.0


@dataclass(frozen=True)
class Sampler(Values):
    """A way to draw batches of such values."""

    # Draws a batch of the given size. It returns None if it was interrupted.
    draw: Callable[[np.random.Generator, int], Tally | None]
    largest_batch: int
    first_batch: int = FIRST_BATCH
    # The batches share objects in memory, so they cannot be sent to a cluster.
    shares_state: bool = False
    # The answer reports the share of the cuts that were proven likeliest.
    proves_cuts: bool = False


def run_sampler(sampler: Sampler, goal: Goal, budget: Budget) -> Reliability:
    """Draw batches until the goal is met, the budget is spent, or more samples would show nothing new."""

    def draw(numbered_size: tuple[int, int]) -> Tally | None:
        number, size = numbered_size
        return sampler.draw(budget.random(BATCH_STREAM, number), size)

    tally = Tally()
    finished = False
    trace: list[TracePoint] = []
    result = sampler.settled.result(sampler.name)
    sizes = _batch_sizes(goal.samples or MAX_SAMPLES, sampler.first_batch, sampler.largest_batch)
    with closing(spread(draw, enumerate(sizes), budget, stays_here=sampler.shares_state)) as batches:
        # Batches count in the order of their seeds, so the answer is the same on any number of threads.
        for batch in batches:
            if batch is None:
                break
            tally += batch
            result = estimate_of(sampler, tally)
            _extend_trace(trace, result, budget.elapsed)
            budget.report(f"Sampling ({sampler.name}): {counted(tally.samples, 'sample')}", _describe(result))
            finished = tally.samples == goal.samples or is_precise(sampler, tally, result, goal)
            if finished or _is_stuck(tally, goal) or budget.spent:
                break
    return replace(
        result,
        stop_reason=budget.reason(finished),
        samples=tally.samples,
        seed=budget.seed,
        trace=tuple(trace),
        trusted=is_trusted(sampler, tally),
        cut_sizes=dict(sorted(tally.cut_sizes.items())) or None,
        optimal_share=tally.proven_share if sampler.proves_cuts else None,
        warnings=_warnings(sampler, tally),
    )


def _batch_sizes(total: int, first: int, largest: int) -> Iterator[int]:
    """Sizes that add up to `total`. Small ones come first, for an early answer and an even trace on a log axis."""
    drawn = 0
    while drawn < total:
        wanted = max(first, min(drawn // 4, largest))
        size = min(wanted, total - drawn)
        drawn += size
        yield size


def estimate_of(values: Values, tally: Tally) -> Reliability:
    """The estimate from the samples so far, with its 95% interval."""
    mean = _as_probability(tally.mean)
    complement = _as_probability(tally.complement)
    below, above = _margins(values, tally)
    fails = values.settled.fails
    works = values.settled.works
    scale = values.settled.undecided

    def scaled(offset: float, share: float) -> float:
        return min(1.0, offset + scale * _as_probability(share))

    return Reliability(
        unreliability=scaled(fails, mean),
        lower=scaled(fails, mean - below),
        upper=scaled(fails, mean + above),
        reliability=scaled(works, complement),
        reliability_lower=scaled(works, complement - above),
        reliability_upper=scaled(works, complement + below),
        kind="estimate",
        method=values.name,
        samples=tally.samples,
        std_error=scale * tally.std_error,
        variance=(scale * tally.deviation) ** 2,
    )


def _as_probability(value: float) -> float:
    return min(1.0, max(0.0, value))


def _margins(values: Values, tally: Tally) -> tuple[float, float]:
    """How far the 95% interval reaches below and above the mean."""
    if not values.binary and tally.mean > 0:
        margin = Z_95 * tally.std_error
        return margin, margin
    # Times the ceiling, this interval also bounds a weighted sampler that has seen no failure.
    low, high = _clopper_pearson(round(tally.mean * tally.samples), tally.samples)
    return float(tally.mean - low), float(values.ceiling * high - tally.mean)


def _clopper_pearson(hits: int, trials: int) -> tuple[float, float]:
    """The exact 95% interval for the probability of a hit."""
    # Slow to import, and most runs never come here.
    with off_the_clock():
        from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, TAIL_95) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 1 - TAIL_95) if hits < trials else 1.0
    return low, high


def _is_constant(tally: Tally) -> bool:
    """Whether all samples had the same value, other than 1."""
    return tally.deviation <= ROUNDING * min(tally.mean, tally.complement) and tally.complement > 0


def _is_stuck(tally: Tally, goal: Goal) -> bool:
    """Whether a run without a set number of samples should give up, because its samples never differ."""
    return not goal.samples and tally.samples >= PATIENCE and tally.mean > 0 and _is_constant(tally)


def _has_enough_samples(values: Values, tally: Tally) -> bool:
    """Whether the mean and the variance rest on enough samples for a normal interval."""
    has_enough_effective = tally.effective_samples >= FEWEST_EFFECTIVE
    if values.binary:
        return has_enough_effective
    if not has_enough_effective or _is_constant(tally):
        return False
    if tally.mean > 0.5:
        # Failure is common, so the estimate does not depend on rare samples.
        return True
    no_sample_dominates = tally.top_share <= LARGEST_TOP_SHARE
    withstands_a_surprise = values.surprise / tally.samples <= tally.std_error
    return no_sample_dominates and withstands_a_surprise


def is_trusted(values: Values, tally: Tally) -> bool:
    """Whether the interval can be relied on. That of Clopper and Pearson holds for any number of samples."""
    is_clopper_pearson = values.binary or tally.mean == 0
    return tally.samples > 0 and (is_clopper_pearson or _has_enough_samples(values, tally))


def is_precise(values: Values, tally: Tally, result: Reliability, goal: Goal) -> bool:
    """Whether the interval is trusted, and narrow enough beside the smaller of the two probabilities."""
    if tally.samples < FEWEST_TO_STOP or not is_trusted(values, tally):
        return False
    if result.unreliability < result.reliability:
        value = result.unreliability
        width = result.upper - result.lower
    else:
        value = result.reliability
        width = result.reliability_upper - result.reliability_lower
    return width / 2 <= goal.half_width * value


def _warnings(values: Values, tally: Tally) -> tuple[str, ...]:
    """The reason, if there is one, why the estimate or its interval should not be taken as it stands."""
    samples = counted(tally.samples, "sample")
    if not tally.samples:
        return ("No sample was finished in time.",)
    if tally.mean <= 0 and not values.settled.fails:
        return (
            f"None of the {samples} failed. So the estimate is 0, and only the upper end of its interval is of use.",
        )
    if tally.complement <= 0:
        return (
            f"None of the {samples} worked. So the reliability is 0, and only the upper end of its interval is of use.",
        )
    if _has_enough_samples(values, tally) or tally.mean <= 0:
        return ()
    if values.binary:
        return (f"Only about {tally.effective_samples:.0f} of the {samples} decide the estimate, so it is rough.",)
    if _is_constant(tally):
        return (f"All {samples} gave the same value, so the interval misses any rarer way to fail.",)
    return (
        f"This estimate depends on a few rare samples among the {samples}. So its interval is probably too narrow and "
        "too low: do not rely on it.",
    )


def _describe(result: Reliability) -> str:
    low, high = interval_texts(result, digits=3)
    return f"Failure probability from {low} to {high} (95% interval)"


def _extend_trace(trace: list[TracePoint], result: Reliability, seconds: float) -> None:
    """Add the result to the trace. It replaces the last point if that is too close to the one before."""
    if len(trace) > 1 and trace[-1].samples < TRACE_GROWTH * trace[-2].samples:
        trace.pop()
    point = TracePoint(
        samples=result.samples or 0,
        seconds=seconds,
        unreliability=result.unreliability,
        lower=result.lower,
        upper=result.upper,
        variance=result.variance or 0.0,
        std_error=result.std_error or 0.0,
    )
    trace.append(point)
