"""The variances of any design of a pool, in the coordinates of the pool's own fit."""

import numpy as np

from lsr_engine.analyses.problem.deviations import fatal_rises
from lsr_engine.analyses.problem.weighted_fit import fit_of
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.system import std_limits


class DesignFit:
    """Each variance here is a multiple of that with all the pool's rows, so no unit of the user's matters.

    A design's *information* M is the sum of uᵀu over its `rows` u. A needed variable with the column g of `aims` then
    has the variance gᵀM⁻¹g, which must stay below its entry of `limits`. A small *prior*, added to M's diagonal, keeps
    that finite. It can only lower a variance, so a design that misses a limit with a prior misses it without.
    """

    def __init__(self, matroid: SensorMatroid) -> None:
        fit = fit_of(matroid)
        variables = np.flatnonzero(matroid.is_needed & ~matroid.unobservable)
        self.rows = fit.span
        self.aims = fit.aims(variables)
        self.limits = 1 + fatal_rises(fit.stds[variables], std_limits(matroid.system)[variables])

    def information(self, is_working: Mask) -> "Information":
        """That of the design with the marked rows."""
        working = self.rows[is_working]
        strengths, axes = np.linalg.eigh(working.T @ working)
        return Information(np.maximum(strengths, 0), axes)


class Information:
    """A design's information, by its eigenvalues and its eigenvectors."""

    def __init__(self, strengths: Floats, axes: Floats) -> None:
        self._strengths = strengths
        self._axes = axes

    def variances(self, aims: Floats, priors: Floats | float) -> Floats:
        """The variance of each column of `aims`, with one prior for all or one for each."""
        return np.sum((self._axes.T @ aims) ** 2 / (self._strengths[:, None] + priors), axis=0)

    def solved(self, vectors: Floats, prior: float) -> Floats:
        """M⁻¹ times these columns."""
        return self._axes @ (self._axes.T @ vectors / (self._strengths[:, None] + prior))
