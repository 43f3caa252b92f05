"""A plan's decision tree, likeliest branches first."""

import heapq
import itertools
from typing import Literal, NamedTuple

import numpy as np

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.plan import ENDED, UNRECORDED, Plan
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.diagnosis_results import TreeNode

MOST_NODES = 4000
MOST_SIMULATED_NODES = 200

TestResult = Literal["works", "failed"]


class Branch(NamedTuple):
    """A node that is not yet in the tree. The first two fields order a heap: the likeliest first, then the oldest."""

    negated_chance: float
    serial: int
    # The index of its parent in the tree, and the result of the parent's test. None at the root.
    parent: int | None
    result: TestResult | None
    # The sensors that the plan has tested on the way here, and the rows of its states that fit their results.
    tested: Mask
    rows: Ints


def tree_of(plan: Plan, case: Case) -> tuple[tuple[TreeNode, ...], bool]:
    """The likeliest nodes of the plan's tree, parents first, and whether they are the whole tree.

    A result that cannot occur has no branch.
    """
    nodes: list[TreeNode] = []
    most_nodes = MOST_SIMULATED_NODES if plan.is_simulated else MOST_NODES
    serials = itertools.count()
    none_tested = np.zeros(len(case.untested), bool)
    root = Branch(-1.0, next(serials), parent=None, result=None, tested=none_tested, rows=np.flatnonzero(plan.weights))
    waiting = [root]
    while waiting and len(nodes) < most_nodes:
        branch = heapq.heappop(waiting)
        chance = -branch.negated_chance
        # A plan that only names its first test has no states, and ignores the row.
        row = int(branch.rows[0]) if len(branch.rows) else 0
        test = plan.choose(branch.tested, row)
        if test == UNRECORDED:
            continue
        if test == ENDED:
            blamed = _blamed(case, branch.tested, plan.states[row])
            nodes.append(TreeNode(branch.parent, branch.result, chance, failed=blamed))
            continue
        parent = len(nodes)
        nodes.append(TreeNode(branch.parent, branch.result, chance, test=case.names[case.untested[test]]))
        tested = branch.tested.copy()
        tested[test] = True
        fails = plan.states[branch.rows, test]
        rows_by_result: dict[TestResult, Ints] = {"works": branch.rows[~fails], "failed": branch.rows[fails]}
        for result, rows in rows_by_result.items():
            if len(rows):
                child_chance = min(1.0, float(plan.weights[rows].sum()))
                heapq.heappush(waiting, Branch(-child_chance, next(serials), parent, result, tested, rows))
    is_whole = not waiting and not plan.is_simulated and plan.cost is not None
    return tuple(nodes), is_whole


def _blamed(case: Case, tested: Mask, state: Mask) -> tuple[str, ...]:
    """The sensors to blame when these tests end the testing in this state. Both masks cover the untested sensors."""
    failed = case.failed.copy()
    working = case.working.copy()
    failed[case.untested] = tested & state
    working[case.untested] = tested & ~state
    return case.blamed(failed, working)
