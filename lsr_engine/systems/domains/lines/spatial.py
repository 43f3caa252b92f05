"""The system of a line in space, and the way back from a system to its line.

The blueprint has the kind "line", the setting "unit", and the table "contacts" with the columns of a line table.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.domains.lines.blind_spots import blind_spots
from lsr_engine.systems.domains.lines.checking import COLUMNS, Sketch, doubts_about, sketch_of
from lsr_engine.systems.domains.lines.contacts import LOCATOR, POINT, Contact, SpatialLine, line_through
from lsr_engine.systems.domains.lines.kinematics import coefficients
from lsr_engine.systems.domains.lines.line import UNIT
from lsr_engine.systems.formats.entries import entries
from lsr_engine.systems.formats.headers import escaped

KIND = "line"
CONTACTS = "contacts"


def sketched(blueprint: Blueprint) -> Sketch:
    """The line of the blueprint's sound rows, and its faults."""
    return sketch_of(entries(blueprint, CONTACTS), blueprint.settings.get(UNIT, ""))


def from_contacts(blueprint: Blueprint) -> System:
    """The system of a blueprint of contacts."""
    return replace(system_of(sketched(blueprint)), blueprint=blueprint)


def system_of(sketch: Sketch) -> System:
    """The system of a line without faults, with notices of what is doubtful and of what it cannot see."""
    if sketch.error:
        raise sketch.error
    system = _bare_system(sketch.line)
    notices = (*doubts_about(sketch.line), *blind_spots(system))
    return replace(system, title="Assembly line", notices=notices, blueprint=blueprint_of(sketch.line))


def spatial_line_as_built(system: System) -> SpatialLine | None:
    """The line that the system was built from, with only the points that it still has. None after any other edit."""
    if not system.blueprint or system.blueprint.kind != KIND:
        return None
    sketch = sketched(system.blueprint)
    if sketch.error:
        return None
    try:
        built = _bare_system(sketch.line)
    except InputError:
        return None
    row_of = {name: row for row, name in enumerate(built.sensors)}
    if built.variables != system.variables or not row_of.keys() >= set(system.sensors):
        return None
    rows = [row_of[name] for name in system.sensors]
    if (built.matrix[rows] != system.matrix).nnz:
        return None
    points = sketch.line.of_kind(POINT)
    return with_points(sketch.line, [points[row] for row in rows])


def with_points(line: SpatialLine, points: Sequence[Contact]) -> SpatialLine:
    """The line with these points in place of its own. A new one goes after the last row of its station."""
    own = set(line.contacts)
    kept = set(points)
    contacts = [contact for contact in line.contacts if contact.kind != POINT or contact in kept]
    last_row = {contact.station: row for row, contact in enumerate(contacts)}
    in_order = [*enumerate(contacts), *((last_row[point.station], point) for point in points if point not in own)]
    in_order.sort(key=lambda pair: pair[0])
    return line_through(tuple(contact for _, contact in in_order), line.unit)


def differ_only_in_points(first: Blueprint, second: Blueprint) -> bool:
    """Whether both describe one line, of which `with_points` may have changed the points."""
    if not first.kind == second.kind == KIND:
        return False
    return with_points(sketched(first).line, ()) == with_points(sketched(second).line, ())


def measured_at(line: SpatialLine, points: Sequence[Contact]) -> System:
    """The rows of these points, over the line's variables."""
    return System(
        coefficients(line, points),
        sensors=tuple(point.name for point in points),
        variables=tuple(locator.name for locator in line.of_kind(LOCATOR)),
        stations=tuple(point.station for point in points),
    )


def blueprint_of(line: SpatialLine) -> Blueprint:
    rows = [dict(zip(COLUMNS, _cells(contact), strict=True)) for contact in line.contacts]
    return Blueprint(KIND, {UNIT: line.unit}, {CONTACTS: rows})


def _cells(contact: Contact) -> Iterable[str]:
    for name in (contact.name, contact.station, contact.part):
        # Reading a cell takes off one apostrophe of a name that could be a keyword.
        yield escaped(name) if name.startswith("'") else name
    yield contact.kind
    for value in (*contact.place, *contact.normal):
        yield repr(value).removesuffix(".0")


@lru_cache(maxsize=8)
def _bare_system(line: SpatialLine) -> System:
    return measured_at(line, line.of_kind(POINT))
