"""A plan that changes one device at a time. Each change updates only the terms of the score that hold the device."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lsr_engine.analyses.placement.lazy_order import best_first
from lsr_engine.analyses.placement.tree_score import TreeScore
from lsr_engine.model.arrays import Floats, Ints, Mask

# A swap must lower the terms that it touches by more than this share.
LEAST_GAIN = 1e-9


class Draft:
    """A copy of the `plan`, with the value of each term of the `score`. The devices that are `kept` never go."""

    def __init__(self, score: TreeScore, plan: Mask, kept: Mask | None) -> None:
        self.plan = plan.copy()
        self.cost = score.pool.cost(plan)
        self._pool = score.pool
        self._may_go = score.pool.everything if kept is None else ~kept
        self._by_device = score.terms_by_device
        self._starts = self._by_device.indptr.tolist()
        self._weights = score.weights
        self._log_q = score.log_q
        # Logarithms do not underflow, so a removal can always undo an addition.
        self._logs = (self._log_q * plan) @ self._by_device
        self._terms = self._weights * np.exp(self._logs)

    @property
    def value(self) -> float:
        return float(self._terms.sum())

    def change_by(self, device: int) -> float:
        """How much the value would rise if the device were added or removed."""
        return float(self._terms[self._terms_of(device)].sum()) * math.expm1(self._log_factor(device))

    def switch(self, device: int) -> None:
        """Add the device, or remove it."""
        terms = self._terms_of(device)
        self._logs[terms] += self._log_factor(device)
        self._terms[terms] = self._weights[terms] * np.exp(self._logs[terms])
        self.cost += -self._pool.costs[device] if self.plan[device] else self._pool.costs[device]
        self.plan[device] = not self.plan[device]

    def additions(self) -> Iterator[int]:
        """The devices that would lower the value, each time the best for its cost. The caller may add each."""
        order = self._by_appeal(~self.plan & (self._changes() < 0))
        return (device for device in order if self.change_by(device) < 0)

    def removals(self) -> Iterator[int]:
        """The devices that may go, each time the least useful for its cost. The caller may remove each."""
        return self._by_appeal(self.plan & self._may_go)

    def swap(self, most_cost: float) -> None:
        """Replace devices with others that share a term with them, where that lowers the value and is affordable."""
        for leaving, joining in self._promising_swaps():
            extra_cost = self._pool.costs[joining] - self._pool.costs[leaving]
            if not self.plan[leaving] or self.plan[joining] or (extra_cost > 0 and self.cost + extra_cost > most_cost):
                continue
            # Earlier swaps may have changed what this one gains.
            loss = self.change_by(leaving)
            self.switch(leaving)
            is_better = -self.change_by(joining) > loss * (1 + LEAST_GAIN)
            self.switch(joining if is_better else leaving)

    def _promising_swaps(self) -> list[tuple[int, int]]:
        """The pairs of a leaving and a joining device that would each lower the value, best first."""
        chosen = np.flatnonzero(self.plan & self._may_go)
        others = np.flatnonzero(~self.plan)
        shared = (self._by_device[chosen] @ sparse.diags_array(self._terms) @ self._by_device[others].T).tocoo()
        leaving = chosen[shared.row]
        joining = others[shared.col]
        # The terms that hold both devices are multiplied by both factors.
        changes = self._changes()
        together = shared.data * np.expm1(-self._log_q[leaving]) * np.expm1(self._log_q[joining])
        totals = changes[leaving] + changes[joining] + together
        better = np.flatnonzero(totals < -LEAST_GAIN * changes[leaving])
        better = better[np.argsort(totals[better], kind="stable")]
        return list(zip(leaving[better].tolist(), joining[better].tolist(), strict=True))

    def _by_appeal(self, devices: Mask) -> Iterator[int]:
        """An addition only lowers the gains of the others, and a removal only raises their losses."""
        costs = self._pool.relative_costs
        places = np.flatnonzero(devices)
        appeals = -self._changes()[places] / costs[places]
        return best_first(places, appeals, lambda device: -self.change_by(device) / costs[device])

    def _changes(self) -> Floats:
        """`change_by` for all devices."""
        return (self._by_device @ self._terms) * np.expm1(np.where(self.plan, -self._log_q, self._log_q))

    def _terms_of(self, device: int) -> Ints:
        return self._by_device.indices[self._starts[device] : self._starts[device + 1]]

    def _log_factor(self, device: int) -> float:
        return -self._log_q[device] if self.plan[device] else self._log_q[device]
