"""Choose a method: a proof where one is within reach, otherwise an estimate.

Every choice rests on counted work, never on the clock, so a seed gives the same answer on any machine.
"""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability import blockwise
from lsr_engine.analyses.reliability.bracket import SMALLEST_PROBABILITY, Bracket
from lsr_engine.analyses.reliability.counting import more_failures_than, too_few_work, with_k
from lsr_engine.analyses.reliability.cut_sampling import cut_sampling
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.sweep import sweep_bracket
from lsr_engine.matroid.packing import disjoint_bases
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.best_answer import PROOF_ADVANTAGE, width
from lsr_engine.model.results import Reliability
from lsr_engine.model.system import sensor_indices
from lsr_engine.runtime.budget import Budget

# Up to here the sweep goes first, as it may well be exact.
SMALL_SYSTEM = 40
SMALL_NETWORK = 500
# About this many arithmetic steps of sweeping for each second of the time limit: a third of it, or less.
SWEEP_WORK_PER_SECOND = 7e8
BRANCHES_PER_SECOND = 1e7
LONGEST_PLANNED = 600.0


def auto(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    if goal.samples:
        return cut_sampling(problem, goal, budget)
    if not problem.matroid.rank:
        return too_few_work(problem).result("counting")
    seconds = min(budget.time_limit, LONGEST_PLANNED)
    known = Bracket()
    method = "counting"
    for step in _steps(problem.matroid):
        before = known
        if step == "sweep":
            known = sweep_bracket(problem, goal, budget, known, SWEEP_WORK_PER_SECOND * seconds)
        elif step == "counting":
            known &= _from_disjoint_bases(problem, budget)
            if known.width > goal.width:
                known &= _from_redundancy(problem, budget)
        elif blockwise.branch_count(problem) <= BRANCHES_PER_SECOND * seconds:
            budget.report("Factoring the blocks")
            known &= blockwise.blockwise_bracket(problem, budget)[0]
        method = step if known.undecided < before.undecided else method
        if known.width <= goal.width or budget.spent:
            return known.result(method, budget.reason(known.width <= goal.width))
    budget.report("No proof is within reach", known.describe())
    try:
        estimate = cut_sampling(problem, goal, budget)
    except TableauUnavailable:
        return known.result(method, budget.reason(False))
    return _better_of(known.result(method, estimate.stop_reason), estimate)


def _steps(matroid: SensorMatroid) -> tuple[str, ...]:
    if matroid.size <= SMALL_SYSTEM:
        return "sweep", "blockwise", "counting"
    # A small network is swept in less time than its blocks take to find.
    if matroid.size <= SMALL_NETWORK and matroid.is_network:
        return "counting", "sweep", "blockwise"
    return "blockwise", "counting", "sweep"


def _from_disjoint_bases(problem: Problem, budget: Budget) -> Bracket:
    """Rank is kept while any one basis is whole, and disjoint bases break independently."""
    broken = 1.0
    whole = 0.0
    for basis in disjoint_bases(problem.matroid, budget.flag):
        outcome = more_failures_than(0, problem.chances[basis])
        broken, whole = broken * outcome.fails, whole + broken * outcome.works
    return with_k(problem, Bracket(0.0, whole, max(broken, SMALLEST_PROBABILITY / 10)))


def _from_redundancy(problem: Problem, budget: Budget) -> Bracket:
    """No fewer failures than the smallest cut can stop the system, and that cut does."""
    redundancy = quick_redundancy(problem, budget)
    if redundancy.lower >= problem.matroid.spare:
        return too_few_work(problem)
    cut = sensor_indices(problem.matroid.system, redundancy.cut)
    sure = more_failures_than(len(cut) - 1, problem.chances[cut])
    possible = more_failures_than(redundancy.lower, problem.chances)
    bounds = Bracket.between(sure.fails, possible.fails, possible.works, sure.works)
    too_few = too_few_work(problem)
    return bounds & Bracket(too_few.fails, 0.0, too_few.works) if bounds.undecided else Bracket()


def _better_of(certified: Reliability, estimate: Reliability) -> Reliability:
    """The proof, unless the estimate is much tighter; then the estimate, held within the proof."""
    if estimate.kind != "estimate":
        return estimate if estimate.kind == "exact" else certified
    if width(certified) <= PROOF_ADVANTAGE * width(estimate) and estimate.stop_reason != "finished":
        return certified
    failing = (certified.lower, certified.upper)
    working = (certified.reliability_lower, certified.reliability_upper)
    held = {
        name: float(np.clip(getattr(estimate, name), *(working if name.startswith("reliability") else failing)))
        for name in (
            "unreliability",
            "lower",
            "upper",
            "reliability",
            "reliability_lower",
            "reliability_upper",
        )
    }
    result = replace(estimate, **held)  # type: ignore[arg-type]
    # An estimate whose whole interval lies outside the proof is simply wrong.
    return result if width(result) > 0 else replace(certified, stop_reason="method-limit")
