"""RVR with the likeliest cut, for systems with devices, equipment, constraints or common cause.

The recursion is the published one, with components in the place of sensors. The papers' MIPs have one variable for
each row, so the cuts come from circuit branching over components.
"""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.component_tableau_kernels import new_stack
from lsr_engine.analyses.reliability.component_finder_kernels import TABLEAUX, ComponentFinder
from lsr_engine.analyses.reliability.component_search import component_search
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.rvr import compiled_batch_size, run_rvr
from lsr_engine.analyses.reliability.sampling import FEWEST_TO_STOP
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import NO_SENSORS, flattened
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag

# Circuit branching may take this many arithmetic steps at a node, and so many more for each cell of the tableau.
NODE_WORK = 3e5
NODE_WORK_PER_CELL = 4
TOO_SLOW = (
    "RVR is slow on a system of this size whose rows do not fail one by one, so it drew few samples. "
    "The methods auto and cut-sampling are far quicker."
)


class ComponentFinders:
    """Makes a cut finder for each batch. If it `draws_blocks`, cuts are sought in a few random blocks."""

    def __init__(self, problem: Problem, draws_blocks: bool, stop: StopFlag) -> None:
        matroid = problem.matroid
        self._search = component_search(problem, tableau(matroid.rows, matroid.tolerance, stop))
        self._stop = stop
        free = self._search.free
        pieces = matroid.pieces if draws_blocks else []
        blocks = [np.intersect1d(problem.wiring.among(piece.sensors)[1], free) for piece in pieces]
        # Rows of zeros lie in no block, but count towards k. Their components go with every block.
        in_no_block = np.setdiff1d(free, np.concatenate([NO_SENSORS, *blocks]))
        blocks = [np.append(block, in_no_block) for block in blocks] or [free]
        self._block_starts, self._block_components = flattened(blocks)

    def finder(self, random: np.random.Generator) -> nullcontext[ComponentFinder]:
        """Lend a cut finder for one batch, which draws its blocks with `random`."""
        search = self._search
        component_count = len(search.costs)
        return nullcontext(
            ComponentFinder(
                search=search,
                stack=new_stack(search.entries, search.basis, search.others, TABLEAUX, search.tolerance, 0),
                has_failed=np.zeros(component_count, dtype=bool),
                last_depth=np.zeros(1, np.int64),
                block_starts=self._block_starts,
                block_components=self._block_components,
                block_order=np.arange(len(self._block_starts) - 1),
                first_t=np.ones(component_count + 2, np.int64),
                random=random,
                max_work=NODE_WORK + NODE_WORK_PER_CELL * search.entries.size,
                stop=self._stop,
            )
        )


def rvr_on_components(
    name: str, problem: Problem, goal: Goal, budget: Budget, draws_blocks: bool, first_batch: int
) -> Reliability:
    """Run RVR under this name. If it `draws_blocks`, it is RVR_CO, and else RVR_MIP."""
    finders = ComponentFinders(problem, draws_blocks, budget.flag)
    largest_batch = compiled_batch_size(problem)
    result = run_rvr(name, finders.finder, problem, goal, budget, largest_batch, first_batch, proves_cuts=True)
    if result.stop_reason == "time-limit" and (result.samples or 0) < FEWEST_TO_STOP:
        return replace(result, warnings=(*result.warnings, TOO_SLOW))
    return result
