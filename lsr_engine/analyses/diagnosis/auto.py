"""Choose a method of diagnosis: the optimal plan where it is within reach, otherwise a good one."""

from contextlib import suppress

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.dp import dp
from lsr_engine.analyses.diagnosis.lookahead import lookahead
from lsr_engine.analyses.diagnosis.plan import Plan, TooLarge
from lsr_engine.runtime.budget import Budget, Interrupted

# About half of what dp does in a second.
STATES_PER_SECOND = 3e7
# If dp does not finish in this share of the time, the rest is left for lookahead.
SHARE_FOR_DP = 0.8


def auto(case: Case, budget: Budget) -> Plan:
    """The plan of `dp` if it fits the time and the memory, and otherwise that of `lookahead`."""
    # Each sensor is untested, failed or working. The cap only keeps the power from overflowing.
    states = 3.0 ** min(len(case.untested), 99)
    if states <= STATES_PER_SECOND * budget.time_limit:
        with suppress(TooLarge, Interrupted), budget.part(SHARE_FOR_DP) as part:
            return dp(case, part)
    return lookahead(case, budget)
