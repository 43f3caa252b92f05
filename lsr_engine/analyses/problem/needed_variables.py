"""The requirement that the working rows determine some of the variables, and that at least k sensors work."""

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import DownRule, rule_of_rank
from lsr_engine.analyses.problem.row_requirement import RowRequirement
from lsr_engine.analyses.problem.watch import Watch
from lsr_engine.matroid.targets import dual_and_shares
from lsr_engine.model.arrays import Mask
from lsr_engine.runtime.compiled import StopFlag


class NeededVariables(RowRequirement):
    """The other variables are unknown too, but nobody asks for them. So the matrix may lack rank."""

    abilities = Ability.MATRIX | Ability.VARIABLES | Ability.NEEDS
    description = "one in which only some variables are needed"

    def is_down(self, failed: Mask) -> bool:
        failures = np.flatnonzero(failed)
        matroid = self.matroid
        return len(failures) > matroid.spare or bool(matroid.hidden_by(failures)[matroid.is_needed].any())

    def compiled(self, stop: StopFlag) -> DownRule:
        matroid = self.matroid
        dual, shares = dual_and_shares(matroid.rows, matroid.needed_columns, matroid.tolerance, stop)
        return rule_of_rank(dual, matroid.spare)._replace(watch=Watch.without_noise(shares))
