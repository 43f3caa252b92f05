"""The two integer programs of Yavuz et al. (section 3.1), which label a decision tree of fixed shape.

A node of that tree is the results that lead to it, with True for failed.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
import pulp

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.outcomes import Outcomes
from lsr_engine.analyses.diagnosis.plan import Plan, require_at_most, require_wear
from lsr_engine.model.arrays import Floats
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

MOST_FOR_LEAVES = 7
MOST_FOR_NODES = 8
# The solver's gap is absolute, so the lower bound on the objective is scaled to this.
SCALED_BOUND = 1e4
SLACK = 1e-7
Node = tuple[bool, ...]
Labels = Callable[[Callable[[list[pulp.LpVariable]], Floats]], dict[Node, int]]


def ip_leaf(case: Case, budget: Budget) -> Plan:
    """Each path to the leaves takes one sequence of tests (1a-1d)."""
    require_wear(case, "ip-leaf")
    require_at_most(case, "ip-leaf", MOST_FOR_LEAVES)
    outcomes = Outcomes(case)
    problem = pulp.LpProblem("leaves")
    weight_of = dict(zip(outcomes.masks.tolist(), outcomes.weights.tolist(), strict=True))
    objective = []
    choices = {}
    tests_at = dict[Node, pulp.LpAffineExpression]()
    for number, (last, group) in enumerate(itertools.groupby(sorted(_leaves(case)), lambda leaf: leaf[:-1])):
        _check_time(budget)
        leaves = list(group)
        sequences = list(_sequences(outcomes, len(last) + 1))
        picks = [problem.add_variable(f"x{number}_{at}", cat=pulp.LpBinary) for at in range(len(sequences))]
        choices[last, number] = sequences, picks
        for sequence, pick in zip(sequences, picks, strict=True):
            chance = sum(weight_of[_outcome(outcomes, sequence, leaf)] for leaf in leaves)
            objective.append((pick, chance * outcomes.costs[list(sequence)].sum()))
        problem += pulp.lpSum(picks) == 1  # (1b)
        for depth in range(len(last) + 1):
            test = pulp.LpAffineExpression(zip(picks, [each[depth] + 1 for each in sequences], strict=True))
            if last[:depth] in tests_at:
                problem += test == tests_at[last[:depth]]  # (1c)
            tests_at[last[:depth]] = test

    def labels(values: Callable[[list[pulp.LpVariable]], Floats]) -> dict[Node, int]:
        chosen = {last: sequences[np.argmax(values(picks))] for (last, _), (sequences, picks) in choices.items()}
        return {last[:depth]: test for last, sequence in chosen.items() for depth, test in enumerate(sequence)}

    return _solved("ip-leaf", problem, pulp.LpAffineExpression(objective), labels, outcomes, budget)


def ip_node(case: Case, budget: Budget) -> Plan:
    """Each node takes one test, and each leaf one outcome (2a-2m, corrected)."""
    require_wear(case, "ip-node")
    require_at_most(case, "ip-node", MOST_FOR_NODES)
    outcomes = Outcomes(case)
    problem = pulp.LpProblem("nodes")
    leaves = list(_leaves(case))
    tests = range(outcomes.count)
    costs = outcomes.costs / (outcomes.costs.max() or 1)
    nodes = dict.fromkeys(leaf[:depth] for leaf in leaves for depth in range(len(leaf)))
    x = {
        node: [problem.add_variable(f"x{number}_{test}", cat=pulp.LpBinary) for test in tests]
        for number, node in enumerate(nodes)
    }
    y = [[problem.add_variable(f"y{o}_{p}", cat=pulp.LpBinary) for p in range(len(leaves))] for o in range(len(leaves))]
    outcome_costs = [problem.add_variable(f"chi{o}", lowBound=0) for o in range(len(leaves))]
    for node in nodes:
        problem += pulp.lpSum(x[node]) == 1  # (2b)
        for after, before in itertools.product(tests, tests):
            if outcomes.before[after] >> before & 1:
                problem += x[node][after] <= pulp.lpSum(x[node[:depth]][before] for depth in range(len(node)))
    for p, leaf in enumerate(leaves):
        _check_time(budget)
        steps = [(x[leaf[:depth]], result) for depth, result in enumerate(leaf)]
        for test in tests:
            problem += pulp.lpSum(picks[test] for picks, _ in steps) <= 1  # (2c)
        path_cost = problem.add_variable(f"xi{p}", lowBound=0)
        problem += path_cost == pulp.lpSum(costs[test] * picks[test] for picks, _ in steps for test in tests)  # (2d)
        problem += pulp.lpSum(y[p]) == 1  # (2e), for the outcome of this number
        problem += pulp.lpSum(row[p] for row in y) == 1  # (2f)
        for o, state in enumerate(outcomes.states):
            fitting = [picks[test] for picks, result in steps for test in tests if state[test] == result]
            problem += pulp.lpSum(fitting) <= y[o][p] + len(leaf) - 1  # (2g) and (2h)
            problem += outcome_costs[o] >= path_cost + float(costs.sum()) * (y[o][p] - 1)  # (2i)
    weights = (outcomes.weights * outcomes.costs.max()).tolist()
    objective = pulp.LpAffineExpression(zip(outcome_costs, weights, strict=True))

    def labels(values: Callable[[list[pulp.LpVariable]], Floats]) -> dict[Node, int]:
        return {node: int(np.argmax(values(x[node]))) for node in nodes}

    return _solved("ip-node", problem, objective, labels, outcomes, budget)


def _solved(
    method: str,
    problem: pulp.LpProblem,
    objective: pulp.LpAffineExpression,
    labels: Labels,
    outcomes: Outcomes,
    budget: Budget,
) -> Plan:
    scale = SCALED_BOUND / (max(*outcomes.lower_bounds.values(), 1e-6 * outcomes.costs.max()) or 1)
    problem.setObjective(objective * scale)
    model = solver.prepared(problem)
    budget.report(f"Solving an integer program of {len(model.variables):,} variables")
    solution = model.solve(budget)
    if (point := solution.values) is None:
        raise Interrupted
    test_at = labels(lambda variables: point[model.places(variables)])

    def policy(failed: int, working: int) -> int:
        node: Node = ()
        while (failed | working) >> test_at[node] & 1:
            node += (bool(failed >> test_at[node] & 1),)
        return test_at[node]

    cost = outcomes.cost_of(policy)
    least = solution.bound / scale
    is_optimal = solution.finished and cost <= least * (1 + SLACK) + 1e-9 / scale
    bound = min(cost, least) if math.isfinite(least) and not is_optimal else None
    return outcomes.plan(method, cost, policy, is_optimal=is_optimal, is_cut_short=not solution.finished, bound=bound)


def _leaves(case: Case, node: Node = ()) -> Iterator[Node]:
    if sum(node) == case.failures_left or len(node) - sum(node) == case.workers_left:
        yield node
    else:
        yield from _leaves(case, (*node, False))
        yield from _leaves(case, (*node, True))


def _sequences(outcomes: Outcomes, length: int, tested: int = 0) -> Iterator[tuple[int, ...]]:
    """Those that keep the precedence rules."""
    if not length:
        yield ()
        return
    for test in outcomes.available(tested):
        for rest in _sequences(outcomes, length - 1, tested | 1 << test):
            yield (test, *rest)


def _outcome(outcomes: Outcomes, sequence: tuple[int, ...], leaf: Node) -> int:
    """The last result says which count is used up, and so what the untested sensors are."""
    alike = sum(1 << test for test, result in zip(sequence, leaf, strict=True) if result == leaf[-1])
    return alike if leaf[-1] else (1 << outcomes.count) - 1 - alike


def _check_time(budget: Budget) -> None:
    if budget.spent:
        raise Interrupted
