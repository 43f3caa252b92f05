"""What the user gives for a diagnosis, in terms of the components: the costs, the results so far and the rules."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.model.components import Components, components_of
from lsr_engine.model.errors import InputError
from lsr_engine.model.names import as_names
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.precedence import Rules, checked_rules
from lsr_engine.model.sensors import TEST_COST, places_among
from lsr_engine.model.system import System
from lsr_engine.model.wiring import NO_DEVICE

LARGEST_COST = 1e100
ASSUMED_CHECK = (
    "A common-cause event is found by a check of its own. That check is assumed to cost as much as the most expensive "
    "test in its group."
)


def lacking_costs(components: Components) -> Ints:
    """The devices and the equipment that have no test cost."""
    return np.flatnonzero(np.isnan(components.attribute(TEST_COST)[: components.part_count]))


def costs_of_tests(components: Components) -> Floats:
    """Each component's test cost. A device or a piece of equipment that lacks one is refused."""
    _check_has_costs(components)
    costs = np.array(components.attribute(TEST_COST))
    for event, devices in enumerate(components.groups, components.part_count):
        costs[event] = costs[devices].max()
    if costs.max(initial=0) > LARGEST_COST:
        raise InputError("the test costs are too large to add up", "Give them in a larger unit.")
    return costs


def costs_by_name(system: System) -> dict[str, float]:
    components = components_of(system)
    return dict(zip(components.names, costs_of_tests(components).tolist(), strict=True))


def marked_components(system: System, components: Components, names: Any) -> Mask:
    """A mask of the components that these names stand for. `names` is one name, several or None."""
    is_named = np.zeros(len(components), dtype=bool)
    is_named[_components_named(system, components, as_names(names))] = True
    return is_named


def rules_of_components(system: System, components: Components) -> Rules:
    """The system's precedence rules, with each row replaced by its device. A rule within one device is always met."""
    if not system.precedence:
        return ()
    try:
        indices = _components_named(system, components, [name for rule in system.precedence for name in rule])
    except InputError as error:
        raise error.within("The precedence rules") from None
    rules = [components.named(pair) for pair in indices.reshape(-1, 2) if pair[0] != pair[1]]
    try:
        return checked_rules(rules, components.names)
    except InputError as error:
        raise InputError(error.cause, f"A rule on a row holds for its whole device. {error.remedy}") from None


def _components_named(system: System, components: Components, names: Sequence[str]) -> Ints:
    """The component of each name. The name of a row stands for its device, unless a component bears that name."""
    if not names:
        return NO_SENSORS
    meanings = dict(zip(components.names, range(len(components)), strict=True))
    for name, device in zip(system.sensors, components.wiring.devices.tolist(), strict=True):
        meanings.setdefault(name, device)
    places = places_among(list(meanings), names, components.noun)
    indices = np.array(list(meanings.values()))[places]
    if NO_DEVICE in indices:
        name = names[int(np.argmax(indices == NO_DEVICE))]
        raise InputError(f"{quoted(name)} is a constraint, which never fails and is never tested", "Leave it out.")
    return indices


def _check_has_costs(components: Components) -> None:
    missing = lacking_costs(components)
    if not len(missing):
        return
    noun = components.device_noun
    devices = missing[missing < components.device_count]
    equipment = missing[missing >= components.device_count]
    names = []
    remedies = []
    if len(devices):
        are_all = len(devices) == components.device_count
        names.append(f"every {noun}" if are_all else listed(components.named(devices), 5))
        remedies.append(f"Give each {noun} a {TEST_COST} of 0 or more, in its table or another (--sensors).")
    if len(equipment):
        names.append(f"the equipment {listed(components.named(equipment), 5)}")
        remedies.append(f"Give each piece of equipment a {TEST_COST} in the table of equipment (--equipment).")
    raise InputError(f"the test cost is missing for {', and for '.join(names)}", " ".join(remedies))
