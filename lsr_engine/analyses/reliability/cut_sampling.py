"""Importance sampling from a mixture of small cuts.

Pilot runs grow the collection of cuts. It is then frozen and the pilots are thrown away, so the
estimate is unbiased. Two ways to fail are computed exactly and never sampled: a sensor that is a
cut by itself, and fewer than k working.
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
STATES_PER_PILOT = 40
# Where the smallest cut is proven, no far likelier one can be hiding, so less searching will do.
EFFORT_AFTER_A_PROOF = 0.25


def cut_sampling(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    matroid = problem.matroid
    found = tableau(matroid.rows, matroid.tolerance, budget.flag)
    cuts = found.cuts(matroid.tolerance)
    vital = np.isin(np.arange(matroid.size), [cut[0] for cut in cuts if len(cut) == 1])
    rest = problem.with_chances(problem.chances.given(working=vital))
    settled, enough_work = _settled_part(problem.chances[vital], rest)
    if not settled.undecided or not _rest_can_lose_rank(rest, vital, budget):
        return Bracket.exactly(settled.fails, settled.undecided).result(NAME)

    dual = dual_of(found, matroid.tolerance)
    spare = problem.matroid.spare if problem.matroid.k_binds else matroid.size
    collection = CutCollection(rest, spare)
    redundancy = quick_redundancy(problem, budget)
    budget.report("Collecting small cuts")
    collection.add([*cuts, sensor_indices(matroid.system, redundancy.cut)])
    collection.explore(budget, 1.0 if redundancy.degree is None else EFFORT_AFTER_A_PROOF)
    largest_batch = batch_size(dual, rest.chances.q)
    run_pilots(collection, dual, min(PILOT_SAMPLES, 2 * largest_batch), budget)
    mixture, ceiling = collection.mixture()

    def draw(random: np.random.Generator, size: int) -> Tally | None:
        values = np.empty(size)
        state = np.empty((1, matroid.size), dtype=bool)
        if not mixture_kernels.draw(mixture, dual, spare, 0.0, random, values, state, budget.flag):
            return None
        values /= enough_work
        return Tally.of(values, 1 - values, np.ones(size))

    result = run_sampler(Sampler(NAME, draw, largest_batch, settled, ceiling / enough_work), goal, budget)
    return replace(result, warnings=result.warnings + _unseen_cut_warning(problem, redundancy, result))


def _unseen_cut_warning(problem: Problem, redundancy: Redundancy, result: Reliability) -> tuple[str, ...]:
    """No interval from samples covers a cut that was never found and is too rare to be drawn."""
    size = redundancy.lower + 1
    risk = float(np.prod(np.sort(problem.chances.q)[-size:]))
    if redundancy.degree is not None or risk <= result.upper - result.lower:
        return ()
    return (
        f"The smallest cut is not proven. An undiscovered cut of {counted(size, 'sensor')} would add up to "
        f"{probability_text(risk)} to the failure probability, which this interval does not cover.",
    )


def _settled_part(vital: Chances, rest: Problem) -> tuple[Bracket, float]:
    """What is known without sampling; and the chance that k sensors work, given that the vital ones do."""
    lost = more_failures_than(0, vital)
    too_few = too_few_work(rest) if rest.matroid.k_binds else Bracket.exactly(0.0, 1.0)
    return Bracket(lost.fails + lost.works * too_few.fails, 0.0, lost.works * too_few.works), too_few.works


def _rest_can_lose_rank(problem: Problem, vital: Mask, budget: Budget) -> bool:
    """False if no cut is left while the vital sensors and k in all work. Sampling would then wait for ever."""
    matroid = problem.matroid
    if not matroid.rank_lost(np.flatnonzero(problem.chances.q > 0)):
        return False
    if not problem.matroid.k_binds:
        return True
    rest = System(matroid.rows[np.flatnonzero(~vital)], k=matroid.k - int(vital.sum()), tolerance=matroid.tolerance)
    return circuit_branching(SensorMatroid(rest), budget, QUICK_WORK).lower < problem.matroid.spare


def run_pilots(collection: CutCollection, dual: Dual, size: int, budget: Budget) -> None:
    """The heaviest failing states are those that the mixture covers worst: add their cuts."""
    values = np.empty(size)
    states = np.empty((size, len(collection.chances)), dtype=bool)
    for pilot in range(PILOTS):
        mixture, _ = collection.mixture()
        random = budget.random(PILOT_STREAM, pilot)
        if not mixture_kernels.draw(mixture, dual, collection.spare, 0.0, random, values, states, budget.flag):
            return
        heaviest = np.argsort(-values, kind="stable")[:STATES_PER_PILOT]
        failing = (states[at] for at in heaviest if values[at] > 0 and not budget.spent)
        collection.add(spread(collection.cut_within, failing, budget, stays_here=True))
