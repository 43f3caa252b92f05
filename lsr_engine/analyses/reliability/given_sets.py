"""The failure probability of a system that is given by its cut sets or its path sets."""

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.analyses.set_families.fu_koutras import Family, greedy_costs, log_none
from lsr_engine.model.results import Reliability
from lsr_engine.model.set_family import occurring_first
from lsr_engine.runtime.budget import Budget

# The rest of the time is kept for the bounds.
DIAGRAM_SHARE = 0.7


def from_sets(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """Exact by a decision diagram; where that is too large, between the Fu-Koutras and Esary-Proschan bounds."""
    with budget.part(DIAGRAM_SHARE) as part:
        exact = exact_bracket(problem, part)
    if exact is not None:
        return exact.result("bdd")
    return _bounded(problem, budget).result("bounds", budget.reason(False))


def exact_bracket(problem: Problem, budget: Budget) -> Bracket | None:
    """The exact answer, or None if the decision diagram outgrows its memory or the time."""
    family = problem.family
    diagram = diagram_of(family.sets, budget)
    if diagram is None:
        return None
    some_occurs, none_occurs = diagram.chances(*occurring_first(family.kind, problem.chances))
    if family.kind == "cuts":
        return Bracket.exactly(some_occurs, none_occurs)
    return Bracket.exactly(none_occurs, some_occurs)


def _bounded(problem: Problem, budget: Budget) -> Bracket:
    """The chance that no set occurs is at most the Fu-Koutras product, and at least that of Esary and Proschan."""
    kind = problem.family.kind
    family = Family(problem.family.sets, *occurring_first(kind, problem.chances))
    likeliest_first = np.argsort(-family.log_chances, kind="stable")
    cover_costs = greedy_costs(family, likeliest_first, budget)[0]
    log_most = log_none(family.log_chances[likeliest_first] - cover_costs).sum()
    log_least = log_none(family.log_chances).sum()
    some_occurs = (abs(float(np.expm1(log_most))), abs(float(np.expm1(log_least))))
    none_occurs = (float(np.exp(log_least)), float(np.exp(log_most)))
    if kind == "cuts":
        return Bracket.between(*some_occurs, *none_occurs)
    return Bracket.between(*none_occurs, *some_occurs)
