"""Tableaux: every sensor outside a basis, written in terms of the basis.

A tableau has a row for each basis sensor. That row holds what all sensors read in the one
direction that the rest of the basis cannot see, so its nonzeros form a cut (a cocircuit). A column
with the basis sensors it names is a dependent set (a circuit). The tableau is also the dual: sensors
form a cut when their columns of H = [-Tᵀ | I] are dependent.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lsr_engine.matroid import tableau_kernels
from lsr_engine.matroid.balancing import entry_rows, largest_by, with_entries, without_entries
from lsr_engine.matroid.noise import NOISE
from lsr_engine.matroid.rank import echelon
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.errors import LsrError
from lsr_engine.runtime.compiled import StopFlag

# 320 MB of floats: the most that one tableau may take.
MAX_CELLS = 40_000_000
CELLS_PER_SOLVE = 2_000_000
# Up to here, slicing a sparse matrix costs more than solving it dense.
FEW_CELLS = 4096
# A random basis takes a smaller pivot only when no other sensor is left, since it would magnify rounding errors.
SAFE_PIVOT = 1e-3


class TableauUnavailable(LsrError):
    """The tableau needs more memory than it may take, or more time than is left."""


@dataclass(frozen=True)
class Tableau:
    """`entries[i, j]` is the share of sensor `basis[i]` in sensor `others[j]`."""

    basis: Ints
    others: Ints
    entries: sparse.csr_array

    def scaled_rows(self) -> sparse.csr_array:
        """The entries, with each row divided by its largest reading, so that they can be compared with the tolerance.

        The row's own basis sensor reads 1, and counts among the readings.
        """
        rows = entry_rows(self.entries)
        largest = np.maximum(1, largest_by(rows, np.abs(self.entries.data), len(self.basis)))
        return with_entries(self.entries, self.entries.data / largest[rows])

    def readings(self, tolerance: float) -> sparse.csr_array:
        """The design matrix again, with the basis sensors' readings as its variables."""
        entries = without_entries(self.entries, np.abs(self.scaled_rows().data) <= tolerance)
        stacked = sparse.vstack([sparse.eye_array(len(self.basis)), entries.T], format="csr")
        return stacked[self._sensor_places()]

    def dual(self, tolerance: float) -> sparse.csr_array:
        """The dual matrix H = [-Tᵀ | I], with its columns in the sensors' order."""
        transposed = self.readings(tolerance)[self.others]
        stacked = sparse.hstack([-transposed, sparse.eye_array(len(self.others))], format="csr")
        return stacked[:, self._sensor_places()]

    def cuts(self, tolerance: float) -> list[Ints]:
        """The cut of each row: the sensors that read more than the tolerance, and last the row's basis sensor."""
        scaled = self.scaled_rows()
        cuts = []
        for basis_sensor, start, end in zip(self.basis, scaled.indptr[:-1], scaled.indptr[1:], strict=True):
            is_member = np.abs(scaled.data[start:end]) > tolerance
            members = self.others[scaled.indices[start:end][is_member]]
            cuts.append(np.append(members, basis_sensor))
        return cuts

    def _sensor_places(self) -> Ints:
        """The place of each sensor in a list of the basis followed by the others."""
        return np.argsort(np.concatenate([self.basis, self.others]))


def tableau(rows: sparse.csr_array, tolerance: float, stop: StopFlag, order: Ints | None = None) -> Tableau:
    """The tableau of balanced rows, on the well-conditioned basis that the rank rule picks.

    Sensors early in `order` are preferred for the basis. Raises TableauUnavailable if memory or time runs out.
    """
    reduced = echelon(rows, tolerance, order=order)
    basis = reduced.basis
    others = np.setdiff1d(np.arange(rows.shape[0]), basis)
    if not len(basis) or not len(others):
        entries = sparse.csr_array((len(basis), len(others)))
    elif rows.shape[0] * rows.shape[1] <= FEW_CELLS:
        readings = rows.toarray().T[reduced.pivot_columns]
        entries = _without_noise(np.linalg.solve(readings[:, basis], readings[:, others]))
    else:
        entries = _sparse_entries(rows[:, reduced.pivot_columns], basis, others, stop)
    return Tableau(basis, others, entries)


def _sparse_entries(rows: sparse.csr_array, basis: Ints, others: Ints, stop: StopFlag) -> sparse.csr_array:
    """Solve for a tableau's entries in parts, so that only one part is dense at a time. `rows[basis]` is square."""
    factors = splu(sparse.csc_array(rows[basis].T))
    step = max(1, CELLS_PER_SOLVE // len(basis))
    parts = []
    cells = 0
    for first in range(0, len(others), step):
        readings = rows[others[first : first + step]].toarray().T
        part = _without_noise(factors.solve(readings))
        parts.append(part)
        cells += 2 * part.nnz  # a value and an index for each entry
        is_last = first + step >= len(others)
        if cells > MAX_CELLS or (stop[0] and not is_last):
            raise TableauUnavailable
    return sparse.hstack(parts, format="csr")


def reduced_row_echelon_form(rows: sparse.csr_array, tolerance: float, stop: StopFlag) -> Floats:
    """The RREF of Aᵀ: the tableau of the first basis in the sensors' own order, with all its columns."""
    readings = dense_transpose(rows)
    order = np.arange(rows.shape[0])
    rank = tableau_kernels.gauss_jordan(readings, order, tolerance, tolerance, stop)
    if stop[0]:
        raise TableauUnavailable
    return readings[:rank]


def random_basis_cuts(rows: sparse.csr_array, tolerance: float, orders: Ints, stop: StopFlag) -> Mask:
    """Return the cuts of the tableau that each of the `orders` of the sensors leads to, not yet confirmed by rank.

    Each row of the result marks one cut. A minimal cut appears whenever just one of its members lands in the basis,
    so small cuts appear most often.
    """
    readings = dense_transpose(rows)
    cuts = []
    for order in orders:
        reduced = readings.copy()
        rank = tableau_kernels.gauss_jordan(reduced, order, max(SAFE_PIVOT, tolerance), tolerance, stop)
        if rank == len(reduced):
            sizes = np.abs(reduced)
            cuts.append(sizes > tolerance * sizes.max(axis=1, keepdims=True))
    return np.concatenate(cuts) if cuts else np.zeros((0, rows.shape[0]), dtype=bool)


def _without_noise(shares: Floats) -> sparse.csr_array:
    shares[np.abs(shares) < NOISE] = 0
    return sparse.csr_array(shares)


def dense_transpose(rows: sparse.csr_array) -> Floats:
    """Aᵀ as an array, unless it is too large for a tableau."""
    if rows.shape[0] * rows.shape[1] > MAX_CELLS:
        raise TableauUnavailable
    return np.ascontiguousarray(rows.T.toarray(order="C"))
