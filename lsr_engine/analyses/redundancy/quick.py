"""A brief search for the smallest cut, which several steps of other analyses share."""

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.branching import smallest_cut
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget

# In arithmetic steps, so that the outcome is the same on any machine.
QUICK_WORK = 1e9


def quick_redundancy(problem: Problem, budget: Budget) -> Redundancy:
    """The smallest cut of all the components, as far as circuit branching proves it quickly. It is sought only once."""
    return problem.remembered("quick redundancy", lambda: smallest_cut(problem, budget, QUICK_WORK))
