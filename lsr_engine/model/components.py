"""What can fail in a system, how likely that is, and which rows go with it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.chances import Chances, chances_with_default
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_NONZEROS
from lsr_engine.model.phrases import counted, is_assumption, listed, quoted
from lsr_engine.model.sensors import (
    COMPONENT_ATTRIBUTES,
    DEFAULT_WORKING_PROBABILITY,
    FAILURE,
    WORKING,
    places_among,
)
from lsr_engine.model.system import (
    System,
    chances_of,
    check_equipment_is_known,
    constraint_rows,
    lacks_probability,
)
from lsr_engine.model.wiring import Wiring

ComponentKind: TypeAlias = Literal["device", "equipment", "common cause"]
COMMON_CAUSE = "common cause"


@dataclass(frozen=True, eq=False)
class Components:
    """The parts of a system that fail, independently of each other. Analyses refer to them by their index here.

    The devices come first, in the order of their first rows. A sensor without a device is one, under its own name.
    Then comes the equipment, and last an event for each common-cause group of two or more devices.
    """

    names: tuple[str, ...]
    chances: Chances
    wiring: Wiring
    # The values that the system gives, by component. They are NaN for the events, and have not lost anything to them.
    attributes: Mapping[str, Floats]
    device_count: int
    equipment_count: int = 0
    # For each event, the devices of its group.
    groups: tuple[Ints, ...] = ()
    beta: float = 0.0
    # What one of the devices is called in a sentence: "sensor" or "device".
    device_noun: str = "sensor"
    # What an answer that uses the probabilities must say about them.
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    @property
    def part_count(self) -> int:
        """The number of devices and pieces of equipment. Only these count towards the degree, and can be tested."""
        return self.device_count + self.equipment_count

    @property
    def noun(self) -> str:
        """What one of them is called in a sentence: "sensor", "device" or "component"."""
        return "component" if len(self) > self.device_count else self.device_noun

    @property
    def counts(self) -> str | None:
        """The `noun`, as a result gives it. Results about single sensors leave it out."""
        return None if self.noun == "sensor" else self.noun

    @property
    def given_chances(self) -> Chances:
        """The probabilities of the devices and the equipment, before common cause takes its share.

        The entries of the events mean nothing.
        """
        return chances_with_default(self.attribute(WORKING), self.attribute(FAILURE))

    @property
    def assumed_count(self) -> int:
        """How many devices have no probability of their own, and were given the default."""
        return int(np.isnan(self.attribute(WORKING)[: self.device_count]).sum())

    @property
    def warnings_on_common_cause(self) -> tuple[str, ...]:
        """The `warnings` that also hold where the probabilities come from lifetimes."""
        return tuple(warning for warning in self.warnings if not is_assumption(warning))

    @cached_property
    def are_rows(self) -> bool:
        """Whether component i is just row i, as in the papers."""
        return self.device_count == len(self) and self.wiring.is_one_to_one

    def kind_of(self, component: int) -> ComponentKind:
        if component < self.device_count:
            return "device"
        return "equipment" if component < self.part_count else "common cause"

    def noun_of(self, component: int) -> str:
        """What a message calls this component."""
        return "sensor" if self.noun == "sensor" else self.kind_of(component)

    def named(self, indices: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.names[index] for index in indices)

    def indices(self, names: Sequence[str]) -> Ints:
        """The components of these names. An unknown name is refused."""
        return np.array(places_among(self.names, names, self.noun), dtype=np.int64)

    def attribute(self, name: str) -> Floats:
        """Each component's value of an attribute, and NaN where it has none."""
        return self.attributes.get(name, np.full(len(self), np.nan))

    def without_common_cause(self) -> "Components":
        """Only the devices and the equipment, under the same indices. The devices keep their reduced probabilities."""
        return self._first(self.part_count)

    def devices_alone(self) -> "Components":
        """Only the devices, as if the equipment never failed and there were no common cause."""
        return self._first(self.device_count)

    def _first(self, count: int) -> "Components":
        if count == len(self):
            return self
        kept = np.arange(count)
        return Components(
            names=self.names[:count],
            chances=self.chances[kept],
            wiring=Wiring.of_incidence(self.wiring.incidence[:count]),
            attributes={name: values[kept] for name, values in self.attributes.items()},
            device_count=self.device_count,
            equipment_count=count - self.device_count,
            device_noun=self.device_noun,
            warnings=self.warnings,
        )


def components_of(system: System) -> Components:
    """The system's devices, its equipment and its common-cause events."""
    check_equipment_is_known(system)
    if not (system.devices or system.constraints or system.equipment or system.beta or any(system.common_cause_groups)):
        return rows_as_components(system)
    rows_by_name = device_rows(system)
    first_rows = np.array([rows[0] for rows in rows_by_name.values()])
    groups = _common_cause_groups(system, first_rows)
    rows = [*rows_by_name.values(), *_equipment_rows(system)]
    rows += [[row for device in devices for row in rows[device]] for devices in groups.values()]
    names = (*rows_by_name, *system.equipment.names, *groups)
    _check_events_have_own_names(names, len(groups))

    attributes = _attributes(system, first_rows, len(groups))
    unknown = np.full(len(names), np.nan)
    given = chances_with_default(attributes.get(WORKING, unknown), attributes.get(FAILURE, unknown))
    components = Components(
        names=names,
        chances=with_common_cause(given, list(groups.values()), system.beta or 0.0),
        wiring=Wiring.of(rows, len(system.sensors)),
        attributes=attributes,
        device_count=len(rows_by_name),
        equipment_count=len(system.equipment),
        groups=tuple(groups.values()),
        beta=system.beta or 0.0,
        device_noun=device_noun(system),
    )
    return replace(components, warnings=_warnings(system, components))


