"""What the requirements on the rows of a design matrix share."""

from lsr_engine.analyses.problem.requirement import Requirement
from lsr_engine.matroid.sensor_matroid import SensorMatroid, analysable
from lsr_engine.model.arrays import Ints
from lsr_engine.model.system import System


class RowRequirement(Requirement):
    """A caller that already has the system's `matroid` passes it, and then answers for the intact system's working."""

    def __init__(self, system: System, matroid: SensorMatroid | None = None) -> None:
        self._system = system
        self._matroid = matroid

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

    def hidden_by(self, failed: Ints) -> tuple[str, ...]:
        return self.matroid.newly_hidden(failed)
