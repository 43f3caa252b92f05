"""Answers by exact arithmetic and enumeration. Nothing here uses the engine."""

import functools
import itertools
from fractions import Fraction

import flint
import numpy as np


def rank(matrix, rows=None):
    chosen = matrix if rows is None else matrix[list(rows)]
    return flint.fmpz_mat(chosen.tolist()).rank() if chosen.size else 0


def without(matrix, failed):
    return matrix[[row for row in range(len(matrix)) if row not in failed]]


def hidden_columns(matrix):
    """A variable is determined exactly when measuring it directly would add no rank."""
    units = np.eye(matrix.shape[1], dtype=int)
    return [column for column, unit in enumerate(units) if rank(np.vstack([matrix, unit])) > rank(matrix)]


def is_cut(matrix, failed, k=0):
    return len(matrix) - len(failed) < k or rank(without(matrix, failed)) < rank(matrix)


def degree(matrix, k=0):
    full = rank(matrix)
    for size in range(1, len(matrix) + 1):
        cuts = itertools.combinations(range(len(matrix)), size)
        if len(matrix) - size < k or any(rank(without(matrix, cut)) < full for cut in cuts):
            return size - 1
    raise AssertionError("this system cannot fail")


def failure_probability(matrix, q, k=0):
    """A Fraction. It decides one sensor at a time, and stops where the rest cannot matter."""
    q, full, count = (
        [Fraction(str(value)) for value in np.broadcast_to(q, len(matrix))],
        rank(matrix),
        len(matrix),
    )

    @functools.cache
    def suffice(sensors):
        return len(sensors) >= max(k, full) and rank(matrix, sensors) == full

    def fails(working, decided):
        if not suffice((*working, *range(decided, count))):
            return Fraction(1)
        if suffice(working):
            return Fraction(0)
        up, down = fails((*working, decided), decided + 1), fails(working, decided + 1)
        return (1 - q[decided]) * up + q[decided] * down

    return fails((), 0)


def rank_loss_probability(matrix, q):
    """For equal sensors and a low rank: a sum over the working sets that lack rank, which are all small."""
    count, width = matrix.shape
    rows, total, sets = matrix.tolist(), Fraction(0), [()]
    while sets:
        size = len(sets[0])
        total += len(sets) * (1 - q) ** size * q ** (count - size)
        sets = [
            (*chosen, added)
            for chosen in sets
            for added in range(chosen[-1] + 1 if chosen else 0, count)
            if size + 1 < width or flint.fmpz_mat([rows[row] for row in (*chosen, added)]).rank() < width
        ]
    return total
