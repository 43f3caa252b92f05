"""The longest test interval at which the unavailability meets a target."""

import math
from decimal import ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.importance.measuring import LOWER, UPPER
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.service.gauges import Gauge
from lsr_engine.analyses.service.long_run import LongRun
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensors import TEST_INTERVAL
from lsr_engine.model.upkeep import Upkeep
from lsr_engine.runtime.budget import Budget

# The search stays between these multiples of the shortest and of the longest mean life.
SHORTEST = 1e-12
LONGEST = 1e6
FIRST = 0.01
# One step changes the interval by no more than this factor.
LARGEST_STEP = 100.0
MOST_STEPS = 60
# The search ends once the unavailability is this close below the target: with a whole state graph, and without.
CLOSE_IF_EXACT = 1e-5
CLOSE = 0.01
DIGITS = 4
STEP_SHARE = 0.4


class Found(NamedTuple):
    """Unless it `is_longest`, the search was cut short, and the `interval` is the longest found or None."""

    interval: float | None
    is_longest: bool


def longest_interval(problem: Problem, upkeep: Upkeep, target: float, budget: Budget) -> Found:
    """The longest interval that meets the target, rounded down.

    It is 0 if even the shortest misses the target, and infinite if even the longest meets it. The unavailability rises
    about as a power of the interval, so the search draws straight lines through their logarithms.
    """
    rates = upkeep.rates[upkeep.is_inspected]
    if not len(rates):
        raise InputError(
            "nothing is inspected, so there is no interval to find",
            f"Give a {TEST_INTERVAL} to the sensors whose failures stay hidden, or leave out the target.",
        )
    shortest = SHORTEST / rates.max()
    longest = LONGEST / rates.min()
    interval = FIRST / float(np.median(rates))
    meets = 0.0
    misses = math.inf
    last: tuple[float, float] | None = None
    gauge: Gauge | None = None
    for _ in range(MOST_STEPS):
        budget.report(f"Trying a test interval of {interval:.3g}")
        with budget.part(STEP_SHARE) as part:
            run = LongRun(problem, upkeep.with_interval(interval), part, gauge)
            figure = run.unavailability(part).rows[:, 0]
        # A graph that is not whole holds only the states that are likely at its own interval.
        gauge = run.gauge if run.gauge.is_whole else None
        close = CLOSE_IF_EXACT if gauge else CLOSE
        if budget.spent or figure[LOWER] < (1 - 10 * CLOSE) * target < target < figure[UPPER]:
            # The interval is too wide to steer by.
            break
        if figure[UPPER] <= target:
            meets = interval
            if interval >= longest:
                return Found(math.inf, is_longest=True)
            if figure[UPPER] >= (1 - close) * target:
                return Found(_rounded_down(meets), is_longest=True)
        else:
            misses = interval
            if interval <= shortest:
                return Found(0.0, is_longest=True)
        if misses <= (1 + close / 100) * meets:
            return Found(_rounded_down(meets), is_longest=True)
        point = (math.log(interval), math.log(max(figure[UPPER], np.finfo(float).tiny)))
        guess = float(np.clip(_next_interval(last, point, (1 - close / 2) * target), shortest, longest))
        interval = guess if meets < guess < misses else math.sqrt(meets * misses)
        last = point
    return Found(_rounded_down(meets) if meets else None, is_longest=False)


def _rounded_down(interval: float) -> float:
    return float(Context(DIGITS, ROUND_FLOOR).create_decimal(repr(interval)))


def _next_interval(last: tuple[float, float] | None, point: tuple[float, float], aim: float) -> float:
    """Where the line through two points (log interval, log unavailability) reaches the `aim`."""
    slope = 2.0 if last is None else (point[1] - last[1]) / (point[0] - last[0])
    step = (math.log(aim) - point[1]) / max(slope, 1e-9)
    most = math.log(LARGEST_STEP)
    return math.exp(point[0] + min(most, max(-most, step)))
