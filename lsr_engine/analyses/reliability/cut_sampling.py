"""Importance sampling from a mixture of small cuts.

Pilot runs grow the collection of cuts. It is then frozen and the pilots are thrown away, so the
estimate is unbiased. The failure of a vital component, which is a cut by itself, is computed exactly
and never sampled. So is the case that fewer than k sensors work, where the rows fail one by one.
"""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.cut_tree.tree import suits, takes
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import DownRule, rule_of_rank, wired
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.redundancy.quick import QUICK_WORK
from lsr_engine.analyses.redundancy.single_points import are_vital
from lsr_engine.analyses.reliability import mixture_kernels
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import more_failures_than, too_few_work
from lsr_engine.analyses.reliability.cut_collection import CutCollection
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.known_cuts import KnownCuts, known_cuts
from lsr_engine.analyses.reliability.mixture import Mixture, batch_size
from lsr_engine.analyses.reliability.sampling import Sampler, run_sampler
from lsr_engine.analyses.reliability.sparse_sampling import listed_round, steered_sampling, steers_well
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import Tableau, TableauUnavailable, tableau
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.phrases import probability_text
from lsr_engine.model.results import Reliability
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag

NAME = "cut-sampling"
PILOT_STREAM = 3
PILOTS = 3
PILOT_SAMPLES = 4000
# Each pilot adds a cut from this many of its failing states.
STATES_PER_PILOT = 40
# A cover of a cut of rows need not be minimal, so cuts of components depend more on the pilots.
WIRED_PILOTS = 6
STATES_PER_WIRED_PILOT = 200
# A state in which fewer than k sensors work is counted exactly, so as a sample it has this value.
COUNTED_EXACTLY = 0.0
# Where the smallest cut is proven, no far likelier one can be hiding, so less searching will do. The same
# holds under limits, where the cuts of the rank are seldom the likely ones.
EFFORT_AFTER_A_PROOF = 0.25


