"""Choose a method: a proof where one is within reach, otherwise an estimate.

Every choice rests on counted work, never on the clock, so a seed gives the same answer on any machine.
"""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.cut_tree import tree
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability import blockwise, enumeration
from lsr_engine.analyses.reliability.bracket import SMALLEST_PROBABILITY, Bracket
from lsr_engine.analyses.reliability.counting import between_cut_and_count, more_failures_than, too_few_work, with_k
from lsr_engine.analyses.reliability.cut_sampling import cut_sampling
from lsr_engine.analyses.reliability.cut_tree import cut_tree_bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.sweep import sweep_bracket
from lsr_engine.matroid.packing import disjoint_bases
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.best_answer import PROOF_ADVANTAGE, width
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget, Interrupted

# Up to this many sensors the sweep goes first, as it may well be exact.
SMALL_SYSTEM = 40
# A network of up to this many sensors is swept in less time than its blocks take to find.
SMALL_NETWORK = 500
# About this many arithmetic steps of sweeping for each second of the time limit: a third of it, or less.
SWEEP_WORK_PER_SECOND = 7e8
# The same for the branches of the blockwise method.
BRANCHES_PER_SECOND = 1e7
# The shares of the time limit that the cut tree may plan for: where it suits the system, and as a last try.
TREE_SHARE_IF_FIRST = 0.6
TREE_SHARE_IF_LAST = 0.05
# In a larger system that suits the cut tree, finding the blocks would take longer than it is likely to be worth.
MOST_SENSORS_IN_BLOCKS = 5000
# A time limit of more seconds than this allows no more work on a proof.
LONGEST_PLANNED = 600.0


