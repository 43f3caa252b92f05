"""A system as the graphs see it: indices in place of names, and what is marked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from lsr_engine.matroid.blocks import BORDER, IDLE, Decomposition
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.results import Structure
from lsr_engine.model.system import System


@dataclass(frozen=True)
class Scene:
    """`marked` sensors have failed or form a cut, as `mark_label` says, and hide the `hidden` variables.

    `fixed` names the sensors known to work (True) or to have failed. `weights` colour the sensors. If `is_gain`, the
    marked sensors are new ones.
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

    @property
    def matrix(self) -> sparse.csr_array:
        return self.system.matrix

    def variables_of(self, sensor: int) -> Ints:
        return self.matrix.indices[self.matrix.indptr[sensor] : self.matrix.indptr[sensor + 1]]

    def blocks_of(self, sensor: int) -> Ints:
        return np.unique(self.decomposition.variable_blocks[self.variables_of(sensor)])

    def affected_blocks(self) -> Ints:
        own = self.decomposition.sensor_blocks[self.marked]
        return np.union1d(own[own >= 0], self.decomposition.variable_blocks[self.hidden])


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
