"""The boxes of a graph: the system's blocks, or its stations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsr_engine.matroid.balancing import entry_rows
from lsr_engine.matroid.blocks import BORDER, Decomposition
from lsr_engine.model.arrays import Ints
from lsr_engine.model.phrases import counted
from lsr_engine.model.system import System

BY_BLOCK = "Block"
BY_STATION = "Station"


@dataclass(frozen=True)
class Grouping:
    """Each sensor's and each variable's group. The sensors of no group, with a negative number, are drawn apart."""

    kind: str
    titles: tuple[str, ...]
    sensor_groups: Ints
    variable_groups: Ints

    @property
    def noun(self) -> str:
        return self.kind.lower()

    @property
    def apart_title(self) -> str:
        return "Border" if self.kind == BY_BLOCK else "No station"

    @cached_property
    def apart(self) -> Ints:
        return np.flatnonzero(self.sensor_groups < 0)

    def sensors_of(self, group: int) -> Ints:
        return self.apart if group == BORDER else np.flatnonzero(self.sensor_groups == group)

    def group_of(self, sensor: int) -> int:
        """BORDER for a sensor that is drawn apart."""
        return max(BORDER, int(self.sensor_groups[sensor]))

    def variables_of(self, group: int) -> Ints:
        return np.flatnonzero(self.variable_groups == group)

    def title_of(self, group: int) -> str:
        return self.apart_title if group == BORDER else self.titles[group]


def by_block(system: System, decomposition: Decomposition) -> Grouping:
    titles = []
    for number, (sensors, _) in enumerate(decomposition.blocks(), 1):
        stations = dict.fromkeys(system.stations[sensor] for sensor in sensors) if system.stations else {}
        named = [station for station in stations if station]
        where = named[0] if len(named) == 1 else counted(len(named), "station")
        titles.append(f"Block {number}: {where}" if named else f"Block {number}")
    return Grouping(BY_BLOCK, tuple(titles), decomposition.sensor_blocks, decomposition.variable_blocks)


def by_station(system: System) -> Grouping | None:
    """A variable goes to the first station that sees it. None unless there are several stations."""
    titles = [station for station in dict.fromkeys(system.stations) if station]
    if len(titles) < 2:
        return None
    number_of = {station: number for number, station in enumerate(titles)}
    sensor_groups = np.array([number_of.get(station, BORDER) for station in system.stations], dtype=np.int64)
    unseen = len(titles)
    seen_at = np.where(sensor_groups < 0, unseen, sensor_groups)[entry_rows(system.matrix)]
    variable_groups = np.full(len(system.variables), unseen, dtype=np.int64)
    np.minimum.at(variable_groups, system.matrix.indices, seen_at)
    if np.any(variable_groups == unseen):
        titles.append("Seen at no station")
    return Grouping(BY_STATION, tuple(titles), sensor_groups, variable_groups)


def differ(first: Grouping, second: Grouping) -> bool:
    """Whether the two put other sensors together."""
    first_groups = np.maximum(first.sensor_groups, BORDER)
    second_groups = np.maximum(second.sensor_groups, BORDER)
    pairs = np.unique(np.column_stack([first_groups, second_groups]), axis=0)
    return not len(pairs) == len(np.unique(first_groups)) == len(np.unique(second_groups))
