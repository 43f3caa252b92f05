"""A motion of a line's parts that the working sensors cannot see."""

import math
from collections.abc import Collection

import numpy as np

from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.matroid.balancing import column_exponents
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.systems.domains.lines.contacts import SpatialLine, Twist
from lsr_engine.systems.domains.lines.kinematics import part_twists

# Less than this is what rounding leaves of motions that cancel.
STILL = 1e-7


def hidden_motion(line: SpatialLine, matroid: SensorMatroid, marking: Marking) -> dict[str, dict[str, Twist]]:
    """By station, the twists of the parts that move. The largest deviation of a locator is one unit of length."""
    twists = part_twists(line, hidden_change(matroid, marking.rows_down, marking.hidden))
    places: dict[str, list] = {}
    for contact in line.contacts:
        places.setdefault(contact.part, []).append(contact.place)
    return {
        station: {
            part: twist for part, twist in own.items() if any(math.hypot(*twist.at(at)) > STILL for at in places[part])
        }
        for station, own in twists.items()
    }


def hidden_change(matroid: SensorMatroid, rows_down: Collection[str], hidden: Collection[str]) -> dict[str, float]:
    """One such change, by variable, that moves some of the `hidden`. It is empty if there is none.

    If there are several, it is the one that the rows which are down would have seen best.
    """
    system = matroid.system
    lost = np.array([row for row, name in enumerate(system.sensors) if name in rows_down], dtype=np.int64)
    reduced = echelon(matroid.balanced, matroid.tolerance, without=lost)
    is_hidden = np.array([name in hidden for name in system.variables])
    directions = [reduced.hidden_direction(free) for free in np.eye(len(reduced.free_columns))]
    directions = [direction for direction in directions if direction[is_hidden].any()]
    if not directions:
        return {}
    seen = [np.linalg.norm(matroid.balanced[lost] @ direction) / np.linalg.norm(direction) for direction in directions]
    # Balancing has scaled the variables.
    change = directions[int(np.argmax(np.round(seen, 9)))] * np.exp2(column_exponents(matroid.cleaned))
    change /= change[np.abs(change).argmax()]
    return {name: float(amount) for name, amount in zip(system.variables, change, strict=True) if amount}
