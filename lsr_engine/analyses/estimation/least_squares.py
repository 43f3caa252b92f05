"""Least squares on some of the readings.

It solves the augmented system [I A; Aᵀ 0] [r; x] = [u; 0]. That stays sparse where a border row
would fill AᵀA, and does not square the condition number. Here u holds the readings, x the variables
and r the residuals. H is the hat matrix A (AᵀA)⁻¹ Aᵀ, which maps readings to fitted readings.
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
# Steps of iterative refinement, which win back the digits that the factorisation loses.
REFINEMENTS = 2
# A residual below this share of the largest fitted reading's terms is rounding error.
PERFECT = 1e-13


class Singular(Exception):
    """The rows that are kept do not determine the variables in floating point."""


@dataclass(frozen=True)
class Spread:
    """The variances of a fit's variables and residuals, as multiples of the variance of one reading.

    The residual of a trimmed reading has the noise of that reading and also the noise of the fit.
    """

    of_variables: Floats
    of_residuals: Floats

    @property
    def is_checked(self) -> Mask:
        """The readings that others check."""
        return self.of_residuals > UNCHECKED


class Fit:
    """The least-squares fit of all `rows` but the `trimmed` ones. The kept rows must have full rank.

    `offsets` are what the sensors read while every variable is 0. `values` are the fitted variables. `residuals` are
    those of all rows, and `squares` is the sum of the squared residuals of the kept rows.
    """

    def __init__(self, rows: sparse.csr_array, readings: Floats, offsets: Floats, trimmed: Ints) -> None:
        self.rows = rows
        self.readings = readings
        self.offsets = offsets
        self.trimmed = np.sort(trimmed)
        self.kept = np.ones(len(readings), bool)
        self.kept[trimmed] = False
        kept_rows = rows[self.kept]
        self._kept_count = kept_rows.shape[0]
        identity = WEIGHT * sparse.eye_array(self._kept_count)
        system = sparse.block_array([[identity, kept_rows], [kept_rows.T, None]], format="csc")
        try:
            self._factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=WEIGHT / 10)
        except RuntimeError:
            raise Singular from None
        targets = readings - offsets
        right = np.append(targets[self.kept], np.zeros(rows.shape[1]))
        with np.errstate(over="ignore", invalid="ignore"):
            solution = self._factors.solve(right)
            for _ in range(REFINEMENTS):
                solution += self._factors.solve(right - system @ solution)
            self.values: Floats = solution[self._kept_count :]
            self.residuals: Floats = targets - rows @ self.values
            self.squares = float(self.residuals[self.kept] @ self.residuals[self.kept])
        if not np.isfinite(self.squares):
            raise Singular

    def without(self, trimmed: Ints) -> "Fit":
        """Return the fit that trims exactly these readings, whichever this one trims."""
        return Fit(self.rows, self.readings, self.offsets, trimmed)

    @property
    def spare(self) -> int:
        """How many more readings are kept than there are variables."""
        return self._kept_count - len(self.values)

    @cached_property
    def largest_size(self) -> float:
        """The largest sum of absolute terms in a kept row's fitted reading. Rounding errors grow with it."""
        sizes = abs(self.rows) @ np.abs(self.values) + np.abs(self.offsets)
        return float(sizes[self.kept].max())

    @cached_property
    def is_perfect(self) -> bool:
        """Whether the residuals are rounding error alone."""
        return bool(np.all(np.abs(self.residuals[self.kept]) <= PERFECT * self.largest_size))

    def influence(self, sensors: Ints) -> Floats:
        """Return how the residuals of these kept sensors move with their readings, which is their block of I − H."""
        places = np.cumsum(self.kept)[sensors] - 1
        return np.hstack([WEIGHT * self._inverse_columns(chunk)[places] for chunk in self._chunks(places)])

    def residuals_of(self, readings: Floats) -> Floats:
        """Return the residuals of all rows for other readings. Each column is one set of readings."""
        right = np.vstack([readings[self.kept], np.zeros((len(self.values), readings.shape[1]))])
        return readings - self.rows @ self._factors.solve(right)[self._kept_count :]

    def couplings(self, sensor: int) -> Floats:
        """Return the covariance of each fitted reading with this sensor's: a column of H, for trimmed sensors too."""
        right = np.append(np.zeros(self._kept_count), self.rows[[sensor]].toarray())
        return self.rows @ self._factors.solve(right)[self._kept_count :] / -WEIGHT

    def spread_after(self, spread: Spread, trimmed: Ints) -> Spread:
        """Return the spread that the residuals would have if these readings were trimmed. Each costs one solve.

        This fit must keep all readings, and `spread` must be its own. The variances of the variables are not updated.
        """
        if not len(trimmed):
            return spread
        # The columns of I - H for the trimmed readings.
        parts = [WEIGHT * self._inverse_columns(chunk)[: self._kept_count] for chunk in self._chunks(trimmed)]
        columns = np.hstack(parts)
        inverse = np.linalg.pinv(columns[trimmed], hermitian=True)
        variances = spread.of_residuals - np.sum(columns @ inverse * columns, axis=1)
        variances[trimmed] = np.diag(inverse)
        return Spread(spread.of_variables, np.maximum(variances, 0))

    def spread(self, budget: Budget) -> Spread | None:
        """Return this fit's variances, or None if time runs out. The first chunk of variables is always done."""
        variables = np.empty(len(self.values))
        leverages = np.zeros(len(self.kept))
        by_column = self.rows.tocsc()
        for chunk in self._chunks(np.arange(len(self.values))):
            if chunk[0] > 0 and budget.spent:
                return None
            covariances = self._covariances(chunk)
            variables[chunk] = covariances[chunk, np.arange(len(chunk))]
            leverages += by_column[:, chunk].multiply(self.rows @ covariances).sum(axis=1)
        of_residuals = np.where(self.kept, 1 - leverages, 1 + leverages)
        return Spread(np.maximum(variables, 0), np.maximum(of_residuals, 0))

    def variances_of(self, sums: sparse.csr_array, budget: Budget) -> Floats | None:
        """Return the variance of each entry of ``sums @ values``. The unit and the limit on time are as in `spread`."""
        variances = np.zeros(sums.shape[0])
        by_column = sums.tocsc()
        for chunk in self._chunks(np.arange(len(self.values))):
            if chunk[0] > 0 and budget.spent:
                return None
            variances += by_column[:, chunk].multiply(sums @ self._covariances(chunk)).sum(axis=1)
        return np.maximum(variances, 0)

    def _covariances(self, variables: Ints) -> Floats:
        """Return these columns of (AᵀA)⁻¹."""
        return self._inverse_columns(self._kept_count + variables)[self._kept_count :] / -WEIGHT

    def _chunks(self, places: Ints) -> list[Ints]:
        """Split `places` so that each solve for their columns stays within CELLS_PER_SOLVE."""
        width = max(1, CELLS_PER_SOLVE // self._factors.shape[0])
        return [places[start : start + width] for start in range(0, len(places), width)]

    def _inverse_columns(self, places: Ints) -> Floats:
        """Return these columns of the augmented matrix's inverse. The kept rows come first, then the variables."""
        units = np.zeros((self._factors.shape[0], len(places)), order="F")
        units[places, np.arange(len(places))] = 1
        return self._factors.solve(units)
