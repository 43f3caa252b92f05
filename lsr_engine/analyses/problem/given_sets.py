"""The requirement of a system that is given by its minimal cut sets or its minimal path sets."""

from functools import cached_property

import numpy as np
from scipy import sparse

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import DownRule, rule_of_sets
from lsr_engine.analyses.problem.requirement import Requirement
from lsr_engine.model.arrays import Mask, flattened
from lsr_engine.model.set_family import SetFamily
from lsr_engine.model.system import System, notices_of
from lsr_engine.runtime.compiled import StopFlag


class GivenSets(Requirement):
    """The system is down when all of some cut set have failed, or when every path set has a failed member."""

    abilities = Ability.SETS
    remedy = "Its redundancy, reliability, cuts and bounds can be found."

    def __init__(self, system: System, family: SetFamily) -> None:
        self._system = system
        self._family = family
        self.description = f"given by its {family.noun}s"

    @property
    def family(self) -> SetFamily:
        return self._family

    @property
    def warnings(self) -> tuple[str, ...]:
        return notices_of(self._system)

    def is_down(self, failed: Mask) -> bool:
        # The product of booleans says, for each set, whether it has a marked member.
        if self._family.kind == "cuts":
            has_working_member = self._membership @ ~failed
            return not has_working_member.all()
        has_failed_member = self._membership @ failed
        return bool(has_failed_member.all())

    def compiled(self, stop: StopFlag) -> DownRule:
        return rule_of_sets(len(self._system.sensors), self._family)

    @cached_property
    def _membership(self) -> sparse.csr_array:
        """A row for each set, and a column for each sensor."""
        starts, members = flattened(self._family.sets)
        shape = (len(self._family.sets), len(self._system.sensors))
        return sparse.csr_array((np.ones(len(members), bool), members, starts), shape)