def rows_as_components(system: System) -> Components:
    """Each row as a component of its own, whatever the system says about failing together."""
    size = len(system.sensors)
    warnings = _assumption(int(lacks_probability(system).sum()), size, "sensor")
    return Components(
        system.sensors, chances_of(system), Wiring.one_to_one(size), system.attributes, size, warnings=warnings
    )


def device_noun(system: System) -> str:
    """What the system's devices are called. While each has only one row, they are just sensors."""
    named = list(filter(None, system.devices))
    return "device" if len(set(named)) < len(named) else "sensor"


def device_rows(system: System) -> dict[str, list[int]]:
    """The rows of every device, in the order of `Components`. A sensor that is part of none is one by itself."""
    devices = system.devices or ("",) * len(system.sensors)
    rows: dict[str, list[int]] = {}
    for row in np.flatnonzero(~constraint_rows(system)).tolist():
        rows.setdefault(devices[row] or system.sensors[row], []).append(row)
    return rows


def _equipment_rows(system: System) -> list[list[int]]:
    """For each piece of equipment, the rows that need it, directly or through other equipment."""
    equipment = system.equipment
    rows: dict[str, set[int]] = {name: set() for name in equipment.names}
    for row, needs in enumerate(system.depends_on):
        for name in needs:
            rows[name].add(row)
    total = 0
    # In this order, a piece has all its rows before it hands them on to those that it needs.
    for piece in reversed(equipment.in_order()):
        own_rows = rows[equipment.names[piece]]
        total += len(own_rows)
        if total > MAX_NONZEROS:
            raise InputError(
                f"the sensors depend on equipment in over {MAX_NONZEROS:,} ways, directly or indirectly",
                "Merge pieces of equipment that follow each other in a chain.",
            )
        for name in equipment.depends_on[piece]:
            rows[name] |= own_rows
    return [list(rows[name]) for name in equipment.names]


def _common_cause_groups(system: System, first_rows: Ints) -> dict[str, Ints]:
    """The devices of each group, by the name of its event. A single device has nothing in common with another."""
    if not system.beta:
        return {}
    members: dict[str, list[int]] = {}
    for device, row in enumerate(first_rows):
        if not system.common_cause_groups:
            members.setdefault(COMMON_CAUSE, []).append(device)
        elif system.common_cause_groups[row]:
            members.setdefault(f"{COMMON_CAUSE}: {system.common_cause_groups[row]}", []).append(device)
    return {event: np.array(devices) for event, devices in members.items() if len(devices) > 1}


def _check_events_have_own_names(names: tuple[str, ...], event_count: int) -> None:
    first_event = len(names) - event_count
    taken = set(names[:first_event])
    for name in names[first_event:]:
        if name in taken:
            raise InputError(
                f"{quoted(name)} is the name of a common-cause event, and also of a device or equipment",
                "Rename the device or the equipment.",
            )


def _attributes(system: System, first_rows: Ints, event_count: int) -> dict[str, Floats]:
    """The attributes of the devices, of the equipment and of the events, joined."""
    attributes = {}
    for name in COMPONENT_ATTRIBUTES:
        if name in system.attributes or name in system.equipment.attributes:
            of_rows = system.attributes.get(name, np.full(len(system.sensors), np.nan))
            of_equipment = system.equipment.attributes.get(name, np.full(len(system.equipment), np.nan))
            attributes[name] = np.concatenate([of_rows[first_rows], of_equipment, np.full(event_count, np.nan)])
    return attributes


def with_common_cause(given: Chances, groups: Sequence[Ints], beta: float) -> Chances:
    """The β-factor model: a group's event has β times the group's least q, and each member's own q loses that much."""
    p = given.p.copy()
    q = given.q.copy()
    for event, devices in enumerate(groups, len(q) - len(groups)):
        best = devices[np.argmin(given.q[devices])]
        q[event] = beta * given.q[best]
        p[event] = given.p[best] + (1 - beta) * given.q[best]
        q[devices] -= q[event]
        p[devices] = np.where(q[devices] > 0, np.minimum(1, p[devices] + q[event]), 1.0)
    return Chances(p, q)


def _warnings(system: System, components: Components) -> tuple[str, ...]:
    is_assumed = np.isnan(components.attribute(WORKING))
    devices = components.device_count
    warnings = list(_assumption(components.assumed_count, devices, components.device_noun))
    equipment = components.named(devices + np.flatnonzero(is_assumed[devices : components.part_count]))
    if equipment:
        warnings.append(
            f"Assumed a working probability of {DEFAULT_WORKING_PROBABILITY} for the equipment {listed(equipment)}."
        )
    if any(system.common_cause_groups) and not system.beta:
        warnings.append("The common-cause groups have no effect, because no β is given.")
    if system.beta and not components.groups:
        warnings.append("β has no effect, because no common-cause group has two devices.")
    return tuple(warnings)


def _assumption(assumed_count: int, count: int, noun: str) -> tuple[str, ...]:
    """The warning that so many of `count` things were given the default probability, if any were."""
    if not assumed_count:
        return ()
    which = f"every {noun}" if assumed_count == count else f"{counted(assumed_count, noun)} without one"
    return (f"Assumed a working probability of {DEFAULT_WORKING_PROBABILITY} for {which}.",)
