"""The method lookahead: a greedy base rule, improved by one step of rollout.

A rollout judges a test by the expected cost when the base rule goes on from there. Where the outcomes are few, that is
done exactly and for every test of the plan. Otherwise it is done by simulation, and for the first test only.
"""

import numpy as np

from lsr_engine.analyses.diagnosis import rollout_kernels, simulation
from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.outcomes import Outcomes, outcome_count
from lsr_engine.analyses.diagnosis.plan import Plan
from lsr_engine.model.arrays import NO_SENSORS
from lsr_engine.runtime.budget import Budget

# The work of the exact rollout is about the number of outcomes times the cube of the number of sensors.
MOST_WORK = 3e8


def lookahead(case: Case, budget: Budget) -> Plan:
    """A good plan for a system of any size."""
    if outcome_count(case) * len(case.untested) ** 3 > MOST_WORK:
        return simulation.simulated_plan("lookahead", case, budget)
    outcomes = Outcomes(case)
    listed = _listed(outcomes)
    budget.report("Looking ahead")
    # No outcome needs more decisions than there are sensors.
    decisions = np.empty((len(listed.masks) * outcomes.count, 3), np.int64)
    relative_cost, count = rollout_kernels.rollout(listed, decisions, budget.flag)
    tests = {(failed, working): test for failed, working, test in decisions[:count].tolist()}

    def policy(failed: int, working: int) -> int:
        return tests[failed, working]

    return outcomes.plan("lookahead", relative_cost * outcomes.cost_unit, policy, is_cut_short=bool(budget.flag[0]))


def _listed(outcomes: Outcomes) -> rollout_kernels.Listed:
    """The outcomes that have a chance, laid out for the rollout."""
    case = outcomes.case
    is_possible = outcomes.weights > 0
    return rollout_kernels.Listed(
        masks=outcomes.masks[is_possible],
        weights=outcomes.weights[is_possible],
        cuts=NO_SENSORS if case.model == WEAR else outcomes.cheapest_cuts.members[is_possible],
        costs=outcomes.relative_costs,
        before=outcomes.before,
        down=outcomes.down,
        failures_left=case.failures_left,
        workers_left=case.workers_left,
    )
