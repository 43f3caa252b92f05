"""The cheapest plan with a degree of redundancy, by a covering MIP whose constraints are found as they are needed.

A system has degree d when d + 1 of its sensors see every direction. Each too-small cut shows a direction that too
few see. The MIP on the directions known so far bounds the cost from below, and is optimal once its plan has none.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pulp
from scipy import sparse

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.weak_spots import hidden_direction, more_cuts, too_small_cut
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.matroid.small_cuts import column_cuts
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, rounded_text
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

SAME_COST = 1e-9


@dataclass(frozen=True)
class Cover:
    """No plan costs less than `bound`. Unless `is_sure`, time ran out before the plan's degree was proven."""

    plan: Mask
    bound: float
    is_sure: bool
    is_optimal: bool


class OutOfReach(InputError):
    """All the candidates together fall short of the goal."""


def cheapest_cover(pool: Pool, degree: int, budget: Budget) -> Cover:
    start = pool.completed(pool.nothing)
    if degree == 0:
        return Cover(start, pool.cost(start), True, True)
    search = _Search(pool, degree, budget, pool.cost(start))
    with suppress(Interrupted):
        search.run()
    # Without a proven plan, nothing is removed.
    unproven = pool.everything if pool.removes else pool.completed(search.covering(search.tried))
    plan = unproven if search.best is None else search.best
    return Cover(plan, pool.cost(plan) if search.is_done else search.bound, search.best is not None, search.is_done)


