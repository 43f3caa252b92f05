"""A system as the graphs see it: indices in place of names, and what is marked."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from lsr_engine.charts.grouping import Grouping
from lsr_engine.charts.parts import Parts
from lsr_engine.charts.shading import Shading
from lsr_engine.matroid.blocks import BORDER, IDLE, Decomposition
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.results import Structure
from lsr_engine.model.system import System
from lsr_engine.model.wiring import NO_DEVICE

WEIGHTIEST_SHOWN = 10


@dataclass(frozen=True)
class Scene:
    """The `marked_parts` have failed or form a cut, as `mark_label` says, and hide the `hidden` variables.

    They leave the `imprecise` variables over their limits. `shading` colours the variables.

    All marks and names are those of components: sensors or devices, equipment, and common-cause events. `fixed` names
    those known to work (True) or to have failed. `weights` colour them. If `is_gain`, the marked ones are new.
    `to_test` names the one that a diagnosis asks for next.
    """

    parts: Parts
    decomposition: Decomposition
    marked_parts: Mask
    hidden: Mask
    imprecise: Mask
    mark_label: str
    fixed: Mapping[str, bool] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    weight_label: str = ""
    is_gain: bool = False
    working_label: str = "Fixed as working"
    to_test: str = ""
    shading: Shading | None = None

    @property
    def system(self) -> System:
        return self.parts.system

    @property
    def matrix(self) -> sparse.csr_array:
        return self.system.matrix

    @cached_property
    def marked(self) -> Mask:
        """The rows that go with the marked components."""
        return self.parts.wiring.rows_down(self.marked_parts)

    @cached_property
    def taken_down(self) -> Mask:
        """The devices and the equipment that are down, since they or something that they need is marked."""
        is_down = self.marked_parts.copy()
        is_down[self.parts.device_of[self.marked]] = True
        for place in self.system.equipment.in_order():
            piece = self.parts.equipment[place]
            is_down[piece] |= is_down[self.parts.needs_of(piece)].any()
        return is_down

    @cached_property
    def notable_parts(self) -> Mask:
        """The components that a graph must not leave out: the marked ones, the one to test, and the weightiest."""
        weightiest = heapq.nlargest(WEIGHTIEST_SHOWN, self.weights, key=self.weights.__getitem__)
        return self.marked_parts | self.parts.among([self.to_test, *weightiest])

    @cached_property
    def notable(self) -> Mask:
        """The rows of the notable devices, and those that see the variable with the worst shade."""
        is_notable = self.parts.own_rows(self.notable_parts)
        if self.shading:
            is_notable |= np.diff(self.matrix[:, [self.shading.worst]].indptr) > 0
        return is_notable

    @cached_property
    def notable_variables(self) -> Mask:
        """The variables that a graph must not leave out."""
        is_notable = self.hidden | self.imprecise
        if self.shading:
            is_notable[self.shading.worst] = True
        return is_notable

    @cached_property
    def row_weights(self) -> Floats:
        """The weight of each row's device, and 0 for a constraint."""
        weights = np.array([self.weights.get(name, 0.0) for name in self.parts.names])
        return np.where(self.parts.device_of == NO_DEVICE, 0.0, weights[self.parts.device_of])

    def rows_of(self, names: Iterable[str]) -> Mask:
        """The rows of the named devices. Equipment has none of its own."""
        return self.parts.own_rows(self.parts.among(names))

    def variables_of(self, sensor: int) -> Ints:
        return self.matrix.indices[self.matrix.indptr[sensor] : self.matrix.indptr[sensor + 1]]

    def groups_of(self, sensor: int, grouping: Grouping) -> list[int]:
        """The groups whose variables the sensor sees."""
        return sorted(set(grouping.variable_groups[self.variables_of(sensor)].tolist()))

    def affected_groups(self, grouping: Grouping) -> list[int]:
        own = grouping.sensor_groups[self.marked]
        return np.union1d(own[own >= 0], grouping.variable_groups[self.hidden | self.imprecise]).tolist()

    def group_to_test(self, grouping: Grouping) -> int | None:
        """BORDER if the sensor to test is in no group, and None if it is equipment or there is none."""
        rows = np.flatnonzero(self.rows_of([self.to_test]))
        return grouping.group_of(int(rows[0])) if len(rows) else None


def scene_of(
    system: System,
    structure: Structure,
    marked: Sequence[str] = (),
    hidden: Sequence[str] = (),
    mark_label: str = "",
    imprecise: Iterable[str] | None = None,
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
    parts = Parts(system)
    is_hidden = _among(system.variables, hidden)
    is_imprecise = _among(system.variables, imprecise or ())
    return Scene(parts, decomposition, parts.among(marked), is_hidden, is_imprecise, mark_label)


def _among(names: Sequence[str], chosen: Iterable[str]) -> Mask:
    wanted = set(chosen)
    return np.array([name in wanted for name in names], dtype=bool)
