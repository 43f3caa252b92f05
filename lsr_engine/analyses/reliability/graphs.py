"""The state graph of a problem."""

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import sweep, sweep_kernels
from lsr_engine.analyses.reliability.goal import CERTIFIED_WIDTH
from lsr_engine.analyses.reliability.state_graph import FAILS, WORKS, StateGraph
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.runtime.budget import Budget

# 240 MB of nodes.
MAX_NODES = 10_000_000
WORK_PER_SECOND = 2e8
# A sensor that never or always fails is swept as if it did so this often, to learn what it would change.
LEAST_SWEPT = 1e-3


def state_graph_of(problem: Problem, budget: Budget, seconds: float) -> StateGraph | None:
    """The problem's state graph, or None if it is too large. A sweep is tried only if it fits into `seconds`."""
    build = problem.choose({Ability.RANK: swept_graph, Ability.SETS: _graph_of_sets})
    return build(problem, budget, seconds)


def _graph_of_sets(problem: Problem, budget: Budget, seconds: float) -> StateGraph | None:
    family = problem.family
    if (diagram := diagram_of(family.sets, budget)) is None:
        return None
    sensors = list(dict.fromkeys(sensor for members in family.sets for sensor in members))
    level_of = {sensor: level for level, sensor in enumerate(sensors)}
    count = len(diagram.nodes)
    ends = [WORKS, FAILS] if family.kind == "cuts" else [FAILS, WORKS]
    numbers = np.array([*ends, *range(count - 1, -1, -1)])
    nodes = np.array([(level_of[sensor], high, low) for sensor, high, low in reversed(diagram.nodes)])
    nodes[:, 1:] = numbers[nodes[:, :0:-1] if family.kind == "cuts" else nodes[:, 1:]]
    return StateGraph(nodes, np.array(sensors))


def swept_graph(problem: Problem, budget: Budget, seconds: float) -> StateGraph | None:
    """Whole where that is cheap, else within the usual certified width. None if that would take over `seconds`."""
    if (plan := plan_sweep(problem.matroid, budget.flag)) is None:
        return None
    is_certain = problem.chances.p * problem.chances.q == 0
    p, q = (
        np.where(is_certain, np.clip(each, LEAST_SWEPT, 1 - LEAST_SWEPT), each)
        for each in (problem.chances.p, problem.chances.q)
    )
    probes = np.random.default_rng(0).standard_normal((2, plan.width))
    max_states = sweep.FIRST_STATES
    work = 0.0
    room = 0.0
    while not budget.spent and sweep.GROWTH * work <= WORK_PER_SECOND * seconds:
        budget.report(f"Sweeping with up to {max_states:,} states")
        fails, works, dropped, forced, work, nodes = sweep_kernels.sweep(
            plan, p, q, problem.matroid.spare if problem.matroid.k_binds else -1, probes,
            max_states, sweep.MAX_CELLS, 0.6 * room, problem.matroid.tolerance, budget.flag, MAX_NODES,
        )  # fmt: skip
        if not len(nodes):
            return None
        width = CERTIFIED_WIDTH * min(fails, works)
        if not dropped + forced or (dropped + forced <= width and work >= sweep.TRIVIAL_WORK):
            return StateGraph(nodes.reshape(-1, 3), plan.sensors)
        max_states = max_states * sweep.GROWTH
        room = width * (work >= sweep.TRIVIAL_WORK)
    return None
