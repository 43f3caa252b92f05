"""The faults of locators that a line's sensors cannot see."""

from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.structure import confounded_groups
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System

MOST_NAMES_IN_A_NOTICE = 30


def blind_spots(system: System) -> tuple[str, ...]:
    """Notices of the faults that no sensor sees, and of those that the sensors cannot tell apart."""
    groups = [[system.variables[column] for column in group] for group in confounded_groups(SensorMatroid(system))]
    unseen = [group[0] for group in groups if len(group) == 1]
    notices = []
    if unseen:
        notices.append(f"No sensor sees a fault of {listed(unseen, MOST_NAMES_IN_A_NOTICE)}.")
    for group in groups:
        if len(group) > 1:
            names = listed(group, MOST_NAMES_IN_A_NOTICE)
            notices.append(f"Faults of {names} cannot be told apart: some mix of them moves no sensor.")
    return tuple(notices)
