"""A rough score from likely cuts, for a pool whose state graph is too large."""

import itertools
from contextlib import suppress

import numpy as np
from scipy import sparse

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.scores import GRAPH_SHARE, Score, score_of_count
from lsr_engine.analyses.placement.set_keys import key_of_members, members_of, membership
from lsr_engine.analyses.placement.shortfalls import shortfalls
from lsr_engine.analyses.placement.watchers import (
    watchers_by_variable,
    watchers_of_any_hidden,
    watchers_of_hidden,
)
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.limit_search import greedy_cuts
from lsr_engine.analyses.reliability.cut_collection import CutCollection
from lsr_engine.analyses.reliability.cut_mixture import finite_costs_of
from lsr_engine.analyses.reliability.cut_sampling import run_pilots
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget

# The share of the time that is left which learning from one plan may take.
LEARNING_SHARE = 0.4
# Cuts are learnt until those left out weigh less than this share.
NEGLIGIBLE = 1e-3
MOST_NEW_CUTS = 1500
PILOT_SAMPLES = 500
# A plan was underrated if its new cuts raise its score by more than this share.
SURPRISING = 0.02
# Plans are scored in batches, with at most so many pairs of a plan and a term.
CELLS_AT_ONCE = 4_000_000
# A failure probability is raised to this before its logarithm is taken.
LEAST_CHANCE = 1e-30


