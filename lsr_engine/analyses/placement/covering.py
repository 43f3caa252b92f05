"""The cheapest plan with a degree of redundancy, by a covering MIP whose constraints are found as they are needed.

A design has degree d when it has d + 1 members of every cut of the pool, such as the watchers of a direction. Each
too-small cut of a plan shows such cuts of the pool. The MIP on those known so far bounds the cost from below, and is
optimal once its plan has no too-small cut. A constraint of the MIP is called a need. A missed limit gives
weighted needs too, as `shortfalls` explains.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.placement.needs import SAME_COST, Needs
from lsr_engine.analyses.placement.out_of_reach import degree_out_of_reach
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.set_keys import key_of
from lsr_engine.analyses.placement.shortfalls import shortfalls
from lsr_engine.analyses.placement.sparse_watchers import MOST_DENSE_CUTS, watchers_of_blind, watchers_of_cuts
from lsr_engine.analyses.placement.watchers import watchers_by_variable, watchers_of_hidden
from lsr_engine.analyses.placement.weak_spots import cuts_by_tree, more_cuts, too_small_cut
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.model.phrases import rounded_text
from lsr_engine.model.system import constraint_rows
from lsr_engine.runtime.budget import Budget, Interrupted

# The share of the time that is left which the cheapest plan that works may take, as the start of another search.
WORKING_SHARE = 0.3
# Whole numbers leave the solver's tolerances nothing to decide.
SHARE_STEPS = 10_000
# In a large pool, the MIP may take this share of the time that is left. The rest is for checking its plan.
MIP_SHARE = 0.6

Preference = Callable[[Mask, Budget], Mask]


@dataclass(frozen=True)
class Cover:
    """A plan for a degree, and a `bound` below which no such plan's cost lies.

    Unless `is_sure`, time ran out before the plan's degree was proven.
    """

    plan: Mask
    bound: float
    is_sure: bool
    is_optimal: bool


class _NoCover(Exception):
    """Not even all the devices meet a need."""


def cheapest_cover(pool: Pool, degree: int, budget: Budget) -> Cover:
    """The cheapest plan found that has at least this degree. Raises `OutOfReach` if it finds that none has."""
    cover = cover_if_any(pool, degree, budget)
    if cover is None:
        raise degree_out_of_reach(pool, degree, budget)
    return cover


def cover_if_any(pool: Pool, degree: int, budget: Budget, prefer: Preference | None = None) -> Cover | None:
    """The same, but None in place of the refusal, which takes time to explain.

    Before a plan of the MIP is checked, `prefer` may offer another in its place that costs no more.
    """
    with suppress(_NoCover):
        return _cover(pool, degree, budget, prefer)
    return None


def _cover(pool: Pool, degree: int, budget: Budget, prefer: Preference | None) -> Cover:
    if not pool.problem.offers(Ability.WIRED):
        return _specified_cover(pool, degree, budget, prefer)
    # In a large pool, a completion is slow. It is spared wherever it is not the answer.
    needs_completion = not pool.suits_tree or (degree == 0 and pool.chooses_single_rows)
    working = pool.completed(pool.nothing) if needs_completion else None
    least_cost = pool.cost(working if working is not None and pool.chooses_single_rows else pool.nothing)
    if degree == 0 and working is not None and pool.cost(working) <= least_cost:
        return Cover(working, least_cost, is_sure=True, is_optimal=True)
    search = _Search(pool, degree, budget, least_cost, prefer)
    if degree == 0:
        search.best = working
    with suppress(Interrupted):
        search.run()
    if search.best is None:
        # Without a proven plan, nothing is removed.
        guess = pool.everything if pool.removes else pool.completed(search.needs.covering(search.last_tried))
        return Cover(guess, search.bound, is_sure=False, is_optimal=False)
    return search.cover_of(search.best)


def _specified_cover(pool: Pool, degree: int, budget: Budget, prefer: Preference | None) -> Cover:
    """The same where more than rank and k matters. No greedy rule then gives a plan that is sure to work."""
    keeps_rank_by_rows = not pool.system.needed and pool.chooses_single_rows
    least_cost = pool.cost(pool.completed(pool.nothing) if keeps_rank_by_rows else pool.nothing)
    search = _Search(pool, degree, budget, least_cost, prefer)
    with suppress(Interrupted):
        if not pool.suits_tree:
            search.grow()
        search.run()
    if search.best is not None:
        return search.cover_of(search.best)
    guess = search.needs.covering(search.last_tried)
    is_usable = not pool.removes and pool.problem_of(guess) is not None
    return Cover(guess if is_usable else pool.everything, search.bound, is_sure=False, is_optimal=False)


def cheapest_working(pool: Pool, budget: Budget) -> Cover:
    """The cheapest plan that works, as far as a part of the time shows. Other searches start from it."""
    with budget.part(WORKING_SHARE) as part:
        return cheapest_cover(pool, 0, part)


class _Search:
    """The needs known so far, the `best` plan whose degree is proven, and a lower `bound` on the cost."""

    def __init__(self, pool: Pool, degree: int, budget: Budget, bound: float, prefer: Preference | None) -> None:
        self.pool = pool
        self.degree = degree
        self.budget = budget
        self.bound = bound
        self._prefer = prefer
        self.best: Mask | None = None
        self.last_tried = pool.nothing
        self.needs = Needs(pool)
        self._known_watchers: set[bytes] = set()
        # After `degree` failures, k rows must be left, and each variable must still be seen.
        self._need_rows(NO_SENSORS)
        if pool.matroid.rank:
            for watchers in watchers_by_variable(pool):
                self._need_members_of(watchers)

    @property
    def is_done(self) -> bool:
        """Whether the best plan is proven to be the cheapest."""
        return self.best is not None and self.pool.cost(self.best) <= self.bound * (1 + SAME_COST)

    def cover_of(self, best: Mask) -> Cover:
        return Cover(best, self.pool.cost(best) if self.is_done else self.bound, is_sure=True, is_optimal=self.is_done)

    def grow(self) -> None:
        """Find a first plan by adding only, which ends soon. Then drop each device that it can spare."""
        plan = self.needs.covering(self.pool.nothing)
        while not self._check_degree(plan):
            self.last_tried = plan = self.needs.covering(plan)
        self.best = plan
        for device in np.flatnonzero(plan)[np.argsort(-self.pool.costs[plan], kind="stable")]:
            smaller = self.best & ~self.pool.only(device)
            if self.needs.are_met_by(smaller) and self._check_degree(smaller):
                self.best = smaller

    def run(self) -> None:
        """Search until done. Raises `Interrupted` if time runs out first."""
        self._repair(self._first_guess() if self.pool.suits_tree else self.pool.nothing)
        while not self.is_done:
            assert self.best is not None
            plan, is_cheapest = self._relaxed_optimum(self.best)
            self._repair(plan)
            if not is_cheapest:
                raise Interrupted

    def _first_guess(self) -> Mask:
        """The MIP's plan for the cuts of the fixed devices. In a large pool, checking a plan takes longer than that."""
        nothing = self.pool.nothing
        if self.pool.problem_of(nothing) is not None and self._check_degree(nothing):
            return nothing
        greedy = self.needs.pruned(self.needs.covering(nothing))
        if self.pool.cost(greedy) <= self.bound:
            return greedy
        self.last_tried, _ = self._relaxed_optimum(greedy)
        return self.last_tried

    def _repair(self, plan: Mask) -> None:
        """Change the plan until it has the degree, unless it grows as dear as the best. Each step finds new needs."""
        ceiling = math.inf if self.best is None else self.pool.cost(self.best)
        plan = self.needs.pruned(self.needs.covering(plan))
        if self._prefer and self.needs.are_met_by(rival := self._prefer(plan, self.budget)):
            plan = rival
        while self.pool.cost(plan) < ceiling:
            self.last_tried = plan
            if self._check_degree(plan):
                self.best = plan
                return
            plan = self.needs.covering(plan)
            # Pruning opens new cuts. In a large pool, that would go on for too long.
            if not self.pool.suits_tree:
                plan = self.needs.pruned(plan)

    def _check_degree(self, plan: Mask) -> bool:
        """Whether the plan has the degree. If it has not, needs are added that rule it out."""
        best = "no plan yet" if self.best is None else f"the best plan costs {rounded_text(self.pool.cost(self.best))}"
        self.budget.report("Looking for weak spots", f"No plan costs less than {rounded_text(self.bound)}; {best}")
        if self.budget.spent:
            raise Interrupted
        if self._is_large_and_blind(plan):
            for watchers in watchers_of_blind(self.pool, self.pool.members(plan), self.budget):
                self._need_members_of(watchers)
        else:
            members, cuts = self._too_small_cuts(plan)
            if cuts is None:
                return True
            self._learn_all(members, cuts)
        if self.budget.spent:
            raise Interrupted
        if self.needs.are_met_by(plan):
            # Near the rank tolerance a direction may be misjudged. Some other device is needed in any case.
            self._need(~plan, 1)
        return False

    def _is_large_and_blind(self, plan: Mask) -> bool:
        pool = self.pool
        return pool.suits_tree and pool.problem.offers(Ability.WIRED) and pool.problem_of(plan) is None

    def _too_small_cuts(self, plan: Mask) -> tuple[Mask, list[Ints] | None]:
        """The members of a system, and some of its cuts that keep the plan from the degree. None if it has the degree.

        The system is the plan's own, or its completion if the plan does not work. Both count over the whole pool.
        """
        problem = self.pool.problem_of(plan)
        if problem is None:
            return self.pool.completion_with_cuts(plan)
        members = self.pool.members(plan)
        first_cut = too_small_cut(problem, self.degree, self.budget)
        if first_cut is None:
            return members, None
        search = cuts_by_tree if self.pool.suits_tree else more_cuts
        cuts = [first_cut, *search(problem, self.degree, self.budget)]
        places_in_pool = self.pool.places_of(problem)
        return members, [places_in_pool[cut] for cut in cuts]

    def _learn_all(self, members: Mask, cuts: list[Ints]) -> None:
        """Add the needs that these cuts of the system of `members` show, as far as time allows."""
        if self.pool.suits_tree:
            cuts_of_pool, left = watchers_of_cuts(self.pool, members, cuts, self.budget)
            for watchers in cuts_of_pool:
                self._need_members_of(watchers)
            cuts = left[:MOST_DENSE_CUTS]
        for cut in cuts:
            if self.budget.spent:
                break
            self._learn(members, cut)

    def _learn(self, members: Mask, cut: Ints) -> None:
        """Add the needs that a cut of the system of `members` shows, if they are new and the rank confirms them."""
        pool = self.pool
        working = members.copy()
        working[cut] = False
        if pool.matroid.k_binds and len(cut) <= self.degree and pool.rows_with(working).sum() < pool.matroid.k:
            self._need_rows(cut)
        for watchers in watchers_of_hidden(pool, working):
            is_new = key_of(watchers) not in self._known_watchers
            if is_new and pool.matroid.rank_lost(np.flatnonzero(~pool.rows_with(~watchers))):
                self._known_watchers.add(key_of(watchers))
                self._need_members_of(np.flatnonzero(watchers))
        if pool.problem.offers(Ability.LIMITS):
            for shortfall in shortfalls(pool, working):
                self._need_members_of(np.flatnonzero(shortfall.cut))
                self._need_shares(shortfall.shares, cut)

    def _need_shares(self, shares: Floats, cut: Ints) -> None:
        """Require that the shares of the devices outside the `cut` add up to 1. They are rounded up to whole steps."""
        shares = shares.copy()
        shares[cut] = 0
        lacking = 1 - shares[self.pool.fixed].sum()
        if lacking > 0:
            steps = np.ceil(SHARE_STEPS * np.minimum(1, shares[self.pool.optional] / lacking))
            self._need(steps.astype(np.int64), SHARE_STEPS)

    def _need_members_of(self, cut: Ints) -> None:
        """Require degree + 1 members of a cut of the pool."""
        if len(cut) <= self.degree:
            raise _NoCover
        self.needs.add_cut(cut, self.degree)

    def _need_rows(self, cut: Ints) -> None:
        """Require that k rows are left after `degree` failures, which begin with those of the `cut`.

        A device of the cut that a plan lacks cannot fail. Another one then does, which has at least as many rows as the
        smallest. So the cut's devices count with that many rows, and that many are lost for each failure of a device.
        """
        pool = self.pool
        device_count = pool.components.device_count
        working = np.ones(len(pool.components), bool)
        working[cut] = False
        shared = pool.failed_shared(working)
        sizes = pool.problem.wiring.sizes[:device_count]
        smallest = int(sizes.min())
        weights = np.where(working[:device_count], sizes, smallest)
        is_supplied = pool.problem.wiring.needed_by(pool.rows_with(~shared))[:device_count]
        weights[~is_supplied] = 0
        rows_needed = pool.matroid.k - int(constraint_rows(pool.system).sum())
        rows_lost = smallest * (self.degree - int(shared.sum()))
        rows_fixed = int(weights[pool.fixed[:device_count]].sum())
        self._need(weights[pool.optional], rows_needed + rows_lost - rows_fixed)

    def _need(self, weights: Ints | Mask, count: int) -> None:
        """Require that the weights of the chosen devices add up to `count`."""
        if count > weights.sum():
            raise _NoCover
        self.needs.add(weights, count)

    def _relaxed_optimum(self, feasible: Mask) -> tuple[Mask, bool]:
        """The MIP's plan for the known needs, and whether it is their cheapest. The bound rises to the MIP's."""
        self.budget.report(f"Choosing {self.pool.noun}s for {len(self.needs):,} weak spots")
        with self.budget.part(MIP_SHARE if self.pool.suits_tree else 1) as part:
            cheapest = self.needs.cheapest(feasible, part)
        self.bound = max(self.bound, cheapest.bound)
        return cheapest.plan, cheapest.is_proven
