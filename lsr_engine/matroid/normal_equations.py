"""Solve the sparse normal equations of balancing.

Conjugate gradients need about as many steps as the longest path in the matrix's graph has, which is thousands in a
national grid. So the unknowns with few neighbours are first eliminated exactly. That shortens every path, and unlike
a whole factorisation it cannot fill the memory.
"""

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


def solve_normal_equations(matrix: sparse.csr_array, right_side: Floats) -> Floats:
    """The x with `matrix @ x = right_side`, for a symmetric and diagonally dominant matrix."""
    with one_blas_thread:
        largest_residual = TOLERANCE * max(1.0, float(np.linalg.norm(right_side)))
        return _solve(matrix, right_side, largest_residual, MOST_GROWTH * matrix.nnz)


def _solve(matrix: sparse.csr_array, right_side: Floats, largest_residual: float, most_entries: float) -> Floats:
    diagonal = matrix.diagonal()
    may_shrink = len(diagonal) > FEW_UNKNOWNS and matrix.nnz <= most_entries
    goes = _easy_unknowns(matrix) if may_shrink else np.zeros(len(diagonal), dtype=bool)
    if goes.mean() < SMALLEST_SHARE:
        solution, _ = cg(matrix, right_side, rtol=0, atol=largest_residual, M=sparse.diags_array(1 / diagonal))
        return solution

    # No two unknowns that go are neighbours, so each follows from those that stay, by its own equation.
    staying_rows = matrix[~goes]
    ties = staying_rows[:, goes]
    multipliers = ties @ sparse.diags_array(1 / diagonal[goes])
    smaller = sparse.csr_array(staying_rows[:, ~goes] - multipliers @ ties.T)
    smaller_side = right_side[~goes] - multipliers @ right_side[goes]
    solution = np.empty(len(diagonal))
    solution[~goes] = _solve(smaller, smaller_side, largest_residual, most_entries)
    solution[goes] = (right_side[goes] - ties.T @ solution[~goes]) / diagonal[goes]
    return solution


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
