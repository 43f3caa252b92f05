"""The optimal plan by dynamic programming (Yavuz et al., section 3.2.2), under either model."""

import numpy as np

from lsr_engine.analyses.diagnosis import dp_kernels
from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.outcomes import Outcomes
from lsr_engine.analyses.diagnosis.plan import MOST_FOR_DP, Plan, TooLarge, require_at_most
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.memory import memory_limit

BYTES_PER_STATE = 10


def dp(case: Case, budget: Budget) -> Plan:
    require_at_most(case, "dp", MOST_FOR_DP)
    count = len(case.untested)
    too_little = TooLarge(
        f"the method dp needs {BYTES_PER_STATE * 3**count / 1e9:.1f} GB here, more than can be spared"
    )
    if BYTES_PER_STATE * 3**count > 0.6 * memory_limit():
        raise too_little
    outcomes = Outcomes(case)
    subsets = np.arange(1 << count)
    weights = np.zeros(len(subsets))
    weights[outcomes.masks] = outcomes.weights
    try:
        values = np.empty(3**count)
        tests = np.empty(3**count, np.int8)
    except MemoryError:
        raise too_little from None
    budget.report(f"Solving {3**count:,} states")
    ends = outcomes.has_ended(subsets, 0 * subsets), outcomes.has_ended(0 * subsets, subsets)
    if not dp_kernels.best_tests(weights, outcomes.costs, outcomes.before, *ends, values, tests, budget.flag):
        raise Interrupted

    def policy(failed: int, working: int) -> int:
        return int(tests[3**count - 1 - int(f"{failed:b}", 3) - 2 * int(f"{working:b}", 3)])

    return outcomes.plan("dp", values[-1], policy, is_optimal=True)
