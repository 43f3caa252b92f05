"""The Markov decision process as a linear program (Yavuz et al., section 3.2.1).

After the last test the process idles until every cycle has the same length, and starts again. So
the cost per step, times that length, is the cost of one diagnosis.
"""

from collections import defaultdict

import numpy as np
import pulp

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.outcomes import Outcomes
from lsr_engine.analyses.diagnosis.plan import Plan, require_at_most
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

MOST_SENSORS = 10
# The solver's tolerances are absolute, so the steps' shares add up to this, not to 1.
TOTAL = 1e5
SLACK = 1e-7
State = tuple[int, int]


def mdp_lp(case: Case, budget: Budget) -> Plan:
    require_at_most(case, "mdp-lp", MOST_SENSORS)
    outcomes = Outcomes(case)
    problem, actions = _program(outcomes, budget)
    model = solver.prepared(problem)
    budget.report(f"Solving a linear program of {len(model.variables):,} variables")
    solution = model.solve(budget)
    if solution.values is None or not solution.finished:
        raise Interrupted
    shares = solution.values

    def policy(failed: int, working: int) -> int:
        choices = actions[failed, working]
        return list(choices)[int(np.argmax(shares[model.places(choices.values())]))]

    cost = outcomes.cost_of(policy)
    least = solution.bound / TOTAL * (outcomes.count + 1) * outcomes.costs.max()
    # States too rare for the solver's tolerance may have got any test.
    return outcomes.plan("mdp-lp", cost, policy, is_optimal=bool(cost <= least * (1 + SLACK)))


def _program(outcomes: Outcomes, budget: Budget) -> tuple[pulp.LpProblem, dict[State, dict[int, pulp.LpVariable]]]:
    problem = pulp.LpProblem("mdp")
    actions = {}
    costs = outcomes.costs / (outcomes.costs.max() or 1)
    shares = []
    idle = [problem.add_variable(f"idle{level}", lowBound=0) for level in range(outcomes.count + 1)]
    arriving: dict[State, list[tuple[pulp.LpVariable, float]]] = {(0, 0): [(idle[-1], 1.0)]}
    for level, idling in enumerate(idle):
        budget.report(f"Building the states after {level} tests")
        following = defaultdict(list)
        ending = [(idle[level - 1], 1.0)] * bool(level)
        for (failed, working), inflow in arriving.items():
            if budget.spent:
                raise Interrupted
            if outcomes.has_ended(failed, working):
                ending += inflow
                continue
            rows = np.flatnonzero(outcomes.masks & (failed | working) == failed)
            weights = outcomes.weights[rows]
            states = outcomes.states[rows]
            chances = np.array([weights @ states, weights @ ~states]) / weights.sum()
            own = actions[failed, working] = {
                test: problem.add_variable(f"s{failed}_{working}_{test}", lowBound=0)
                for test in outcomes.available(failed | working)
            }
            problem += _sum(inflow) == pulp.lpSum(own.values())  # (3c)
            for test, share in own.items():
                shares.append((share, costs[test]))
                successors = (failed | 1 << test, working), (failed, working | 1 << test)
                for successor, chance in zip(successors, chances[:, test].tolist(), strict=True):
                    if chance:
                        following[successor].append((share, chance))
        problem += _sum(ending) == idling
        arriving = following
    problem += pulp.lpSum([*idle, *(share for share, _ in shares)]) == TOTAL  # (3b)
    problem.setObjective(pulp.LpAffineExpression(shares))  # (3a)
    return problem, actions


def _sum(terms: list[tuple[pulp.LpVariable, float]]) -> pulp.LpAffineExpression:
    """A variable may come twice, when both results of its test end the testing."""
    total = pulp.LpAffineExpression()
    for variable, coefficient in terms:
        total.addterm(variable, coefficient)
    return total
