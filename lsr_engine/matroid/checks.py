"""Short checks: the sparse stand-in for a tableau that would not fit in memory.

A check is a vector y with yᵀA = 0. Its members are the rows where it is not zero. No minimal cut meets a check in just
one row, since the other members would stand in for that row.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.matroid.check_kernels import CHECKS_PER_ROW, checks_through
from lsr_engine.matroid.fingerprints import fingerprints, narrowed
from lsr_engine.matroid.neighbourhood_kernels import SparseRows
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.executor import spread

ROWS_PER_TASK = 2048
# The arithmetic steps of one search. A check that takes more is left until a cut's search needs it.
WORK_PER_SEARCH = 20_000.0


class Checks(NamedTuple):
    """Check c has the `values` from `starts[c]` up to `starts[c + 1]`, in the rows `members`. The largest is 1 or -1.

    The other three arrays hold the same by row: the checks through each row, and its value in each.
    """

    starts: Ints
    members: Ints
    values: Floats
    row_starts: Ints
    row_checks: Ints
    row_values: Floats


@dataclass(frozen=True)
class SparseDual:
    """What the cut tree and the sparse sampler know of a matrix: its rows, short checks, and fingerprints."""

    rows: SparseRows
    checks: Checks
    prints: Floats


def sparse_dual(
    rows: sparse.csr_array, tolerance: float, needed_columns: Ints, row_count: int, budget: Budget
) -> SparseDual:
    """The sparse dual of balanced rows of full column rank. Raises Interrupted if the budget runs out.

    Its fingerprints can test `row_count` rows together.
    """
    budget.report("Finding sensors that check each other")
    prints = fingerprints(rows, tolerance, needed_columns, row_count)
    laid_out = _laid_out(rows, tolerance)
    search = partial(_search, laid_out, narrowed(prints, CHECKS_PER_ROW), budget)
    size = rows.shape[0]
    tasks = [range(first, min(size, first + ROWS_PER_TASK)) for first in range(0, size, ROWS_PER_TASK)]
    found = list(spread(search, tasks, budget, stays_here=True))
    if budget.spent:
        raise Interrupted
    lengths, members, values = (np.concatenate(parts) for parts in zip(*found, strict=True))
    table = sparse.csr_array((values, members, np.append(0, np.cumsum(lengths))), (len(lengths), size))
    return SparseDual(laid_out, _distinct(table, tolerance), prints)


def _search(rows: SparseRows, prints: Floats, budget: Budget, targets: range) -> tuple[Ints, Ints, Floats]:
    return checks_through(rows, prints, np.arange(targets.start, targets.stop), WORK_PER_SEARCH, budget.flag)


def _laid_out(rows: sparse.csr_array, tolerance: float) -> SparseRows:
    short_first = np.argsort(np.diff(rows.indptr), kind="stable")
    by_column = rows[short_first].tocsc()
    column_rows = short_first[by_column.indices].astype(np.int64)
    return SparseRows(*plain_arrays(rows), by_column.indptr.astype(np.int64), column_rows, tolerance)


def _distinct(table: sparse.csr_array, tolerance: float) -> Checks:
    """The checks in the rows of the `table`, each set of members once."""
    if table.shape[0]:
        # Two different sets with the same sum of random numbers would only cost the tree one check.
        marks = np.random.default_rng(0).integers(2**63, size=table.shape[1], dtype=np.uint64)
        _, firsts = np.unique(np.add.reduceat(marks[table.indices], table.indptr[:-1]), return_index=True)
        table = table[np.sort(firsts)]
        largest = np.maximum.reduceat(np.abs(table.data), table.indptr[:-1])
        table.data /= np.repeat(largest, np.diff(table.indptr))
        # A member whose value is within the tolerance cannot be recovered from the others.
        table = table[np.minimum.reduceat(np.abs(table.data), table.indptr[:-1]) > tolerance]
    return Checks(*plain_arrays(table), *plain_arrays(sparse.csr_array(table.T)))
