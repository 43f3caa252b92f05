"""Single points of failure: the components whose failure alone stops the system."""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget

STATES_AT_ONCE = 256


def single_points(problem: Problem, redundancy: Redundancy, budget: Budget) -> tuple[str, ...] | None:
    """All the single points of failure, equipment first. None if time or memory is too short to tell."""
    if redundancy.lower > 0:
        return ()
    if redundancy.upper > 0:
        return None
    try:
        rule = problem.compiled(budget.flag)
    except TableauUnavailable:
        return None
    is_single_point = np.zeros(problem.size, dtype=bool)
    for first in range(0, problem.size, STATES_AT_ONCE):
        states = np.eye(min(STATES_AT_ONCE, problem.size - first), problem.size, first, dtype=bool)
        is_single_point[first : first + len(states)] = are_down(rule, states, budget.flag)
    if budget.spent:
        return None
    # Near the tolerance the compiled test may miss the cut that the rank rule has confirmed.
    is_single_point[problem.components.indices(redundancy.cut)] = True
    found = np.flatnonzero(is_single_point)
    is_device = found < problem.components.device_count
    return problem.components.named([*found[~is_device], *found[is_device]])
