"""A separate, nonlinear simulation of an assembly line: real rotations, and pins that slide in their slots."""

import numpy as np
from scipy.optimize import brentq


def random_line(random):
    """Locators and points, as `assembly_system` takes them. Stations join new parts and earlier sub-assemblies."""
    groups, locators, points = [[f"part {number}"] for number in range(random.integers(1, 7))], [], []
    for station in (f"station {number}" for number in range(random.integers(1, 6))):
        chosen = random.permutation(len(groups))[: random.integers(1, 4)]
        for group in (groups[at] for at in chosen):
            hole = random.integers(-500, 500, 2)
            slot = hole + random.integers(100, 600, 2) * random.choice([-1, 1], 2)
            for kind, place, direction in (("four-way", hole, None), ("two-way", slot, random.choice(["x", "z"]))):
                deviates = not locators or bool(random.random() < 0.85)
                locators.append((f"P{len(locators)}", station, random.choice(group), kind, *place, direction, deviates))
        joined = [part for at in chosen for part in groups[at]]
        groups = [joined, *(group for at, group in enumerate(groups) if at not in chosen)]
        held = [part for part in joined if any(row[2] == part for row in locators)]
        for _ in range(random.integers(1, 5)):
            place, direction = random.uniform(-900, 900, 2).round(1), random.choice(["x", "z", "x and z"])
            points.append((f"M{len(points)}", station, random.choice(held), *place, direction))
    return locators, points


def readings(locators, points, faults):
    """What each sensor measures when the pins are off by `faults`. Places are complex numbers, x + iz."""
    poses, groups, measured = {}, {}, {}

    def where(part, x, z):
        turn, shift = poses.get(part, (1, 0))
        return turn * complex(x, z) + shift

    def pin(name, x, z):
        return complex(x + faults.get(f"{name} x", 0), z + faults.get(f"{name} z", 0))

    for station in dict.fromkeys(row[1] for row in locators):
        here, joined = [row for row in locators if row[1] == station], set()
        for hole, slot in zip(here[::2], here[1::2], strict=True):
            centre, target = where(hole[2], *hole[4:6]), pin(hole[0], *hole[4:6])
            arm, reach = where(slot[2], *slot[4:6]) - centre, pin(slot[0], *slot[4:6]) - target
            normal = poses.get(slot[2], (1, 0))[0] * (1j if slot[6] == "z" else 1)
            turn = np.exp(1j * brentq(_off_the_slot, -0.1, 0.1, (arm, reach, normal), xtol=1e-16, rtol=1e-15))
            for part in groups.get(hole[2], {hole[2]}):
                old_turn, old_shift = poses.get(part, (1, 0))
                poses[part] = (turn * old_turn, turn * (old_shift - centre) + target)
                joined.add(part)
        groups |= dict.fromkeys(joined, joined)
        for name, _, part, x, z, _ in (row for row in points if row[1] == station):
            measured |= {f"{name} x": where(part, x, z).real, f"{name} z": where(part, x, z).imag}
    return measured


def _off_the_slot(angle, arm, reach, normal):
    turn = np.exp(1j * angle)
    return ((reach - turn * arm) * np.conj(turn * normal)).real
