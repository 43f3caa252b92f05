"""The Markov decision process as a linear program (Yavuz et al., section 3.2.1).

A state is the results so far, and an action is a test. After the last test the process idles until every cycle has the
same length, and then starts again (section 3.2). So the cost per step, times that length, is the cost of one diagnosis.

Each variable is a share of all steps in the long run: the paper's π for a state and a test, or that of an idle state.
"""

from collections import defaultdict

import numpy as np
import pulp

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.outcomes import Outcomes
from lsr_engine.analyses.diagnosis.plan import Plan, require_at_most
from lsr_engine.model.chances import Chances
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

MOST_SENSORS = 10
# The solver's tolerances are absolute, so the steps' shares add up to this, not to 1.
TOTAL = 1e5
# A plan is optimal if its cost is within this share of the program's optimum.
SLACK = 1e-7

# The sensors found failed and those found working, as bits.
State = tuple[int, int]
# Variables with their coefficients.
Terms = list[tuple[pulp.LpVariable, float]]
# For each state, the variable of each test that can be made there.
Actions = dict[State, dict[int, pulp.LpVariable]]


def mdp_lp(case: Case, budget: Budget) -> Plan:
    """Solve the program (3a) to (3d), and take in each state the test with the largest share."""
    require_at_most(case, "mdp-lp", MOST_SENSORS)
    outcomes = Outcomes(case)
    program, actions = _program(outcomes, budget)
    model = solver.prepared(program)
    budget.report(f"Solving a linear program of {len(model.variables):,} variables")
    solution = model.solve(budget)
    if solution.values is None or not solution.finished:
        raise Interrupted
    values = solution.values

    def policy(failed: int, working: int) -> int:
        variables = actions[failed, working]
        tests = list(variables)
        shares = values[model.places(variables.values())]
        return tests[int(np.argmax(shares))]

    # A state that is too rare for the solver's tolerance may get any test. So the cost comes from the plan itself.
    cost = outcomes.cost_of(policy)
    cycle_length = outcomes.count + 1
    optimum = solution.bound / TOTAL * cycle_length * outcomes.costs.max()
    return outcomes.plan("mdp-lp", cost, policy, is_optimal=bool(cost <= optimum * (1 + SLACK)))


def _program(outcomes: Outcomes, budget: Budget) -> tuple[pulp.LpProblem, Actions]:
    """Build the program over the states that can occur, level by level. A state's level is its number of tests."""
    program = pulp.LpProblem("mdp")
    actions: Actions = {}
    costs = outcomes.relative_costs
    cost_terms: Terms = []
    # Each level has one idle state, for all the cycles whose testing has ended. The last leads back to the start.
    idle = [program.add_variable(f"idle{level}", lowBound=0) for level in range(outcomes.count + 1)]
    inflows: dict[State, Terms] = {(0, 0): [(idle[-1], 1.0)]}
    for level in range(len(idle)):
        budget.report(f"Building the states after {level} tests")
        next_inflows: dict[State, Terms] = defaultdict(list)
        idle_inflow: Terms = []
        if level > 0:
            idle_inflow.append((idle[level - 1], 1.0))
        for (failed, working), inflow in inflows.items():
            if budget.spent:
                raise Interrupted
            if outcomes.has_ended(failed, working):
                idle_inflow += inflow
                continue
            shares = {
                test: program.add_variable(f"s{failed}_{working}_{test}", lowBound=0)  # (3d)
                for test in outcomes.available(failed | working)
            }
            actions[failed, working] = shares
            program += _sum(inflow) == pulp.lpSum(shares.values())  # (3c)
            chances = _chances_of_results(outcomes, failed, working)
            for test, share in shares.items():
                cost_terms.append((share, costs[test]))
                if chances.q[test]:
                    next_inflows[failed | 1 << test, working].append((share, float(chances.q[test])))
                if chances.p[test]:
                    next_inflows[failed, working | 1 << test].append((share, float(chances.p[test])))
        program += _sum(idle_inflow) == idle[level]  # (3c)
        inflows = next_inflows
    test_shares = [share for share, _ in cost_terms]
    program += pulp.lpSum(idle + test_shares) == TOTAL  # (3b)
    program.setObjective(pulp.LpAffineExpression(cost_terms))  # (3a)
    return program, actions


def _chances_of_results(outcomes: Outcomes, failed: int, working: int) -> Chances:
    """A state's transition probabilities: each sensor's chances, given these results and that the system is down."""
    rows = np.flatnonzero((outcomes.masks & (failed | working)) == failed)
    weights = outcomes.weights[rows]
    states = outcomes.states[rows]
    total = weights.sum()
    return Chances(p=weights @ ~states / total, q=weights @ states / total)


def _sum(terms: Terms) -> pulp.LpAffineExpression:
    """The sum of the terms. A variable may occur twice, when both results of its test end the testing."""
    total = pulp.LpAffineExpression()
    for variable, coefficient in terms:
        total.addterm(variable, coefficient)
    return total
