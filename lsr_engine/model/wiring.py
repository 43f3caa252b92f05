"""Which rows of the matrix each component takes down when it fails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Ints, Mask, flattened

# In place of the device of a constraint.
NO_DEVICE = -1


class Wiring(NamedTuple):
    """A row works while all the components that it needs work. A row that needs none never fails.

    Both directions are laid out for kernels. Component c takes down ``rows[row_starts[c] : row_starts[c + 1]]``, and
    row r needs ``needs[need_starts[r] : need_starts[r + 1]]``. Both lists rise, so a row's device is its first need.

    >>> wiring = Wiring.of([[0, 1], [2], [1, 2]], row_count=4)
    >>> wiring.needs_of(1).tolist(), wiring.rows_down(np.array([False, True, False])).tolist()
    ([0, 2], [False, False, True, False])
    """

    row_starts: Ints
    rows: Ints
    need_starts: Ints
    needs: Ints

    @classmethod
    def of(cls, rows_by_component: Sequence[Sequence[int] | Ints], row_count: int) -> "Wiring":
        starts, rows = flattened(rows_by_component)
        shape = (len(rows_by_component), row_count)
        return cls.of_incidence(sparse.csr_array((np.ones(len(rows), bool), rows, starts), shape))

    @classmethod
    def of_incidence(cls, incidence: sparse.csr_array) -> "Wiring":
        """The wiring of a matrix with a row for each component, and a column for each row of the system."""
        by_component = incidence.sorted_indices()
        by_row = by_component.tocsc()
        arrays = (by_component.indptr, by_component.indices, by_row.indptr, by_row.indices)
        return cls(*(array.astype(np.int64) for array in arrays))

    @classmethod
    def one_to_one(cls, size: int) -> "Wiring":
        """Component i is row i."""
        starts = np.arange(size + 1)
        return cls(starts, starts[:-1], starts, starts[:-1])

    @property
    def component_count(self) -> int:
        return len(self.row_starts) - 1

    @property
    def row_count(self) -> int:
        return len(self.need_starts) - 1

    @property
    def sizes(self) -> Ints:
        """The number of rows of each component."""
        return np.diff(self.row_starts)

    @property
    def devices(self) -> Ints:
        """The device of each row, or NO_DEVICE for a constraint."""
        has_device = np.diff(self.need_starts) > 0
        devices = np.full(self.row_count, NO_DEVICE)
        devices[has_device] = self.needs[self.need_starts[:-1][has_device]]
        return devices

    @property
    def is_one_to_one(self) -> bool:
        return self.component_count == self.row_count and all(
            map(np.array_equal, self, self.one_to_one(self.row_count))
        )

    @property
    def incidence(self) -> sparse.csr_array:
        """The matrix of `of_incidence`."""
        shape = (self.component_count, self.row_count)
        return sparse.csr_array((np.ones(len(self.rows), bool), self.rows, self.row_starts), shape)

    def rows_of(self, component: int) -> Ints:
        return self.rows[self.row_starts[component] : self.row_starts[component + 1]]

    def needs_of(self, row: int) -> Ints:
        return self.needs[self.need_starts[row] : self.need_starts[row + 1]]

    def rows_down(self, failed: Mask) -> Mask:
        """Mark the rows that are down while the marked components have failed."""
        is_down = np.zeros(self.row_count, dtype=bool)
        is_down[self.rows[np.repeat(failed, self.sizes)]] = True
        return is_down

    def rows_down_by(self, components: Ints) -> Mask:
        """The same for a list of components."""
        failed = np.zeros(self.component_count, dtype=bool)
        failed[components] = True
        return self.rows_down(failed)

    def needed_by(self, is_marked: Mask) -> Mask:
        """Mark the components that the marked rows need."""
        is_needed = np.zeros(self.component_count, dtype=bool)
        is_needed[self.needs[np.repeat(is_marked, np.diff(self.need_starts))]] = True
        return is_needed

    def among(self, rows: Ints) -> tuple["Wiring", Ints]:
        """The wiring of only these rows, in this order, and the components that they need. Both are numbered anew."""
        starts = self.need_starts[rows]
        counts = self.need_starts[rows + 1] - starts
        need_starts = np.concatenate([[0], np.cumsum(counts)])
        entries = np.repeat(starts - need_starts[:-1], counts) + np.arange(need_starts[-1])
        components, needs = np.unique(self.needs[entries], return_inverse=True)
        by_component = np.argsort(needs, kind="stable")
        row_starts = np.searchsorted(needs[by_component], np.arange(len(components) + 1))
        new_rows = np.repeat(np.arange(len(rows)), counts)[by_component]
        return Wiring(row_starts, new_rows, need_starts, needs), components
