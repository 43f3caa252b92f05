"""The method auto for a matrix: the cut tree on a large sparse system, and circuit branching for what that leaves."""

import numpy as np

from lsr_engine.analyses.cut_tree.sizes import grown_by_size, largest_without_k
from lsr_engine.analyses.cut_tree.tree import suits
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.redundancy.branching import branch
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.target_search import branch_from_targets
from lsr_engine.model.phrases import counted

# The arithmetic steps that the tree may take for each row. In a grid they reach cuts of about seven meters.
WORK_PER_ROW = 5e4
# Of the smallest cuts, only so many are put to the rank rule.
MOST_OFFERED = 20


def tree_then_branching(findings: Findings) -> None:
    problem = findings.problem
    if suits(problem):
        search_tree(findings, min(findings.max_work, WORK_PER_ROW * findings.matroid.size))
    if not findings.is_proven:
        search = problem.choose({Ability.WIRED: branch, Ability.NEEDS: branch_from_targets})
        search(findings)


def search_tree(findings: Findings, max_work: float) -> None:
    """Grow the tree until it holds a cut, and record the likeliest of those and the lower bound in the `findings`."""
    problem = findings.problem
    for grown in grown_by_size(problem, largest_without_k(problem), findings.budget, max_work=max_work):
        likeliest = np.argsort(-grown.cut_chances(problem.chances.q), kind="stable")[:MOST_OFFERED]
        starts = grown.starts
        findings.offer(grown.members[starts[cut] : starts[cut + 1]] for cut in likeliest)
        # A cut that the rank rule does not confirm lies near the tolerance. It is left to circuit branching.
        cut_free_up_to = min(
            grown.complete_up_to, largest_without_k(problem), grown.sizes.min(initial=problem.size + 1) - 1
        )
        findings.rule_out_below(int(cut_free_up_to) + 1)
        if len(likeliest) or findings.is_proven:
            return
        findings.report(f"Searching all cuts of up to {counted(cut_free_up_to + 1, problem.components.noun)}")
