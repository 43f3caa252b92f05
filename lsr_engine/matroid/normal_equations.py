"""Solve the sparse normal equations of balancing.

Conjugate gradients need about as many steps as the longest path in the matrix's graph has, which is thousands in a
national grid. So the unknowns with few neighbours are first eliminated exactly. That shortens every path, and unlike
a whole factorisation it cannot fill the memory.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.runtime.blas import one_blas_thread

TOLERANCE = 1e-10
# Up to this many unknowns, conjugate gradients are quick on any graph.
FEW_UNKNOWNS = 5000
# A round must eliminate this share of the unknowns to be worth its time.
SMALLEST_SHARE = 0.03
# The rounds end once the matrix has this many times its first number of entries.
MOST_GROWTH = 1.5


class _Round(NamedTuple):
    """The equations of the unknowns that one round eliminated. `ties` has their entries in the rows that stayed."""

    goes: Mask
    ties: sparse.csr_array
    diagonal: Floats
    right_side: Floats

    def completed(self, staying: Floats) -> Floats:
        """All unknowns. No two that went are neighbours, so each follows from the `staying`, by its own equation."""
        solution = np.empty(len(self.goes))
        solution[~self.goes] = staying
        solution[self.goes] = (self.right_side - self.ties.T @ staying) / self.diagonal
        return solution


def solve_normal_equations(matrix: sparse.csr_array, right_side: Floats) -> Floats:
    """The x with `matrix @ x = right_side`, for a symmetric and diagonally dominant matrix."""
    with one_blas_thread:
        largest_residual = TOLERANCE * max(1.0, float(np.linalg.norm(right_side)))
        most_entries = MOST_GROWTH * matrix.nnz
        rounds = []
        while len(right_side) > FEW_UNKNOWNS and matrix.nnz <= most_entries:
            goes = _easy_unknowns(matrix)
            if goes.mean() < SMALLEST_SHARE:
                break
            rounds.append(_Round(goes, matrix[~goes][:, goes], matrix.diagonal()[goes], right_side[goes]))
            matrix, right_side = _without(rounds[-1], matrix, right_side)

        solution, _ = cg(matrix, right_side, rtol=0, atol=largest_residual, M=sparse.diags_array(1 / matrix.diagonal()))
        for eliminated in reversed(rounds):
            solution = eliminated.completed(solution)
        return solution


def _without(eliminated: _Round, matrix: sparse.csr_array, right_side: Floats) -> tuple[sparse.csr_array, Floats]:
    """The equations of the unknowns that stay."""
    stays = ~eliminated.goes
    multipliers = eliminated.ties @ sparse.diags_array(1 / eliminated.diagonal)
    smaller = sparse.csr_array(matrix[stays][:, stays] - multipliers @ eliminated.ties.T)
    return smaller, right_side[stays] - multipliers @ eliminated.right_side


def _easy_unknowns(matrix: sparse.csr_array) -> Mask:
    """Mark unknowns that have fewer neighbours than any of their neighbours has. So no two of them are neighbours.

    An unknown without neighbours stays. It is the last of its part of the graph, and its pivot is nearly zero.
    """
    neighbour_counts = np.diff(matrix.indptr) - 1
    # Ties are broken by chance, since in the order of a chain only its first unknown would go.
    ranks = neighbour_counts + np.random.default_rng(0).permutation(len(neighbour_counts)) / len(neighbour_counts)
    lowest_nearby = np.minimum.reduceat(np.append(ranks[matrix.indices], np.inf), matrix.indptr[:-1])
    candidates = np.flatnonzero((ranks == lowest_nearby) & (neighbour_counts > 0))
    # Eliminating an unknown ties all its neighbours to each other. A round may at most double the entries.
    candidates = candidates[np.argsort(ranks[candidates])]
    new_entries = np.cumsum(neighbour_counts[candidates].astype(np.int64) ** 2)
    is_easy = np.zeros(len(ranks), dtype=bool)
    is_easy[candidates[new_entries <= matrix.nnz]] = True
    return is_easy