def auto(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """Try the proving methods in turn, and sample if together they miss the goal.

    The answer is named after the last method that tightened the bounds. A goal with a number of samples asks for
    sampling, so no proof is tried.
    """
    if goal.samples:
        return cut_sampling(problem, goal, budget)
    if not problem.matroid.rank and not too_few_work(problem).undecided:
        return too_few_work(problem).result("counting")

    known = Bracket()
    method = "counting"
    for step in _steps(problem):
        tightened = _tightened_by(step, known, problem, goal, budget)
        if tightened.undecided < known.undecided:
            method = step
        known = tightened
        meets_goal = known.width <= goal.width
        if meets_goal or budget.spent:
            return known.result(method, budget.reason(meets_goal))

    if known.width <= 2 * goal.half_width:
        # Sampling would stop at a wider interval than this proof has.
        return known.result(method)
    budget.report("No proof is within reach", known.describe())
    try:
        estimate = cut_sampling(problem, goal, budget)
    except (TableauUnavailable, Interrupted):
        return known.result(method, budget.reason(False))
    answer = better_of(known.result(method, estimate.stop_reason), estimate)
    if answer.stop_reason == "method-limit" and "sweep" in _steps(problem):
        return _swept_further(known, problem, goal, budget) or answer
    return answer


def _swept_further(known: Bracket, problem: Problem, goal: Goal, budget: Budget) -> Reliability | None:
    """A tighter proof, if there is one, for when sampling has not helped, as when the proof refutes its estimate."""
    work = SWEEP_WORK_PER_SECOND * min(budget.time_limit, LONGEST_PLANNED)
    swept = sweep_bracket(problem, goal, budget, known, work, is_last_resort=True)
    if swept.undecided >= known.undecided:
        return None
    return swept.result("sweep", budget.reason(swept.width <= goal.width))


def _steps(problem: Problem) -> tuple[str, ...]:
    """The proving methods, in the order that suits this system."""
    if problem.offers(Ability.LIMITS):
        return "enumeration", "counting"
    matroid = problem.matroid
    if tree.suits(problem):
        has_few_blocks = problem.offers(Ability.WIRED) and matroid.size <= MOST_SENSORS_IN_BLOCKS
        return ("cut-tree", "counting", "sweep", "blockwise") if has_few_blocks else ("cut-tree", "counting", "sweep")
    if problem.offers(Ability.NEEDS):
        return "sweep", "counting", "cut-tree"
    if matroid.size <= SMALL_SYSTEM:
        return "sweep", "blockwise", "counting"
    if matroid.size <= SMALL_NETWORK and matroid.is_network:
        return "counting", "sweep", "blockwise", "cut-tree"
    return "blockwise", "counting", "sweep", "cut-tree"


def _tightened_by(step: str, known: Bracket, problem: Problem, goal: Goal, budget: Budget) -> Bracket:
    """The `known` bounds, with what one proving method adds within the work that the time limit allows."""
    seconds = min(budget.time_limit, LONGEST_PLANNED)
    if step == "sweep":
        return sweep_bracket(problem, goal, budget, known, SWEEP_WORK_PER_SECOND * seconds)
    if step == "cut-tree":
        if not tree.takes(problem):
            return known
        share = TREE_SHARE_IF_FIRST if tree.suits(problem) else TREE_SHARE_IF_LAST
        return cut_tree_bracket(problem, goal, budget, known, share * tree.WORK_PER_SECOND * seconds)
    if step == "enumeration":
        return enumeration.enumerated_bracket(problem, goal, budget, enumeration.WORK_PER_SECOND * seconds)
    if step == "counting":
        if problem.offers(Ability.RANK):
            known &= _from_disjoint_bases(problem, budget)
        if known.width > goal.width:
            known &= _from_redundancy(problem, budget)
        return known
    if blockwise.branch_count(problem) > BRANCHES_PER_SECOND * seconds:
        return known
    budget.report("Factoring the blocks")
    factored, _ = blockwise.blockwise_bracket(problem, budget)
    return known & factored


def _from_disjoint_bases(problem: Problem, budget: Budget) -> Bracket:
    """Bounds from bases that share no sensor. Rank is kept while any one is whole, and they break independently."""
    all_broken = 1.0
    some_whole = 0.0
    for basis in disjoint_bases(problem.matroid, budget.flag):
        breaking = more_failures_than(0, problem.chances[basis])
        some_whole += all_broken * breaking.works
        all_broken *= breaking.fails
    # A product that underflows to 0 must not make the answer look exact.
    undecided = max(all_broken, SMALLEST_PROBABILITY / 10)
    return with_k(problem, Bracket(0.0, some_whole, undecided))


def _from_redundancy(problem: Problem, budget: Budget) -> Bracket:
    """Bounds from the degree of redundancy.

    The system fails if all of the smallest cut found has failed. It works if no more components have failed than
    its proven degree.
    """
    redundancy = quick_redundancy(problem, budget)
    if redundancy.lower >= problem.spare:
        return too_few_work(problem)
    cut = problem.components.indices(redundancy.cut)
    bounds = between_cut_and_count(problem.chances[cut], more_failures_than(redundancy.lower, problem.chances))
    if not (problem.offers(Ability.RANK) or problem.matroid.k_binds):
        # Counting rows that fail together takes a sweep of its own, and adds little where the rank decides.
        return bounds
    too_few = too_few_work(problem)
    return bounds & Bracket(too_few.fails, 0.0, too_few.may_work)


def better_of(certified: Reliability, estimate: Reliability) -> Reliability:
    """The estimate, held within the proof, if it met the goal or is much tighter. Otherwise the proof."""
    # The sampler may have found the answer without sampling, or have had no time for a sample.
    if estimate.kind == "exact":
        return estimate
    if estimate.kind != "estimate":
        return certified
    if width(certified) <= PROOF_ADVANTAGE * width(estimate) and estimate.stop_reason != "finished":
        return certified
    held = _held_within(certified, estimate)
    # An estimate whose whole interval lies outside the proof is simply wrong.
    return held if width(held) > 0 else replace(certified, stop_reason="method-limit")


def _held_within(certified: Reliability, estimate: Reliability) -> Reliability:
    """The estimate, with each of its figures moved into the proven interval."""

    def failing(value: float) -> float:
        return float(np.clip(value, certified.lower, certified.upper))

    def working(value: float) -> float:
        return float(np.clip(value, certified.reliability_lower, certified.reliability_upper))

    return replace(
        estimate,
        unreliability=failing(estimate.unreliability),
        lower=failing(estimate.lower),
        upper=failing(estimate.upper),
        reliability=working(estimate.reliability),
        reliability_lower=working(estimate.reliability_lower),
        reliability_upper=working(estimate.reliability_upper),
    )
