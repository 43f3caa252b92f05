"""Two ways to measure a system in one condition of its components: from a state graph, or by a run of its own.

Each figure is an array with three rows: the lower end of its interval, its value, and the upper end.
"""

from typing import NamedTuple, Protocol

import numpy as np

from lsr_engine.analyses.importance.measuring import LOWER, UPPER, VALUE, measure
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.analysis import run_method
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.graphs import state_graph_of
from lsr_engine.analyses.reliability.shares import KINDS
from lsr_engine.analyses.reliability.state_graph import DIFFERENCE, FAILS, UNDECIDED, StateGraph
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.results import Kind
from lsr_engine.model.upkeep import Condition, Upkeep
from lsr_engine.runtime.budget import Budget

GRAPH = "graph"
GRAPH_SHARE = 0.3
MOST_GRAPH_SECONDS = 2.0
# About how long a pass over a graph takes, for each node and component and besides them. These count the work.
SECONDS_PER_NODE = 4e-8
SECONDS_PER_PASS = 1e-4
# A run is planned to take about this long.
SECONDS_PER_RUN = 0.15
FEWEST_POINTS = 24


class Effort(NamedTuple):
    """What a run may take: this share of the time that is left, for this relative error or else the default."""

    share: float = 1.0
    rel_error: float | None = None


class Gauge(Protocol):
    """Measures a system at many times.

    `kind` is that of the least certain figure so far, and `warnings` are those of the first run that had any.
    """

    method: str
    kind: Kind
    is_whole: bool
    warnings: tuple[str, ...]

    def most_points(self, seconds: float) -> int:
        """How many times can be measured, by counted work."""

    def down(self, condition: Condition, budget: Budget, effort: Effort) -> Floats:
        """The probability that the system is down, in one column."""

    def outages(self, condition: Condition, budget: Budget, effort: Effort) -> Floats:
        """How often an outage begins, in the first column. The others say how often by each component's failure."""


def gauge_for(problem: Problem, upkeep: Upkeep, budget: Budget) -> Gauge:
    """A gauge with a state graph if one is within reach. It is built for the worst time, to hold all likely states."""
    with budget.part(GRAPH_SHARE) as part:
        worst = problem.with_chances(upkeep.at_worst().chances)
        graph = state_graph_of(worst, part, min(MOST_GRAPH_SECONDS, GRAPH_SHARE * budget.time_limit))
    return _ByRuns(problem) if graph is None else _ByGraph(graph)


class _ByGraph:
    method = GRAPH
    warnings: tuple[str, ...] = ()

    def __init__(self, graph: StateGraph) -> None:
        self._graph = graph
        self.is_whole = graph.is_whole
        self.kind: Kind = "exact" if self.is_whole else "certified"

    def most_points(self, seconds: float) -> int:
        size = len(self._graph.nodes) + len(self._graph.sensors)
        return max(FEWEST_POINTS, int(seconds / (SECONDS_PER_PASS + SECONDS_PER_NODE * size)))

    def down(self, condition: Condition, budget: Budget, effort: Effort) -> Floats:
        fails = self._graph.chance_of(FAILS, condition.chances)
        undecided = 0.0 if self.is_whole else self._graph.chance_of(UNDECIDED, condition.chances)
        return np.array([[fails], [fails + undecided / 2], [fails + undecided]])

    def outages(self, condition: Condition, budget: Budget, effort: Effort) -> Floats:
        if self.is_whole:
            low = high = self._graph.conditionals(FAILS, condition.chances)
        else:
            low, high = self._graph.conditional_bounds(condition.chances)
        least, most = (np.clip(table[:-1, DIFFERENCE], 0, 1) for table in (low, high))
        return _outages(np.array([least, (least + most) / 2, most]), condition)


class _ByRuns:
    is_whole = False

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.method = "auto"
        self.kind: Kind = "exact"
        self.warnings: tuple[str, ...] = ()

    def most_points(self, seconds: float) -> int:
        return max(FEWEST_POINTS, int(seconds / SECONDS_PER_RUN))

    def down(self, condition: Condition, budget: Budget, effort: Effort) -> Floats:
        if budget.spent:
            self._note("certified")
            return np.array([[0.0], [0.5], [1.0]])
        with budget.part(effort.share) as part:
            result = run_method(self._problem.with_chances(condition.chances), "auto", Goal(effort.rel_error), part)
        self.method = result.method
        self.warnings = self.warnings or result.warnings
        self._note(result.kind)
        return np.array([[result.lower], [result.unreliability], [result.upper]])

    def outages(self, condition: Condition, budget: Budget, effort: Effort) -> Floats:
        unknown = np.full((3, self._problem.size + 1), np.nan)
        if budget.spent:
            return unknown
        try:
            with budget.part(effort.share) as part:
                measured = measure(self._problem.with_chances(condition.chances), part)
        except InputError:
            # The system is too unlikely to be down for its components to be measured.
            return unknown
        if measured is None:
            return unknown
        self._note(measured.kind)
        return _outages(measured.figures["birnbaum"], condition)

    def _note(self, kind: Kind) -> None:
        self.kind = weaker(self.kind, kind)


def weaker(first: Kind, second: Kind) -> Kind:
    return max(first, second, key=KINDS.index)


def _outages(birnbaum: Floats, condition: Condition) -> Floats:
    """An outage begins when a component fails while it decides, which is as likely as its Birnbaum measure."""
    by_component = np.where(condition.intensities > 0, birnbaum * condition.intensities, 0.0)
    return np.column_stack([by_component.sum(axis=1), by_component])


def relative_width(figure: Floats) -> float:
    """The width of the interval in the first column, as a share of its value."""
    value = figure[VALUE, 0]
    return float((figure[UPPER, 0] - figure[LOWER, 0]) / value) if value > 0 else 0.0
