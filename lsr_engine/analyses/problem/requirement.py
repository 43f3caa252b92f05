"""What it means for a system to work."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.deviations import Deviations
from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.set_family import SetFamily
from lsr_engine.runtime.compiled import StopFlag


class Requirement(ABC):
    """Says whether the working sensors are good enough.

    It must be monotone: no further failure brings a system back up. Making one must be cheap, since the pages do so
    only to read its `abilities`. Anything costly waits until it is used.
    """

    abilities: Ability
    # Completes "the system is ...", where something is refused.
    description: str
    # What to tell a user who asked for an analysis that cannot take this requirement.
    remedy = "Choose another analysis."

    @abstractmethod
    def is_down(self, failed: Mask) -> bool:
        """Whether the requirement is missed while the marked sensors have failed."""

    @abstractmethod
    def compiled(self, stop: StopFlag) -> DownRule:
        """The same test, laid out for kernels."""

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """What every answer must say about the system's description."""

    @cached_property
    def prepared(self) -> dict[str, Any]:
        """What analyses have computed from this requirement alone, by name."""
        return {}

    @property
    def k(self) -> int:
        """The system is down whenever fewer sensors than this work. 0 sets no such rule."""
        return 0

    def hidden_by(self, failed: Ints) -> tuple[str, ...]:
        """The needed variables that can no longer be determined once these sensors have failed."""
        return ()

    def imprecise_after(self, failed: Ints) -> dict[str, float]:
        """The variables that are then still determined but miss their limits, with their standard deviations."""
        return {}

    @property
    def may_rest_on_rounding(self) -> bool:
        """Whether an answer can change much if the last digits of the matrix hide a dependence."""
        return Ability.MATRIX in self.abilities

    @property
    def matroid(self) -> SensorMatroid:
        """A requirement that declares `Ability.MATRIX` supplies this."""
        raise NotImplementedError

    @property
    def deviations(self) -> Deviations:
        """A requirement that declares `Ability.LIMITS` supplies this."""
        raise NotImplementedError

    @property
    def family(self) -> SetFamily:
        """A requirement that declares `Ability.SETS` supplies this."""
        raise NotImplementedError
