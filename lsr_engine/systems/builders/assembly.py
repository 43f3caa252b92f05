"""The design matrix of an assembly line, by planar rigid-body kinematics (the stream-of-variation model).

Each part's small motion is linear in the locators' deviations. A station moves each workpiece,
as a whole, until its hole and its slot meet their pins. So what an earlier station has welded in
stays, and shows in how the sub-assembly sits. The arithmetic is exact, so that what cancels is 0.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from scipy import sparse

from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.structure import confounded_groups
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.systems.builders.line import Line, Locator, Spot, Workpiece, X, Z, line_of

# A weight for each variable, by name.
Form: TypeAlias = Mapping[str, Fraction]
LARGEST_LEVER = 10**100


@dataclass(frozen=True)
class _Motion:
    """The origin's shift along x and z, and the turn about it."""

    x: Form
    z: Form
    turn: Form

    def at(self, spot: Spot, direction: str) -> Form:
        return _sum(getattr(self, direction), self.turn, _lever(spot, direction))

    def __add__(self, other: "_Motion") -> "_Motion":
        return _Motion(_sum(self.x, other.x), _sum(self.z, other.z), _sum(self.turn, other.turn))


AT_REST = _Motion({}, {}, {})


def assembled(blueprint: Blueprint) -> System:
    system = _system_of(line_of(blueprint))
    return replace(system, title="Assembly line", notices=_blind_spots(system), blueprint=blueprint)


def line_as_built(system: System) -> Line | None:
    """The geometry that the system was built from, unless its matrix or names have been edited since."""
    if not system.blueprint or system.blueprint.kind != "assembly":
        return None
    try:
        built = _system_of(line := line_of(system.blueprint))
    except InputError:
        return None
    has_same_names = (built.sensors, built.variables) == (system.sensors, system.variables)
    return line if has_same_names and not (built.matrix != system.matrix).nnz else None


def with_points(blueprint: Blueprint, points: Iterable[tuple[str, Spot]]) -> System:
    """The line with these measurement points, each at the station named, in place of its own."""
    rows = [
        {
            "name": spot.name, "station": station, "part": spot.part, "x": repr(spot.x).removesuffix(".0"),
            "z": repr(spot.z).removesuffix(".0"), "direction": " and ".join(spot.directions),
        }
        for station, spot in points
    ]  # fmt: skip
    changed = replace(blueprint, tables={**blueprint.tables, "points": rows})
    return replace(_system_of(line_of(changed)), blueprint=changed)


def _system_of(line: Line) -> System:
    locators = [locator for station in line.stations for locator in station.locators if locator.deviates]
    column_of = {label: at for at, label in enumerate(label for locator in locators for label in locator.labels)}
    if not column_of:
        raise InputError("no locator deviates, so there is nothing to find", "Let at least one deviate.", "Locators")
    motions: dict[str, _Motion] = {}
    readings: dict[str, Form] = {}
    stations = []
    for station in line.stations:
        for workpiece in station.workpieces:
            move = _locating_move(workpiece, motions)
            motions |= {part: motions.get(part, AT_REST) + move for part in workpiece.parts}
        for point in station.points:
            for label, direction in zip(point.labels, point.directions, strict=True):
                readings[label] = motions[point.part].at(point, direction)
                stations.append(station.name)
    matrix = sparse.lil_array((len(readings), len(column_of)))
    for row, (sensor, form) in enumerate(readings.items()):
        for variable, weight in form.items():
            if abs(weight) > LARGEST_LEVER:
                raise InputError("the coordinates are out of all proportion", "Check their exponents.", sensor)
            matrix[row, column_of[variable]] = float(weight)
    return System(matrix, sensors=tuple(readings), variables=tuple(column_of), stations=tuple(stations))


def _locating_move(workpiece: Workpiece, motions: Mapping[str, _Motion]) -> _Motion:
    def gap(locator: Locator, direction: str) -> Form:
        """From where the hole or slot now is to where its pin is."""
        pin = {f"{locator.name} {direction}": Fraction(1)} if locator.deviates else {}
        return _sum(pin, motions.get(locator.part, AT_REST).at(locator, direction), -1)

    hole = workpiece.four_way
    slot = workpiece.two_way
    (across,) = workpiece.two_way.directions
    gaps = {direction: gap(hole, direction) for direction in (X, Z)}
    turn = _sum({}, _sum(gap(slot, across), gaps[across], -1), 1 / (_lever(slot, across) - _lever(hole, across)))
    return _Motion(_sum(gaps[X], turn, -_lever(hole, X)), _sum(gaps[Z], turn, -_lever(hole, Z)), turn)


def _lever(spot: Spot, direction: str) -> Fraction:
    """How far a unit turn about the origin moves the spot. The decimals are taken as typed."""
    return -Fraction(repr(spot.z)) if direction == X else Fraction(repr(spot.x))


def _sum(first: Form, second: Form, factor: Fraction | int = 1) -> Form:
    total = {**first, **{name: first.get(name, 0) + factor * weight for name, weight in second.items()}}
    return {name: weight for name, weight in total.items() if weight}


def _blind_spots(system: System) -> tuple[str, ...]:
    groups = [[system.variables[column] for column in group] for group in confounded_groups(SensorMatroid(system))]
    unseen = [group[0] for group in groups if len(group) == 1]
    return (
        *([f"No sensor sees a fault of {listed(unseen, 30)}."] if unseen else []),
        *(
            f"Faults of {listed(group, 30)} cannot be told apart: some mix of them moves no sensor."
            for group in groups
            if len(group) > 1
        ),
    )
