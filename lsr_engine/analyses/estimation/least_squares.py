"""Least squares on some of the readings.

It solves the augmented system [I A; Aᵀ 0] [r; x] = [u; 0]. That stays sparse where a border row
would fill AᵀA, and does not square the condition number.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget

CELLS_PER_SOLVE = 1_000_000
# The identity's weight against columns of length 1. Small, so that pivots come from A (Björck 1967).
WEIGHT = 1e-3
# A residual with less variance than this belongs to a sensor that nothing checks.
UNCHECKED = 1e-8


class Singular(Exception):
    """The rows that are kept do not determine the variables in floating point."""


@dataclass(frozen=True)
class Spread:
    """Variances, in units of one reading's. A trimmed reading's residual has its own noise and the fit's."""

    of_variables: Floats
    of_residuals: Floats

    @property
    def is_checked(self) -> Mask:
        """The readings that others check."""
        return self.of_residuals > UNCHECKED


class Fit:
    """Of all `rows` but the `trimmed`, which must leave full rank. `residuals` are those of all rows.

    `offsets` are what the sensors read while every variable is 0.
    """

    def __init__(self, rows: sparse.csr_array, readings: Floats, offsets: Floats, trimmed: Ints) -> None:
        self.rows = rows
        self.readings = readings
        self.offsets = offsets
        self.trimmed = np.sort(trimmed)
        self.kept = np.ones(len(readings), bool)
        self.kept[trimmed] = False
        own = rows[self.kept]
        self._count = own.shape[0]
        system = sparse.block_array([[WEIGHT * sparse.eye_array(self._count), own], [own.T, None]], format="csc")
        try:
            self._factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=WEIGHT / 10)
        except RuntimeError:
            raise Singular from None
        targets = readings - offsets
        right = np.append(targets[self.kept], np.zeros(rows.shape[1]))
        with np.errstate(over="ignore", invalid="ignore"):
            solution = self._factors.solve(right)
            for _ in range(2):
                solution += self._factors.solve(right - system @ solution)
            self.values: Floats = solution[self._count :]
            self.residuals: Floats = targets - rows @ self.values
            self.squares = float(self.residuals[self.kept] @ self.residuals[self.kept])
        if not np.isfinite(self.squares):
            raise Singular

    def without(self, trimmed: Ints) -> "Fit":
        return Fit(self.rows, self.readings, self.offsets, trimmed)

    @property
    def spare(self) -> int:
        """How many more readings are kept than there are variables."""
        return self._count - len(self.values)

    @cached_property
    def is_perfect(self) -> bool:
        """Whether the residuals are rounding error alone."""
        sizes = (abs(self.rows) @ np.abs(self.values))[self.kept]
        return bool(np.all(np.abs(self.residuals[self.kept]) <= 1e-13 * sizes.max()))

    def influence(self, sensors: Ints) -> Floats:
        """How the residuals of these kept sensors move with their readings: that part of I − H."""
        places = np.cumsum(self.kept)[sensors] - 1
        return np.hstack([WEIGHT * self._columns(chunk)[places] for chunk in self._chunks(places)])

    def residuals_of(self, readings: Floats) -> Floats:
        """Those of all rows, for other readings: one set of them a column."""
        right = np.vstack([readings[self.kept], np.zeros((len(self.values), readings.shape[1]))])
        return readings - self.rows @ self._factors.solve(right)[self._count :]

    def couplings(self, sensor: int) -> Floats:
        """The covariance of each fitted reading with this sensor's: a column of H, for trimmed sensors too."""
        right = np.append(np.zeros(self._count), self.rows[[sensor]].toarray())
        return self.rows @ self._factors.solve(right)[self._count :] / -WEIGHT

    def spread_after(self, spread: Spread, trimmed: Ints) -> Spread:
        """The residuals' variances if these were trimmed too, for a solve each. Those of the variables stay as given.

        This fit must keep all readings, and `spread` be its own.
        """
        if not len(trimmed):
            return spread
        columns = np.hstack([WEIGHT * self._columns(chunk)[: self._count] for chunk in self._chunks(trimmed)])
        inverse = np.linalg.pinv(columns[trimmed], hermitian=True)
        variances = spread.of_residuals - np.sum(columns @ inverse * columns, axis=1)
        variances[trimmed] = np.diag(inverse)
        return Spread(spread.of_variables, np.maximum(variances, 0))

    def spread(self, budget: Budget) -> Spread | None:
        """None if time runs out first. One batch of columns is always done."""
        variables = np.empty(len(self.values))
        leverages = np.zeros(len(self.kept))
        by_column = self.rows.tocsc()
        for chunk in self._chunks(np.arange(len(self.values))):
            if chunk[0] and budget.spent:
                return None
            covariances = self._columns(self._count + chunk)[self._count :] / -WEIGHT
            variables[chunk] = covariances[chunk, np.arange(len(chunk))]
            leverages += by_column[:, chunk].multiply(self.rows @ covariances).sum(axis=1)
        return Spread(np.maximum(variables, 0), np.maximum(np.where(self.kept, 1 - leverages, 1 + leverages), 0))

    def _chunks(self, places: Ints) -> list[Ints]:
        width = max(1, CELLS_PER_SOLVE // self._factors.shape[0])
        return [places[start : start + width] for start in range(0, len(places), width)]

    def _columns(self, places: Ints) -> Floats:
        """Of the augmented matrix's inverse."""
        units = np.zeros((self._factors.shape[0], len(places)), order="F")
        units[places, np.arange(len(places))] = 1
        return self._factors.solve(units)
