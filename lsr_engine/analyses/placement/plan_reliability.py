"""The ways to find the reliability of a plan's system. In each, None stands for a system that never works."""

from collections.abc import Callable
from dataclasses import replace

from lsr_engine.analyses.cut_tree import tree
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import cut_tree
from lsr_engine.analyses.reliability.analysis import run_method
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.model.best_answer import width
from lsr_engine.model.results import Reliability
from lsr_engine.model.verdicts import is_sharp
from lsr_engine.runtime.budget import Budget

# The steps that the tree may plan for in each second. Its forecast is cautious, and it stops at the time limit anyway.
TREE_WORK_PER_SECOND = 2 * tree.WORK_PER_SECOND
# Above so many rows, the methods that ``auto`` tries after the cut tree seldom repay their time.
MOST_ROWS_FOR_AUTO = 5000

# The last argument is the relative error, or None for the default.
Analysis = Callable[[Problem | None, Budget, float | None], Reliability]


def reliability_of(problem: Problem | None, budget: Budget, rel_error: float | None = None) -> Reliability:
    """By the method ``auto``. A very large system gets a deeper cut tree first."""
    if problem is None or problem.matroid.size <= MOST_ROWS_FOR_AUTO or not tree.suits(problem):
        return by_auto(problem, budget, rel_error)
    proven = by_tree(problem, budget, rel_error)
    if is_sharp(proven) or budget.spent:
        return proven
    with budget.part(1) as part:
        return min(proven, by_auto(problem, part, rel_error), key=width)


def by_auto(problem: Problem | None, budget: Budget, rel_error: float | None) -> Reliability:
    """By the method ``auto`` alone."""
    if problem is None:
        return Bracket.exactly(1.0, 0.0).result("counting")
    return run_method(problem, "auto", Goal(rel_error), budget)


def by_tree(problem: Problem | None, budget: Budget, rel_error: float | None) -> Reliability:
    """By the cut tree alone, which ends early where it cannot narrow the interval in time."""
    if problem is None or not (problem.can_fail and problem.can_work):
        return by_auto(problem, budget, rel_error)
    goal = Goal(rel_error)
    bracket = cut_tree.cut_tree_bracket(problem, goal, budget, Bracket(), TREE_WORK_PER_SECOND * budget.time_limit)
    # As in ``auto``, an interval is good enough if sampling would stop at a wider one.
    is_narrow = bracket.width <= max(goal.width, 2 * goal.half_width)
    result = bracket.result(cut_tree.NAME, budget.reason(is_narrow))
    return replace(result, k=problem.requirement.k, seconds=budget.elapsed)
