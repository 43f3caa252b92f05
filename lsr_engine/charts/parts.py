"""A system's devices and equipment as the graphs see them: whose each row is, and what hangs on what."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.components import components_of
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.model.wiring import NO_DEVICE


class Run(NamedTuple):
    """Rows of one device that are drawn one below the other. A `title` takes a line above them."""

    device: int
    rows: list[int]
    title: str

    @property
    def lines(self) -> int:
        return len(self.rows) + bool(self.title)


class Parts:
    """Devices and equipment go by their index among the `components`. `device_of` has each row's device."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.components = components_of(system)
        self.names = self.components.names
        self.wiring = self.components.wiring
        self.equipment = range(self.components.device_count, self.components.part_count)
        self.device_of = self.wiring.devices

    @cached_property
    def _index_of(self) -> dict[str, int]:
        """Results name components, so a row's name stands for its device only where no component has that name."""
        of_rows = zip(self.system.sensors, self.device_of.tolist(), strict=True)
        index_of = {name: device for name, device in of_rows if device != NO_DEVICE}
        return index_of | {name: component for component, name in enumerate(self.names)}

    def among(self, names: Iterable[str]) -> Mask:
        """Mark the components of these names. A name that the system lacks marks nothing."""
        is_named = np.zeros(len(self.names), dtype=bool)
        is_named[[self._index_of[name] for name in names if name in self._index_of]] = True
        return is_named

    def rows_down(self, names: Iterable[str]) -> Mask:
        """The rows that are down while the named components have failed."""
        return self.wiring.rows_down(self.among(names))

    def own_rows(self, is_marked: Mask) -> Mask:
        """The rows of the marked devices, without those that only depend on something marked."""
        return is_marked[self.device_of] & (self.device_of != NO_DEVICE)

    def needs_of(self, part: int) -> list[int]:
        """The equipment that a device or a piece of equipment needs directly."""
        if part in self.equipment:
            needs = self.system.equipment.depends_on[part - self.equipment.start]
        else:
            needs = self.system.depends_on[self.wiring.rows_of(part)[0]] if self.system.depends_on else ()
        return [self._index_of[name] for name in needs]

    @cached_property
    def dependants(self) -> dict[int, list[int]]:
        """For each piece of equipment, the devices and the other pieces that need it directly."""
        dependants: dict[int, list[int]] = {piece: [] for piece in self.equipment}
        for part in range(self.components.part_count):
            for piece in self.needs_of(part):
                dependants[piece].append(part)
        return dependants

    def is_framed(self, device: int) -> bool:
        """Whether there is more to a device than one row of the same name."""
        if device == NO_DEVICE or not self.system.devices:
            return False
        rows = self.wiring.rows_of(device)
        return len(rows) > 1 or self.system.sensors[rows[0]] != self.names[device]

    def runs(self, rows: Ints, longest: int | None = None) -> list[Run]:
        """The rows of each device in turn, by its first among them, in runs of at most `longest`."""
        together: dict[int, list[int]] = {}
        for row, device in zip(rows.tolist(), self.device_of[rows].tolist(), strict=True):
            # Each constraint stands alone, under a key that no device has.
            together.setdefault(-1 - row if device == NO_DEVICE else device, []).append(row)
        runs = []
        for own in map(sorted, together.values()):
            device = int(self.device_of[own[0]])
            step = longest or len(own)
            title = self._title(device, own)
            runs += [Run(device, own[first : first + step], title) for first in range(0, len(own), step)]
        return runs

    def _title(self, device: int, rows: list[int]) -> str:
        """Rows such as "M4 x" and "M4 z" show their device's name already."""
        if not self.is_framed(device):
            return ""
        name = self.names[device]
        return "" if all(self.system.sensors[row].startswith(f"{name} ") for row in rows) else name

    def notes_on(self, row: int) -> list[str]:
        """What a tooltip says about how a row fails. There is nothing to say of a sensor that fails alone."""
        device = int(self.device_of[row])
        if device == NO_DEVICE:
            return ["a constraint, which never fails"]
        belonging = [f"part of {self.names[device]}"] if self.is_framed(device) else []
        return [*belonging, *self.notes_on_needs(device)]

    def notes_on_needs(self, part: int) -> list[str]:
        needs = self.components.named(self.needs_of(part))
        return [f"needs {listed(needs, 4)}"] if needs else []
