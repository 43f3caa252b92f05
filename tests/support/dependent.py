"""Random systems whose sensors fail together, and their answers by enumerating the components.

Only `Dependent.system` uses the engine.
"""

import functools
import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import lsr_engine as lsr
from lsr_engine.model.equipment import Equipment
from tests.support import oracles, systems

CHANCES = (0.001, 0.01, 0.05, 0.1, 0.2, 0.3, 0.5)


@dataclass
class Dependent:
    """A description as a user gives it. `devices` has None for a constraint. The dicts go by device or equipment."""

    matrix: np.ndarray
    devices: list
    equipment: list
    needs: dict
    given_q: dict
    groups: dict | None = None
    beta: float | None = None
    k: int | None = None

    @functools.cached_property
    def system(self):
        return lsr.System(
            self.matrix,
            attributes={"failure_probability": [self.given_q.get(device, np.nan) for device in self.devices]},
            k=self.k,
            observable_part=True,
            devices=tuple(device or "" for device in self.devices),
            depends_on=tuple(self.needs.get(device, ()) for device in self.devices),
            constraints=tuple(device is None for device in self.devices),
            common_cause_groups=tuple(self.groups.get(device, "") for device in self.devices) if self.groups else (),
            equipment=Equipment(
                tuple(self.equipment),
                {"failure_probability": [self.given_q[piece] for piece in self.equipment]},
                tuple(self.needs.get(piece, ()) for piece in self.equipment),
            ),
            beta=self.beta,
        )

    @functools.cached_property
    def device_names(self):
        return [device for device in dict.fromkeys(self.devices) if device]

    @functools.cached_property
    def parts(self):
        """The devices and the equipment."""
        return [*self.device_names, *self.equipment]

    @functools.cached_property
    def events(self):
        """The devices of each common-cause event."""
        members = {}
        for device in self.device_names if self.beta else ():
            if not self.groups:
                members.setdefault("common cause", []).append(device)
            elif device in self.groups:
                members.setdefault(f"common cause: {self.groups[device]}", []).append(device)
        return {event: devices for event, devices in members.items() if len(devices) > 1}

    @functools.cached_property
    def names(self):
        return [*self.parts, *self.events]

    @functools.cached_property
    def q(self):
        """Each component's own failure probability, as a Fraction."""
        q = {name: Fraction(str(self.given_q[name])) for name in self.parts}
        for event, devices in self.events.items():
            q[event] = Fraction(str(self.beta)) * min(q[device] for device in devices)
            q |= {device: q[device] - q[event] for device in devices}
        return q

    def rows_down(self, failed):
        def is_out(name):
            is_hit = any(name in self.events.get(event, ()) for event in failed)
            return name in failed or is_hit or any(map(is_out, self.needs.get(name, ())))

        return frozenset(row for row, device in enumerate(self.devices) if device and is_out(device))

    def is_cut(self, failed):
        """Whether the components of these names stop the system."""
        return self._rows_are_cut(self.rows_down(set(failed)))

    @functools.cached_property
    def _rows_are_cut(self):
        @functools.cache
        def are_cut(rows):
            working_sensors = sum(map(bool, self.devices)) - len(rows)
            return working_sensors < (self.k or 0) or oracles.is_cut(self.matrix, rows)

        return are_cut

    def minimal_cuts(self, among=None):
        """As frozensets of names, smallest first."""
        cuts = []
        among = self.names if among is None else among
        for size in range(1, len(among) + 1):
            for names in map(frozenset, itertools.combinations(among, size)):
                if not any(cut <= names for cut in cuts) and self.is_cut(names):
                    cuts.append(names)
        return cuts

    def degree(self, among=None):
        among = self.parts if among is None else among
        sizes = range(1, len(among) + 1)
        return next(size - 1 for size in sizes if any(map(self.is_cut, itertools.combinations(among, size))))

    def failure_probability(self, changed=None, is_cut=None):
        """A Fraction. `changed` gives some components another q, and `is_cut` another monotone event."""
        q = self.q | (changed or {})
        is_cut = is_cut or self.is_cut

        def fails(failed, undecided):
            if is_cut(failed):
                return Fraction(1)
            if not is_cut([*failed, *undecided]):
                return Fraction(0)
            name, *rest = undecided
            return q[name] * fails([*failed, name], rest) + (1 - q[name]) * fails(failed, rest)

        return fails([], self.names[::-1])


def random_dependent(random, most_devices=7, matrix=None, common_cause=True):
    """Any mix of devices, equipment, constraints, common cause and k. The system can fail, and is never plain.

    Without a `matrix`, a small one is drawn. Its rows are dealt to the devices at random, or in runs.
    """
    while True:
        rows = _small_matrix(random, 2 * most_devices) if matrix is None else matrix
        case = _with_dependence(random, rows, most_devices, common_cause)
        is_plain = len(case.names) == len(case.device_names) == len(rows)
        if case.device_names and not is_plain and case.is_cut(case.device_names):
            return case


def _small_matrix(random, most_rows):
    if random.random() < 0.08:
        return np.zeros((random.integers(2, most_rows + 1), 0), int)
    return systems.small_matrix(random, most_rows)


def _with_dependence(random, matrix, most_devices, common_cause):
    numbers = random.integers(0, random.integers(max(1, most_devices // 2), most_devices + 1), len(matrix))
    if random.random() < 0.5:
        numbers.sort()
    constraint_share = random.choice([0, 0, 0.15])
    devices = [None if random.random() < constraint_share else f"d{number}" for number in numbers]
    device_names = [device for device in dict.fromkeys(devices) if device]
    equipment = [f"e{number}" for number in range(random.choice([0, 0, 1, 2, 3, 4]))]

    def some_of(names, share):
        return tuple(name for name in names if random.random() < share)

    share = random.choice([0.15, 0.3, 0.5])
    needs = {device: some_of(equipment, share) for device in device_names}
    needs |= {piece: some_of(equipment[number + 1 :], 0.3) for number, piece in enumerate(equipment)}
    case = Dependent(matrix, devices, equipment, needs, {name: float(random.choice(CHANCES)) for name in needs})
    if common_cause and random.random() < 0.35:
        case.beta = float(random.choice([0.02, 0.1, 0.5]))
        if random.random() < 0.6:
            case.groups = {device: str(random.choice(["a", "b"])) for device in some_of(device_names, 0.8)}
    sensor_count = sum(map(bool, devices))
    if sensor_count and (not matrix.shape[1] or random.random() < 0.3):
        case.k = int(random.integers(1, sensor_count + 1))
    return case


def random_blocks(random, most_devices=9):
    """A system of several blocks and a border, whose devices mostly keep to one block, or join two neighbours."""
    while True:
        widths = random.integers(1, 3, random.integers(2, 4))
        shapes = [(width + random.integers(0, 4), width) for width in widths]
        matrix = systems.bordered(random, shapes, random.integers(0, 3), largest=random.choice([1, 9]))
        if matrix.any():
            return random_dependent(random, most_devices, matrix)