def cut_sampling(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "cut-sampling". A large sparse system takes its cuts from the cut tree, and needs no tableau."""
    listed = listed_round(problem, budget) if suits(problem) else None
    if listed is None or not steers_well(problem, listed):
        try:
            return _sampled_by_tableau(problem, goal, budget)
        except TableauUnavailable:
            if budget.spent or not takes(problem):
                raise
    return steered_sampling(NAME, problem, listed or listed_round(problem, budget), goal, budget)


def _sampled_by_tableau(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    matroid = problem.matroid
    first_tableau = tableau(matroid.rows, matroid.tolerance, budget.flag)
    row_cuts = first_tableau.cuts(matroid.tolerance)
    rule = sampling_rule(problem, first_tableau, budget.flag)

    # Settle what needs no sampling. The rest of the problem is the case in which all vital components work.
    if rule.is_wired:
        is_vital = are_vital(rule, problem.size, budget.flag)
    else:
        is_vital = np.isin(np.arange(problem.size), [cut[0] for cut in row_cuts if len(cut) == 1])
    rest = problem.with_chances(problem.chances.given(working=is_vital))
    settled, enough_work = _settled_part(problem.chances[is_vital], rest)
    if not settled.undecided or not _has_failures_to_sample(rest, is_vital, budget):
        return Bracket.exactly(settled.fails, settled.undecided).result(NAME)

    # Build the mixture. For single rows, `problem` may already remember its smallest cut.
    known = known_cuts(rest if rule.is_wired and problem.offers(Ability.WIRED) else problem, first_tableau, budget)
    effort = EFFORT_AFTER_A_PROOF if known.is_proven or problem.offers(Ability.LIMITS) else 1.0
    mixture, largest_weight = cut_mixture(rest, rule, row_cuts, known.cuts, effort, budget)

    def draw(random: np.random.Generator, size: int) -> Tally | None:
        values = np.empty(size)
        state = np.empty((1, problem.size), dtype=bool)
        if not mixture_kernels.draw(mixture, rule, COUNTED_EXACTLY, random, values, state, budget.flag):
            return None
        # Where k is counted exactly, the mean must be the chance of losing rank, given that k sensors work.
        values /= enough_work
        return Tally.of(values, 1 - values, np.ones(size))

    largest_batch = batch_size(rule, rest.chances.q)
    sampler = Sampler(NAME, draw, largest_batch, settled=settled, ceiling=largest_weight / enough_work)
    result = run_sampler(sampler, goal, budget)
    return replace(result, warnings=result.warnings + _unseen_cut_warning(known, result))


def counts_k_exactly(problem: Problem) -> bool:
    """Whether the states with fewer than k working sensors are left to counting, and are not sampled."""
    return problem.offers(Ability.RANK) and problem.matroid.k_binds


def sampling_rule(problem: Problem, first_tableau: Tableau, stop: StopFlag) -> DownRule:
    """The rule that tests the samples. States with more failed components than its `spare` are counted exactly."""
    if not problem.offers(Ability.WIRED):
        return problem.compiled(stop)
    matroid = problem.matroid
    rule = rule_of_rank(dual_of(first_tableau, matroid.tolerance), matroid.spare)
    if not problem.offers(Ability.RANK):
        return wired(rule, problem.wiring)
    return rule if matroid.k_binds else rule._replace(spare=problem.size)


def cut_mixture(
    problem: Problem, rule: DownRule, row_cuts: list[Ints], cuts: list[Ints], effort: float, budget: Budget
) -> tuple[Mixture, float]:
    """The mixture of the problem's likely cuts, and the largest weight that it can give a state.

    The collection starts from the `row_cuts` and from `cuts` of components. `effort` scales the search for more.
    """
    collection = CutCollection(problem, rule.spare)
    budget.report("Collecting small cuts")
    collection.add_row_cuts(row_cuts)
    collection.add(cuts)
    collection.explore(budget, effort)
    run_pilots(collection, rule, min(PILOT_SAMPLES, 2 * batch_size(rule, problem.chances.q)), budget)
    return collection.mixture()


def run_pilots(collection: CutCollection, rule: DownRule, size: int, budget: Budget) -> None:
    """Improve the collection by a few runs of `size` samples each.

    The failing states with the largest weights are those that the mixture covers worst, so their cuts are added.
    """
    rule = rule._replace(spare=collection.spare)
    weights = np.empty(size)
    states = np.empty((size, len(collection.chances)), dtype=bool)
    pilots = WIRED_PILOTS if rule.is_wired else PILOTS
    states_per_pilot = STATES_PER_WIRED_PILOT if rule.is_wired else STATES_PER_PILOT
    for pilot in range(pilots):
        mixture, _ = collection.mixture()
        random = budget.random(PILOT_STREAM, pilot)
        if not mixture_kernels.draw(mixture, rule, COUNTED_EXACTLY, random, weights, states, budget.flag):
            return
        heaviest = np.argsort(-weights, kind="stable")[:states_per_pilot]
        # A generator, so that the budget is checked again before each state.
        failing = (states[sample] for sample in heaviest if weights[sample] > 0 and not budget.spent)
        collection.add_within(failing, rule, budget)


def _settled_part(vital: Chances, rest: Problem) -> tuple[Bracket, float]:
    """What is known without sampling; and the chance that k sensors work, given that the vital ones do."""
    vital_lost = more_failures_than(0, vital)
    too_few = too_few_work(rest) if counts_k_exactly(rest) else Bracket.exactly(0.0, 1.0)
    settled = Bracket(
        fails=vital_lost.fails + vital_lost.works * too_few.fails,
        works=0.0,
        undecided=vital_lost.works * too_few.works,
    )
    return settled, too_few.works


def _has_failures_to_sample(rest: Problem, is_vital: Mask, budget: Budget) -> bool:
    """Whether the system can fail in a way that is not settled. If not, sampling would wait for ever."""
    if not counts_k_exactly(rest):
        return rest.can_fail
    # Rank must be lost while the vital sensors work, and k in all.
    matroid = rest.matroid
    if not matroid.rank_lost(np.flatnonzero(rest.chances.q > 0)):
        return False
    other_rows = matroid.rows[np.flatnonzero(~is_vital)]
    others = System(other_rows, k=matroid.k - int(is_vital.sum()), tolerance=matroid.tolerance)
    return circuit_branching(SensorMatroid(others), budget, QUICK_WORK).lower < matroid.spare


def _unseen_cut_warning(known: KnownCuts, result: Reliability) -> tuple[str, ...]:
    """Warn if a cut that was never found could add more than the interval's width.

    Such a cut may be too rare to be drawn, and then no interval from samples covers it.
    """
    if known.unseen_risk <= result.upper - result.lower:
        return ()
    return (
        f"{known.doubt} would add up to {probability_text(known.unseen_risk)} to the failure probability, which this "
        "interval does not cover.",
    )
