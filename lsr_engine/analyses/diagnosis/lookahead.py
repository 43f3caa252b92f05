"""Information per cost, improved by one step of rollout: exactly where the outcomes are few, else by simulation."""

import numpy as np

from lsr_engine.analyses.diagnosis import rollout_kernels, simulation
from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.outcomes import Outcomes, outcome_count
from lsr_engine.analyses.diagnosis.plan import Plan
from lsr_engine.model.arrays import NO_SENSORS
from lsr_engine.runtime.budget import Budget

# The rollout over listed outcomes takes about their number times the cube of the sensors'.
MOST_WORK = 3e8


def lookahead(case: Case, budget: Budget) -> Plan:
    if outcome_count(case) * len(case.untested) ** 3 > MOST_WORK:
        return simulation.simulated_plan("lookahead", case, budget)
    outcomes = Outcomes(case)
    possible = outcomes.weights > 0
    unit = outcomes.costs.max() or 1.0
    listed = rollout_kernels.Listed(
        outcomes.masks[possible],
        outcomes.weights[possible],
        outcomes.cheapest_cuts[1][possible] if len(outcomes.down) else NO_SENSORS,
        outcomes.costs / unit,
        outcomes.before,
        outcomes.down,
        case.failures_left,
        case.workers_left,
    )
    budget.report("Looking ahead")
    nodes = np.empty((len(listed.masks) * outcomes.count, 3), np.int64)
    cost, count = rollout_kernels.rollout(listed, nodes, budget.flag)
    tests = {(failed, working): test for failed, working, test in nodes[:count].tolist()}
    return outcomes.plan("lookahead", cost * unit, lambda *known: tests[known], is_cut_short=bool(budget.flag[0]))
