"""The degree of redundancy: the most failures that the system always survives."""

from dataclasses import replace

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.doubts import degree_doubts
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget


def find_redundancy(problem: Problem, method: str, budget: Budget) -> Redundancy:
    """The method's answer, with every warning that belongs to it."""
    result = run_method(problem, method, budget)
    warnings = (*problem.requirement.warnings, *result.warnings, *rounding_warnings(problem, result.upper, budget))
    return replace(result, warnings=warnings, seconds=budget.elapsed)


def run_method(problem: Problem, method: str, budget: Budget) -> Redundancy:
    """The method's answer alone, without any second look at the system."""
    search = METHODS.function_for(method, problem)
    result = Findings(problem, budget).after(method, search)
    return replace(result, seconds=budget.elapsed)


def rounding_warnings(problem: Problem, degree: int, budget: Budget) -> tuple[str, ...]:
    """Warnings that this degree may rest on rounding or noise in the matrix, if there is one."""
    if not problem.offers(Ability.MATRIX):
        return ()
    warnings = borderline_warnings(problem.matroid, budget.flag)
    if problem.offers(Ability.RANK):
        warnings += degree_doubts(problem.matroid, degree, budget)
    return warnings
