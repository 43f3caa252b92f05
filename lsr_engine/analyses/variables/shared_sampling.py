"""Estimate the probabilities that no proof has settled. Each sample is tested for every variable.

The mixture is that of cut sampling, but every variable has an equal say in it, however safe it is.
"""

import itertools
from contextlib import closing

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, are_lost
from lsr_engine.analyses.problem.shrinking_kernels import shrunk
from lsr_engine.analyses.reliability import mixture_kernels
from lsr_engine.analyses.reliability.cut_collection import MAX_CUTS, CutCollection
from lsr_engine.analyses.reliability.cut_mixture import costs_of, mixture_of_cuts
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.mixture import Mixture, batch_size
from lsr_engine.analyses.reliability.overloads import limit_overloads, overloads_of
from lsr_engine.analyses.reliability.sampling import (
    BATCH_STREAM,
    FEWEST_TO_STOP,
    Values,
    estimate_of,
    is_precise,
    is_trusted,
)
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.analyses.variables.ledger import Ledger
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.membership import membership_table
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import never_stop
from lsr_engine.runtime.executor import spread

# The default for half the width of an interval, as a share of its estimate. Many variables share the samples, so this
# asks for less than `system_reliability` does.
HALF_WIDTH = 0.05
PILOT_STREAM = 4
PILOTS = 5
PILOT_SAMPLES = 2000
STATES_PER_PILOT = 300
PILOT_TIME_SHARE = 0.3
EXPLORING_EFFORT = 0.1
# A batch has at least this many samples for each variable, since each has a tally to update.
SAMPLES_PER_VARIABLE = 8


def sample_variables(ledger: Ledger, places: Ints, budget: Budget) -> bool:
    """Note an estimate for each of these variables. Return whether all have met the goal."""
    rule = ledger.rule_of(places)
    full_batch = batch_size(rule, ledger.problem.chances.q)
    with budget.part(PILOT_TIME_SHARE) as part:
        mixture, largest_weight = _learnt_mixture(ledger, places, min(PILOT_SAMPLES, 4 * full_batch), part)
    values = Values(name="cut-sampling", ceiling=largest_weight)
    size = max(full_batch, SAMPLES_PER_VARIABLE * len(places))

    def draw(number: int) -> list[Tally] | None:
        _, weights, is_lost = _draw(mixture, rule, size, budget.random(BATCH_STREAM, number), budget)
        return None if budget.spent else [_tally(weights[own], size) for own in is_lost.T]

    tallies = [Tally()] * len(places)
    with closing(spread(draw, itertools.count(), budget, stays_here=True)) as batches:
        for batch in itertools.takewhile(bool, batches):
            tallies = [old + new for old, new in zip(tallies, batch or (), strict=True)]
            budget.report(f"Sampling: {counted(tallies[0].samples, 'sample')}", f"{len(places):,} variables need it")
            if _note_estimates(ledger, dict(zip(places.tolist(), tallies, strict=True)), values):
                return True
    return False


def _note_estimates(ledger: Ledger, tallies: dict[int, Tally], values: Values) -> bool:
    """Return whether every variable's estimate is good enough."""
    estimates = {place: estimate_of(values, tally) for place, tally in tallies.items()}
    for place, tally in tallies.items():
        if tally.mean > 0:
            ledger.estimates[place] = estimates[place]
            ledger.is_doubtful[place] = not is_trusted(values, tally)
    goal = Goal(ledger.rel_error or HALF_WIDTH)
    negligible = ledger.negligible
    return all(
        is_precise(values, tally, estimates[place], goal)
        or (tally.samples >= FEWEST_TO_STOP and estimates[place].upper - estimates[place].lower <= negligible)
        for place, tally in tallies.items()
    )


