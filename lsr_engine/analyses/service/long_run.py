"""A system's figures in the long run: at one time if nothing is inspected, and else as a mean over the cycle."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.analyses.cuts.listing import Lister, likeliest_first
from lsr_engine.analyses.importance.measuring import LOWER, UPPER, VALUE
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.service import averaging
from lsr_engine.analyses.service.averaging import FigureAt
from lsr_engine.analyses.service.cycle import LONGEST_CYCLE, cycle_of, distinct_intervals, stretch_ends
from lsr_engine.analyses.service.gauges import GRAPH, Effort, Gauge, gauge_for, weaker
from lsr_engine.model.arrays import Floats
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Kind
from lsr_engine.model.upkeep import Condition, Upkeep
from lsr_engine.model.verdicts import is_narrow
from lsr_engine.runtime.budget import Budget

# The share of the time limit that the points of one mean may plan for.
POINTS_SHARE = 0.3
# Without a graph: the relative error of a point of the quadrature, and that of the ceiling or of a sampled time.
POINT_ERROR = 0.01
ROUGH_ERROR = 0.05
CEILING_SHARE = 0.3
FEWEST_SHARES = 4
SAMPLED_RUNS = 16
# Where the cycle is too long to integrate: the most times that are measured, and the times that they are chosen from.
MOST_SAMPLED_TIMES = 2000
MOST_OFFERED_TIMES = 20_000
OFFERED_CELLS = 5e7
TIMES_STREAM = 31
# The guide for that choice adds up the chances of so many cuts. This share of its mean is added at all times.
GUIDING_CUTS = 500
CUTS_SHARE = 0.2
GUIDE_FLOOR = 0.05
SMALLEST_CHANCE = 1e-300


class Figure(NamedTuple):
    """Three rows of values, as a gauge gives them, and what kind of interval they make."""

    rows: Floats
    kind: Kind


class LongRun:
    """The figures of one system with one upkeep. `curve` collects the probability of being down, by time."""

    def __init__(self, problem: Problem, upkeep: Upkeep, budget: Budget, gauge: Gauge | None = None) -> None:
        self._problem = problem
        self._upkeep = upkeep
        self._time_limit = budget.time_limit
        self._intervals = distinct_intervals(upkeep)
        self.gauge = gauge or gauge_for(problem, upkeep, budget)
        self.cycle = cycle_of(self._intervals) if len(self._intervals) else None
        self.curve: dict[float, float] = {}
        self._guide: Floats | None = None

    def unavailability(self, budget: Budget) -> Figure:
        if not len(self._intervals):
            return self._at_worst(self.gauge.down, budget)
        ceiling = 1.0 if self.gauge.method == GRAPH else self._ceiling(budget)

        def down_at(time: float, effort: Effort) -> Floats:
            figure = np.minimum(ceiling, self.gauge.down(self._upkeep.at(time), budget, effort))
            if is_narrow(figure[LOWER, 0], figure[UPPER, 0]):
                self.curve[float(time)] = float(figure[VALUE, 0])
            return figure

        return self._mean(down_at, budget)

    def frequency(self, budget: Budget) -> Figure:
        if not len(self._intervals):
            return self._at_worst(self.gauge.outages, budget)
        upkeep = self._upkeep
        is_mended_at_once = np.all(upkeep.is_inspected[upkeep.rates > 0]) and not upkeep.repair_times.any()
        if len(self._intervals) == 1 and is_mended_at_once and self.gauge.method != GRAPH:
            # An interval has an outage just if the system is down at its end. That takes one run, and not many.
            down = self._at_worst(self.gauge.down, budget)
            return Figure(down.rows / self._intervals[0], down.kind)
        return self._mean(lambda time, effort: self.gauge.outages(upkeep.at(time), budget, effort), budget)

    def _at_worst(self, measure: Callable[[Condition, Budget, Effort], Floats], budget: Budget) -> Figure:
        rows = measure(self._upkeep.at_worst(), budget, Effort())
        return Figure(rows, self.gauge.kind)

    def _ceiling(self, budget: Budget) -> float:
        """An upper end that holds at all times, for a run that gets too little time to find its own."""
        worst = self._upkeep.at_worst()
        # At other times, common cause may take less off a device's own probability.
        parts = replace(self._upkeep, groups=()).at_worst().chances
        events = slice(len(parts), None)
        highest = Chances(np.append(parts.p, worst.chances.p[events]), np.append(parts.q, worst.chances.q[events]))
        figure = self.gauge.down(worst._replace(chances=highest), budget, Effort(CEILING_SHARE, ROUGH_ERROR))
        return float(figure[UPPER, 0])

    def _mean(self, figure_at: Callable[[float, Effort], Floats], budget: Budget) -> Figure:
        most_points = self.gauge.most_points(POINTS_SHARE * self._time_limit)
        rules = averaging.FINE_RULES if self.gauge.is_whole else averaging.COARSE_RULES
        per_stretch = averaging.points_per_stretch(rules)
        ends = stretch_ends(self._upkeep, self.cycle, most_points // per_stretch) if self.cycle else None
        if ends is not None:
            budget.report("Averaging over the inspections")
            at_time = _sharing_the_time(figure_at, (len(ends) - 1) * per_stretch, POINT_ERROR)
            mean = averaging.integrated_mean(at_time, ends, rules, most_points, budget)
            return Figure(mean.figure, weaker(self.gauge.kind, "exact" if mean.is_exact else "certified"))

        budget.report("Sampling times between the inspections")
        random = budget.random(TIMES_STREAM)
        offered = int(min(MOST_OFFERED_TIMES, OFFERED_CELLS / self._problem.size))
        times = random.random(offered) * (self.cycle or LONGEST_CYCLE * self._intervals[0])
        if self._guide is None:
            self._guide = _guide(self._problem, self._upkeep, times, budget)
        count = min(most_points, MOST_SAMPLED_TIMES) if self.gauge.method == GRAPH else SAMPLED_RUNS
        mean = averaging.sampled_mean(
            _sharing_the_time(figure_at, count, ROUGH_ERROR), times, self._guide, count, random
        )
        return Figure(mean.figure, "estimate")


def _sharing_the_time(figure_at: Callable[[float, Effort], Floats], planned: int, rel_error: float) -> FigureAt:
    """The figure at each time in turn. A run may take about twice its even share among the `planned` ones left."""
    runs_left = itertools.count(planned, -1)
    return lambda time: figure_at(time, Effort(2 / max(FEWEST_SHARES, next(runs_left)), rel_error))


def _guide(problem: Problem, upkeep: Upkeep, times: Floats, budget: Budget) -> Floats:
    """At each time, a positive number that rises and falls much as the probability of being down does."""
    worst = upkeep.at_worst().chances
    with budget.part(CUTS_SHARE) as part:
        listing = Lister(problem.with_chances(worst), part).listing("cuts", GUIDING_CUTS, None, part)
    cuts = likeliest_first(listing.sets, worst.q)[:GUIDING_CUTS]
    members = np.array([member for cut in cuts for member in cut], dtype=np.int64)
    starts = np.cumsum([0, *map(len, cuts)])
    table = sparse.csr_array((np.ones(len(members)), members, starts), (len(cuts), problem.size))
    guide = np.zeros(len(times))
    for index, time in enumerate(times):
        guide[index] = np.exp(table @ np.log(upkeep.at(time).chances.q + SMALLEST_CHANCE)).sum()
    return np.minimum(1, guide) + GUIDE_FLOOR * min(1, guide.mean()) + SMALLEST_CHANCE
