"""The directions that small cuts hide in a large sparse design, as sparse vectors.

A direction x is hidden by the failed rows F if its readings z = A x are zero outside F. The possible z are the
dependences among the fingerprints of F, as `matroid/fingerprints.py` explains. One sparse LU factorisation of a basis
then turns each z into its x. In a grid, x moves only the few buses that the cut separates.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lsr_engine.analyses.placement.direction_kernels import Columns, substitute
from lsr_engine.matroid.fingerprints import SPARE_CHECKS
from lsr_engine.model.arrays import Floats, Ints

# A sum that cancels to this share of its largest term is zero.
CANCELLED = 1e-12


class Directions:
    """Finds them for balanced `rows` of full column rank, with this `basis`, if at most `most_failed` rows fail."""

    def __init__(self, rows: sparse.csr_array, basis: Ints, most_failed: int, tolerance: float) -> None:
        self._basis = basis
        self._tolerance = tolerance
        factors = splu(sparse.csc_array(rows[basis]))
        self._row_order = np.argsort(factors.perm_r)
        self._column_order = factors.perm_c
        self._lower = _columns_of(factors.L)
        # In reverse order, the upper triangle is a lower one too.
        self._upper = _columns_of(factors.U[::-1, ::-1])

        prints = np.random.default_rng(0).uniform(-1, 1, (rows.shape[0], most_failed + SPARE_CHECKS))
        prints[basis] = 0
        prints[basis] = factors.solve(-(rows.T @ prints), trans="T")
        self._scales = np.maximum(1, np.abs(prints).max(axis=1))
        self._prints = prints / self._scales[:, None]

    def hidden_by(self, failed: sparse.csr_array) -> tuple[sparse.csc_array, Ints]:
        """A basis of the directions that each row of `failed` hides, as columns, and for each column that row.

        The columns come in the order of the rows. The largest entry of each is 1 or -1.
        """
        readings, owners = self._readings(failed)
        sides = readings[self._basis[self._row_order]]
        halfway = _solved(self._lower, sides)
        directions = _solved(self._upper, halfway[::-1])[::-1][self._column_order]
        largest = abs(directions).max(axis=0).toarray()
        directions.data /= np.repeat(largest, np.diff(directions.indptr))
        return directions, owners

    def _readings(self, failed: sparse.csr_array) -> tuple[sparse.csc_array, Ints]:
        """The same for the readings of those directions. Sets of the same size are handled together."""
        sizes = np.diff(failed.indptr)
        parts = []
        owners = []
        for size in np.unique(sizes).tolist():
            sets = np.flatnonzero(sizes == size)
            rows = failed[sets].indices.reshape(-1, size)
            dependences, places = self._dependences(rows)
            starts = size * np.arange(len(places) + 1)
            shape = (len(self._prints), len(places))
            parts.append(sparse.csc_array((dependences.ravel(), rows[places].ravel(), starts), shape))
            owners.append(sets[places])
        order = np.argsort(np.concatenate(owners), kind="stable")
        return sparse.hstack(parts, format="csc")[:, order], np.concatenate(owners)[order]

    def _dependences(self, rows: Ints) -> tuple[Floats, Ints]:
        """A basis of the dependences among the fingerprints of each line of `rows`, and the line of each."""
        prints = self._prints[:, : rows.shape[1] + SPARE_CHECKS][rows]
        mixes, strengths, _ = np.linalg.svd(prints, full_matrices=False)
        lines, places = np.nonzero(strengths <= self._tolerance)
        dependences = mixes[lines, :, places]
        dependences[np.abs(dependences) <= CANCELLED] = 0
        return dependences / self._scales[rows[lines]], lines


def _columns_of(matrix: sparse.sparray) -> Columns:
    by_column = sparse.csc_array(matrix).sorted_indices()
    return by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64), by_column.data.astype(np.float64)


def _solved(triangle: Columns, sides: sparse.csc_array) -> sparse.csc_array:
    starts, rows, values = substitute(triangle, _columns_of(sides), CANCELLED)
    return sparse.csc_array((values, rows, starts), sides.shape)
