"""The system is down. Which sensors should be tested, in which order, to find out why at the least cost?"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from lsr_engine.analyses.cuts.doubts import cut_doubts
from lsr_engine.analyses.diagnosis import dp, heuristics, integer_programs, lookahead, mdp_lp
from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.plan import Plan, TooLarge
from lsr_engine.analyses.diagnosis.simulators import exact_count
from lsr_engine.analyses.diagnosis.tree import tree_of
from lsr_engine.analyses.reliability.graphs import graph_of_sets, swept_graph
from lsr_engine.analyses.reliability.problem import Problem
from lsr_engine.analyses.reliability.state_graph import FAILS
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats
from lsr_engine.model.diagnosis_results import Diagnosis, TreeNode
from lsr_engine.model.methods import Method, method_named
from lsr_engine.model.results import Kind
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget, Interrupted

# About half of what dp does in a second.
STATES_PER_SECOND = 3e7
GRAPH_SECONDS = 0.5


def auto(case: Case, budget: Budget) -> Plan:
    if 3.0 ** min(len(case.untested), 99) <= STATES_PER_SECOND * budget.time_limit:
        with suppress(TooLarge, Interrupted), budget.part(0.8) as part:
            return dp.dp(case, part)
    return lookahead.lookahead(case, budget)


METHODS: dict[str, Method[Callable[[Case, Budget], Plan]]] = {
    "auto": Method(auto, "dp where it fits the time limit, else lookahead."),
    "dp": Method(dp.dp, "Optimal, by dynamic programming. Up to 18 sensors."),
    "lookahead": Method(lookahead.lookahead, "Information per cost, improved by rollout. Any size."),
    "mdp-lp": Method(mdp_lp.mdp_lp, "Optimal, by the linear program of a decision process. Up to 10 sensors."),
    "ip-leaf": Method(integer_programs.ip_leaf, "Optimal, by assigning sequences to paths. Up to 7, k-out-of-n."),
    "ip-node": Method(integer_programs.ip_node, "Optimal, by assigning tests to nodes. Up to 8, k-out-of-n."),
    "cheapest-first": Method(heuristics.cheapest_first, "The tests in order of cost."),
    "hybrid": Method(heuristics.hybrid, "Cheapest first, and dp on the last nine. For k-out-of-n."),
}


def analyse(
    system: System, method: str, model: str | None, failed: Sequence[str], working: Sequence[str], budget: Budget
) -> Diagnosis:
    chosen = method_named(METHODS, method)
    case = Case(system, model, failed, working, budget)
    if case.matroid:
        case.warnings += cut_doubts(case.matroid, budget)
    if case.has_ended(case.failed, case.working):
        return _ended(case, method, budget)
    try:
        plan = chosen.run(case, budget)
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
            system.sensors[case.untested[at]]: min(1.0, float(chances[at]))
            for at in np.argsort(-chances, kind="stable")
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
    names = case.system.sensors
    # Once a cut is found, the system's being down says no more about the others.
    chances = {names[at]: float(names[at] in blamed if case.model == WEAR else case.q[at]) for at in case.untested}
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
            graph = swept_graph(Problem(case.matroid, case.p, case.q), part, GRAPH_SECONDS) if case.matroid else None
            graph = graph_of_sets(case.system.sets, part) if case.system.sets else graph
        if graph and graph.is_whole and (table := graph.conditionals(FAILS, case.p, case.q))[-1, 0] > 1e-280:
            return (case.q * table[:-1, 1] / table[-1, 0])[case.untested], "exact"
    return np.einsum("i,ij->j", plan.weights, plan.states), "exact" if plan.samples is None else "estimate"
