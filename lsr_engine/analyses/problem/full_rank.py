"""The papers' requirement: the working rows have full rank, and at least k sensors work."""

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import DownRule, rule_of_count, rule_of_rank
from lsr_engine.analyses.problem.requirement import Requirement
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.sensor_matroid import SensorMatroid, analysable
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.system import System
from lsr_engine.runtime.compiled import StopFlag


class FullRank(Requirement):
    """Without variables only k is left, which makes a plain k-out-of-n system.

    A caller that already has the system's `matroid` passes it, and then answers for its being analysable.
    """

    def __init__(self, system: System, matroid: SensorMatroid | None = None) -> None:
        self._system = system
        self._matroid = matroid
        if system.variables:
            self.abilities = Ability.MATRIX | Ability.WIRED | Ability.RANK | Ability.VARIABLES
            self.description = "given by a matrix with variables"
        else:
            self.abilities = Ability.MATRIX | Ability.WIRED | Ability.RANK | Ability.COUNT
            self.description = "a plain k-out-of-n system"
        if matroid is not None and not matroid.rank:
            # Rows of zeros have no rank to lose, as in a part of a system whose sensors see nothing.
            self.abilities |= Ability.COUNT

    @property
    def matroid(self) -> SensorMatroid:
        """Made at first use, which refuses a system that is down even with every sensor working."""
        if self._matroid is None:
            self._matroid = analysable(self._system)
        return self._matroid

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.matroid.warnings

    @property
    def k(self) -> int:
        return self.matroid.sensors_needed

    def is_down(self, failed: Mask) -> bool:
        failures = np.flatnonzero(failed)
        if len(failures) > self.matroid.spare:
            return True
        return len(failures) > 0 and self.matroid.rank_lost(failures) > 0

    def compiled(self, stop: StopFlag) -> DownRule:
        matroid = self.matroid
        if not matroid.rank:
            return rule_of_count(matroid.size, matroid.spare)
        dual = dual_of(tableau(matroid.rows, matroid.tolerance, stop), matroid.tolerance)
        return rule_of_rank(dual, matroid.spare)

    def hidden_by(self, failed: Ints) -> tuple[str, ...]:
        return self.matroid.newly_hidden(failed)
