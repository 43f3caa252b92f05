"""The two integer programs of Yavuz et al. (section 3.1).

Under the model wear, the shape of the decision tree depends only on how many sensors have failed and how many work. So
a program has only to choose the test at each inner node.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
import pulp

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.outcomes import Outcomes
from lsr_engine.analyses.diagnosis.plan import Plan, require_at_most, require_wear
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

MOST_FOR_LEAVES = 7
MOST_FOR_NODES = 8
# The solver's gap is absolute, so the lower bound on the objective is scaled to this.
SCALED_BOUND = 1e4
# For that scaling, a bound counts as at least this share of the largest cost.
SMALLEST_BOUND = 1e-6
# A plan is optimal if its cost is this close to the solver's bound. The absolute slack is in the scaled unit.
RELATIVE_SLACK = 1e-7
ABSOLUTE_SLACK = 1e-9

# A node of the tree is given by the results that lead to it, with True for failed. Its ancestors are its prefixes.
Node = tuple[bool, ...]
# Tests in order, each given by its place among the untested sensors.
Tests = tuple[int, ...]
Variables = list[pulp.LpVariable]
# Takes binary variables that sum to 1, and gives the index of the one that is 1 in the solution.
Chosen = Callable[[Variables], int]
# Reads the test at each inner node from a solution.
ReadTests = Callable[[Chosen], dict[Node, int]]


def ip_leaf(case: Case, budget: Budget) -> Plan:
    """The leaf node based program, (1a) to (1d) in section 3.1.1: each path takes one sequence of tests.

    A path runs from the root to the parent of one or two leaves, and is named here by that last node.
    """
    require_wear(case, "ip-leaf")
    require_at_most(case, "ip-leaf", MOST_FOR_LEAVES)
    outcomes = Outcomes(case)
    program = pulp.LpProblem("leaves")
    weight_of = dict(zip(outcomes.masks.tolist(), outcomes.weights.tolist(), strict=True))
    objective_terms = []
    paths: list[tuple[Node, list[Tests], Variables]] = []
    test_at: dict[Node, pulp.LpAffineExpression] = {}
    leaves_by_parent = itertools.groupby(sorted(_leaves(case)), key=lambda leaf: leaf[:-1])
    for p, (last, siblings) in enumerate(leaves_by_parent):
        _check_time(budget)
        leaves = list(siblings)
        sequences = list(_sequences(outcomes, len(last) + 1))
        # x[s] is 1 if this path takes sequence s.
        x = _binaries(program, f"x{p}", len(sequences))  # (1d)
        paths.append((last, sequences, x))
        for sequence, is_taken in zip(sequences, x, strict=True):
            chance = sum(weight_of[_outcome(outcomes, sequence, leaf)] for leaf in leaves)
            objective_terms.append((is_taken, chance * outcomes.costs[list(sequence)].sum()))  # (1a)
        program += pulp.lpSum(x) == 1  # (1b)
        # Paths through the same node must agree on its test. Each is tied to the previous one, which ties them all.
        for depth in range(len(last) + 1):
            node = last[:depth]
            test_numbers = [sequence[depth] + 1 for sequence in sequences]
            test = pulp.LpAffineExpression(zip(x, test_numbers, strict=True))
            if node in test_at:
                program += test == test_at[node]  # (1c)
            test_at[node] = test

    def read_tests(chosen: Chosen) -> dict[Node, int]:
        tests = {}
        for last, sequences, x in paths:
            for depth, test in enumerate(sequences[chosen(x)]):
                tests[last[:depth]] = test
        return tests

    return _solved("ip-leaf", program, pulp.LpAffineExpression(objective_terms), read_tests, outcomes, budget)


def ip_node(case: Case, budget: Budget) -> Plan:
    """The intermediate node based program, (2a) to (2m) in section 3.1.2: each inner node takes one test.

    Here a path ends at a leaf, so there are as many paths as outcomes, and each path takes one outcome. The paper omits
    (2f). Its (2g) and (2h) are infeasible as printed, and are replaced by one constraint over both kinds of result.
    """
    require_wear(case, "ip-node")
    require_at_most(case, "ip-node", MOST_FOR_NODES)
    outcomes = Outcomes(case)
    program = pulp.LpProblem("nodes")
    leaves = list(_leaves(case))
    nodes = dict.fromkeys(leaf[:depth] for leaf in leaves for depth in range(len(leaf)))
    tests = range(outcomes.count)
    costs = outcomes.relative_costs
    big_m = float(costs.sum())

    # x[node][test] is 1 if the node takes that test, and y[o][p] if outcome o ends path p.
    x = {node: _binaries(program, f"x{number}", outcomes.count) for number, node in enumerate(nodes)}
    y = [_binaries(program, f"y{o}", len(leaves)) for o in range(len(leaves))]
    outcome_costs = [program.add_variable(f"chi{o}", lowBound=0) for o in range(len(leaves))]

    for node in nodes:
        program += pulp.lpSum(x[node]) == 1  # (2b)
        # Not in the paper: a node may take a test only if each prerequisite is taken above it.
        for after, before in itertools.product(tests, tests):
            if outcomes.before[after] >> before & 1:
                program += x[node][after] <= pulp.lpSum(x[node[:depth]][before] for depth in range(len(node)))

    for p, leaf in enumerate(leaves):
        _check_time(budget)
        path = [leaf[:depth] for depth in range(len(leaf))]
        for test in tests:
            program += pulp.lpSum(x[node][test] for node in path) <= 1  # (2c)
        path_cost = program.add_variable(f"xi{p}", lowBound=0)
        program += path_cost == pulp.lpSum(costs[test] * x[node][test] for node in path for test in tests)  # (2d)
        # Outcomes and paths are equal in number, so this loop also serves outcome number p.
        program += pulp.lpSum(y[p]) == 1  # (2e)
        program += pulp.lpSum(row[p] for row in y) == 1  # (2f)
        for o, state in enumerate(outcomes.states):
            # If every test on the path has the path's result in this outcome, then the outcome ends the path.
            fitting = []
            for node, result in zip(path, leaf, strict=True):
                fitting += [x[node][test] for test in tests if state[test] == result]
            program += pulp.lpSum(fitting) <= y[o][p] + len(leaf) - 1  # (2g) and (2h)
            program += outcome_costs[o] >= path_cost + big_m * (y[o][p] - 1)  # (2i)

    # The largest cost turns the relative costs back into real ones.
    weights = (outcomes.weights * outcomes.costs.max()).tolist()
    objective = pulp.LpAffineExpression(zip(outcome_costs, weights, strict=True))  # (2a)

    def read_tests(chosen: Chosen) -> dict[Node, int]:
        return {node: chosen(x[node]) for node in nodes}

    return _solved("ip-node", program, objective, read_tests, outcomes, budget)


def _solved(
    method: str,
    program: pulp.LpProblem,
    objective: pulp.LpAffineExpression,
    read_tests: ReadTests,
    outcomes: Outcomes,
    budget: Budget,
) -> Plan:
    """Minimise the objective, and return the best plan that the solver found."""
    known_bound = max(*outcomes.lower_bounds.values(), SMALLEST_BOUND * outcomes.costs.max())
    scale = SCALED_BOUND / (known_bound or 1)
    program.setObjective(objective * scale)
    model = solver.prepared(program)
    budget.report(f"Solving an integer program of {len(model.variables):,} variables")
    solution = model.solve(budget)
    values = solution.values
    if values is None:
        raise Interrupted
    test_at = read_tests(lambda variables: int(np.argmax(values[model.places(variables)])))

    def policy(failed: int, working: int) -> int:
        # Follow the results from the root to the first test that is not yet made.
        tested = failed | working
        node: Node = ()
        while tested >> test_at[node] & 1:
            has_failed = bool(failed >> test_at[node] & 1)
            node = (*node, has_failed)
        return test_at[node]

    # The cost comes from the plan itself, since the solver's objective is only good to its tolerances.
    cost = outcomes.cost_of(policy)
    solver_bound = solution.bound / scale
    is_optimal = solution.finished and cost <= solver_bound * (1 + RELATIVE_SLACK) + ABSOLUTE_SLACK / scale
    bound = None
    if not is_optimal and math.isfinite(solver_bound):
        bound = min(cost, solver_bound)
    return outcomes.plan(method, cost, policy, is_optimal=is_optimal, is_cut_short=not solution.finished, bound=bound)


def _binaries(program: pulp.LpProblem, prefix: str, count: int) -> Variables:
    return [program.add_variable(f"{prefix}_{index}", cat=pulp.LpBinary) for index in range(count)]


def _leaves(case: Case, node: Node = ()) -> Iterator[Node]:
    """The leaves below a node. At a leaf, all the failed sensors or all the working ones have been found."""
    failures = node.count(True)
    workers = node.count(False)
    if failures == case.failures_left or workers == case.workers_left:
        yield node
    else:
        yield from _leaves(case, (*node, False))
        yield from _leaves(case, (*node, True))


def _sequences(outcomes: Outcomes, length: int, tested: int = 0) -> Iterator[Tests]:
    """All sequences of `length` tests that keep the precedence rules, once the sensors in `tested` are done."""
    if not length:
        yield ()
        return
    for test in outcomes.available(tested):
        for rest in _sequences(outcomes, length - 1, tested | 1 << test):
            yield (test, *rest)


def _outcome(outcomes: Outcomes, sequence: Tests, leaf: Node) -> int:
    """The failed sensors, as bits, when these tests have the results that lead to this leaf.

    The last test ended the testing, so all the sensors with its result have been found. The others have the opposite.
    """
    last_has_failed = leaf[-1]
    like_last = sum(1 << test for test, result in zip(sequence, leaf, strict=True) if result == last_has_failed)
    if last_has_failed:
        return like_last
    all_sensors = (1 << outcomes.count) - 1
    return all_sensors - like_last


def _check_time(budget: Budget) -> None:
    if budget.spent:
        raise Interrupted
