"""Weighted least squares on all rows, in a form that serves every set of failures.

Let W be the matrix with each row divided by its noise, G its pseudo-inverse, and R = I - W G. Variable j has the
variance ‖G_j‖². Losing the rows F adds G_jF R_FF⁻¹ G_jFᵀ to that. The diagonal of R holds the redundancy numbers.
Constraints hold exactly, so the fit chooses only among their solutions.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import linalg, sparse

from lsr_engine.matroid.balancing import column_exponents
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensor_noise import noise_of
from lsr_engine.model.system import constraint_rows
from lsr_engine.runtime.blas import one_blas_thread

# R is dense, and takes 512 MB with so many rows.
MAX_ROWS = 8000
# Columns are pivoted, which takes three times as long, only if the weighted rows differ in size by more than this.
GRADED = 1e6
# If the rows or the pivots differ by more than this, the figures after failures keep fewer than four digits.
ILL_CONDITIONED = 1e12
# A fit of up to so many arithmetic steps takes about a tenth of a second.
QUICK_WORK = 1e9


class WeightedFit:
    """The fit of a matroid's system, in the user's units.

    `stds` has the standard deviation of each of the system's variables. It is infinite for an unobservable one, and 0
    for one that the constraints alone determine. `span` has the weighted rows, in other variables that make its columns
    orthonormal.
    """

    def __init__(self, matroid: SensorMatroid) -> None:
        if matroid.size > MAX_ROWS:
            raise InputError(
                f"standard deviations are computed for up to {MAX_ROWS:,} rows, and the system has {matroid.size:,}",
                "Analyse a part of the system, or ask only which variables can be determined.",
            )
        self._columns = matroid.columns
        # The variables outside `columns` are unobservable. Holding them at 0 changes no observable one.
        units = np.exp2(column_exponents(matroid.cleaned)[matroid.columns]) if matroid.rank else np.ones(0)
        freedoms = _solutions_of_constraints(matroid)
        noise = noise_of(matroid.system)
        weights = np.divide(1, noise, out=np.zeros(matroid.size), where=noise > 0)
        scaled = matroid.cleaned[:, matroid.columns] @ sparse.diags_array(units) @ freedoms
        self.span, inverse, self.is_accurate = _factorised(scaled.toarray() * weights[:, None])

        # G is `mixes @ span.T`, and the columns of the span are orthonormal.
        mixes = freedoms @ inverse
        lengths = np.linalg.norm(mixes, axis=1)
        self._unit_mixes = mixes / np.where(lengths > 0, lengths, 1)[:, None]
        self.stds: Floats = np.full(len(matroid.system.variables), np.inf)
        self.stds[matroid.columns] = lengths * units
        self.stds[matroid.unobservable] = np.inf

    def aims(self, variables: Ints) -> Floats:
        """A column for each of these observable variables, which gives it in the variables of the `span`.

        It is divided by the variable's standard deviation, and so has length 1.
        """
        return self._unit_mixes[np.searchsorted(self._columns, variables)].T

    def gains(self, variables: Ints) -> Floats:
        """Gᵀ for these observable variables, each divided by its standard deviation. It has a row for each row."""
        return self.span @ self.aims(variables)

    @cached_property
    def residuals(self) -> Floats:
        """The matrix R, which takes the weighted readings to their residuals."""
        residuals = self.span @ self.span.T
        np.negative(residuals, out=residuals)
        residuals[np.diag_indices_from(residuals)] += 1
        return residuals

    @property
    def redundancy_numbers(self) -> Floats:
        """The diagonal of R. R is a projection, so that is each row's squared length, which keeps more digits."""
        return np.minimum(1, np.einsum("ij,ij->i", self.residuals, self.residuals))

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.is_accurate:
            return ()
        return (
            f"Divided by their noise, the sensors differ in size or independence by over {ILL_CONDITIONED:g}, so the "
            "standard deviations may be inaccurate. Mark a relation that is all but exact as a constraint.",
        )


_fits: WeakKeyDictionary[SensorMatroid, WeightedFit] = WeakKeyDictionary()


def fit_of(matroid: SensorMatroid) -> WeightedFit:
    """The matroid's fit. It is made once, and kept for as long as the matroid is."""
    if matroid not in _fits:
        with one_blas_thread:
            _fits[matroid] = WeightedFit(matroid)
    return _fits[matroid]


def is_quick_to_fit(matroid: SensorMatroid) -> bool:
    """Whether an analysis that does not need the fit can afford a look at it."""
    return matroid.size <= MAX_ROWS and matroid.size**2 * max(matroid.rank, 100) <= QUICK_WORK


def _solutions_of_constraints(matroid: SensorMatroid) -> sparse.csr_array:
    """A basis of the changes of the balanced variables that all constraints allow, one in each column."""
    if not matroid.system.constraints:
        return sparse.eye_array(matroid.rank, format="csr")
    reduced = echelon(matroid.rows, matroid.tolerance, order=np.flatnonzero(constraint_rows(matroid.system)))
    directions = [reduced.hidden_direction(free) for free in np.eye(matroid.rank - reduced.rank)]
    return sparse.csr_array(np.reshape(directions, (len(directions), matroid.rank)).T)


def _factorised(weighted: Floats) -> tuple[Floats, Floats, bool]:
    """Return Q with orthonormal columns and T with ``weighted @ T = Q``, and whether they are accurate.

    Householder's QR does not mind the scale of the columns. With the largest rows first and pivoted columns, it does
    not mind that of the rows either.
    """
    row_count, width = weighted.shape
    if not width:
        return np.zeros((row_count, 0)), np.zeros((0, 0)), True
    sizes = np.abs(weighted).max(axis=1)
    if not np.isfinite(sizes).all():
        raise InputError("a coefficient divided by its noise is too large to compute with", "Choose other units.")
    largest_first = np.argsort(-sizes, kind="stable")
    spread = sizes.max() / sizes[sizes > 0].min()
    columns = np.arange(width)
    if spread > GRADED:
        sorted_span, triangle, columns = linalg.qr(weighted[largest_first], mode="economic", pivoting=True)
    else:
        sorted_span, triangle = linalg.qr(weighted[largest_first], mode="economic", overwrite_a=True)
    span = np.empty((row_count, width))
    span[largest_first] = sorted_span
    inverse = np.empty((width, width))
    inverse[columns], _ = linalg.lapack.dtrtri(triangle)
    pivots = np.abs(np.diag(triangle))
    return span, inverse, bool(pivots.min() * ILL_CONDITIONED > pivots.max())
