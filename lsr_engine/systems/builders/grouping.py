"""Shortcuts that say which sensors fail together, such as one device a measuring point or one supply a station."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_EQUIPMENT
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.systems.builders import places
from lsr_engine.systems.builders.merging import MERGING_NOTICE, MERGING_RULE, with_merged_rows
from lsr_engine.systems.builders.supplies import ASSUMPTION_NOTICE, NEW_EQUIPMENT_Q, with_supplies


@dataclass(frozen=True)
class Grouping:
    """A shortcut that gives each place one device, or one piece of equipment.

    `name` is the kind of place, and `place_of_rows` gives each row's place, or an empty name where it has none.
    `remedy` tells a user whose rows have no places how to give them some.
    """

    name: str
    label: str
    makes: Literal["devices", "equipment"]
    explanation: str
    remedy: str
    place_of_rows: Callable[[System], Sequence[str]]

    def apply(self, system: System) -> System:
        """The system with this grouping. Constraints, and rows that are grouped already, stay as they are."""
        if self.makes == "devices":
            return with_merged_rows(system, self.open_places(system))
        return with_supplies(system, self.open_places(system))

    def fits(self, system: System) -> bool:
        """Whether it would make some rows fail together that do not yet."""
        sizes = Counter(filter(None, self.open_places(system)))
        if self.makes == "equipment":
            return 0 < len(sizes) <= MAX_EQUIPMENT - len(system.equipment)
        devices = set(system.devices)
        return any(size > 1 or place in devices for place, size in sizes.items())

    def places(self, system: System) -> list[str]:
        """Each row's place. A constraint has none."""
        rows = zip(self.place_of_rows(system), constraint_rows(system).tolist(), strict=True)
        return ["" if is_constraint else place for place, is_constraint in rows]

    def open_places(self, system: System) -> list[str]:
        """The places of the rows that have no device yet, or that depend on no equipment yet."""
        taken = system.devices if self.makes == "devices" else system.depends_on
        return ["" if taken and taken[row] else place for row, place in enumerate(self.places(system))]


BY_POINT = Grouping(
    "point",
    "One device for each measuring point",
    "devices",
    f"One head gives all the directions of a point. {MERGING_RULE}",
    "Name the rows like 'M4 x' and 'M4 z'.",
    places.points,
)
BY_BUS = Grouping(
    "bus",
    "One device for each bus",
    "devices",
    f"One unit carries a bus's injection meter, and the flow meters of the branches that start there. {MERGING_RULE}",
    "Name the rows like 'flow 4-7' and 'injection 4'.",
    places.buses,
)
BY_NODE = Grouping(
    "node",
    "One device for each node",
    "devices",
    f"One instrument measures all the links that start at a node. {MERGING_RULE}",
    "Name the rows like 'link A-B'.",
    places.nodes,
)
BY_STATION = Grouping(
    "station",
    "One supply for each station",
    "equipment",
    f"All the sensors of a station stop when its supply fails. A new supply fails with probability {NEW_EQUIPMENT_Q}, "
    "until you give your own figure.",
    "Give the sensors a column 'station'.",
    places.stations,
)
GROUPINGS = (BY_POINT, BY_BUS, BY_NODE, BY_STATION)


def groupings(system: System) -> list[Grouping]:
    """The shortcuts that fit the system. Those that make devices come first."""
    return [grouping for grouping in GROUPINGS if grouping.fits(system)]


def grouped(system: System, devices: str | None = None, supply_q: float | None = None) -> System:
    """The system with one device at each place of the kind `devices`, and with supplies if they have a probability."""
    if devices is not None:
        by_name = {grouping.name: grouping for grouping in GROUPINGS if grouping.makes == "devices"}
        if not isinstance(devices, str) or devices not in by_name:
            raise InputError(
                f"{quoted(devices)} is not a way to group sensors", f"Choose from: {', '.join(by_name)}.", "devices"
            )
        _check_has_places(system, by_name[devices], "devices")
        system = by_name[devices].apply(system)
    if supply_q is not None:
        if isinstance(supply_q, bool) or not (isinstance(supply_q, Real) and 0 <= supply_q <= 1):
            raise InputError(f"{quoted(supply_q)} is not a probability", "Give a number from 0 to 1.", "supply_q")
        _check_has_places(system, BY_STATION, "supply_q")
        system = with_supplies(system, BY_STATION.open_places(system), float(supply_q))
    return system


def _check_has_places(system: System, grouping: Grouping, argument: str) -> None:
    if not any(grouping.places(system)):
        raise InputError(f"no sensor's name or row gives its {grouping.name}", grouping.remedy, argument)


def is_grouping_notice(notice: str) -> bool:
    """Whether the notice is about a value that a shortcut chose, and not about how the matrix was read or built."""
    return notice.startswith((MERGING_NOTICE, ASSUMPTION_NOTICE))


def grouping_notices(system: System) -> tuple[str, ...]:
    """Those of the system's notices that still hold when its matrix changes."""
    return tuple(filter(is_grouping_notice, system.notices))
