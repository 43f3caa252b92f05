"""Measure all sensors at once, with intervals.

That takes one backward and forward pass over the state graph, one cut tree, or one set of samples.
"""

import math
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.cut_tree.tree import suits
from lsr_engine.analyses.importance.from_tree import TreeTables, tree_tables
from lsr_engine.analyses.importance.measures import measures
from lsr_engine.analyses.importance.sampled import GROUPS, T_95, sampled_tables
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.goal import ESTIMATE_HALF_WIDTH
from lsr_engine.analyses.reliability.graphs import state_graph_of
from lsr_engine.analyses.reliability.state_graph import (
    IF_WORKS,
    WHOLE_SYSTEM,
    StateGraph,
)
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import Remark, probability_text
from lsr_engine.model.results import Kind
from lsr_engine.runtime.budget import Budget, Interrupted

# Shares of the time that is left: for the cut tree, for the state graph, and for sampling.
TREE_SHARE = 0.6
GRAPH_SHARE = 0.5
SAMPLING_SHARE = 0.8

# Every figure has three rows: the lower end of its interval, its value, and the upper end.
LOWER = 0
VALUE = 1
UPPER = 2
# By the name of a measure, its three rows with a column for each sensor.
Figures = dict[str, Floats]


class Measured(NamedTuple):
    """The system's failure probability as a figure, and the measures. Only the cut tree gives Fussell-Vesely too."""

    kind: Kind
    unreliability: Floats
    figures: Figures
    warnings: tuple[str, ...] = ()


def measure(problem: Problem, budget: Budget) -> Measured | None:
    """Measure a large sparse system from its cut tree, unless that is vague and another way is within reach."""
    if not suits(problem):
        return _from_graph_or_samples(problem, budget)
    try:
        with budget.part(TREE_SHARE) as part:
            found = tree_tables(problem, part)
    except Interrupted:
        return None
    if found.bracket.width <= 2 * ESTIMATE_HALF_WIDTH:
        return _from_tree(found, problem)
    return _from_graph_or_samples(problem, budget) or _from_tree(found, problem)


def _from_tree(found: TreeTables, problem: Problem) -> Measured:
    low, middle, high = found.tables
    measured = _between(low, middle, high, "certified", problem.chances.q)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.fmin(1, found.own_cuts / measured.unreliability[[UPPER, VALUE, LOWER], None])
    warning = (
        "The values count the likeliest cuts, and the intervals allow for all others. Birnbaum measures below about "
        f"{probability_text(found.resolution, digits=2)} cannot be told apart."
    )
    return measured._replace(figures=measured.figures | {"fussell_vesely": shares}, warnings=(Remark(warning),))


def _from_graph_or_samples(problem: Problem, budget: Budget) -> Measured | None:
    """Measure from the state graph if there is one, or else from samples. None if neither is within reach."""
    with budget.part(GRAPH_SHARE) as part:
        graph = state_graph_of(problem, part, part.time_limit)
    try:
        if graph is not None:
            return _from_graph(graph, problem)
        if not problem.offers(Ability.MATRIX):
            return None
        with budget.part(SAMPLING_SHARE) as part:
            return _from_samples(problem, part)
    except (Interrupted, TableauUnavailable):
        return None


def _from_graph(graph: StateGraph, problem: Problem) -> Measured:
    """The measures with proven intervals, which allow for the undecided states to go either way."""
    low, high = _bounds_on_conditionals(graph, problem)
    return _between(low, (low + high) / 2, high, "exact" if graph.is_whole else "certified", problem.chances.q)


def _between(low: Floats, middle: Floats, high: Floats, kind: Kind, q: Floats) -> Measured:
    """The measures from a table of conditional failure probabilities, and from tables of proven bounds on them."""
    _check_can_fail(high[WHOLE_SYSTEM, IF_WORKS])
    lower_ends = measures(low, high, q)
    values = measures(middle, middle, q)
    upper_ends = measures(high, low, q)
    return Measured(
        kind=kind,
        unreliability=np.array([table[WHOLE_SYSTEM, IF_WORKS] for table in (low, middle, high)]),
        figures={name: np.array([lower_ends[name], values[name], upper_ends[name]]) for name in values},
    )


def _bounds_on_conditionals(graph: StateGraph, problem: Problem) -> tuple[Floats, Floats]:
    """A lower and an upper bound on each entry in the table of conditional failure probabilities."""
    low, high = graph.conditional_bounds(problem.chances)

    # If a sensor is in every cut, the system cannot fail while it works. The undecided states must not hide that.
    may_be_in_every_cut = (low[:, IF_WORKS] == 0) & (high[:, IF_WORKS] > 0)
    for sensor in np.flatnonzero(may_be_in_every_cut[: problem.size]):
        is_perfect = np.arange(problem.size) == sensor
        if not problem.with_chances(problem.chances.given(working=is_perfect)).can_fail:
            high[sensor, IF_WORKS] = 0
    return low, high


def _from_samples(problem: Problem, budget: Budget) -> Measured:
    """The measures with 95% intervals. Most are ratios, so the intervals come from the jackknife over the groups."""
    q = problem.chances.q
    tables = sampled_tables(problem, budget)
    mean = tables.mean(axis=0)
    unreliability = mean[WHOLE_SYSTEM, IF_WORKS]
    _check_can_fail(unreliability)

    # The jackknife computes the measures again without each group in turn.
    means_without_a_group = (GROUPS * mean - tables) / (GROUPS - 1)
    replicates = [measures(table, table, q) for table in means_without_a_group]
    figures = {}
    for name, values in measures(mean, mean, q).items():
        # An infinite value has no deviation, and gets a margin of 0.
        with np.errstate(invalid="ignore"):
            deviations = np.std([replicate[name] for replicate in replicates], axis=0)
            margins = np.nan_to_num(T_95 * math.sqrt(GROUPS - 1) * deviations)
        figures[name] = np.array([np.maximum(0, values - margins), values, values + margins])

    margin = T_95 * tables[:, WHOLE_SYSTEM, IF_WORKS].std(ddof=1) / math.sqrt(GROUPS)
    return Measured("estimate", unreliability + np.array([-margin, 0, margin]), figures)


def _check_can_fail(probability: float) -> None:
    """Refuse a failure probability of 0, since the measures divide by it."""
    if not probability:
        raise InputError(
            "the system's failure probability is 0, or too small to compute, so no sensor has a share in it",
            "Give the sensors larger failure probabilities.",
        )
