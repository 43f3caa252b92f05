"""Importance sampling from a mixture of small cuts.

Pilot runs grow the collection of cuts. It is then frozen and the pilots are thrown away, so the
estimate is unbiased. Two ways to fail are computed exactly and never sampled: a vital sensor fails,
which is one that is a cut by itself; or fewer than k sensors work.
"""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.redundancy.quick import QUICK_WORK, quick_redundancy
from lsr_engine.analyses.reliability import mixture_kernels
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.counting import more_failures_than, too_few_work
from lsr_engine.analyses.reliability.cut_collection import CutCollection
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.mixture import batch_size
from lsr_engine.analyses.reliability.sampling import Sampler, run_sampler
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.matroid.dual import Dual, dual_of
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.phrases import counted, probability_text
from lsr_engine.model.results import Redundancy, Reliability
from lsr_engine.model.system import System, sensor_indices
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

NAME = "cut-sampling"
PILOT_STREAM = 3
PILOTS = 3
PILOT_SAMPLES = 4000
# Each pilot adds a cut from this many of its failing states.
STATES_PER_PILOT = 40
# A state in which fewer than k sensors work is counted exactly, so as a sample it has this value.
COUNTED_EXACTLY = 0.0
# Where the smallest cut is proven, no far likelier one can be hiding, so less searching will do.
EFFORT_AFTER_A_PROOF = 0.25


def cut_sampling(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "cut-sampling"."""
    matroid = problem.matroid
    first_tableau = tableau(matroid.rows, matroid.tolerance, budget.flag)
    cuts = first_tableau.cuts(matroid.tolerance)

    # Settle what needs no sampling. The rest of the problem is the case in which all vital sensors work.
    is_vital = np.isin(np.arange(matroid.size), [cut[0] for cut in cuts if len(cut) == 1])
    rest = problem.with_chances(problem.chances.given(working=is_vital))
    settled, enough_work = _settled_part(problem.chances[is_vital], rest)
    if not settled.undecided or not _rest_can_lose_rank(rest, is_vital, budget):
        return Bracket.exactly(settled.fails, settled.undecided).result(NAME)

    # Build the mixture.
    dual = dual_of(first_tableau, matroid.tolerance)
    spare = most_sampled_failures(matroid)
    collection = CutCollection(rest, spare)
    redundancy = quick_redundancy(problem, budget)
    budget.report("Collecting small cuts")
    collection.add([*cuts, sensor_indices(matroid.system, redundancy.cut)])
    effort = 1.0 if redundancy.degree is None else EFFORT_AFTER_A_PROOF
    collection.explore(budget, effort)
    largest_batch = batch_size(dual, rest.chances.q)
    run_pilots(collection, dual, min(PILOT_SAMPLES, 2 * largest_batch), budget)
    mixture, largest_weight = collection.mixture()

    def draw(random: np.random.Generator, size: int) -> Tally | None:
        values = np.empty(size)
        state = np.empty((1, matroid.size), dtype=bool)
        if not mixture_kernels.draw(mixture, dual, spare, COUNTED_EXACTLY, random, values, state, budget.flag):
            return None
        # The mean must be the chance of losing rank, given that k sensors work.
        values /= enough_work
        return Tally.of(values, 1 - values, np.ones(size))

    sampler = Sampler(NAME, draw, largest_batch, settled=settled, ceiling=largest_weight / enough_work)
    result = run_sampler(sampler, goal, budget)
    return replace(result, warnings=result.warnings + _unseen_cut_warning(problem, redundancy, result))


def most_sampled_failures(matroid: SensorMatroid) -> int:
    """The most failures in a sampled state. Where k binds, states with more are counted exactly."""
    return matroid.spare if matroid.k_binds else matroid.size


def run_pilots(collection: CutCollection, dual: Dual, size: int, budget: Budget) -> None:
    """Improve the collection by a few runs of `size` samples each.

    The failing states with the largest weights are those that the mixture covers worst, so their cuts are added.
    """
    spare = collection.spare
    weights = np.empty(size)
    states = np.empty((size, len(collection.chances)), dtype=bool)
    for pilot in range(PILOTS):
        mixture, _ = collection.mixture()
        random = budget.random(PILOT_STREAM, pilot)
        if not mixture_kernels.draw(mixture, dual, spare, COUNTED_EXACTLY, random, weights, states, budget.flag):
            return
        heaviest = np.argsort(-weights, kind="stable")[:STATES_PER_PILOT]
        # A generator, so that the budget is checked again before each state.
        failing = (states[sample] for sample in heaviest if weights[sample] > 0 and not budget.spent)
        collection.add(spread(collection.cut_within, failing, budget, stays_here=True))


def _settled_part(vital: Chances, rest: Problem) -> tuple[Bracket, float]:
    """What is known without sampling; and the chance that k sensors work, given that the vital ones do."""
    vital_lost = more_failures_than(0, vital)
    too_few = too_few_work(rest) if rest.matroid.k_binds else Bracket.exactly(0.0, 1.0)
    settled = Bracket(
        fails=vital_lost.fails + vital_lost.works * too_few.fails,
        works=0.0,
        undecided=vital_lost.works * too_few.works,
    )
    return settled, too_few.works


def _rest_can_lose_rank(rest: Problem, is_vital: Mask, budget: Budget) -> bool:
    """Whether rank may be lost while the vital sensors work, and k in all. If not, sampling would wait for ever."""
    matroid = rest.matroid
    if not matroid.rank_lost(np.flatnonzero(rest.chances.q > 0)):
        return False
    if not matroid.k_binds:
        return True
    other_rows = matroid.rows[np.flatnonzero(~is_vital)]
    others = System(other_rows, k=matroid.k - int(is_vital.sum()), tolerance=matroid.tolerance)
    return circuit_branching(SensorMatroid(others), budget, QUICK_WORK).lower < matroid.spare


def _unseen_cut_warning(problem: Problem, redundancy: Redundancy, result: Reliability) -> tuple[str, ...]:
    """Warn if a cut that was never found could add more than the interval's width.

    Such a cut may be too rare to be drawn, and then no interval from samples covers it.
    """
    if redundancy.degree is not None:
        return ()
    # The worst case is the smallest size that is not ruled out, with the least reliable sensors.
    size = redundancy.lower + 1
    risk = float(np.prod(np.sort(problem.chances.q)[-size:]))
    if risk <= result.upper - result.lower:
        return ()
    return (
        f"The smallest cut is not proven. An undiscovered cut of {counted(size, 'sensor')} would add up to "
        f"{probability_text(risk)} to the failure probability, which this interval does not cover.",
    )
