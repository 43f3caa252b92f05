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
from lsr_engine.matroid.balancing import entry_rows, largest_by, with_entries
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


class TableauUnavailable(LsrError):
    """The tableau needs more memory than it may take, or more time than is left."""


@dataclass(frozen=True)
class Tableau:
    """`entries[i, j]` is the share of sensor `basis[i]` in sensor `others[j]`."""

    basis: Ints
    others: Ints
    entries: sparse.csr_array

    def scaled_rows(self) -> sparse.csr_array:
        """The entries, each row as a share of its largest reading, ready to hold against the tolerance."""
        rows = entry_rows(self.entries)
        largest = np.maximum(1, largest_by(rows, np.abs(self.entries.data), len(self.basis)))
        return with_entries(self.entries, self.entries.data / largest[rows])

    def readings(self, tolerance: float) -> sparse.csr_array:
        """The design matrix again, with the basis sensors' readings as its variables."""
        entries = with_entries(self.entries, self.entries.data * (np.abs(self.scaled_rows().data) > tolerance))
        entries.eliminate_zeros()
        stacked = sparse.vstack([sparse.eye_array(len(self.basis)), entries.T], format="csr")
        return stacked[np.argsort(np.concatenate([self.basis, self.others]))]

    def dual(self, tolerance: float) -> sparse.csr_array:
        """H = [-Tᵀ | I], with its columns in the sensors' order."""
        stacked = sparse.hstack([-self.readings(tolerance)[self.others], sparse.eye_array(len(self.others))], "csr")
        return stacked[:, np.argsort(np.concatenate([self.basis, self.others]))]

    def cuts(self, tolerance: float) -> list[Ints]:
        scaled = self.scaled_rows()
        return [
            np.append(self.others[scaled.indices[start:end][np.abs(scaled.data[start:end]) > tolerance]], own)
            for own, start, end in zip(self.basis, scaled.indptr[:-1], scaled.indptr[1:], strict=True)
        ]


def tableau(rows: sparse.csr_array, tolerance: float, stop: StopFlag, order: Ints | None = None) -> Tableau:
    """The tableau of balanced rows, on the well-conditioned basis that the rank rule picks."""
    reduced = echelon(rows, tolerance, order=order)
    others = np.setdiff1d(np.arange(rows.shape[0]), reduced.basis)
    if not reduced.rank or not len(others):
        return Tableau(reduced.basis, others, sparse.csr_array((reduced.rank, len(others))))
    if rows.shape[0] * rows.shape[1] <= FEW_CELLS:
        readings = rows.toarray().T[reduced.pivot_columns]
        shares = np.linalg.solve(readings[:, reduced.basis], readings[:, others])
        return Tableau(reduced.basis, others, _without_noise(shares))
    rows = rows[:, reduced.pivot_columns]
    factors = splu(sparse.csc_array(rows[reduced.basis].T))
    step = max(1, CELLS_PER_SOLVE // reduced.rank)
    parts = []
    cells = 0
    for first in range(0, len(others), step):
        parts.append(_without_noise(factors.solve(rows[others[first : first + step]].toarray().T)))
        cells += 2 * parts[-1].nnz
        if cells > MAX_CELLS or (stop[0] and first + step < len(others)):
            raise TableauUnavailable
    return Tableau(reduced.basis, others, sparse.hstack(parts, format="csr"))


def reduced_row_echelon_form(rows: sparse.csr_array, tolerance: float, stop: StopFlag) -> Floats:
    """The RREF of Aᵀ: the tableau of the first basis in the sensors' own order, with all its columns."""
    readings = _dense_transpose(rows)
    order = np.arange(rows.shape[0])
    rank = tableau_kernels.gauss_jordan(readings, order, tolerance, tolerance, stop)
    if stop[0]:
        raise TableauUnavailable
    return readings[:rank]


def random_basis_cuts(rows: sparse.csr_array, tolerance: float, orders: Ints, stop: StopFlag) -> Mask:
    """Likely cuts, one a row: those of the basis that each of the `orders` of the sensors leads to.

    A cut shows whenever just one of its members lands in the basis, so small cuts show most.
    """
    readings = _dense_transpose(rows)
    found = []
    for order in orders:
        reduced = readings.copy()
        rank = tableau_kernels.gauss_jordan(reduced, order, max(1e-3, tolerance), tolerance, stop)
        if rank == len(reduced):
            size = np.abs(reduced)
            found.append(size > tolerance * size.max(axis=1, keepdims=True))
    return np.concatenate(found) if found else np.zeros((0, rows.shape[0]), dtype=bool)


def _without_noise(shares: Floats) -> sparse.csr_array:
    shares[np.abs(shares) < NOISE] = 0
    return sparse.csr_array(shares)


def _dense_transpose(rows: sparse.csr_array) -> Floats:
    if rows.shape[0] * rows.shape[1] > MAX_CELLS:
        raise TableauUnavailable
    return np.ascontiguousarray(rows.T.toarray(order="C"))
