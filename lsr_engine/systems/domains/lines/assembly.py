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

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.domains.lines.blind_spots import blind_spots
from lsr_engine.systems.domains.lines.line import Line, Locator, Spot, Workpiece, X, Z, line_of

# A linear form in the locators' deviations: each variable's weight, by name. Weights of 0 are left out.
Form: TypeAlias = Mapping[str, Fraction]
# A larger coefficient comes from a mistyped coordinate, and may not fit into a float.
LARGEST_LEVER = 10**100


@dataclass(frozen=True)
class _Motion:
    """A small rigid motion: the shift of the origin along x and z, and the turn about the origin."""

    x: Form
    z: Form
    turn: Form

    def at(self, spot: Spot, direction: str) -> Form:
        """How far this motion moves the spot in this direction."""
        return _sum(getattr(self, direction), self.turn, _lever(spot, direction))

    def __add__(self, other: "_Motion") -> "_Motion":
        return _Motion(_sum(self.x, other.x), _sum(self.z, other.z), _sum(self.turn, other.turn))


AT_REST = _Motion({}, {}, {})


def assembled(blueprint: Blueprint) -> System:
    """The system of an assembly line, with notices of the faults that it cannot see."""
    system = _system_of(line_of(blueprint))
    return replace(system, title="Assembly line", notices=blind_spots(system), blueprint=blueprint)


def line_as_built(system: System) -> Line | None:
    """The geometry that the system was built from, unless its matrix or names have been edited since."""
    if not system.blueprint or system.blueprint.kind != "assembly":
        return None
    try:
        line = line_of(system.blueprint)
        built = _system_of(line)
    except InputError:
        return None
    if (built.sensors, built.variables) != (system.sensors, system.variables):
        return None
    changed_cells = (built.matrix != system.matrix).nnz
    return None if changed_cells else line


def with_points(blueprint: Blueprint, points: Iterable[tuple[str, Spot]]) -> System:
    """The line with these measurement points, each at the station named, in place of its own."""
    rows = [
        {
            "name": spot.name,
            "station": station,
            "part": spot.part,
            "x": repr(spot.x).removesuffix(".0"),
            "z": repr(spot.z).removesuffix(".0"),
            "direction": " and ".join(spot.directions),
        }
        for station, spot in points
    ]
    changed = replace(blueprint, tables={**blueprint.tables, "points": rows})
    return replace(_system_of(line_of(changed)), blueprint=changed)


def differ_only_in_points(first: Blueprint, second: Blueprint) -> bool:
    """Whether both describe one line, of which `with_points` may have changed the points."""

    def bare(blueprint: Blueprint) -> Blueprint:
        return replace(blueprint, tables={**blueprint.tables, "points": ()})

    return first.kind == "assembly" and bare(first) == bare(second)


def _system_of(line: Line) -> System:
    """The system with a sensor for each direction of a point, and a variable for each deviation of a locator."""
    locators = [locator for station in line.stations for locator in station.locators if locator.deviates]
    variables = [label for locator in locators for label in locator.labels]
    column_of = {variable: column for column, variable in enumerate(variables)}
    if not column_of:
        raise InputError("no locator deviates, so there is nothing to find", "Let at least one deviate.", "Locators")
    readings = _readings(line)
    matrix = sparse.lil_array((len(readings), len(column_of)))
    for row, (sensor, form) in enumerate(readings.items()):
        for variable, weight in form.items():
            if abs(weight) > LARGEST_LEVER:
                raise InputError("the coordinates are out of all proportion", "Check their exponents.", sensor)
            matrix[row, column_of[variable]] = float(weight)
    stations = [station.name for station in line.stations for point in station.points for _ in point.directions]
    return System(matrix, sensors=tuple(readings), variables=tuple(column_of), stations=tuple(stations))


def _readings(line: Line) -> dict[str, Form]:
    """What each sensor reads, found by following the parts from station to station."""
    motions: dict[str, _Motion] = {}
    readings: dict[str, Form] = {}
    for station in line.stations:
        for workpiece in station.workpieces:
            move = _locating_move(workpiece, motions)
            for part in workpiece.parts:
                motions[part] = motions.get(part, AT_REST) + move
        for point in station.points:
            for label, direction in zip(point.labels, point.directions, strict=True):
                readings[label] = motions[point.part].at(point, direction)
    return readings


def _locating_move(workpiece: Workpiece, motions: Mapping[str, _Motion]) -> _Motion:
    """The rigid motion that brings a workpiece onto its two pins, given the `motions` of the parts so far."""

    def gap(locator: Locator, direction: str) -> Form:
        """The distance from where the hole or slot is to where its pin is."""
        pin = {f"{locator.name} {direction}": Fraction(1)} if locator.deviates else {}
        on_the_part = motions.get(locator.part, AT_REST).at(locator, direction)
        return _sum(pin, on_the_part, -1)

    hole = workpiece.four_way
    slot = workpiece.two_way
    (held_direction,) = slot.directions
    hole_gaps = {direction: gap(hole, direction) for direction in (X, Z)}
    # A shift closes the same gap at both pins, so the turn must close the difference between them.
    difference = _sum(gap(slot, held_direction), hole_gaps[held_direction], -1)
    lever = _lever(slot, held_direction) - _lever(hole, held_direction)
    turn = _sum({}, difference, 1 / lever)
    # The shift closes what is left at the hole after that turn.
    shift_x = _sum(hole_gaps[X], turn, -_lever(hole, X))
    shift_z = _sum(hole_gaps[Z], turn, -_lever(hole, Z))
    return _Motion(shift_x, shift_z, turn)


def _lever(spot: Spot, direction: str) -> Fraction:
    """How far a unit turn about the origin moves the spot. The decimals are taken as typed."""
    return -Fraction(repr(spot.z)) if direction == X else Fraction(repr(spot.x))


def _sum(first: Form, second: Form, factor: Fraction | int = 1) -> Form:
    """The form ``first + factor * second``."""
    total = dict(first)
    for name, weight in second.items():
        total[name] = first.get(name, 0) + factor * weight
    return {name: weight for name, weight in total.items() if weight}
