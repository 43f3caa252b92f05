"""The degree of redundancy under limits on standard deviations: greedy cuts, and then all sets, size by size."""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.problem.shrinking_kernels import shrunk, shrunk_if_cuts
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.greedy_kernels import MOST_ROWS, greedy_failures
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.redundancy.walks import Walks
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Budget

# A walk of less work is made before any guess. It may well settle the degree.
BRIEF_WALK = 1e7
# A component that costs nothing is only so much more appealing than one that costs 1.
LEAST_COST = 0.1


def search_within_limits(findings: Findings) -> None:
    """Find the smallest cut, and record it and the lower bound in the `findings`."""
    problem = findings.problem
    budget = findings.budget
    rule = problem.compiled(budget.flag)
    walks = Walks(rule)
    work_left = findings.max_work
    has_guessed = False
    while not findings.is_proven:
        size = findings.smallest_possible
        if walks.work(size) > BRIEF_WALK and not has_guessed:
            has_guessed = True
            _guess(findings, rule)
            continue
        if walks.work(size) >= work_left:
            return
        work_left -= walks.work(size)
        findings.report(f"Trying all sets of {counted(size, problem.components.noun)}")
        cuts, is_finished, _ = walks.cuts(size, 0, budget)
        findings.offer(cuts)
        if not is_finished:
            break
        findings.rule_out_below(size + 1)
    size = len(findings.best)
    if findings.smallest_possible >= size and walks.work(size) <= min(BRIEF_WALK, work_left):
        findings.offer([_most_harmful_cut(walks, rule, size, budget)])


def _most_harmful_cut(walks: Walks, rule: DownRule, size: int, budget: Budget) -> Ints | None:
    """Of the cuts of this size, one that takes a variable furthest over its limit. It tells the user most."""
    rises, sets, _ = walks.worst(size, budget)
    fatal_rises = rule.watch.fatal_rises
    over = np.flatnonzero((rises >= fatal_rises) & np.isfinite(fatal_rises))
    if not len(over):
        return None
    return sets[over[np.argmax((1 + rises[over]) / (1 + fatal_rises[over]))]]


def greedy_cuts(rule: DownRule, costs: Floats, budget: Budget, most: int = MOST_ROWS) -> list[Ints]:
    """Minimal cuts from a greedy choice of up to `most` components for each variable. Low `costs` are preferred."""
    appeal = appeal_of(costs)
    variables = range(len(rule.watch.fatal_rises))
    guesses = [greedy_failures(rule, variable, appeal, most) for variable in variables if not budget.spent]
    return shrunk_if_cuts(guesses, rule, costs, budget.flag)


def appeal_of(costs: Floats) -> Floats:
    """What `greedy_failures` takes, for components of these costs."""
    return 1 / np.maximum(costs, LEAST_COST)


def _guess(findings: Findings, rule: DownRule) -> None:
    """Offer small cuts. The greedy choice overlooks sensors that stand in for each other, so rank helps with those."""
    problem = findings.problem
    budget = findings.budget
    findings.report("Looking for small cuts")
    costs = np.ones(problem.size)
    hiding = quick_redundancy(problem.without_limits(), budget)
    findings.offer(shrunk([problem.components.indices(hiding.cut)], rule, costs, budget.flag))
    findings.offer(greedy_cuts(rule, costs, budget, most=len(findings.best) + 1))
