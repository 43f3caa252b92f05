"""The optimal plan by dynamic programming (Yavuz et al., section 3.2.2), under either model."""

import numpy as np

from lsr_engine.analyses.diagnosis import dp_kernels
from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.outcomes import Outcomes
from lsr_engine.analyses.diagnosis.plan import MOST_FOR_DP, Plan, TooLarge, require_at_most
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.memory import memory_limit

BYTES_PER_STATE = 10
MEMORY_SHARE = 0.6


def dp(case: Case, budget: Budget) -> Plan:
    """Solve equation (4) for every state of knowledge, in which each sensor is untested, failed or working."""
    require_at_most(case, "dp", MOST_FOR_DP)
    count = len(case.untested)
    state_count = 3**count
    bytes_needed = BYTES_PER_STATE * state_count
    too_large = TooLarge(f"the method dp needs {bytes_needed / 1e9:.1f} GB here, which is more memory than is free")
    if bytes_needed > MEMORY_SHARE * memory_limit():
        raise too_large
    outcomes = Outcomes(case)
    subsets = np.arange(1 << count)
    weights = np.zeros(len(subsets))
    weights[outcomes.masks] = outcomes.weights
    try:
        values = np.empty(state_count)
        tests = np.empty(state_count, np.int8)
    except MemoryError:
        raise too_large from None
    budget.report(f"Solving {state_count:,} states")
    empty_sets = np.zeros_like(subsets)
    ends_by_failed = outcomes.has_ended(subsets, empty_sets)
    ends_by_working = outcomes.has_ended(empty_sets, subsets)
    is_finished = dp_kernels.best_tests(
        weights, outcomes.costs, outcomes.before, ends_by_failed, ends_by_working, values, tests, budget.flag
    )
    if not is_finished:
        raise Interrupted

    def policy(failed: int, working: int) -> int:
        return int(tests[dp_kernels.state_number(count, failed, working)])

    # The state before any test has probability 1, so its value is the expected cost.
    cost = values[dp_kernels.state_number(count, failed=0, working=0)]
    return outcomes.plan("dp", cost, policy, is_optimal=True)
