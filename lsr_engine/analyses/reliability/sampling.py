"""What all samplers share: batches with their own seeds, the interval, the trace and the stopping rule."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import MAX_SAMPLES, Goal
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Reliability, TracePoint
from lsr_engine.model.verdicts import interval_texts
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

Z_95 = 1.959963984540054
FIRST_BATCH = 16
BATCH_STREAM = 1
TRACE_GROWTH = 1.05
# An interval is trusted from this many effective samples, if no one sample dominates the variance.
FEWEST_EFFECTIVE = 30
LARGEST_TOP_SHARE = 0.3
FEWEST_TO_STOP = 2000
# With no variance after this many samples, more of them are unlikely to show any.
PATIENCE = 2_000_000


@dataclass(frozen=True)
class Sampler:
    """A way to draw batches.

    The failure probability is ``settled.fails + settled.undecided * mean`` of the drawn values.
    `draw` returns None when it was interrupted. No value exceeds `ceiling`; those of a `binary`
    sampler are 0 or 1. A rare sample may be worth `surprise`, even if none has been so far.
    One that `proves_cuts` reports the share of its cuts that were proven likeliest.
    """

    name: str
    draw: Callable[[np.random.Generator, int], Tally | None]
    largest_batch: int
    settled: Bracket = Bracket()  # noqa: RUF009 - frozen
    ceiling: float = 1.0
    binary: bool = False
    surprise: float = 0.0
    first_batch: int = FIRST_BATCH
    shares_state: bool = False
    proves_cuts: bool = False


def run_sampler(sampler: Sampler, goal: Goal, budget: Budget) -> Reliability:
    def draw(batch: tuple[int, int]) -> Tally | None:
        return sampler.draw(budget.random(BATCH_STREAM, batch[0]), batch[1])

    tally = Tally()
    finished = False
    trace: list[TracePoint] = []
    result = sampler.settled.result(sampler.name)
    sizes = _batch_sizes(goal.samples or MAX_SAMPLES, sampler.first_batch, sampler.largest_batch)
    with closing(spread(draw, enumerate(sizes), budget, stays_here=sampler.shares_state)) as batches:
        # Batches count in the order of their seeds, so the answer is the same on any number of threads.
        for batch in itertools.takewhile(lambda batch: batch is not None, batches):
            tally += batch or Tally()
            result = _estimate(sampler, tally)
            if len(trace) > 1 and trace[-1].samples < TRACE_GROWTH * trace[-2].samples:
                trace.pop()
            trace.append(_trace_point(result, budget.elapsed))
            budget.report(f"Sampling ({sampler.name}): {counted(tally.samples, 'sample')}", _describe(result))
            finished = tally.samples == goal.samples or _is_precise(sampler, tally, result, goal)
            stuck = not goal.samples and tally.samples >= PATIENCE and tally.mean > 0 and _is_constant(tally)
            if finished or stuck or budget.spent:
                break
    return replace(
        result,
        stop_reason=budget.reason(finished),
        samples=tally.samples,
        seed=budget.seed,
        trace=tuple(trace),
        trusted=_is_sound(sampler, tally),
        cut_sizes=dict(sorted(tally.cut_sizes.items())) or None,
        optimal_share=tally.proven_share if sampler.proves_cuts else None,
        warnings=_doubts(sampler, tally),
    )


def _batch_sizes(total: int, first: int, largest: int) -> Iterator[int]:
    """Small batches first, for an early answer and an even trace on a log axis."""
    drawn = 0
    while drawn < total:
        size = min(max(first, min(drawn // 4, largest)), total - drawn)
        drawn += size
        yield size


def _estimate(sampler: Sampler, tally: Tally) -> Reliability:
    mean = min(1.0, max(0.0, tally.mean))
    complement = min(1.0, max(0.0, tally.complement))
    below, above = _margins(sampler, tally)
    fails = sampler.settled.fails
    works = sampler.settled.works
    scale = sampler.settled.undecided

    def scaled(offset: float, share: float) -> float:
        return min(1.0, offset + scale * min(1.0, max(0.0, share)))

    return Reliability(
        unreliability=scaled(fails, mean),
        lower=scaled(fails, mean - below),
        upper=scaled(fails, mean + above),
        reliability=scaled(works, complement),
        reliability_lower=scaled(works, complement - above),
        reliability_upper=scaled(works, complement + below),
        kind="estimate",
        method=sampler.name,
        samples=tally.samples,
        std_error=scale * tally.std_error,
        variance=(scale * tally.deviation) ** 2,
    )


def _margins(sampler: Sampler, tally: Tally) -> tuple[float, float]:
    """How far the 95% interval reaches below and above the mean."""
    if not sampler.binary and tally.mean > 0:
        return Z_95 * tally.std_error, Z_95 * tally.std_error
    # Clopper-Pearson. It also bounds a weighted sampler that has seen no failure.
    count = tally.samples
    hits = round(tally.mean * tally.samples)
    low = special.betaincinv(hits, count - hits + 1, 0.025) if hits else 0.0
    high = special.betaincinv(hits + 1, count - hits, 0.975) if hits < count else 1.0
    return float(tally.mean - low), float(sampler.ceiling * high - tally.mean)


def _is_constant(tally: Tally) -> bool:
    return tally.deviation <= 1e-14 * min(tally.mean, tally.complement) and tally.complement > 0


def _is_trusted(sampler: Sampler, tally: Tally) -> bool:
    """Whether enough samples carry the mean and the variance for a normal interval."""
    if sampler.binary:
        return tally.effective_samples >= FEWEST_EFFECTIVE
    carried = tally.effective_samples >= FEWEST_EFFECTIVE and not _is_constant(tally)
    steady = tally.top_share <= LARGEST_TOP_SHARE and sampler.surprise / tally.samples <= tally.std_error
    return carried and (steady or tally.mean > 0.5)


def _is_sound(sampler: Sampler, tally: Tally) -> bool:
    # With no failure seen, the interval is no normal one, and holds as it stands.
    return tally.samples > 0 and (_is_trusted(sampler, tally) or sampler.binary or tally.mean == 0)


def _is_precise(sampler: Sampler, tally: Tally, result: Reliability, goal: Goal) -> bool:
    if result.unreliability < result.reliability:
        value = result.unreliability
        width = result.upper - result.lower
    else:
        value = result.reliability
        width = result.reliability_upper - result.reliability_lower
    return tally.samples >= FEWEST_TO_STOP and _is_sound(sampler, tally) and width / 2 <= goal.half_width * value


def _doubts(sampler: Sampler, tally: Tally) -> tuple[str, ...]:
    samples = counted(tally.samples, "sample")
    if not tally.samples:
        return ("No sample was finished in time.",)
    if tally.mean <= 0 and not sampler.settled.fails:
        return (f"None of the {samples} failed. The estimate of 0 says nothing; read the upper end instead.",)
    if tally.complement <= 0:
        return (f"None of the {samples} worked. The reliability of 0 says nothing; read its upper end instead.",)
    if _is_trusted(sampler, tally) or tally.mean <= 0:
        return ()
    if sampler.binary:
        return (f"Only about {tally.effective_samples:.0f} of the {samples} carry the estimate, so it is rough.",)
    if _is_constant(tally):
        return (f"All {samples} gave the same value, so the interval misses any rarer way to fail.",)
    return (
        f"A few of the {samples} carry the estimate or its variance, or one more could. The interval is "
        "then often too narrow and too low: do not rely on it.",
    )


def _describe(result: Reliability) -> str:
    low, high = interval_texts(result, digits=3)
    return f"Failure probability from {low} to {high} (95% interval)"


def _trace_point(result: Reliability, seconds: float) -> TracePoint:
    return TracePoint(
        result.samples or 0,
        seconds,
        result.unreliability,
        result.lower,
        result.upper,
        result.variance or 0.0,
        result.std_error or 0.0,
    )
