"""Take the units out of a design matrix, so that one tolerance fits every entry."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from lsr_engine.matroid.normal_equations import solve_normal_equations
from lsr_engine.model.arrays import Floats, Ints, Mask

# Rows count as proportional if the logarithms of their entries' ratios agree to this many decimals.
RATIO_DECIMALS = 9
# The normal equations are singular, since r can rise as c falls. This much more on the diagonal picks one solution.
REGULARISATION = 1e-12


def entry_rows(matrix: sparse.csr_array) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_entries(matrix: sparse.csr_array, entries: Floats) -> sparse.csr_array:
    """A matrix with the same pattern and other values."""
    return sparse.csr_array((entries, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def without_entries(matrix: sparse.csr_array, dropped: Mask) -> sparse.csr_array:
    """A copy of the matrix without the stored entries that `dropped` marks."""
    rest = with_entries(matrix, np.where(dropped, 0.0, matrix.data))
    rest.eliminate_zeros()
    return rest


def largest_by(groups: Ints, values: Floats, group_count: int) -> Floats:
    """The largest value in each group, or -inf for an empty group. `groups` gives the group of each value."""
    largest = np.full(group_count, -np.inf)
    np.maximum.at(largest, groups, values)
    return largest


def balanced(matrix: sparse.csr_array) -> sparse.csr_array:
    """The matrix with its columns scaled after Curtis and Reid (1972), then its rows to length 1."""
    if not matrix.nnz:
        return matrix.copy()
    rows = entry_rows(matrix)
    of_columns = column_exponents(matrix)[matrix.indices]
    # Whole powers of two are applied apart from the rest, so that no factor can overflow.
    mantissas, exponents = np.frexp(matrix.data)
    exponents = exponents + np.floor(of_columns)
    exponents -= largest_by(rows, exponents, matrix.shape[0])[rows]
    entries = np.ldexp(mantissas * np.exp2(of_columns % 1), exponents.astype(np.int32))
    return unit_rows(with_entries(matrix, entries))


def unit_rows(matrix: sparse.csr_array) -> sparse.csr_array:
    """The matrix with each nonzero row scaled to length 1."""
    rows = entry_rows(matrix)
    lengths = np.sqrt(np.bincount(rows, matrix.data**2, matrix.shape[0]))
    return with_entries(matrix, matrix.data / np.where(lengths > 0, lengths, 1)[rows])


def _distinct_rows(matrix: sparse.csr_array) -> Ints:
    """One row of each set of proportional rows, so that copies of a sensor do not pull the scaling."""
    # Each entry is described relative to the first of its row. Proportional rows then have the same bytes.
    first = matrix.indptr[entry_rows(matrix)]
    logs = np.log2(np.abs(matrix.data))
    signs = np.sign(matrix.data)
    ratios = np.round(logs - logs[first], RATIO_DECIMALS) + 0.0  # adding 0.0 turns -0.0 into 0.0
    entries = np.column_stack([matrix.indices, ratios, signs * signs[first]])
    content = entries.tobytes()
    offsets = matrix.indptr.astype(np.int64) * entries.shape[1] * entries.itemsize
    distinct = {content[start:end]: row for row, (start, end) in enumerate(pairwise(offsets.tolist())) if end > start}
    return np.sort(np.fromiter(distinct.values(), np.int64))


def column_exponents(matrix: sparse.csr_array) -> Floats:
    """The c that, with some r, minimises the sum of (log2 |a_ij| + r_i + c_j)² over the nonzeros of distinct rows."""
    sizes = np.abs(matrix.data)
    if np.array_equal(sizes, sizes[matrix.indptr[entry_rows(matrix)]]):
        # Within each row all entries have one size, as in a network. Then r alone brings the sum to 0.
        return np.zeros(matrix.shape[1])
    matrix = matrix[_distinct_rows(matrix)]
    pattern = with_entries(matrix, np.ones(matrix.nnz))
    logs = with_entries(matrix, np.log2(np.abs(matrix.data)))
    # Solve the normal equations for r and c together.
    counts = np.concatenate([pattern.sum(axis=1), pattern.sum(axis=0)]) + REGULARISATION
    normal = sparse.block_array([[None, pattern], [pattern.T, None]]) + sparse.diags_array(counts)
    sums = np.concatenate([logs.sum(axis=1), logs.sum(axis=0)])
    exponents = solve_normal_equations(normal.tocsr(), -sums)
    return exponents[matrix.shape[0] :]
