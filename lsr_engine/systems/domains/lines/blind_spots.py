"""The faults of locators that a line's sensors cannot see."""

from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.structure import confounded_groups
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System

MOST_NAMES_IN_A_NOTICE = 30
UNSEEN = "No sensor sees a fault of"
CONFOUNDED = "cannot be told apart: some mix of them moves no sensor."


def blind_spots(system: System) -> tuple[str, ...]:
    """Notices of the faults that no sensor sees, and of those that the sensors cannot tell apart."""
    groups = [[system.variables[column] for column in group] for group in confounded_groups(SensorMatroid(system))]
    unseen = [group[0] for group in groups if len(group) == 1]
    notices = []
    if unseen:
        notices.append(f"{UNSEEN} {listed(unseen, MOST_NAMES_IN_A_NOTICE)}.")
    for group in groups:
        if len(group) > 1:
            names = listed(group, MOST_NAMES_IN_A_NOTICE)
            notices.append(f"Faults of {names} {CONFOUNDED}")
    return tuple(notices)


def is_blind_spot(notice: str) -> bool:
    """Whether the notice is one of `blind_spots`, which more sensors can mend."""
    return notice.startswith(UNSEEN) or notice.endswith(CONFOUNDED)
