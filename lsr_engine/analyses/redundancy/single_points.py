"""Single points of failure: the components whose failure alone stops the system."""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Ints
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget

# So few are tested by the rank rule itself, which needs no tableau.
FEW_CANDIDATES = 4
STATES_AT_ONCE = 256


def single_points(problem: Problem, redundancy: Redundancy, budget: Budget) -> tuple[str, ...] | None:
    """All the single points of failure, equipment first. None if time or memory is too short to tell."""
    if redundancy.lower > 0:
        return ()
    if redundancy.upper > 0:
        return None
    found = cuts_of_one(problem, np.arange(problem.size), budget)
    if found is None:
        return None
    # Near the tolerance the compiled test may miss the cut that the rank rule has confirmed.
    found = np.union1d(found, problem.components.indices(redundancy.cut))
    is_device = found < problem.components.device_count
    return problem.components.named([*found[~is_device], *found[is_device]])


def cuts_of_one(problem: Problem, candidates: Ints, budget: Budget) -> Ints | None:
    """Those of the candidates that are a cut by themselves. None if time or memory is too short to tell."""
    if len(candidates) <= FEW_CANDIDATES:
        return candidates[[problem.is_cut(np.array([candidate])) for candidate in candidates]]
    try:
        rule = problem.compiled(budget.flag)
    except TableauUnavailable:
        return None
    found = []
    for first in range(0, len(candidates), STATES_AT_ONCE):
        batch = candidates[first : first + STATES_AT_ONCE]
        states = batch[:, None] == np.arange(problem.size)
        found.append(batch[are_down(rule, states, budget.flag)])
    return None if budget.spent else np.concatenate(found)
