"""The rank rule.

On balanced rows of length 1, a row depends on others when eliminating them leaves no more of it
than the tolerance. Rows that keep much are taken first. No sum over rows enters the rule, so
repeating a row cannot move it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lsr_engine.matroid import rank_kernels
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag

DEFAULT_TOLERANCE = 1e-9


def plain_arrays(matrix: sparse.csr_array) -> tuple[Ints, Ints, Floats]:
    """Row starts, columns and values, in the one set of types that kernels are compiled for."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.astype(np.float64)


@dataclass(frozen=True)
class Echelon:
    """A basis of some rows, the columns it was pivoted on, and the rows after elimination."""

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
    def free_columns(self) -> Ints:
        return np.setdiff1d(np.arange(self.column_count), self.pivot_columns)

    def hidden_direction(self, free_values: Floats) -> Floats:
        """The x that these rows read as zero, given its values in the free columns."""
        direction = np.zeros(self.column_count)
        direction[self.free_columns] = free_values
        rank_kernels.back_substitute(*self.reduced, self.pivot_columns, direction, self.tolerance)
        return direction

    def first_hidden_direction(self) -> Floats:
        return self.hidden_direction(np.eye(1, self.column_count - self.rank)[0])

    def hidden_columns(self) -> Mask:
        """The variables that these rows do not determine: those that some hidden direction moves."""
        # Several random directions, since one could cancel in a column by chance.
        mixes = np.random.default_rng(0).uniform(1, 2, (3, self.column_count - self.rank))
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
    found = rank_kernels.eliminate(*plain_arrays(rows), column_counts, order, tolerance)
    return Echelon(found[0], found[1], found[2], found[3:], rows.shape[1], tolerance)


def minimal_cut(rows: sparse.csr_array, tolerance: float, cut: Ints, stop: StopFlag, failed: Ints = NO_SENSORS) -> Ints:
    """The `cut` of rows of full rank, less the members that it can spare once those in `failed` are gone."""
    for sensor in cut:
        if not stop[0] and echelon(rows, tolerance, np.append(failed, cut[cut != sensor])).rank < rows.shape[1]:
            cut = cut[cut != sensor]
    return cut
