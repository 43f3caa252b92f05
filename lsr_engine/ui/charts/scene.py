"""A system as the graphs see it: indices in place of names, and what is marked."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from lsr_engine.matroid.blocks import BORDER, IDLE, Decomposition
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.results import Structure
from lsr_engine.model.system import System
from lsr_engine.ui.charts.grouping import Grouping

WEIGHTIEST_SHOWN = 10


@dataclass(frozen=True)
class Scene:
    """`marked` sensors have failed or form a cut, as `mark_label` says, and hide the `hidden` variables.

    `fixed` names the sensors known to work (True) or to have failed. `weights` colour the sensors. If `is_gain`, the
    marked sensors are new ones. `to_test` names the sensor that a diagnosis asks for next.
    """

    system: System
    decomposition: Decomposition
    marked: Mask
    hidden: Mask
    mark_label: str
    fixed: Mapping[str, bool] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    weight_label: str = ""
    is_gain: bool = False
    working_label: str = "Fixed as working"
    to_test: str = ""

    @property
    def matrix(self) -> sparse.csr_array:
        return self.system.matrix

    @cached_property
    def notable(self) -> Mask:
        """The sensors that a graph must not leave out: the marked ones, the one to test, and the weightiest."""
        weightiest = heapq.nlargest(WEIGHTIEST_SHOWN, self.weights, key=self.weights.__getitem__)
        return self.marked | _among(self.system.sensors, [self.to_test, *weightiest])

    def variables_of(self, sensor: int) -> Ints:
        return self.matrix.indices[self.matrix.indptr[sensor] : self.matrix.indptr[sensor + 1]]

    def groups_of(self, sensor: int, grouping: Grouping) -> list[int]:
        """The groups whose variables the sensor sees."""
        return sorted(set(grouping.variable_groups[self.variables_of(sensor)].tolist()))

    def affected_groups(self, grouping: Grouping) -> list[int]:
        own = grouping.sensor_groups[self.marked]
        return np.union1d(own[own >= 0], grouping.variable_groups[self.hidden]).tolist()

    def group_to_test(self, grouping: Grouping) -> int | None:
        """BORDER if the sensor to test is in no group."""
        if not self.to_test:
            return None
        return grouping.group_of(self.system.sensors.index(self.to_test))


def scene_of(
    system: System, structure: Structure, marked: Sequence[str] = (), hidden: Sequence[str] = (), mark_label: str = ""
) -> Scene:
    sensor_block = dict.fromkeys(structure.idle, IDLE) | dict.fromkeys(structure.border, BORDER)
    variable_block: dict[str, int] = {}
    for number, block in enumerate(structure.blocks):
        sensor_block |= dict.fromkeys(block.sensors, number)
        variable_block |= dict.fromkeys(block.variables, number)
    decomposition = Decomposition(
        np.array([sensor_block[name] for name in system.sensors], dtype=np.int64),
        np.array([variable_block[name] for name in system.variables], dtype=np.int64),
    )
    return Scene(system, decomposition, _among(system.sensors, marked), _among(system.variables, hidden), mark_label)


def _among(names: Sequence[str], chosen: Sequence[str]) -> Mask:
    wanted = set(chosen)
    return np.array([name in wanted for name in names], dtype=bool)