class _Search:
    def __init__(self, pool: Pool, degree: int, budget: Budget, bound: float) -> None:
        self.pool = pool
        self.degree = degree
        self.budget = budget
        self.bound = bound
        self.best: Mask | None = None
        self.tried = pool.nothing
        # Of these optional sensors, so many must be chosen.
        self._needs: dict[bytes, int] = {}
        self._seen: set[bytes] = set()
        self._need(pool.everything, pool.matroid.k + degree - int(pool.fixed.sum()))
        for cut in column_cuts(pool.matroid.rows) if pool.matroid.rank else ():
            self._need_to_see(np.bincount(cut, minlength=pool.matroid.size) > 0)

    @property
    def is_done(self) -> bool:
        return self.best is not None and self.pool.cost(self.best) <= self.bound * (1 + SAME_COST)

    def run(self) -> None:
        self._patch(self.pool.nothing)
        while not self.is_done:
            self._patch(self._relaxed_optimum())

    def _patch(self, plan: Mask) -> None:
        """Add to the plan until it has the degree, unless it grows as dear as the best. Each step finds new needs."""
        ceiling = math.inf if self.best is None else self.pool.cost(self.best)
        while self.pool.cost(plan := self._pruned(self.covering(plan))) < ceiling:
            self.tried = plan
            if self._has_degree(plan):
                self.best = plan
                return

    def _has_degree(self, plan: Mask) -> bool:
        """If not, the needs grow so as to rule the plan out."""
        best = "no plan yet" if self.best is None else f"the best plan costs {rounded_text(self.pool.cost(self.best))}"
        self.budget.report("Looking for weak spots", f"No plan costs less than {rounded_text(self.bound)}; {best}")
        if self.budget.spent:
            raise Interrupted
        members = self.pool.members(plan)
        if matroid := self.pool.matroid_of(plan):
            if (cut := too_small_cut(matroid, self.degree, self.budget)) is None:
                return True
            cuts = [cut, *more_cuts(matroid, self.degree, self.budget)]
            cuts = [np.flatnonzero(members)[cut] for cut in cuts]
        else:
            # Each sensor that completes the rank is then a cut by itself.
            members = self.pool.members(self.pool.completed(plan))
            cuts = list(np.flatnonzero(members & ~self.pool.members(plan))[:, None])
        for cut in cuts:
            if not self.budget.spent:
                self._learn(members, cut)
        if not self._shortfall(plan).any():
            # Near the rank tolerance a direction may be misjudged. Some other sensor is needed in any case.
            self._need(~plan, 1)
        return False

    def _learn(self, members: Mask, cut: Ints) -> None:
        working = members.copy()
        matroid = self.pool.matroid
        working[cut] = False
        if (direction := hidden_direction(matroid, working)) is not None:
            watchers = matroid.seeing(direction) & ~working
            if watchers.tobytes() not in self._seen and matroid.rank_lost(np.flatnonzero(watchers)):
                self._seen.add(watchers.tobytes())
                self._need_to_see(watchers)

    def _need_to_see(self, watchers: Mask) -> None:
        self._need(watchers[self.pool.optional], self.degree + 1 - int((watchers & self.pool.fixed).sum()))

    def _need(self, among: Mask, count: int) -> None:
        if count > among.sum():
            raise self._out_of_reach()
        if count > 0:
            key = np.flatnonzero(among).tobytes()
            self._needs[key] = max(count, self._needs.get(key, 0))

    def _table(self) -> tuple[sparse.csr_array, Floats]:
        rows = [np.empty(0, np.int64), *(np.frombuffer(key, np.int64) for key in self._needs)]
        starts = np.cumsum(list(map(len, rows)))
        columns = np.concatenate(rows)
        table = sparse.csr_array((np.ones(len(columns)), columns, starts), (len(self._needs), len(self.pool.costs)))
        return table, np.array(list(self._needs.values()), float)

    def _shortfall(self, plan: Mask) -> Floats:
        table, needs = self._table()
        return np.maximum(0, needs - table @ plan)

    def covering(self, plan: Mask) -> Mask:
        """Greedily, by needs met per cost."""
        table, needs = self._table()
        plan = plan.copy()
        costs = self.pool.costs
        while (is_open := needs > table @ plan).any():
            plan[np.argmax((is_open @ table) * ~plan / (costs / (costs.max() or 1) + 1e-12))] = True
        return plan

    def _pruned(self, plan: Mask) -> Mask:
        """Without what no known need asks for, dearest first."""
        table, needs = self._table()
        plan = plan.copy()
        slack = table @ plan - needs
        by_sensor = table.tocsc()
        for at in np.flatnonzero(plan)[np.argsort(-self.pool.costs[plan], kind="stable")]:
            if np.all(slack[rows := by_sensor.indices[by_sensor.indptr[at] : by_sensor.indptr[at + 1]]] > 0):
                slack[rows] = slack[rows] - 1
                plan[at] = False
        return plan

    def _relaxed_optimum(self) -> Mask:
        self.budget.report(f"Choosing sensors for {len(self._needs):,} weak spots")
        costs = self.pool.costs
        problem = pulp.LpProblem("cover")
        # The solver's gap is absolute, so the cheapest sensor costs it 1.
        unit = float(max(costs[costs > 0].min(), SAME_COST * costs.max()))
        picks = [problem.add_variable(f"y{at}", cat=pulp.LpBinary) for at in range(len(costs))]
        problem.setObjective(pulp.LpAffineExpression(list(zip(picks, (costs / unit).tolist(), strict=True))))
        for key, count in self._needs.items():
            problem += pulp.lpSum(picks[at] for at in np.frombuffer(key, np.int64)) >= count
        model = solver.prepared(problem)
        start = np.zeros(len(picks))
        start[model.places(picks)] = self.best
        solution = model.solve(self.budget, start=start)
        if not solution.finished or solution.values is None:
            self.bound = max(self.bound, self.pool.fixed_cost + unit * solution.bound * (1 - SAME_COST))
            raise Interrupted
        plan = solution.values[model.places(picks)] > 0.5
        self.bound = max(self.bound, self.pool.cost(plan))
        return plan

    def _out_of_reach(self) -> OutOfReach:
        with self.budget.part(0.5, 5) as part:
            most = circuit_branching(self.pool.matroid, part)
        reach = f"degree {most.upper}" if most.degree is not None else f"a degree from {most.lower} to {most.upper}"
        who = "all the sensors that may stay give" if self.pool.removes else "all the candidates together give"
        blind = f", since only {listed(most.cut, 5)} can tell {listed(most.hidden, 3)}" if most.hidden else ""
        remedy = "Ask for less." if self.pool.removes else "Ask for less, or offer other candidates or more copies."
        return OutOfReach(f"degree {self.degree} is out of reach: {who} {reach}{blind}", remedy)
