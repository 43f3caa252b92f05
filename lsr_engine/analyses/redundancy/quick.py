"""A brief search for the smallest cut, which several steps of other analyses share."""

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget

# In arithmetic steps, so that the outcome is the same on any machine.
QUICK_WORK = 1e9


def quick_redundancy(problem: Problem, budget: Budget) -> Redundancy:
    """As much of the degree as circuit branching proves quickly. It is sought once for each problem."""
    return problem.remembered("quick redundancy", lambda: circuit_branching(problem.matroid, budget, QUICK_WORK))
