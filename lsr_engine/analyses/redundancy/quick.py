"""The search for the smallest cut as other analyses use it."""

import math

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget

# In arithmetic steps, so that the outcome is the same on any machine.
QUICK_WORK = 1e9


def smallest_cut(problem: Problem, budget: Budget, max_work: float = math.inf) -> Redundancy:
    """Prove the degree among all the components, or as much of it as the budget and `max_work` steps allow."""
    return Findings(problem, budget, max_work).after("auto", METHODS.function_for("auto", problem))


def quick_redundancy(problem: Problem, budget: Budget) -> Redundancy:
    """The smallest cut of all the components, as far as that is proven quickly. It is sought only once."""
    return problem.remembered("quick redundancy", lambda: smallest_cut(problem, budget, QUICK_WORK))
