"""Reliability by a sweep over the sensors: exact, or certified where unlikely states are dropped.

Dropped states count as undecided. Each pass may keep more states than the last, until the
interval is tight.
"""

import math
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import sweep_kernels
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import too_few_work, with_k
from lsr_engine.analyses.reliability.goal import CERTIFIED_WIDTH, Goal
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget

FIRST_STATES = 64
GROWTH = 4
MAX_STATES = 2**20
# 130 MB of bases for each of two generations.
MAX_CELLS = 2**24
# While passes take less work than this, nothing is dropped freely: the answer may come out exact.
TRIVIAL_WORK = 3e6
# A pass this cheap is worth trying whatever the forecast.
CHEAP_WORK = 2e8


def sweep(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    bracket = sweep_bracket(problem, goal, budget, Bracket())
    result = bracket.result("sweep", budget.reason(bracket.width <= goal.width))
    if result.stop_reason == "method-limit":
        return replace(result, warnings=("The sweep has too many states on this system. Try cut-sampling.",))
    return result


def sweep_bracket(problem: Problem, goal: Goal, budget: Budget, known: Bracket, max_work: float = math.inf) -> Bracket:
    """Tighten `known` to the goal, in passes of at most `max_work` steps.

    Where sampling could meet the goal instead, give up as soon as the passes forecast more than that.
    """
    budget.report("Ordering the sensors for the sweep")
    plan = plan_sweep(problem.matroid, budget.flag)
    if plan is None:
        return known
    probes = np.random.default_rng(0).standard_normal((2, plan.width))
    max_states = FIRST_STATES
    work = 0.0
    last_excess = math.inf
    while not budget.spent and max_states <= MAX_STATES:
        budget.report(f"Sweeping with up to {max_states:,} states", known.describe())
        room = 0.0 if work < TRIVIAL_WORK else goal.width * min(known.fails, known.works)
        # Counting failures multiplies the states, so it is left out while k hardly matters.
        counts = problem.matroid.k_binds and too_few_work(problem).fails >= room / 10 and work + room > 0
        fails, works, dropped, forced, work, _ = sweep_kernels.sweep(
            plan, problem.chances.p, problem.chances.q, problem.matroid.spare if counts else -1, probes,
            max_states, MAX_CELLS, 0.6 * room, problem.matroid.tolerance, budget.flag, 0,
        )  # fmt: skip
        found = Bracket(fails, works, dropped + forced)
        known &= found if counts else with_k(problem, found)
        if not known.undecided or (known.width <= goal.width and work >= TRIVIAL_WORK):
            break
        excess = forced / max(goal.width * min(known.fails, known.works), 1e-300)
        needed = _forecast(work, excess, last_excess) if goal.width >= CERTIFIED_WIDTH else GROWTH * work
        if GROWTH * work > CHEAP_WORK and needed > max_work:
            break
        max_states = max_states * (GROWTH if forced or work < TRIVIAL_WORK else 2)
        last_excess = excess
    return known


def _forecast(work: float, excess: float, last_excess: float) -> float:
    """The work of the pass that would meet the goal, if each pass gains somewhat more than the last did."""
    if excess <= 1 or last_excess == math.inf:
        return GROWTH * work
    log_gain = 1.3 * math.log(max(last_excess / excess, 1.01))
    return work * GROWTH ** min(50, max(1, math.log(excess) / log_gain))
