"""Reliability by a sweep over the sensors: exact, or certified where unlikely states are dropped.

A pass reads the sensors one at a time, and keeps the probability of each different state that they can leave. The
states that it drops count as undecided. Each pass may keep more states than the last, until the interval is tight.
"""

import math
from dataclasses import replace

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import too_few_work, with_k
from lsr_engine.analyses.reliability.goal import CERTIFIED_WIDTH, Goal
from lsr_engine.analyses.reliability.sweep_pass import sweep_once, sweeps_links
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget

# The states that the first pass may keep at each step, the factor from one pass to the next, and the limit.
FIRST_STATES = 64
GROWTH = 4
MAX_STATES = 2**20
# The states of a graph cost so much less that its first pass may keep this many over all its steps.
FIRST_LINK_STATES = 1_000_000
# While passes take less work than this, nothing is dropped freely: the answer may come out exact.
TRIVIAL_WORK = 3e6
# A pass this cheap is worth trying whatever the forecast.
CHEAP_WORK = 2e8
# A pass may drop states freely up to this share of the probability that the goal lets stay undecided.
FREELY_DROPPED_SHARE = 0.6
# The forecast expects each pass to gain this many times as many digits as the last one did.
FORECAST_OPTIMISM = 1.3
# These two keep the forecast finite.
LEAST_FORECAST_GAIN = 1.01
MOST_FORECAST_PASSES = 50


def sweep(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "sweep": passes of growing size, until the goal is met or the time or the memory is used up."""
    bracket = sweep_bracket(problem, goal, budget, Bracket())
    result = bracket.result("sweep", budget.reason(bracket.width <= goal.width))
    if result.stop_reason == "method-limit":
        return replace(result, warnings=("The sweep has too many states on this system. Try cut-sampling.",))
    return result


def sweep_bracket(
    problem: Problem,
    goal: Goal,
    budget: Budget,
    known: Bracket,
    max_work: float = math.inf,
    is_last_resort: bool = False,
) -> Bracket:
    """Tighten the `known` bounds towards the goal, in passes of at most `max_work` steps.

    Where sampling could meet the goal instead, give up as soon as the forecast for the last pass is more than that.
    """
    budget.report("Ordering the sensors for the sweep", known.describe())
    plan = plan_sweep(problem.matroid, problem.wiring, budget.flag)
    if plan is None:
        return known
    sampling_could_meet_goal = goal.width >= CERTIFIED_WIDTH and not is_last_resort
    max_states = FIRST_STATES
    if sweeps_links(plan, problem.matroid) and not problem.matroid.k_binds:
        max_states = min(MAX_STATES, max(max_states, FIRST_LINK_STATES // len(plan.rows)))
    work = 0.0
    last_excess = math.inf
    while not budget.spent and max_states <= MAX_STATES:
        budget.report(f"Sweeping with up to {max_states:,} states", known.describe())
        room = 0.0 if work < TRIVIAL_WORK else _may_stay_undecided(known, goal)
        # Counting failures multiplies the states, so it is left out of the first pass, and while k hardly matters.
        k_matters = problem.matroid.k_binds and too_few_work(problem).may_fail >= room / 10
        is_first_pass = work == 0 and room == 0
        counts_failures = k_matters and not is_first_pass
        swept = sweep_once(
            plan,
            problem.matroid,
            problem.chances,
            budget.flag,
            counts_failures=counts_failures,
            max_states=max_states,
            allowance=FREELY_DROPPED_SHARE * room,
        )
        work = swept.work
        bracket = Bracket(swept.fails, swept.works, swept.undecided)
        known &= bracket if counts_failures else with_k(problem, bracket)
        if not known.undecided or (known.width <= goal.width and work >= TRIVIAL_WORK):
            break

        excess = swept.forced / max(_may_stay_undecided(known, goal), 1e-300)
        next_work = GROWTH * work
        needed_work = _forecast(work, excess, last_excess) if sampling_could_meet_goal else next_work
        if next_work > CHEAP_WORK and needed_work > max_work:
            break
        # A pass that had room for all its states needs little more room.
        max_states *= GROWTH if swept.forced or work < TRIVIAL_WORK else 2
        last_excess = excess
    return known


def _may_stay_undecided(known: Bracket, goal: Goal) -> float:
    """The probability that the goal allows to stay undecided, as far as the `known` bounds tell."""
    return goal.width * min(known.fails, known.works)


def _forecast(work: float, excess: float, last_excess: float) -> float:
    """The work of the pass that would meet the goal, if each pass gains somewhat more than the last did.

    A pass's excess is the probability that it was forced to drop, as a multiple of what may stay undecided.
    """
    if excess <= 1 or last_excess == math.inf:
        return GROWTH * work
    log_gain = FORECAST_OPTIMISM * math.log(max(last_excess / excess, LEAST_FORECAST_GAIN))
    passes_left = max(1, math.log(excess) / log_gain)
    return work * GROWTH ** min(MOST_FORECAST_PASSES, passes_left)
