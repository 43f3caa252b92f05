"""Single variables in a tableau.

A variable's *target* is an extra row that reads it alone, and that never works. The variable is determined just while
the working rows span its target. So the cuts that hide it are the cocircuits through that row.
"""

import numpy as np
from scipy import sparse

from lsr_engine.matroid.balancing import entry_rows, largest_by
from lsr_engine.matroid.dual import Dual, dual_of
from lsr_engine.matroid.tableau import MAX_CELLS, Tableau, TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import StopFlag


def tableau_with_targets(rows: sparse.csr_array, columns: Ints, tolerance: float, stop: StopFlag) -> Tableau:
    """The tableau of `rows`, which have full rank, and of a target for each of the `columns`.

    The targets are numbered after the rows, and are the tableau's last columns.
    """
    targets = sparse.eye_array(rows.shape[1], format="csr")[columns]
    short_rows_first = np.argsort(np.diff(rows.indptr), kind="stable")
    return tableau(sparse.vstack([rows, targets], format="csr"), tolerance, stop, order=short_rows_first)


def dual_and_shares(rows: sparse.csr_array, columns: Ints, tolerance: float, stop: StopFlag) -> tuple[Dual, Floats]:
    """The dual of the `rows`, and for each of its rows what the targets read, on the same scale."""
    if rows.shape[1] * len(columns) > MAX_CELLS:
        raise TableauUnavailable
    table = tableau_with_targets(rows, columns, tolerance, stop)
    first_target = len(table.others) - len(columns)
    entries = table.entries[:, :first_target]
    scales = np.maximum(1, largest_by(entry_rows(entries), np.abs(entries.data), len(table.basis)))
    shares = table.entries[:, first_target:].toarray(order="C") / scales[:, None]
    return dual_of(Tableau(table.basis, table.others[:first_target], entries), tolerance), shares


def hiding_cuts(table: Tableau, row_count: int, tolerance: float) -> list[Ints]:
    """The cuts that a tableau with targets shows, as far as they hide a target. They hold only the real rows."""
    return [cut[cut < row_count] for cut in table.cuts(tolerance) if cut.max() >= row_count]
