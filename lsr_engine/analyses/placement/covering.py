"""The cheapest plan with a degree of redundancy, by a covering MIP whose constraints are found as they are needed.

A system has degree d when d + 1 of its sensors see every direction. Each too-small cut shows a direction that too
few see. The MIP on the directions known so far bounds the cost from below, and is optimal once its plan has no such
cut. A constraint of the MIP is called a need: of some optional sensors, so many must be chosen.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pulp
from scipy import sparse

from lsr_engine.analyses.placement.pool import OutOfReach, Pool
from lsr_engine.analyses.placement.set_keys import key_of, membership, sensors_of
from lsr_engine.analyses.placement.weak_spots import more_cuts, too_small_cut, watchers_by_variable, watchers_of_hidden
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.phrases import listed, rounded_text
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

# Costs that differ by less than this share count as equal.
SAME_COST = 1e-9
# The time for finding the degree that can be reached, when a higher one is refused.
REFUSAL_SHARE = 0.5
REFUSAL_SECONDS = 5


@dataclass(frozen=True)
class Cover:
    """A plan for a degree, and a `bound` below which no such plan's cost lies.

    Unless `is_sure`, time ran out before the plan's degree was proven.
    """

    plan: Mask
    bound: float
    is_sure: bool
    is_optimal: bool


def cheapest_cover(pool: Pool, degree: int, budget: Budget) -> Cover:
    """The cheapest plan found that has at least this degree. Raises `OutOfReach` if it finds that none has."""
    cheapest = pool.completed(pool.nothing)
    if degree == 0:
        return Cover(cheapest, pool.cost(cheapest), is_sure=True, is_optimal=True)
    search = _Search(pool, degree, budget, pool.cost(cheapest))
    with suppress(Interrupted):
        search.run()
    if search.best is None:
        # Without a proven plan, nothing is removed.
        guess = pool.everything if pool.removes else pool.completed(search.covering(search.last_tried))
        return Cover(guess, search.bound, is_sure=False, is_optimal=False)
    bound = pool.cost(search.best) if search.is_done else search.bound
    return Cover(search.best, bound, is_sure=True, is_optimal=search.is_done)


class _Search:
    """The needs known so far, the `best` plan whose degree is proven, and a lower `bound` on the cost."""

    def __init__(self, pool: Pool, degree: int, budget: Budget, bound: float) -> None:
        self.pool = pool
        self.degree = degree
        self.budget = budget
        self.bound = bound
        self.best: Mask | None = None
        self.last_tried = pool.nothing
        # By the key of some optional sensors, how many of them must be chosen.
        self._needs: dict[bytes, int] = {}
        self._known_watchers: set[bytes] = set()
        # After `degree` failures, k sensors must be left, and each variable must still be seen.
        self._need(pool.everything, pool.matroid.k + degree - int(pool.fixed.sum()))
        if pool.matroid.rank:
            for watchers in watchers_by_variable(pool.matroid):
                self._need_to_see(watchers)

    @property
    def is_done(self) -> bool:
        """Whether the best plan is proven to be the cheapest."""
        return self.best is not None and self.pool.cost(self.best) <= self.bound * (1 + SAME_COST)

    def run(self) -> None:
        """Search until done. Raises `Interrupted` if time runs out first."""
        self._repair(self.pool.nothing)
        while not self.is_done:
            self._repair(self._relaxed_optimum())

    def _repair(self, plan: Mask) -> None:
        """Change the plan until it has the degree, unless it grows as dear as the best. Each step finds new needs."""
        ceiling = math.inf if self.best is None else self.pool.cost(self.best)
        while True:
            plan = self._pruned(self.covering(plan))
            if self.pool.cost(plan) >= ceiling:
                return
            self.last_tried = plan
            if self._check_degree(plan):
                self.best = plan
                return

    def _check_degree(self, plan: Mask) -> bool:
        """Whether the plan has the degree. If it has not, needs are added that rule it out."""
        best = "no plan yet" if self.best is None else f"the best plan costs {rounded_text(self.pool.cost(self.best))}"
        self.budget.report("Looking for weak spots", f"No plan costs less than {rounded_text(self.bound)}; {best}")
        if self.budget.spent:
            raise Interrupted
        members, cuts = self._too_small_cuts(plan)
        if cuts is None:
            return True
        for cut in cuts:
            if self.budget.spent:
                break
            self._learn(members, cut)
        table, counts = self._table()
        if np.all(table @ plan >= counts):
            # Near the rank tolerance a direction may be misjudged. Some other sensor is needed in any case.
            self._need(~plan, 1)
        return False

    def _too_small_cuts(self, plan: Mask) -> tuple[Mask, list[Ints] | None]:
        """The sensors of a system, and some of its cuts that keep the plan from the degree. None if it has the degree.

        The system is the plan's own, or its completion if the plan does not work. Both count over the whole pool.
        """
        matroid = self.pool.matroid_of(plan)
        if matroid is None:
            return self.pool.completion_with_cuts(plan)
        members = self.pool.members(plan)
        first_cut = too_small_cut(matroid, self.degree, self.budget)
        if first_cut is None:
            return members, None
        cuts = [first_cut, *more_cuts(matroid, self.degree, self.budget)]
        places_in_pool = np.flatnonzero(members)
        return members, [places_in_pool[cut] for cut in cuts]

    def _learn(self, members: Mask, cut: Ints) -> None:
        """Add the need that a cut of the system of `members` shows, if it is new and the rank confirms it."""
        matroid = self.pool.matroid
        working = members.copy()
        working[cut] = False
        watchers = watchers_of_hidden(matroid, working)
        if watchers is None or key_of(watchers) in self._known_watchers:
            return
        if matroid.rank_lost(np.flatnonzero(watchers)):
            self._known_watchers.add(key_of(watchers))
            self._need_to_see(watchers)

    def _need_to_see(self, watchers: Mask) -> None:
        """Require degree + 1 of the pool's sensors that see some direction. The fixed ones count towards that."""
        fixed_count = int((watchers & self.pool.fixed).sum())
        self._need(watchers[self.pool.optional], self.degree + 1 - fixed_count)

    def _need(self, among: Mask, count: int) -> None:
        """Require `count` of the marked optional sensors."""
        if count > among.sum():
            raise self._out_of_reach()
        if count > 0:
            key = key_of(among)
            self._needs[key] = max(count, self._needs.get(key, 0))

    def _table(self) -> tuple[sparse.csr_array, Floats]:
        """The needs as a table and counts. A plan meets them if ``table @ plan >= counts``."""
        return membership(self._needs, len(self.pool.costs)), np.array(list(self._needs.values()), float)

    def covering(self, plan: Mask) -> Mask:
        """The plan with sensors added until it meets all known needs. Each helps with most needs for its cost."""
        table, counts = self._table()
        plan = plan.copy()
        while (is_unmet := table @ plan < counts).any():
            needs_helped = np.where(plan, 0, is_unmet @ table)
            plan[np.argmax(needs_helped / self.pool.relative_costs)] = True
        return plan

    def _pruned(self, plan: Mask) -> Mask:
        """The plan without the sensors that all known needs can spare. The dearest go first."""
        table, counts = self._table()
        plan = plan.copy()
        slack = table @ plan - counts
        by_sensor = table.tocsc()
        dearest_first = np.flatnonzero(plan)[np.argsort(-self.pool.costs[plan], kind="stable")]
        for sensor in dearest_first:
            its_needs = by_sensor.indices[by_sensor.indptr[sensor] : by_sensor.indptr[sensor + 1]]
            if np.all(slack[its_needs] > 0):
                slack[its_needs] -= 1
                plan[sensor] = False
        return plan

    def _relaxed_optimum(self) -> Mask:
        """The cheapest plan that meets the known needs, by the MIP. The bound rises to its cost."""
        self.budget.report(f"Choosing sensors for {len(self._needs):,} weak spots")
        costs = self.pool.costs
        # The solver's gap is absolute, so the cheapest sensor costs it 1.
        unit = float(max(costs[costs > 0].min(), SAME_COST * costs.max()))
        program, picks = self._program(costs / unit)
        model = solver.prepared(program)
        start = np.zeros(len(picks))
        start[model.places(picks)] = self.best
        solution = model.solve(self.budget, start=start)
        if not solution.finished or solution.values is None:
            self.bound = max(self.bound, self.pool.fixed_cost + unit * solution.bound * (1 - SAME_COST))
            raise Interrupted
        plan = solution.values[model.places(picks)] > 0.5
        self.bound = max(self.bound, self.pool.cost(plan))
        return plan

    def _program(self, costs: Floats) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
        """The covering MIP, and its variables. Each is 1 if its optional sensor is chosen."""
        program = pulp.LpProblem("cover")
        picks = [program.add_variable(f"y{sensor}", cat=pulp.LpBinary) for sensor in range(len(costs))]
        program.setObjective(pulp.LpAffineExpression(list(zip(picks, costs.tolist(), strict=True))))
        for key, count in self._needs.items():
            program += pulp.lpSum(picks[sensor] for sensor in sensors_of(key)) >= count
        return program, picks

    def _out_of_reach(self) -> OutOfReach:
        """The refusal, which gives the degree of the whole pool and the cut that limits it."""
        with self.budget.part(REFUSAL_SHARE, REFUSAL_SECONDS) as part:
            most = circuit_branching(self.pool.matroid, part)
        reach = f"degree {most.upper}" if most.degree is not None else f"a degree from {most.lower} to {most.upper}"
        if most.hidden:
            reach += f", since only {listed(most.cut, 5)} can tell {listed(most.hidden, 3)}"
        return self.pool.out_of_reach(f"degree {self.degree}", reach)
