"""The rank rule, which decides for the whole engine whether sensors are dependent.

Rows are balanced, and have length 1. A row depends on others if eliminating them from it leaves a remainder no longer
than the tolerance. Rows with a long remainder enter the basis first. The rule takes no sum over rows, so repeating
a row cannot change the rank.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lsr_engine.matroid import rank_kernels
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag

DEFAULT_TOLERANCE = 1e-9
# One random hidden direction could be zero in a hidden column by chance, so several are tried.
RANDOM_DIRECTIONS = 3


def plain_arrays(matrix: sparse.csr_array) -> tuple[Ints, Ints, Floats]:
    """Row starts, columns and values, in the one set of types that kernels are compiled for."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.astype(np.float64)


@dataclass(frozen=True)
class Echelon:
    """The outcome of an elimination: a basis of some rows, and the column that each was pivoted on.

    `smallest_pivot` is the length of the shortest remainder in the basis. `reduced` holds the CSR arrays of the basis
    rows after elimination, as `rank_kernels.eliminate` returns them.
    """

    basis: Ints
    pivot_columns: Ints
    smallest_pivot: float
    reduced: tuple[Ints, Ints, Floats]
    column_count: int
    tolerance: float

    @property
    def rank(self) -> int:
        return len(self.basis)

    @property
    def nonzero_count(self) -> int:
        """The number of entries in the reduced rows, without the pivots."""
        starts, _, _ = self.reduced
        return int(starts[-1])

    @property
    def free_columns(self) -> Ints:
        """The columns without a pivot."""
        return np.setdiff1d(np.arange(self.column_count), self.pivot_columns)

    def hidden_direction(self, free_values: Floats) -> Floats:
        """The x that these rows read as zero, given its values in the free columns."""
        direction = np.zeros(self.column_count)
        direction[self.free_columns] = free_values
        rank_kernels.back_substitute(*self.reduced, self.pivot_columns, direction, self.tolerance)
        return direction

    def first_hidden_direction(self) -> Floats:
        """The hidden direction that is 1 in the first free column, and 0 in the other free columns."""
        return self.hidden_direction(np.eye(1, self.column_count - self.rank)[0])

    def hidden_columns(self) -> Mask:
        """The variables that these rows do not determine: those that some hidden direction moves."""
        mixes = np.random.default_rng(0).uniform(1, 2, (RANDOM_DIRECTIONS, self.column_count - self.rank))
        return np.logical_or.reduce([self.hidden_direction(mix) != 0 for mix in mixes])


def echelon(
    rows: sparse.csr_array, tolerance: float, without: Ints | None = None, order: Ints | None = None
) -> Echelon:
    """Eliminate the balanced `rows`, leaving out those in `without`, and preferring those early in `order`."""
    if order is None:
        # Short rows first keeps the elimination sparse.
        order = np.argsort(np.diff(rows.indptr), kind="stable")
    if without is not None:
        order = order[~np.isin(order, without)]
    column_counts = np.bincount(rows.indices, minlength=rows.shape[1]).astype(np.int64)
    basis, pivot_columns, smallest_pivot, starts, columns, values = rank_kernels.eliminate(
        *plain_arrays(rows), column_counts, order, tolerance
    )
    return Echelon(basis, pivot_columns, smallest_pivot, (starts, columns, values), rows.shape[1], tolerance)


def minimal_cut(rows: sparse.csr_array, tolerance: float, cut: Ints, stop: StopFlag, failed: Ints = NO_SENSORS) -> Ints:
    """Shrink a `cut` to a minimal one, given that the sensors in `failed` are gone too. The rows must have full rank.

    This is for any rows, such as those of one block. A whole system has `Problem.minimal_cut_within`.
    If a stop is requested, the result is still a cut, but may not be minimal.
    """
    for sensor in cut:
        if stop[0]:
            break
        smaller = cut[cut != sensor]
        if echelon(rows, tolerance, without=np.append(failed, smaller)).rank < rows.shape[1]:
            cut = smaller
    return cut
