"""The standard deviations of some variables, now and after any failures."""

from contextlib import suppress

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, rule_of_rank
from lsr_engine.analyses.problem.watch import Watch
from lsr_engine.analyses.problem.watch_kernels import find_rises
from lsr_engine.analyses.problem.weighted_fit import fit_of
from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.dual_kernels import new_workspace
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.matroid.targets import dual_and_shares
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.errors import InputError
from lsr_engine.model.specification import LEEWAY
from lsr_engine.model.system import std_limits
from lsr_engine.runtime.compiled import never_stop

# A watch has a share for each variable and each sensor of a basis. So many take 128 MB.
MOST_SHARES = 4000**2


class Deviations:
    """Follows the marked variables, as far as they are observable. Its arrays have an entry for each of `variables`.

    `rule` is down if one of them is hidden or misses its limit, or if fewer than k rows work. Unless the system needs
    only some variables, it is also down once rank is lost.
    """

    def __init__(self, matroid: SensorMatroid, is_watched: Mask) -> None:
        fit = fit_of(matroid)
        self.variables: Ints = np.flatnonzero(is_watched & ~matroid.unobservable)
        self.stds = fit.stds[self.variables]
        self.limits = std_limits(matroid.system)[self.variables]
        dual, shares = dual_watching(matroid, self.variables)
        fatal = fatal_rises(self.stds, self.limits)
        watch = Watch(shares, fit.gains(self.variables), fit.residuals, fatal, keeps_rank=not matroid.system.needed)
        self.rule: DownRule = rule_of_rank(dual, matroid.spare)._replace(watch=watch)

    @property
    def rule_without_limits(self) -> DownRule:
        return self.rule._replace(watch=self.rule.watch._replace(fatal_rises=np.full(len(self.variables), np.inf)))

    def rises_after(self, failed: Mask) -> tuple[Floats, bool]:
        """The rises while the marked rows are down, as `Watch` defines them, and whether rank is lost."""
        dual = self.rule.dual
        rises = np.empty(len(self.variables))
        is_rank_lost = find_rises(dual, self.rule.watch, failed, np.flatnonzero(failed), new_workspace(dual), rises)
        return rises, is_rank_lost

    def stds_at(self, rises: Floats) -> Floats:
        """The standard deviations at these rises. The last axis runs over the variables."""
        return self.stds * np.sqrt(1 + rises)


def dual_watching(matroid: SensorMatroid, variables: Ints) -> tuple[Dual, Floats]:
    """The dual and these observable variables' shares, for an analysis that can do nothing without them."""
    if len(variables) * matroid.rank <= MOST_SHARES:
        with suppress(TableauUnavailable):
            return dual_and_shares(matroid.rows, matroid.columns_of(variables), matroid.tolerance, never_stop())
    raise InputError(
        f"the system is too large to follow each of {len(variables):,} variables",
        "Ask for the degree and the reliability with only some variables needed (--need).",
    )


def fatal_rises(stds: Floats, limits: Floats) -> Floats:
    """The rise at which each variable misses its limit. It is not above 0 if the variable misses it already."""
    with np.errstate(divide="ignore", over="ignore"):
        return (1 + LEEWAY) * (limits / stds) ** 2 - 1
