"""Reliability under limits on standard deviations, by trying the sets of failures: exact, or certified.

A pass leaves the sets below some probability undecided. Each pass lowers that floor, until the interval is tight.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.walks import SET_COST
from lsr_engine.analyses.reliability import enumeration_kernels
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.state_graph import StateGraph
from lsr_engine.model.arrays import Ints
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget

# About so many steps of one pass for each second that a proof may take. The earlier passes need time too.
WORK_PER_SECOND = 1e8
# At most so much work goes into a first try for the whole graph.
TRIVIAL_WORK = 1e8
# A system of more components is not tried whole.
MOST_COMPONENTS_WHOLE = 64
# The first pass's floor, and the factor from one pass to the next.
FIRST_FLOOR = 1e-4
FLOOR_STEP = 0.05
# The work on a set is counted as for so many failed rows.
TYPICAL_FAILURES = 8
# A pass this cheap is worth trying whatever the forecast.
CHEAP_WORK = 2e8
# The forecast expects each pass to gain this many times as many digits as the last one did.
FORECAST_OPTIMISM = 1.5


def enumeration(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "enumeration": ever longer passes, until the goal is met or the time or the memory is used up."""
    bracket = enumerated_bracket(problem, goal, budget)
    result = bracket.result("enumeration", budget.reason(bracket.width <= goal.width))
    if result.stop_reason == "method-limit":
        return replace(result, warnings=("This system has too many sets of failures to try. Try cut-sampling.",))
    return result


def enumerated_bracket(problem: Problem, goal: Goal, budget: Budget, max_work: float = math.inf) -> Bracket:
    """The bounds of the last pass of `passes`."""
    known = Bracket()
    for _, bracket in passes(problem.compiled(budget.flag), problem.chances, goal.width, budget, max_work):
        known = bracket
    return known


def passes(
    rule: DownRule, chances: Chances, width: float, budget: Budget, max_work: float
) -> Iterator[tuple[StateGraph, Bracket]]:
    """Yield ever fuller graphs with their bounds, until those have this relative `width`.

    It gives up as soon as the forecast for the last pass is more than `max_work` steps.
    """
    if graph := whole_graph(rule, budget, min(max_work / 10, TRIVIAL_WORK)):
        yield graph, graph.bracket(chances)
        return
    floor = FIRST_FLOOR
    last_work = math.inf
    last_undecided = 1.0
    while floor > 0:
        budget.report(f"Trying the sets of failures that are likelier than {floor:.0e}")
        graph, work = _one_pass(rule, chances, floor, budget, max_work)
        if graph is None:
            return
        bracket = graph.bracket(chances)
        yield graph, bracket
        if bracket.width <= width:
            return
        if work > CHEAP_WORK and max_work < math.inf:
            # While no failure is known, what is undecided must at least fall to the width's share of itself.
            excess = min(bracket.width, 1 / width) / width if bracket.fails else 1 / width
            gain = FORECAST_OPTIMISM * math.log(max(1.01, last_undecided / bracket.undecided))
            passes_left = max(1.0, math.log(excess) / gain)
            if math.log(work) + passes_left * math.log(max(1.0, work / last_work)) > math.log(max_work):
                return
        floor *= FLOOR_STEP
        last_work = work
        last_undecided = bracket.undecided


def whole_graph(rule: DownRule, budget: Budget, max_work: float) -> StateGraph | None:
    """The graph of a wired rule that serves for any probabilities, or None if it takes more than `max_work` steps."""
    count = len(rule.row_starts) - 1
    if count > MOST_COMPONENTS_WHOLE:
        return None
    graph, _ = _one_pass(rule, Chances.equal(count, 0.5), 0.0, budget, max_work)
    return graph


def _one_pass(
    rule: DownRule, chances: Chances, floor: float, budget: Budget, max_work: float
) -> tuple[StateGraph | None, float]:
    """The graph of the sets above the `floor`, or None if that was given up; and the steps that it took."""
    order = _most_harmful_first(rule)
    steps_per_set = SET_COST + TYPICAL_FAILURES * len(rule.watch.fatal_rises)
    flat, tried = enumeration_kernels.enumerate_states(
        rule, order, chances.p[order], chances.q[order], floor, max_work / steps_per_set, budget.flag
    )
    if not len(flat):
        return None, tried * steps_per_set
    # A state graph has the parents first.
    nodes = flat.reshape(-1, 3)[::-1].copy()
    children = nodes[:, 1:]
    children[children >= 0] = len(nodes) - 1 - children[children >= 0]
    return StateGraph(nodes, order), tried * steps_per_set


def _most_harmful_first(rule: DownRule) -> Ints:
    """The components by how near their rows alone bring some variable to its limit. Those that hardly matter then form
    the tail of each chain, which is not followed."""
    watch = rule.watch
    row_harms = (watch.gains**2 / np.minimum(watch.fatal_rises, 1 / np.finfo(float).eps)).max(axis=1)
    owners = np.repeat(np.arange(len(rule.row_starts) - 1), np.diff(rule.row_starts))
    return np.argsort(-np.bincount(owners, row_harms[rule.rows], len(rule.row_starts) - 1), kind="stable")
