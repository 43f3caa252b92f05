"""The constraints of the covering MIP, and the ways to meet them: greedy ones, and the MIP itself."""

from typing import NamedTuple

import numpy as np
import pulp
from scipy import sparse

from lsr_engine.analyses.placement.lazy_order import best_first
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.set_keys import key_of, key_of_members, members_of, membership
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget

# Costs that differ by less than this share count as equal.
SAME_COST = 1e-9


class Cheapest(NamedTuple):
    """A plan that meets the needs, and a `bound` below which no such plan's cost lies."""

    plan: Mask
    bound: float
    is_proven: bool


class Needs:
    """Each need gives weights to some optional devices, and the weights of those chosen must add up to its count."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        # Each need's count, by the key of its devices and the bytes of their weights.
        self._counts: dict[tuple[bytes, bytes], int] = {}

    def __len__(self) -> int:
        return len(self._counts)

    def add(self, weights: Ints | Mask, count: int) -> None:
        """Require this count. `weights` has an entry for each optional device."""
        if count > 0:
            key = (key_of(weights > 0), weights[weights > 0].astype(float).tobytes())
            self._counts[key] = max(count, self._counts.get(key, 0))

    def add_cut(self, cut: Ints, degree: int) -> None:
        """Require degree + 1 members of a cut of the pool. The fixed ones count towards that."""
        count = degree + 1 - np.count_nonzero(self._pool.fixed[cut])
        if count > 0:
            devices = self._pool.choices_among(cut)
            key = (key_of_members(devices), np.ones(len(devices)).tobytes())
            self._counts[key] = max(int(count), self._counts.get(key, 0))

    def are_met_by(self, plan: Mask) -> bool:
        table, counts = self._table()
        return bool(np.all(table @ plan >= counts))

    def covering(self, plan: Mask) -> Mask:
        """The plan with devices added until it meets all needs. Each helps with most needs for its cost."""
        table, counts = self._table()
        plan = plan.copy()
        lacking = counts - table @ plan
        if not np.any(lacking > 0):
            return plan
        by_device = table.tocsc()
        # A device helps with a need by its weight, as a share of the largest there.
        helps = by_device.data / table.max(axis=1).toarray().ravel()[by_device.indices]

        def entries_of(device: int) -> slice:
            return slice(by_device.indptr[device], by_device.indptr[device + 1])

        def appeal_of(device: int) -> float:
            is_unmet = lacking[by_device.indices[entries_of(device)]] > 0
            return float(helps[entries_of(device)] @ is_unmet / self._pool.relative_costs[device])

        useful = np.flatnonzero(~plan & ((lacking > 0) @ table > 0))
        for device in best_first(useful, np.array([appeal_of(device) for device in useful.tolist()]), appeal_of):
            if appeal_of(device) == 0:
                break
            plan[device] = True
            lacking[by_device.indices[entries_of(device)]] -= by_device.data[entries_of(device)]
        return plan

    def pruned(self, plan: Mask) -> Mask:
        """The plan without the devices that all needs can spare. The dearest go first."""
        table, counts = self._table()
        plan = plan.copy()
        slack = table @ plan - counts
        by_device = table.tocsc()
        dearest_first = np.flatnonzero(plan)[np.argsort(-self._pool.costs[plan], kind="stable")]
        for device in dearest_first:
            entries = slice(by_device.indptr[device], by_device.indptr[device + 1])
            its_needs = by_device.indices[entries]
            if np.all(slack[its_needs] >= by_device.data[entries]):
                slack[its_needs] -= by_device.data[entries]
                plan[device] = False
        return plan

    def cheapest(self, feasible: Mask, budget: Budget) -> Cheapest:
        """The cheapest plan that the MIP finds, starting from a plan that meets the needs."""
        pool = self._pool
        if not pool.costs @ feasible:
            return Cheapest(feasible, pool.fixed_cost, is_proven=True)
        # The solver's gap is absolute, so the cheapest device costs it 1.
        unit = float(max(pool.costs[pool.costs > 0].min(), SAME_COST * pool.costs.max()))
        devices = np.unique(self._table()[0].indices)
        program, picks = self._program(devices, pool.costs[devices] / unit)
        model = solver.prepared(program)
        start = np.zeros(len(picks))
        start[model.places(picks)] = feasible[devices]
        solution = model.solve(budget, start=start)
        plan = feasible
        if solution.values is not None:
            plan = pool.nothing.copy()
            plan[devices] = solution.values[model.places(picks)] > 0.5
            if solution.finished:
                return Cheapest(plan, pool.cost(plan), is_proven=True)
        return Cheapest(plan, pool.fixed_cost + unit * solution.bound * (1 - SAME_COST), is_proven=False)

    def _program(self, choices: Ints, costs: Floats) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
        """The covering MIP over these optional devices, and its variables. Each is 1 if its device is chosen."""
        program = pulp.LpProblem("cover")
        picks = {device: program.add_variable(f"y{device}", cat=pulp.LpBinary) for device in choices.tolist()}
        program.setObjective(pulp.LpAffineExpression(list(zip(picks.values(), costs.tolist(), strict=True))))
        for (devices, weights), count in self._counts.items():
            terms = zip((picks[device] for device in members_of(devices)), np.frombuffer(weights).tolist(), strict=True)
            program += pulp.LpAffineExpression(list(terms)) >= count
        return program, list(picks.values())

    def _table(self) -> tuple[sparse.csr_array, Floats]:
        """The needs as a table and counts. A plan meets them if ``table @ plan >= counts``."""
        table = membership([devices for devices, _ in self._counts], len(self._pool.costs))
        table.data[:] = np.frombuffer(b"".join(weights for _, weights in self._counts))
        return table, np.array(list(self._counts.values()), float)
