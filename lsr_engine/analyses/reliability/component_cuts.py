"""Make cuts of components from cuts of rows."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.components import Components
from lsr_engine.model.membership import membership_table
from lsr_engine.model.wiring import NO_DEVICE

# A cover holds at most this many pieces of equipment and common-cause events.
MOST_SHARED = 8
# The same cover is reached in several orders, so a round makes more than it keeps.
MADE_PER_KEPT = 4
# Keeps a saving of 0 from vanishing in a sparse product.
LEAST_SAVING = 1e-9


class Covers:
    """Finds covers: sets of components that take down all the rows of a cut. The components' `costs` must be finite."""

    def __init__(self, components: Components, costs: Floats) -> None:
        self._costs = costs
        wiring = components.wiring
        self._is_constraint = wiring.devices == NO_DEVICE
        incidence = wiring.incidence.astype(np.float64)
        is_device = np.arange(len(components)) < components.device_count
        device_rows = sparse.diags_array(is_device.astype(np.float64)) @ incidence
        # Both have a column for each component. They mark each row's device, and the devices that each piece of
        # equipment or common-cause event takes down.
        self._device_of = device_rows.T.tocsr()
        self._takes_down = _marks((incidence - device_rows) @ self._device_of)
        self._alone = sparse.eye_array(len(components), format="csr")
        # Covers are told apart by a sum of fixed random numbers. Should two agree by chance, only a cut is lost.
        self._codes = np.random.default_rng(0).integers(2**36, size=len(components))

    def cheapest(self, row_cuts: Sequence[Ints], most: int) -> list[Ints]:
        """Cheap covers of these cuts.

        The first are the devices of each cut. Each round then puts one more piece of equipment, or a common-cause
        event, in the place of the devices that it takes down. It keeps the `most` cheapest for the next round.
        """
        costs = self._costs
        cuts = membership_table(row_cuts, len(self._is_constraint))
        can_fail = cuts @ self._is_constraint == 0
        covers = self._distinct_by_cost(cuts[can_fail] @ self._device_of)
        found = _as_lists(covers[:most])
        for _ in range(MOST_SHARED):
            # An entry for each cover and each shared component that takes down a device of it.
            savings = (covers.multiply(costs + LEAST_SAVING).tocsr() @ self._takes_down.T).tocoo()
            if not savings.nnz:
                break
            new_costs = (covers @ costs)[savings.row] - savings.data + costs[savings.col]
            chosen = np.argsort(new_costs, kind="stable")[: MADE_PER_KEPT * most]
            before = covers[savings.row[chosen]]
            added = savings.col[chosen]
            after = before - before.multiply(self._takes_down[added]) + self._alone[added]
            covers = self._distinct_by_cost(after)[:most]
            found += _as_lists(covers)
        return found

    def _distinct_by_cost(self, counts: sparse.csr_array) -> sparse.csr_array:
        """The different sets that the rows of `counts` mark, cheapest first."""
        sets = _marks(counts)
        _, distinct = np.unique(sets @ self._codes, return_index=True)
        return sets[distinct[np.argsort((sets @ self._costs)[distinct], kind="stable")]]


def _as_lists(sets: sparse.csr_array) -> list[Ints]:
    return np.split(sets.indices.astype(np.int64), sets.indptr[1:])[:-1]


def _marks(counts: sparse.csr_array) -> sparse.csr_array:
    """1 wherever the count is above 0."""
    return sparse.csr_array(counts > 0, dtype=np.float64)
