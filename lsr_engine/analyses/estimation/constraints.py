"""Constraints hold exactly, so a fit may choose only among their solutions.

The solutions of C x = d are x = base + directions @ y, for any y. Each independent constraint ties one variable to the
others, and y stands for the variables that stay free. So the directions are nearly as sparse as the constraints.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lsr_engine.analyses.estimation.least_squares import Singular
from lsr_engine.matroid.balancing import entry_rows, largest_by, without_entries
from lsr_engine.matroid.noise import BEYOND_NOISE
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted

NEVER_STOP = np.zeros(1, np.uint8)
REMEDY = "The reading of a constraint is its right-hand side, and is 0 if it has none."


class Solutions(NamedTuple):
    """All values of the variables that meet the constraints. `directions` has a row for each variable."""

    base: Floats
    directions: sparse.csr_array

    def substituted(self, rows: sparse.csr_array, tolerance: float = BEYOND_NOISE) -> sparse.csr_array:
        """The rows in terms of the free variables. What cancels to within the tolerance becomes zero."""
        result = sparse.csr_array(rows @ self.directions)
        sizes = np.maximum(_largest_entries(rows), _largest_entries(abs(rows) @ abs(self.directions)))
        return without_entries(result, np.abs(result.data) <= tolerance * sizes[entry_rows(result)])


def solutions_of(rows: sparse.csr_array, targets: Floats, names: Sequence[str], tolerance: float) -> Solutions:
    """Solve ``rows @ x = targets``, whose columns must be balanced. Constraints that contradict each other are refused.

    >>> solutions = solutions_of(sparse.csr_array([[2.0, -2.0]]), np.array([6.0]), ["balance"], 1e-9)
    >>> float(solutions.base @ [1, -1]), solutions.directions.toarray().tolist()
    (3.0, [[1.0], [1.0]])
    """
    sizes = _largest_entries(rows)
    factors = 1 / np.where(sizes > 0, sizes, 1)
    rows = sparse.csr_array(sparse.diags_array(factors) @ rows)
    targets = factors * targets
    independent = _independent(rows, targets, names, tolerance)
    variable_count = rows.shape[1]
    base = np.zeros(variable_count)
    if not len(independent):
        return Solutions(base, sparse.eye_array(variable_count, format="csr"))

    # The tableau of the columns writes those of the free variables in terms of those of the tied ones.
    rows = rows[independent]
    columns = tableau(sparse.csr_array(rows.T), tolerance, NEVER_STOP)
    tied = columns.basis
    free = columns.others
    if len(tied) != len(independent):
        raise Singular
    base[tied] = splu(sparse.csc_array(rows[:, tied])).solve(targets[independent])
    directions = sparse.vstack([-columns.entries, sparse.eye_array(len(free))], format="csr")
    return Solutions(base, directions[np.argsort(np.concatenate([tied, free]))])


def _independent(rows: sparse.csr_array, targets: Floats, names: Sequence[str], tolerance: float) -> Ints:
    """A basis of the constraints. The right-hand side of each other one must follow from theirs."""
    found = tableau(rows, tolerance, NEVER_STOP)
    shares = sparse.csr_array(found.entries.T)
    shares = without_entries(shares, np.abs(shares.data) <= BEYOND_NOISE)
    mismatches = np.abs(targets[found.others] - shares @ targets[found.basis])
    sizes = np.abs(targets[found.others]) + abs(shares) @ np.abs(targets[found.basis])
    contradicting = np.flatnonzero(mismatches > tolerance * sizes)
    if not len(contradicting):
        return found.basis
    first = contradicting[0]
    circuit = np.sort(np.append(found.basis[shares[[first]].indices], found.others[first]))
    members = listed([quoted(names[row]) for row in circuit])
    if len(circuit) == 1:
        raise InputError(f"the constraint {members} has no coefficients, so it cannot hold", f"Correct it. {REMEDY}")
    raise InputError(f"the constraints {members} contradict each other", f"Correct or remove one of them. {REMEDY}")


def _largest_entries(rows: sparse.csr_array) -> Floats:
    """The largest size of an entry in each row, or 0."""
    return np.maximum(largest_by(entry_rows(rows), np.abs(rows.data), rows.shape[0]), 0)
