"""The constraints of the covering MIP, and greedy ways to meet them."""

import numpy as np
import pulp
from scipy import sparse

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.set_keys import key_of, members_of, membership
from lsr_engine.model.arrays import Floats, Ints, Mask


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

    def are_met_by(self, plan: Mask) -> bool:
        table, counts = self._table()
        return bool(np.all(table @ plan >= counts))

    def covering(self, plan: Mask) -> Mask:
        """The plan with devices added until it meets all needs. Each helps with most needs for its cost."""
        table, counts = self._table()
        # A device helps with a need by its weight, as a share of the largest there.
        helps = sparse.diags_array(1 / table.max(axis=1).toarray().ravel()) @ table if len(self) else table
        plan = plan.copy()
        while (is_unmet := table @ plan < counts).any():
            needs_helped = np.where(plan, 0, is_unmet @ helps)
            plan[np.argmax(needs_helped / self._pool.relative_costs)] = True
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

    def program(self, costs: Floats) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
        """The covering MIP, and its variables. Each is 1 if its optional device is chosen."""
        program = pulp.LpProblem("cover")
        picks = [program.add_variable(f"y{device}", cat=pulp.LpBinary) for device in range(len(costs))]
        program.setObjective(pulp.LpAffineExpression(list(zip(picks, costs.tolist(), strict=True))))
        for (devices, weights), count in self._counts.items():
            terms = zip((picks[device] for device in members_of(devices)), np.frombuffer(weights).tolist(), strict=True)
            program += pulp.LpAffineExpression(list(terms)) >= count
        return program, picks

    def _table(self) -> tuple[sparse.csr_array, Floats]:
        """The needs as a table and counts. A plan meets them if ``table @ plan >= counts``."""
        table = membership([devices for devices, _ in self._counts], len(self._pool.costs))
        table.data[:] = np.frombuffer(b"".join(weights for _, weights in self._counts))
        return table, np.array(list(self._counts.values()), float)
