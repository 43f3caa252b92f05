"""A plan's decision tree, likeliest branches first."""

import heapq
import itertools
from typing import Literal

import numpy as np

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.plan import ENDED, UNRECORDED, Plan
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.diagnosis_results import TreeNode

MOST_NODES = 4000
MOST_SIMULATED_NODES = 200
Branch = tuple[float, int, int | None, Literal["works", "failed"] | None, Mask, Ints]


def tree_of(plan: Plan, case: Case) -> tuple[tuple[TreeNode, ...], bool]:
    """The nodes, parents first, and whether that is all. A result that cannot occur has no branch."""
    nodes: list[TreeNode] = []
    serial = itertools.count(1)
    most = MOST_NODES if plan.samples is None else MOST_SIMULATED_NODES
    branches: list[Branch] = [(-1.0, 0, None, None, np.zeros(len(case.untested), bool), np.flatnonzero(plan.weights))]
    while branches and len(nodes) < most:
        chance, _, parent, result, tested, rows = heapq.heappop(branches)
        test = plan.choose(tested, int(rows[0]) if len(rows) else 0)
        if test == ENDED:
            failed = case.failed.copy()
            working = case.working.copy()
            state = plan.states[rows[0]]
            failed[case.untested] = tested & state
            working[case.untested] = tested & ~state
            nodes.append(TreeNode(parent, result, -chance, failed=case.blamed(failed, working)))
        elif test != UNRECORDED:
            nodes.append(TreeNode(parent, result, -chance, case.names[case.untested[test]]))
            fails = plan.states[rows, test]
            tested = tested | (np.arange(len(tested)) == test)
            for is_failed, part in ((False, rows[~fails]), (True, rows[fails])):
                if len(part):
                    share = min(1.0, float(plan.weights[part].sum()))
                    branch = (-share, next(serial), len(nodes) - 1, "failed" if is_failed else "works", tested, part)
                    heapq.heappush(branches, branch)  # type: ignore[misc]
    return tuple(nodes), not branches and plan.samples is None and plan.cost is not None
