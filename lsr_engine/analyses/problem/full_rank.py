"""The papers' requirement: the working rows have full rank, and at least k sensors work."""

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import DownRule, rule_of_count, rule_of_rank
from lsr_engine.analyses.problem.row_requirement import RowRequirement
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Mask
from lsr_engine.model.system import System
from lsr_engine.runtime.compiled import StopFlag


class FullRank(RowRequirement):
    """Without variables only k is left, which makes a plain k-out-of-n system."""

    def __init__(self, system: System, matroid: SensorMatroid | None = None) -> None:
        super().__init__(system, matroid)
        if system.variables:
            self.abilities = Ability.MATRIX | Ability.WIRED | Ability.RANK | Ability.VARIABLES
            self.description = "given by a matrix with variables"
        else:
            self.abilities = Ability.MATRIX | Ability.WIRED | Ability.RANK | Ability.COUNT
            self.description = "a plain k-out-of-n system"
        if matroid is not None and not matroid.rank:
            # Rows of zeros have no rank to lose, as in a part of a system whose sensors see nothing.
            self.abilities |= Ability.COUNT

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
