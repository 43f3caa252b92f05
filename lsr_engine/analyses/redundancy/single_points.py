"""Single points of failure: the components whose failure alone stops the system."""

import numpy as np

from lsr_engine.analyses.cut_tree.sizes import largest_without_k
from lsr_engine.analyses.cut_tree.tree import CutTree, suits
from lsr_engine.analyses.problem.down_kernels import DownRule, are_down
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.compiled import StopFlag

# So few are tested by the rank rule itself, which needs no tableau.
FEW_CANDIDATES = 4
# At most this many states times components are tested in one call.
CELLS_PER_TEST = 4_000_000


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
        if suits(problem) and largest_without_k(problem):
            alone = CutTree(problem, budget).grow(max_size=1)
            return np.intersect1d(candidates, alone.members) if alone.complete_up_to else None
        rule = problem.compiled(budget.flag)
    except (TableauUnavailable, Interrupted):
        return None
    is_cut = are_vital(rule, problem.size, budget.flag, candidates)
    return None if budget.spent else candidates[is_cut]


def are_vital(rule: DownRule, size: int, stop: StopFlag, candidates: Ints | None = None) -> Mask:
    """For each of the candidates, or of all `size` components, whether it stops the system alone.

    Once `stop` is raised, no more are marked.
    """
    everyone = np.arange(size)
    tested = everyone if candidates is None else candidates
    step = max(1, CELLS_PER_TEST // size)
    alone = (tested[first : first + step, None] == everyone for first in range(0, len(tested), step))
    return np.concatenate([are_down(rule, states, stop) for states in alone])
