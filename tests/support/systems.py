"""Seeded random systems with whole-number coefficients, rich in the dependencies that trip algorithms."""

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import block_diag

seeds = st.integers(0, 2**32)


def sparse_integers(random, shape, density, largest):
    return random.integers(-largest, largest + 1, shape) * (random.random(shape) < density)


def small_matrix(random, most_sensors=11):
    """Dense, bordered or a network; perhaps rank-deficient, perhaps with zero and repeated rows."""
    kind = random.integers(3)
    if kind == 0:
        shape = (random.integers(1, most_sensors + 1), random.integers(1, 6))
        matrix = sparse_integers(random, shape, random.uniform(0.4, 1), random.choice([1, 2, 9]))
    elif kind == 1:
        shapes = [(random.integers(1, 5), random.integers(1, 3)) for _ in range(random.integers(2, 5))]
        matrix = bordered(random, shapes, random.integers(0, 4), random.choice([1, 3]))
    else:
        nodes = np.eye(random.integers(3, 8), dtype=int)
        ends = random.integers(len(nodes), size=(random.integers(3, most_sensors + 1), 2))
        matrix = (nodes[ends[:, 0]] - nodes[ends[:, 1]])[:, 1:]
    if random.random() < 0.3:
        matrix = np.vstack([matrix, matrix[random.integers(len(matrix))] * random.integers(-2, 3)])
    matrix = matrix[random.permutation(len(matrix))[:most_sensors]]
    return matrix if matrix.any() else small_matrix(random, most_sensors)


def bordered(random, block_shapes, border, largest=9, density=0.85):
    blocks = block_diag(*(sparse_integers(random, shape, density, largest) for shape in block_shapes))
    return np.vstack([blocks, sparse_integers(random, (border, blocks.shape[1]), density, largest)])


def failure_probabilities(random, count):
    palette = [
        [0.05],
        [0.5],
        [0.97],
        [1e-9],
        [0.01, 0.1, 0.3, 0.6],
        [0, 1, 0.2, 0.2, 0.4],
        [1e-12, 1e-3, 0.999],
    ]
    return random.choice(palette[random.integers(len(palette))], count).astype(float)


def in_other_units(random, matrix, decades=5):
    rows, columns = (10 ** random.uniform(-decades, decades, size) for size in matrix.shape)
    return matrix * rows[:, None] * columns


def positions(names):
    """The rows or columns that default names such as s3 and x2 stand for."""
    return [int(name[1:]) - 1 for name in names]


def hard_matrix():
    """No method proves anything about this one within a test's patience."""
    return sparse_integers(np.random.default_rng(0), (150, 70), 0.5, 99)
