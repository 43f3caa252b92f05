"""The requirement that the needed variables are determined precisely enough, and that at least k sensors work."""

from functools import cached_property

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.deviations import Deviations, fatal_rises
from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.problem.row_requirement import RowRequirement
from lsr_engine.analyses.problem.weighted_fit import fit_of
from lsr_engine.matroid.sensor_matroid import SensorMatroid, analysable
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensor_noise import noise_warnings
from lsr_engine.model.specifying import against_limits
from lsr_engine.model.system import std_limits
from lsr_engine.runtime.compiled import StopFlag


class WithinLimits(RowRequirement):
    """A variable's standard deviation is that of weighted least squares on the working rows.

    A failure can only raise it, so the requirement is monotone. Unless only some variables are needed, the rank must
    be kept as well.
    """

    abilities = Ability.MATRIX | Ability.VARIABLES | Ability.LIMITS
    description = "one with limits on standard deviations"

    @property
    def matroid(self) -> SensorMatroid:
        """Made at first use, which refuses a system that misses a limit even with every sensor working."""
        if self._matroid is None:
            matroid = analysable(self._system)
            check_limits_are_met(matroid)
            self._matroid = matroid
        return self._matroid

    @cached_property
    def deviations(self) -> Deviations:
        return Deviations(self.matroid, self.matroid.is_needed)

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = (*self.matroid.warnings, *noise_warnings(self._system), *fit_of(self.matroid).warnings)
        if unobservable := _limited_but_unobservable(self.matroid):
            warnings += (f"No limit applies to what is never observable: {listed(unobservable)}.",)
        return warnings

    @property
    def may_rest_on_rounding(self) -> bool:
        """A variable that is determined only by rounded digits is far too imprecise for any limit."""
        return not np.isfinite(self.deviations.limits).all()

    def is_down(self, failed: Mask) -> bool:
        if failed.sum() > self.matroid.spare:
            return True
        rises, is_rank_lost = self.deviations.rises_after(failed)
        if is_rank_lost and not self._system.needed:
            return True
        return bool(np.any(rises >= self.deviations.rule.watch.fatal_rises))

    def compiled(self, stop: StopFlag) -> DownRule:
        return self.deviations.rule

    def imprecise_after(self, failed: Ints) -> dict[str, float]:
        deviations = self.deviations
        rises, _ = deviations.rises_after(np.isin(np.arange(self.matroid.size), failed))
        misses = np.isfinite(rises) & (rises >= deviations.rule.watch.fatal_rises)
        names = self.matroid.variable_names(deviations.variables[misses])
        return dict(zip(names, deviations.stds_at(rises)[misses].tolist(), strict=True))


def missed_limits(matroid: SensorMatroid) -> str:
    """Name the variables that miss their limits while all rows work, the worst first. Empty if none does.

    Where only the observable part is analysed, the other variables do not count, unless nothing else has a limit.
    """
    unobservable = _limited_but_unobservable(matroid)
    if unobservable and len(unobservable) == len(matroid.system.max_std):
        return f"{listed(unobservable)}, which cannot be determined at all"
    fit = fit_of(matroid)
    observable = np.flatnonzero(~matroid.unobservable)
    limits = std_limits(matroid.system)
    missed = observable[fatal_rises(fit.stds[observable], limits[observable]) <= 0]
    return against_limits(matroid.system, dict(zip(matroid.variable_names(missed), fit.stds[missed], strict=True)))


def _limited_but_unobservable(matroid: SensorMatroid) -> tuple[str, ...]:
    return matroid.variable_names(np.flatnonzero(matroid.unobservable & np.isfinite(std_limits(matroid.system))))


def check_limits_are_met(matroid: SensorMatroid) -> None:
    """Refuse a system that misses a limit even with every sensor working."""
    if misses := missed_limits(matroid):
        remedies = ["Raise the limits, or improve the design to meet them.", *noise_warnings(matroid.system)]
        raise InputError(
            f"even with every sensor working, the standard deviation is too large for {misses}", " ".join(remedies)
        )
