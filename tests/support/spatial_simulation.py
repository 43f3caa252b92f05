"""A separate, nonlinear simulation of a line in space: finite rotations, and contacts that slide on their locators."""

import numpy as np
import pandas as pd
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation

COLUMNS = ["name", "station", "part", "kind", "x", "y", "z", "nx", "ny", "nz"]
SIZE = 1000
# Three pads, a hole and a slot on a panel of size 1, as place and direction.
FIXTURE = np.array(
    [
        [(-0.4, 0, -0.3), (0, 1, 0)],
        [(-0.3, 0, 0.4), (0, 1, 0)],
        [(0.4, 0, -0.2), (0, 1, 0)],
        [(-0.4, 0, 0), (1, 0, 0)],
        [(-0.4, 0, 0), (0, 0, 1)],
        [(0.4, 0, 0), (0, 0, 1)],
    ]
)


def random_table(random):
    """A line table. Stations join new parts and earlier sub-assemblies, on fixtures that are turned and skewed."""
    groups = [[f"part {number}"] for number in range(random.integers(1, 5))]
    rows = []
    for station in (f"station {number}" for number in range(random.integers(1, 5))):
        chosen = random.permutation(len(groups))[: random.integers(1, 3)]
        for group in (groups[at] for at in chosen):
            turn = Rotation.from_rotvec(random.normal(size=3))
            centre = random.uniform(-1, 1, 3)
            for place, direction in FIXTURE + random.uniform(-0.05, 0.05, FIXTURE.shape):
                kind = "locator" if not rows or random.random() < 0.85 else "fixed"
                place = SIZE * (centre + turn.apply(place))
                direction = turn.apply(direction) * random.choice([-3, 0.5, 1])
                rows.append((f"L{len(rows)}", station, random.choice(group), kind, *place.round(1), *direction))
        joined = [part for at in chosen for part in groups[at]]
        groups = [joined, *(group for at, group in enumerate(groups) if at not in chosen)]
        for _ in range(random.integers(1, 5)):
            place = random.uniform(-SIZE, SIZE, 3).round(1)
            rows.append((f"M{len(rows)}", station, random.choice(joined), "point", *place, *random.normal(size=3)))
    return pd.DataFrame(rows, columns=COLUMNS)


def readings(table, faults):
    """What each point measures when the locators are off by `faults`, along their directions."""
    rows = list(table.itertuples())
    poses = {row.part: (np.eye(3), np.zeros(3)) for row in rows}
    groups = {part: frozenset([part]) for part in poses}
    measured = {}
    for station in dict.fromkeys(row.station for row in rows):
        locators = [row for row in rows if row.station == station and row.kind != "point"]
        held = {groups[row.part] for row in locators}
        for group in held:
            _locate(group, [row for row in locators if row.part in group], poses, faults)
        joined = frozenset().union(*held)
        groups |= dict.fromkeys(joined, joined)
        for row in rows:
            if row.station == station and row.kind == "point":
                measured[row.name] = _direction(row) @ (_where(row, poses) - _place(row))
    return measured


def _locate(group, locators, poses, faults):
    """Move the parts as one, until each contact lies in the face of its locator."""
    now = np.array([_where(row, poses) for row in locators])
    directions = np.array([_direction(row) for row in locators])
    faces = np.array([_place(row) + faults.get(row.name, 0) * _direction(row) for row in locators])

    def gaps(move):
        moved = Rotation.from_rotvec((move[3:] - 1) / SIZE).apply(now) + move[:3] - 1
        return ((moved - faces) * directions).sum(axis=1)

    # The unknowns count from 1, since the solver's steps are relative to them.
    move, *_ = fsolve(gaps, np.ones(6), xtol=1e-13, epsfcn=1e-8, full_output=True)
    assert np.abs(gaps(move)).max() < 1e-9
    turn = Rotation.from_rotvec((move[3:] - 1) / SIZE).as_matrix()
    for part in group:
        old_turn, old_shift = poses[part]
        poses[part] = (turn @ old_turn, turn @ old_shift + move[:3] - 1)


def _place(row):
    return np.array([row.x, row.y, row.z], float)


def _direction(row):
    direction = np.array([row.nx, row.ny, row.nz], float)
    return direction / np.linalg.norm(direction)


def _where(row, poses):
    turn, shift = poses[row.part]
    return turn @ _place(row) + shift
