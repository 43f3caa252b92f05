"""Fingerprints: a few numbers for each row, which tell whether a small set of rows holds a cut.

A *check* is a vector y with yᵀA = 0: a sum of readings that is zero whatever the variables are. Rows hold a cut just
when their entries are dependent in all checks at once. A few more random checks than there are rows show the same,
with probability 1. A row's fingerprint is its entries in these random checks. So the fingerprints are a random
projection of the tableau, and take no more memory than a few columns of it.

Column 0 is special. It holds a vector w whose sum of readings wᵀAx is a random mix of the needed variables. Dependent
rows hide a needed variable just when their dependence does not hold in that column too.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lsr_engine.matroid.noise import NOISE
from lsr_engine.matroid.rank import echelon
from lsr_engine.model.arrays import Floats, Ints

# The most rows that fingerprints test together, unless a system has large devices.
MOST_ROWS = 60
# With this many more random checks than rows, the chance of a false dependence is about the tolerance to this power.
SPARE_CHECKS = 4


def fingerprints(rows: sparse.csr_array, tolerance: float, needed_columns: Ints, row_count: int) -> Floats:
    """Fingerprints of balanced rows of full column rank, to test `row_count` together. Every run gives the same."""
    random = np.random.default_rng(0)
    size, rank = rows.shape
    basis = echelon(rows, tolerance).basis
    prints = random.uniform(-1, 1, (size, 1 + row_count + SPARE_CHECKS))
    prints[basis] = 0
    prints[:, 0] = 0
    if rank:
        sums = -(rows.T @ prints)
        sums[needed_columns, 0] = random.uniform(1, 2, len(needed_columns))
        prints[basis] = splu(sparse.csc_array(rows[basis].T)).solve(sums)
    # As in a tableau, each row is scaled so that it can be compared with the tolerance.
    largest = np.maximum(prints[:, 1:].max(axis=1), -prints[:, 1:].min(axis=1))
    prints /= np.maximum(1, largest)[:, None]
    prints[np.abs(prints) < NOISE] = 0
    return prints


def testable_rows(prints: Floats) -> int:
    """The most rows that these fingerprints can test together."""
    return prints.shape[1] - 1 - SPARE_CHECKS


def narrowed(prints: Floats, row_count: int) -> Floats:
    """As much of the fingerprints as it takes to test `row_count` rows together, or all of them."""
    return np.ascontiguousarray(prints[:, : 1 + row_count + SPARE_CHECKS])