class CutScore(Score):
    """A rough failure probability: the sum, over the directions learnt, of the chance that all their watchers fail.

    The watchers of a direction are the plan's devices that see it, or the equipment or event that takes those
    down. Each term of the sum has a set of optional devices and a weight, which is the chance that the fixed watchers
    fail. For a plan, the weight is multiplied by the failure probabilities of the devices that it chooses from the set.

    A direction should count only if the other devices leave nothing else hidden; otherwise another direction has
    counted that failure. Where the fixed devices do not suffice for that, one of some optional helpers must work. So
    a second term subtracts the chance that the watchers and the helpers all fail.

    A missed limit counts like a direction, whose watchers are the cut of its `Shortfall`.

    If k is above the rank, the exact chance that fewer than k rows work is added.
    """

    USES_HELPERS = True

    def __init__(self, pool: Pool, budget: Budget) -> None:
        self.pool = pool
        # The weight of each term, by the key of its optional devices.
        self._terms: dict[bytes, float] = {}
        # The watchers of each direction in the whole pool, by their key.
        self._directions: dict[bytes, Ints] = {}
        self._examined_plans: set[bytes] = set()
        self.log_q = np.log(np.maximum(pool.chances.q[pool.optional], LEAST_CHANCE))
        self._fixed_devices_suffice = pool.problem_of(pool.nothing) is not None
        with budget.part(GRAPH_SHARE) as part:
            self._too_few = score_of_count(pool, part) if pool.matroid.k_binds else None
        if pool.removes and pool.matroid.rank:
            # Each variable's own direction, however unlikely, so that no device seems to be of no use at all.
            for watchers in watchers_by_variable(pool):
                self._add_watchers(watchers)
        self._lay_out()

    def values(self, plans: Mask) -> Floats:
        batch_size = max(1, CELLS_AT_ONCE // (1 + len(self.weights)))
        sums = []
        for start in range(0, len(plans), batch_size):
            batch = plans[start : start + batch_size]
            sums.append(self.weights @ np.exp(self._log_table @ batch.T))
        values = np.maximum(np.concatenate(sums), 0)
        if self._too_few:
            values += self._too_few.values(plans)
        return values

    def flips(self, plan: Mask) -> tuple[float, Floats]:
        terms = self.weights * np.exp(self._log_table @ plan)
        value = max(0.0, float(terms.sum()))
        # Adding a device multiplies each of its terms by its q, and removing it divides them by that.
        relative_changes = np.expm1(np.where(plan, -self.log_q, self.log_q))
        flips = np.maximum(0, value + relative_changes * (self.terms_by_device @ terms))
        if self._too_few:
            too_few_value, too_few_flips = self._too_few.flips(plan)
            return value + too_few_value, flips + too_few_flips
        return value, flips

    def learn(self, plan: Mask, budget: Budget) -> bool:
        if plan.tobytes() in self._examined_plans or budget.spent:
            return False
        self._examined_plans.add(plan.tobytes())
        with budget.part(LEARNING_SHARE) as part:
            former_value = self.value(plan)
            members, cuts = self._cuts_of(plan, part)
            for cut in self._worth_learning(members, cuts, former_value):
                if part.spent:
                    break
                self._add_cut(members, cut)
        self._lay_out()
        return self.value(plan) > former_value * (1 + SURPRISING)

    def _cuts_of(self, plan: Mask, budget: Budget) -> tuple[Mask, list[Ints]]:
        """The plan's members and their likely cuts, or those of its completion if the plan does not work."""
        problem = self.pool.problem_of(plan)
        if problem is None:
            return self.pool.completion_with_cuts(plan)
        members = self.pool.members(plan)
        places_in_pool = self.pool.places_of(problem)
        return members, [places_in_pool[cut] for cut in _likely_cuts(problem, budget)]

    def _worth_learning(self, members: Mask, cuts: list[Ints], value: float) -> list[Ints]:
        """The `cuts` that no known direction explains, without a tail that would add little to the plan's `value`."""
        known = self._known_cuts(members)
        new_cuts = [cut for cut in cuts if cut.tobytes() not in known]
        risks = np.array([np.prod(self.pool.chances.q[cut]) for cut in new_cuts])
        risks_from_here_on = np.cumsum(risks[::-1])[::-1]
        count = int(np.sum(risks_from_here_on > NEGLIGIBLE * (value + risks.sum())))
        return new_cuts[: min(MOST_NEW_CUTS, count)]

    def _known_cuts(self, members: Mask) -> set[bytes]:
        """The keys of the cuts that the known directions give in the system of `members`."""
        return {watchers[members[watchers]].tobytes() for watchers in self._directions.values()}

    def _add_cut(self, members: Mask, cut: Ints) -> None:
        """Add the directions that a cut of the system of `members` hides."""
        working = members.copy()
        working[cut] = False
        some_optional_work = bool((working & ~self.pool.fixed).any())
        has_helpers = self._fixed_devices_suffice and some_optional_work and self.pool.problem.offers(Ability.WIRED)
        cuts_of_pool = watchers_of_hidden(self.pool, working)
        if self.pool.problem.offers(Ability.LIMITS):
            # One term for a cut, or its chance would count once for every limit that it breaks.
            missed = (shortfall.cut for shortfall in shortfalls(self.pool, working))
            cuts_of_pool = itertools.islice(itertools.chain(missed, cuts_of_pool), 1 if len(cut) else None)
        for watchers in cuts_of_pool:
            self._add_direction(watchers, may_have_helpers=has_helpers)

    def _add_direction(self, watchers: Mask, may_have_helpers: bool) -> None:
        """Add the terms of the direction that has these watchers in the pool, unless it is known."""
        weight = self._add_watchers(np.flatnonzero(watchers))
        if weight is not None and may_have_helpers and self.USES_HELPERS:
            helpers = self._helpers(watchers)
            if helpers.any():
                self._add_term(np.flatnonzero(watchers[self.pool.optional] | helpers), -weight)

    def _add_watchers(self, watchers: Ints) -> float | None:
        """Add the first term of a direction, and return its weight. None if the direction is known."""
        pool = self.pool
        key = key_of_members(watchers)
        if key in self._directions:
            return None
        self._directions[key] = members_of(key)
        weight = float(pool.chances.q[watchers[pool.fixed[watchers]]].prod())
        self._add_term(pool.choices_among(watchers), weight)
        return weight

    def _helpers(self, watchers: Mask) -> Mask:
        """The optional devices, apart from the `watchers`, that see something hidden from the other fixed devices."""
        pool = self.pool
        seeing = watchers_of_any_hidden(pool, pool.fixed & ~watchers)
        return pool.nothing if seeing is None else (seeing & ~watchers)[pool.optional]

    def _add_term(self, devices: Ints, weight: float) -> None:
        key = key_of_members(devices)
        self._terms[key] = self._terms.get(key, 0.0) + weight

    def _lay_out(self) -> None:
        """Put the terms into arrays. `_log_table` has a row for each term, with ln q in the columns of its devices."""
        device_count = len(self.log_q)
        table = membership(self._terms, device_count)
        self._log_table = sparse.csr_array((self.log_q[table.indices], table.indices, table.indptr), table.shape)
        self.terms_by_device = table.T.tocsr()
        self.weights = np.array(list(self._terms.values()))
        self.work = table.nnz / 4 + 3 * (len(self._terms) + 1) + device_count
        if self._too_few:
            self.work += self._too_few.work


def _likely_cuts(problem: Problem, budget: Budget) -> list[Ints]:
    """The cuts that a quick search finds, likeliest first."""
    if not problem.matroid.rank:
        return []
    try:
        collection = CutCollection(problem, problem.size)
    except TableauUnavailable:
        return []
    with budget.part(0.5) as part, suppress(TableauUnavailable):
        collection.explore(part)
        if not problem.offers(Ability.WIRED):
            # The cuts of the rank say little here, so failing states must show the rest.
            rule = problem.compiled(part.flag)
            if problem.offers(Ability.LIMITS):
                collection.add(greedy_cuts(rule, finite_costs_of(problem.chances), part))
            run_pilots(collection, rule, PILOT_SAMPLES, part)
    return collection.cuts
