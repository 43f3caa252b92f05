"""Balancing a large sparse matrix takes a short cut, which must lead to the same scales."""

import numpy as np
import pytest
from scipy import sparse

from lsr_engine.matroid import normal_equations
from lsr_engine.matroid.balancing import balanced
from tests.support.tolerance import approx

SIZE = 300
PATTERNS = {
    "chain": lambda: sparse.eye_array(SIZE) + sparse.eye_array(SIZE, k=1),
    "band": lambda: sum(sparse.eye_array(SIZE, k=offset) for offset in range(6)),
    "separate parts": lambda: sparse.kron(sparse.eye_array(SIZE), np.ones((3, 2)), format="csr"),
    "scattered, with empty lines": lambda: sparse.random_array((2 * SIZE, SIZE), density=2 / SIZE, rng=0),
}


def with_random_entries(pattern):
    matrix = sparse.csr_array(pattern)
    matrix.data = np.exp2(np.random.default_rng(0).uniform(-2, 2, matrix.nnz))
    return matrix


@pytest.mark.parametrize("kind", PATTERNS)
def test_eliminating_unknowns_first_changes_no_entry(kind, monkeypatch):
    matrix = with_random_entries(PATTERNS[kind]())
    by_gradients_alone = balanced(matrix)
    monkeypatch.setattr(normal_equations, "FEW_UNKNOWNS", 10)
    assert balanced(matrix).data == approx(by_gradients_alone.data, rel=1e-5)


def test_a_long_chain_leaves_few_unknowns_to_conjugate_gradients(monkeypatch):
    sizes = []
    gradients = normal_equations.cg

    def counting(matrix, *arguments, **options):
        sizes.append(matrix.shape[0])
        return gradients(matrix, *arguments, **options)

    monkeypatch.setattr(normal_equations, "cg", counting)
    monkeypatch.setattr(normal_equations, "FEW_UNKNOWNS", 10)
    balanced(with_random_entries(PATTERNS["chain"]()))
    assert sizes[0] <= 10