def _learnt_mixture(ledger: Ledger, places: Ints, size: int, budget: Budget) -> tuple[Mixture, float]:
    """Start from the cuts of the rank and the smallest cuts. Pilot runs add those of the states that weigh most."""
    problem = ledger.problem
    rule = ledger.rule_of(places)
    costs = costs_of(problem.chances)
    overloads = overloads_of(problem.keeping_rank(), problem.size)
    if problem.matroid.k_binds:
        overloads += overloads_of(problem, problem.size)
    if ledger.has_limit[places].any():
        overloads += limit_overloads(rule, problem.chances)
    budget.report("Collecting small cuts", "")
    of_rank = CutCollection(problem.keeping_rank(), problem.size)
    of_rank.explore(budget, EXPLORING_EFFORT)
    cuts = _Cuts(rule, costs)
    cuts.add([*of_rank.cuts, *(ledger.cuts[place] for place in places)])
    for pilot in range(PILOTS):
        mixture, _ = mixture_of_cuts(*cuts.weighted(), overloads, problem.chances)
        states, weights, is_lost = _draw(mixture, rule, size, budget.random(PILOT_STREAM, pilot), budget)
        if budget.spent:
            break
        shares = is_lost * weights[:, None]
        shares /= np.maximum(shares.sum(axis=0), np.finfo(float).tiny)
        found = []
        for sample in np.argsort(-shares.max(axis=1), kind="stable")[:STATES_PER_PILOT]:
            if shares[sample].any() and not budget.spent:
                own_rule = ledger.rule_of(places[[np.argmax(shares[sample])]])
                found += shrunk([np.flatnonzero(states[sample])], own_rule, costs, budget.flag)
        cuts.add(found)
    return mixture_of_cuts(*cuts.weighted(), overloads, problem.chances)


class _Cuts:
    """Different sets of components, and which of the `rule`'s variables each loses."""

    def __init__(self, rule: DownRule, costs: Floats) -> None:
        self._rule = rule
        self._costs = costs
        self._losses: dict[tuple[int, ...], Mask] = {}

    def add(self, cuts: list[Ints]) -> None:
        new = list(dict.fromkeys(key for cut in cuts if (key := tuple(sorted(cut.tolist()))) not in self._losses))
        if not new:
            return
        states = membership_table(list(map(np.array, new)), len(self._costs), bool).toarray()
        self._losses.update(zip(new, are_lost(self._rule, states, never_stop()), strict=True))

    def weighted(self) -> tuple[list[Ints], Floats]:
        """The cuts that matter most, and their weights. Each variable divides a weight of 1 among its own."""
        cuts = [np.array(cut, dtype=np.int64) for cut in self._losses]
        costs = np.array([self._costs[cut].sum() for cut in cuts])
        weights = np.zeros(len(cuts))
        for is_own in np.array(list(self._losses.values())).T & np.isfinite(costs):
            shares = np.exp(costs[is_own].min(initial=np.inf) - costs[is_own])
            weights[is_own] += shares / shares.sum()
        kept = np.argsort(-weights, kind="stable")[: min(MAX_CUTS, np.count_nonzero(weights))]
        return [cuts[number] for number in kept], weights[kept]


def _draw(
    mixture: Mixture, rule: DownRule, size: int, random: np.random.Generator, budget: Budget
) -> tuple[Mask, Floats, Mask]:
    """States, their weights, and for each the variables that it loses. They are of no use once the budget is spent."""
    states = np.zeros((size, len(mixture.q)), dtype=bool)
    weights = np.zeros(size)
    # By this rule every state is down without a test, so every state is weighed.
    mixture_kernels.draw(mixture, rule._replace(spare_rows=-1), 0.0, random, weights, states, budget.flag)
    return states, weights, are_lost(rule, states, budget.flag)


def _tally(weights: Floats, size: int) -> Tally:
    """The tally of `size` samples, of which those that lost the variable had these weights."""
    values = np.append(weights, 0.0)
    return Tally.of(values, 1 - values, np.append(np.ones(len(weights)), size - len(weights)))
