"""A system's size and make-up, in a few words."""

from lsr_engine.model.components import device_rows
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.system import System


def sensor_count(system: System) -> str:
    """The number of sensors, with its noun. A constraint is no sensor."""
    return counted(len(system.sensors) - sum(system.constraints), "sensor")


def make_up(system: System) -> str:
    """What the system has besides a plain matrix, as a list in a sentence. It is empty if there is nothing."""
    parts = dependence_parts(system)
    if system.needed:
        parts.append(counted(len(system.needed), "needed variable"))
    if system.max_std:
        parts.append(f"{counted(len(system.max_std), 'limit')} on precision")
    return listed(parts)


def dependence_parts(system: System) -> list[str]:
    """What the system has besides sensors that fail alone."""
    parts = []
    if system.devices:
        parts.append(counted(len(device_rows(system)), "device"))
    if system.equipment:
        parts.append(f"{counted(len(system.equipment), 'piece')} of equipment")
    if system.constraints:
        parts.append(counted(sum(system.constraints), "constraint"))
    if system.beta:
        parts.append(f"β = {system.beta:g}")
    return parts
