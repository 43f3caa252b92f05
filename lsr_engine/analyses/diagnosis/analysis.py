"""The system is down. Which components should be tested, in which order, to find out why at the least cost?"""

from collections.abc import Sequence

import numpy as np

from lsr_engine.analyses.cuts.doubts import cut_doubts
from lsr_engine.analyses.diagnosis import heuristics
from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.methods import METHODS
from lsr_engine.analyses.diagnosis.plan import Plan, method_advice
from lsr_engine.analyses.diagnosis.simulators import exact_count
from lsr_engine.analyses.diagnosis.tree import tree_of
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.graphs import state_graph_of
from lsr_engine.analyses.reliability.state_graph import FAILS, IF_FAILED, WHOLE_SYSTEM
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats
from lsr_engine.model.diagnosis_results import Diagnosis, TreeNode
from lsr_engine.model.results import Kind
from lsr_engine.runtime.budget import Budget, Interrupted

GRAPH_SECONDS = 0.5
# A cost within this share of a lower bound meets it.
ROUNDING = 1e-12
# Below this chance of being down, underflow may have spoilt the chances that are divided by it.
SMALLEST_CHANCE = 1e-280


def find_diagnosis(
    problem: Problem, method: str, model: str | None, failed: Sequence[str], working: Sequence[str], budget: Budget
) -> Diagnosis:
    """Plan the remaining tests by this `method`. `failed` and `working` name what is already tested."""
    # An unknown method is refused first, even if no test is left to plan.
    METHODS.named(method)
    case = Case(problem, model, failed, working, budget)
    case.warnings += cut_doubts(problem, budget)
    if case.has_ended(case.failed, case.working):
        return _ended(case, method, budget)
    make_plan = METHODS.function_for(method, problem, method_advice(case))
    try:
        plan = make_plan(case, budget)
    except (Interrupted, TableauUnavailable):
        plan = heuristics.stand_in(method, case, budget)
    return _planned(case, plan, budget)


def _planned(case: Case, plan: Plan, budget: Budget) -> Diagnosis:
    """The answer while tests are left: the plan, its bounds and the suspects."""
    bounds = _lower_bounds(plan)
    lower_bound = max(bounds.values(), default=0.0)
    is_exact = not plan.is_simulated and plan.cost is not None
    meets_bound = is_exact and (plan.cost or 0.0) <= lower_bound * (1 + ROUNDING)
    tree, is_whole = tree_of(plan, case)
    posteriors, suspects_kind = _posteriors(case, plan, budget)
    likeliest_first = np.argsort(-posteriors, kind="stable")
    suspects = {case.names[case.untested[place]]: min(1.0, float(posteriors[place])) for place in likeliest_first}
    return Diagnosis(
        expected_cost=plan.cost,
        lower_bound=lower_bound,
        lower_bounds=bounds,
        optimal=plan.is_optimal or meets_bound,
        first_test=tree[0].test,
        kind="exact" if is_exact else "estimate",
        model=case.model,
        method=plan.method,
        suspects=suspects,
        suspects_kind=suspects_kind,
        tree=tree,
        tree_is_whole=is_whole,
        events=_events(case),
        std_error=plan.std_error,
        samples=plan.samples,
        seed=budget.seed if plan.is_simulated else None,
        stop_reason=budget.reason_of_parts(not plan.is_cut_short),
        warnings=(*case.warnings, *plan.warnings),
        seconds=budget.elapsed,
    )


def _ended(case: Case, method: str, budget: Budget) -> Diagnosis:
    """The answer when the results so far already explain why the system is down."""
    blamed = case.blamed(case.failed, case.working)
    suspects = {}
    for sensor in case.untested:
        name = case.names[sensor]
        if case.model == WEAR:
            suspects[name] = 1.0 if name in blamed else 0.0
        else:
            # Once a cut is found, the fact that the system is down says nothing more about the other sensors.
            suspects[name] = float(case.chances.q[sensor])
    return Diagnosis(
        expected_cost=0.0,
        lower_bound=0.0,
        lower_bounds={},
        optimal=True,
        first_test=None,
        kind="exact",
        model=case.model,
        method=method,
        suspects=dict(sorted(suspects.items(), key=lambda item: -item[1])),
        suspects_kind="exact",
        failed=blamed,
        tree=(TreeNode(None, None, 1.0, failed=blamed),),
        tree_is_whole=True,
        events=_events(case),
        warnings=tuple(case.warnings),
        seconds=budget.elapsed,
    )


def _events(case: Case) -> tuple[str, ...] | None:
    return case.names[case.problem.components.part_count :] or None


def _lower_bounds(plan: Plan) -> dict[str, float]:
    """The plan's lower bounds by name. They are capped at its cost, which rounding could make them exceed."""
    bounds = dict(plan.lower_bounds)
    if plan.bound is not None:
        bounds["solver"] = plan.bound
    return {name: min(bound, plan.cost or 0.0) for name, bound in bounds.items()}


def _posteriors(case: Case, plan: Plan, budget: Budget) -> tuple[Floats, Kind]:
    """Each untested sensor's chance of having failed, given that the system is down. Empty if the plan has no cost."""
    if plan.cost is None:
        return np.zeros(0), "estimate"
    if not plan.is_simulated:
        return _failed_shares(plan), "exact"
    if case.model == WEAR:
        return exact_count(case).posteriors, "exact"
    posteriors = _posteriors_by_graph(case, budget)
    if posteriors is not None:
        return posteriors, "exact"
    return _failed_shares(plan), "estimate"


def _failed_shares(plan: Plan) -> Floats:
    """For each untested sensor, the weight of the plan's states in which it has failed."""
    return np.einsum("i,ij->j", plan.weights, plan.states)


def _posteriors_by_graph(case: Case, budget: Budget) -> Floats | None:
    """The posteriors by Bayes' rule, if a whole state graph can be built quickly."""
    with budget.part(1, 4 * GRAPH_SECONDS) as part:
        graph = state_graph_of(case.problem, part, GRAPH_SECONDS)
    if not (graph and graph.is_whole):
        return None
    table = graph.conditionals(FAILS, case.chances)
    down_if_failed = table[:WHOLE_SYSTEM, IF_FAILED]
    down = table[WHOLE_SYSTEM, IF_FAILED]
    if down > SMALLEST_CHANCE:
        return (case.chances.q * down_if_failed / down)[case.untested]
    return None
