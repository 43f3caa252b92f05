"""Least squares on some of the readings.

It solves the augmented system [I A; Aᵀ 0] [r; x] = [u; 0]. That stays sparse where a border row
would fill AᵀA, and does not square the condition number. Here u holds the readings, x the variables
and r the residuals. H is the hat matrix A (AᵀA)⁻¹ Aᵀ, which maps readings to fitted readings.

All of these are weighted, so a residual is in units of its sensor's noise. Weights that differ widely make the problem
stiff: a precise sensor that only rough ones check has a tiny residual with a tiny variance. A difference such as 1 − H
would lose those, so they are read from the part r of a solution.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lsr_engine.analyses.estimation.weighting import Weighting
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget

CELLS_PER_SOLVE = 1_000_000
# The identity's weight against columns of length 1. Small, so that pivots come from A (Björck 1967).
DIAGONAL = 1e-3
PIVOT_THRESHOLD = DIAGONAL / 10
# A residual with less variance than this belongs to a sensor that nothing checks.
UNCHECKED = 1e-8
# The same in a stiff fit, which finds the variances below FAINT by a solve each.
UNCHECKED_IF_STIFF = 1e-18
FAINT = 1e-4
# Steps of iterative refinement, which win back the digits that the factorisation loses.
REFINEMENTS = 2
# A residual below this share of the largest fitted reading's terms is rounding error.
PERFECT = 1e-13


class Singular(Exception):
    """The rows that are kept do not determine the variables in floating point."""


@dataclass(frozen=True)
class Spread:
    """The variances of a fit's variables and residuals, as multiples of the variance of one weighted reading.

    The residual of a trimmed reading has the noise of that reading and also the noise of the fit. That of a reading
    which nothing checks has the variance 0.
    """

    of_variables: Floats
    of_residuals: Floats

    @property
    def is_checked(self) -> Mask:
        """The readings that others check."""
        return self.of_residuals > 0


class Fit:
    """The least-squares fit of all `rows` but the `trimmed` ones. The kept rows must have full rank.

    `offsets` are what the sensors read while every variable is 0. They and the `readings` are in the sensors' own
    units, while the `rows` are already weighted. `values` are the fitted variables. `residuals` are the weighted ones
    of all rows, and `squares` is the sum of their squares over the kept rows.
    """

    def __init__(
        self, rows: sparse.csr_array, readings: Floats, offsets: Floats, weighting: Weighting, trimmed: Ints
    ) -> None:
        self.rows = rows
        self.readings = readings
        self.offsets = offsets
        self.weighting = weighting
        self.is_stiff = weighting.stiffness > 1
        self.least_variance = UNCHECKED_IF_STIFF if self.is_stiff else UNCHECKED
        self.trimmed = np.sort(trimmed)
        self.kept = np.ones(len(readings), bool)
        self.kept[trimmed] = False
        kept_rows = rows[self.kept]
        self._kept_count = kept_rows.shape[0]
        self._diagonal = DIAGONAL / weighting.stiffness
        identity = self._diagonal * sparse.eye_array(self._kept_count)
        self._system = sparse.block_array([[identity, kept_rows], [kept_rows.T, None]], format="csc")
        # The pivots of a stiff fit leave the diagonal, and would fill the factors of a symmetric ordering.
        ordering = "COLAMD" if self.is_stiff else "MMD_AT_PLUS_A"
        try:
            self._factors = splu(self._system, ordering, diag_pivot_thresh=PIVOT_THRESHOLD)
        except RuntimeError:
            raise Singular from None
        targets = (readings - offsets) / weighting.noise
        right = np.append(targets[self.kept], np.zeros(rows.shape[1]))
        with np.errstate(over="ignore", invalid="ignore"):
            solution = self._refined(right)
            self.values: Floats = solution[self._kept_count :]
            self.residuals: Floats = targets - rows @ self.values
            if self.is_stiff:
                self.residuals[self.kept] = self._diagonal * solution[: self._kept_count]
            self.squares = float(self.residuals[self.kept] @ self.residuals[self.kept])
        if not np.isfinite(self.squares):
            raise Singular

    def without(self, trimmed: Ints) -> "Fit":
        """Return the fit that trims exactly these readings, whichever this one trims."""
        return Fit(self.rows, self.readings, self.offsets, self.weighting, trimmed)

    @property
    def spare(self) -> int:
        """How many more readings are kept than there are variables."""
        return self._kept_count - len(self.values)

    @cached_property
    def largest_size(self) -> float:
        """The largest sum of absolute terms in a kept row's fitted reading. Rounding errors grow with it."""
        sizes = abs(self.rows) @ np.abs(self.values) + np.abs(self.offsets) / self.weighting.noise
        return float(sizes[self.kept].max())

    @cached_property
    def is_perfect(self) -> bool:
        """Whether the residuals are rounding error alone."""
        return bool(np.all(np.abs(self.residuals[self.kept]) <= PERFECT * self.largest_size))

    def influence(self, sensors: Ints) -> Floats:
        """Return how the residuals of these kept sensors move with their readings, which is their block of I − H."""
        places = self._places(sensors)
        return np.hstack([self._influences(chunk)[places] for chunk in self._chunks(places)])

    def residuals_of(self, readings: Floats) -> Floats:
        """Return the residuals of all rows for other weighted readings. Each column is one set of readings."""
        right = np.vstack([readings[self.kept], np.zeros((len(self.values), readings.shape[1]))])
        return readings - self.rows @ self._factors.solve(right)[self._kept_count :]

    def couplings(self, sensor: int) -> Floats:
        """Return the covariance of each fitted reading with this sensor's: a column of H, for trimmed sensors too."""
        right = np.append(np.zeros(self._kept_count), self.rows[[sensor]].toarray())
        return self._fitted(self._solved(right))

    def spread_after(self, spread: Spread, fit: "Fit") -> Spread:
        """Return the spread of the residuals of another `fit`. Each reading that it trims costs one solve.

        This fit must keep all readings, and `spread` must be its own. The variances of the variables are not updated.
        """
        trimmed = fit.trimmed
        if not len(trimmed):
            return spread
        columns = np.hstack([self._influences(chunk) for chunk in self._chunks(trimmed)])
        inverse = np.linalg.pinv(columns[trimmed], hermitian=True)
        variances = spread.of_residuals - np.sum(columns @ inverse * columns, axis=1)
        variances[trimmed] = np.diag(inverse)
        return Spread(spread.of_variables, fit._settled(variances, spread.is_checked))

    def spread(self, budget: Budget) -> Spread | None:
        """Return this fit's variances, or None if time runs out. The first chunk of variables is always done."""
        variables = np.empty(len(self.values))
        leverages = np.zeros(len(self.kept))
        by_column = self.rows.tocsc()
        for chunk in self._chunks(np.arange(len(self.values))):
            if chunk[0] > 0 and budget.spent:
                return None
            solutions = self._inverse_columns(self._kept_count + chunk)
            variables[chunk] = solutions[self._kept_count + chunk, np.arange(len(chunk))] / -self._diagonal
            leverages += by_column[:, chunk].multiply(self._fitted(solutions)).sum(axis=1)
        of_residuals = np.where(self.kept, 1 - leverages, 1 + leverages)
        return Spread(np.maximum(variables, 0), self._settled(of_residuals, self.kept))

    def variances_of(self, sums: sparse.csr_array, budget: Budget) -> Floats | None:
        """Return the variance of each entry of ``sums @ values``. The unit and the limit on time are as in `spread`."""
        variances = np.zeros(sums.shape[0])
        for chunk in self._chunks(np.arange(sums.shape[0])):
            if chunk[0] > 0 and budget.spent:
                return None
            right = np.vstack([np.zeros((self._kept_count, len(chunk))), sums[chunk].toarray().T])
            # The part r says how much of each reading goes into the sum.
            variances[chunk] = np.sum(self._solved(right)[: self._kept_count] ** 2, axis=0)
        return variances

    def _settled(self, variances: Floats, may_be_checked: Mask) -> Floats:
        """Return the `variances` of the residuals, with 0 for the readings that nothing checks."""
        if self.is_stiff:
            for chunk in self._chunks(np.flatnonzero((variances < FAINT) & may_be_checked & self.kept)):
                # I - H is a projection, so an entry of its diagonal is the squared length of that column.
                variances[chunk] = np.sum(self._influences(self._places(chunk)) ** 2, axis=0)
        return np.where(variances > self.least_variance, variances, 0.0)

    def _fitted(self, solutions: Floats) -> Floats:
        """Return A (AᵀA)⁻¹ b for all rows, from the `solutions` for right-hand sides [0; b]."""
        fitted = self.rows @ solutions[self._kept_count :] / -self._diagonal
        if self.is_stiff:
            fitted[self.kept] = solutions[: self._kept_count]
        return fitted

    def _places(self, sensors: Ints) -> Ints:
        """Return the places of these kept sensors among the kept ones."""
        return np.cumsum(self.kept)[sensors] - 1

    def _influences(self, places: Ints) -> Floats:
        """Return these columns of I − H, which has a row and a column for each kept reading."""
        return self._diagonal * self._inverse_columns(places)[: self._kept_count]

    def _chunks(self, places: Ints) -> list[Ints]:
        """Split `places` so that each solve for their columns stays within CELLS_PER_SOLVE."""
        width = max(1, CELLS_PER_SOLVE // self._factors.shape[0])
        return [places[start : start + width] for start in range(0, len(places), width)]

    def _inverse_columns(self, places: Ints) -> Floats:
        """Return these columns of the augmented matrix's inverse. The kept rows come first, then the variables."""
        units = np.zeros((self._factors.shape[0], len(places)), order="F")
        units[places, np.arange(len(places))] = 1
        return self._solved(units)

    def _solved(self, right: Floats) -> Floats:
        """Return the solution for variances and covariances. Only a stiff fit needs to refine it."""
        return self._refined(right) if self.is_stiff else self._factors.solve(right)

    def _refined(self, right: Floats) -> Floats:
        solution = self._factors.solve(right)
        for _ in range(REFINEMENTS):
            solution += self._factors.solve(right - self._system @ solution)
        return solution
