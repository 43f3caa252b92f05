"""Build the state graph of a problem: by a sweep, by enumeration, or from the decision diagram of its sets."""

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import enumeration, sweep
from lsr_engine.analyses.reliability.goal import CERTIFIED_WIDTH
from lsr_engine.analyses.reliability.state_graph import FAILS, WORKS, StateGraph
from lsr_engine.analyses.reliability.sweep_pass import sweep_once
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Budget

# 240 MB of nodes.
MAX_NODES = 10_000_000
WORK_PER_SECOND = 2e8
# A sensor that never or always fails is swept as if it did the opposite this often, to learn what that would change.
LEAST_SWEPT = 1e-3


def state_graph_of(problem: Problem, budget: Budget, seconds: float) -> StateGraph | None:
    """The problem's state graph, or None if it is too large. A sweep is tried only if it fits into `seconds`."""
    ways = {Ability.LIMITS: _enumerated_graph, Ability.MATRIX: swept_graph, Ability.SETS: _graph_of_sets}
    return problem.choose(ways)(problem, budget, seconds)


def _enumerated_graph(problem: Problem, budget: Budget, seconds: float) -> StateGraph | None:
    """The graph of the sets of failures, if it leaves no more undecided than the usual certified width."""
    rule = problem.compiled(budget.flag)
    chances = _without_certainty(problem.chances)
    found = enumeration.passes(rule, chances, CERTIFIED_WIDTH, budget, enumeration.WORK_PER_SECOND * seconds)
    return next((graph for graph, bracket in found if bracket.width <= CERTIFIED_WIDTH), None)


def _graph_of_sets(problem: Problem, budget: Budget, seconds: float) -> StateGraph | None:
    """The decision diagram of the problem's sets, with its nodes numbered as a state graph needs them."""
    family = problem.family
    diagram = diagram_of(family.sets, budget)
    if diagram is None:
        return None
    # The diagram tests the sensors in the order in which they first appear.
    sensors = list(dict.fromkeys(sensor for members in family.sets for sensor in members))
    level_of = {sensor: level for level, sensor in enumerate(sensors)}

    # A diagram has two ends, "no set occurs" and "some set occurs". Its first child is for a sensor that occurs,
    # which means that it fails in a cut set, and that it works in a path set.
    if family.kind == "cuts":
        ends = [WORKS, FAILS]
        rows = [(level_of[sensor], if_not, if_occurs) for sensor, if_occurs, if_not in diagram.nodes]
    else:
        ends = [FAILS, WORKS]
        rows = [(level_of[sensor], if_occurs, if_not) for sensor, if_occurs, if_not in diagram.nodes]

    # A diagram numbers its ends first, and children before their parents. A state graph has the parents first.
    nodes = np.array(rows[::-1])
    new_numbers = np.array([*ends, *reversed(range(len(nodes)))])
    nodes[:, 1:] = new_numbers[nodes[:, 1:]]
    return StateGraph(nodes, np.array(sensors))


def swept_graph(problem: Problem, budget: Budget, seconds: float) -> StateGraph | None:
    """The graph of a sweep, or None if it would take over `seconds` or has too many nodes.

    It is whole where that is cheap. Otherwise it leaves no more undecided than the usual certified width.
    """
    matroid = problem.matroid
    plan = plan_sweep(matroid, problem.wiring, budget.flag)
    if plan is None:
        return None
    chances = _without_certainty(problem.chances)
    max_states = sweep.FIRST_STATES
    work = 0.0
    room = 0.0
    while not budget.spent and sweep.GROWTH * work <= WORK_PER_SECOND * seconds:
        budget.report(f"Sweeping with up to {max_states:,} states")
        swept = sweep_once(
            plan,
            matroid,
            chances,
            budget.flag,
            counts_failures=matroid.k_binds,
            max_states=max_states,
            allowance=sweep.FREELY_DROPPED_SHARE * room,
            max_nodes=MAX_NODES,
        )
        if swept.graph is None or not swept.undecided:
            return swept.graph
        work = swept.work
        # While passes are cheap, the next one tries again for the whole graph.
        is_cheap = work < sweep.TRIVIAL_WORK
        room = 0.0 if is_cheap else CERTIFIED_WIDTH * min(swept.fails, swept.works)
        if swept.undecided <= room:
            return swept.graph
        max_states *= sweep.GROWTH
    return None


def _without_certainty(chances: Chances) -> Chances:
    """The same chances, but each sensor can both work and fail."""
    is_certain = chances.p * chances.q == 0
    p = np.where(is_certain, np.clip(chances.p, LEAST_SWEPT, 1 - LEAST_SWEPT), chances.p)
    q = np.where(is_certain, np.clip(chances.q, LEAST_SWEPT, 1 - LEAST_SWEPT), chances.q)
    return Chances(p, q)
