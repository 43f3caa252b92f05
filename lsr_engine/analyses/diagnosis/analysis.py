"""The system is down. Which sensors should be tested, in which order, to find out why at the least cost?"""

from collections.abc import Sequence

import numpy as np

from lsr_engine.analyses.cuts.doubts import cut_doubts
from lsr_engine.analyses.diagnosis import heuristics
from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.methods import METHODS
from lsr_engine.analyses.diagnosis.plan import Plan
from lsr_engine.analyses.diagnosis.simulators import exact_count
from lsr_engine.analyses.diagnosis.tree import tree_of
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.graphs import state_graph_of
from lsr_engine.analyses.reliability.state_graph import FAILS
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats
from lsr_engine.model.diagnosis_results import Diagnosis, TreeNode
from lsr_engine.model.results import Kind
from lsr_engine.runtime.budget import Budget, Interrupted

GRAPH_SECONDS = 0.5


def find_diagnosis(
    problem: Problem, method: str, model: str | None, failed: Sequence[str], working: Sequence[str], budget: Budget
) -> Diagnosis:
    METHODS.named(method)
    case = Case(problem, model, failed, working, budget)
    case.warnings += cut_doubts(problem, budget)
    if case.has_ended(case.failed, case.working):
        return _ended(case, method, budget)
    make_plan = METHODS.function_for(method, problem)
    try:
        plan = make_plan(case, budget)
    except (Interrupted, TableauUnavailable):
        plan = heuristics.stand_in(method, case, budget)
    bounds = plan.lower_bounds | ({} if plan.bound is None else {"solver": plan.bound})
    bounds = {name: min(bound, plan.cost or 0.0) for name, bound in bounds.items()}
    lower_bound = max(bounds.values(), default=0.0)
    is_exact = plan.samples is None and plan.cost is not None
    tree, is_whole = tree_of(plan, case)
    chances, suspects_kind = _posteriors(case, plan, budget)
    return Diagnosis(
        expected_cost=plan.cost,
        lower_bound=lower_bound,
        lower_bounds=bounds,
        optimal=plan.is_optimal or (is_exact and (plan.cost or 0.0) <= lower_bound * (1 + 1e-12)),
        first_test=tree[0].test,
        kind="exact" if is_exact else "estimate",
        model=case.model,
        method=plan.method,
        suspects={
            case.names[case.untested[at]]: min(1.0, float(chances[at])) for at in np.argsort(-chances, kind="stable")
        },
        suspects_kind=suspects_kind,
        tree=tree,
        tree_is_whole=is_whole,
        std_error=plan.std_error,
        samples=plan.samples,
        seed=None if plan.samples is None else budget.seed,
        stop_reason=budget.reason_of_parts(not plan.is_cut_short),
        warnings=(*case.warnings, *plan.warnings),
        seconds=budget.elapsed,
    )


def _ended(case: Case, method: str, budget: Budget) -> Diagnosis:
    blamed = case.blamed(case.failed, case.working)
    names = case.names
    # Once a cut is found, the system's being down says no more about the others.
    chances = {
        names[at]: float(names[at] in blamed if case.model == WEAR else case.chances.q[at]) for at in case.untested
    }
    return Diagnosis(
        expected_cost=0.0, lower_bound=0.0, lower_bounds={}, optimal=True, first_test=None, kind="exact",
        model=case.model, method=method, suspects=dict(sorted(chances.items(), key=lambda item: -item[1])),
        suspects_kind="exact", failed=blamed, tree=(TreeNode(None, None, 1.0, failed=blamed),), tree_is_whole=True,
        warnings=tuple(case.warnings), seconds=budget.elapsed,
    )  # fmt: skip


def _posteriors(case: Case, plan: Plan, budget: Budget) -> tuple[Floats, Kind]:
    """For the untested sensors; for none if time allowed no plan."""
    if plan.cost is None:
        return np.zeros(0), "estimate"
    if plan.samples is not None and case.model == WEAR:
        return exact_count(case).posteriors, "exact"
    if plan.samples is not None:
        with budget.part(1, 4 * GRAPH_SECONDS) as part:
            graph = state_graph_of(case.problem, part, GRAPH_SECONDS)
        if graph and graph.is_whole and (table := graph.conditionals(FAILS, case.chances))[-1, 0] > 1e-280:
            return (case.chances.q * table[:-1, 1] / table[-1, 0])[case.untested], "exact"
    return np.einsum("i,ij->j", plan.weights, plan.states), "exact" if plan.samples is None else "estimate"
