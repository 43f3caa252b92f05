"""One station of a line in space, in a view that can be turned: its parts, locators and points, to scale."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.geometry import AXES, Vector, direction_text, place_text
from lsr_engine.model.phrases import counted, listed
from lsr_engine.systems.domains.lines.contacts import (
    FIXED,
    LOCATOR,
    POINT,
    Contact,
    SpatialLine,
    Station,
    Twist,
)
from lsr_engine.ui.charts import look
from lsr_engine.ui.charts.drawings import space, traces
from lsr_engine.ui.charts.drawings.labels import Label, Labels, box_around, middle_of
from lsr_engine.ui.charts.drawings.marking import Marking
from lsr_engine.ui.charts.drawings.space import Camera
from lsr_engine.ui.charts.drawings.traces import Drawing, Mark, Trace
from lsr_engine.ui.charts.layouts import WIDE, Box

TALLEST = 480
LOWEST = 320
MOST_LABELS = 10
LONGEST_NAME = 24
MOST_CONTACTS_NAMED = 6
# A close-up is offered at a station with more parts than this, and has at most so many.
CLOSE_UP_PARTS = 3
# Lengths, as shares of the diagonal of what is drawn.
ARROW = 0.036
PADDING = 0.02
MOTION = 0.06
PIXELS_A_TICK = 70
HIDDEN = "Locator with a hidden fault"
IMPRECISE = "Locator known too imprecisely"
# For each kind or state of a contact: its name in the legend, its colour, its symbol and that symbol's size.
STYLES = {
    LOCATOR: ("Locator", look.VARIABLE, "diamond", 4),
    FIXED: ("Fixed locator", look.VARIABLE, "square-open", 5),
    POINT: ("Point", look.BLOCK, "circle", 3.5),
    HIDDEN: (HIDDEN, look.FAILED, "circle-open", 11),
    IMPRECISE: (IMPRECISE, look.FAILED, "square-open", 10),
}
MARKED = "marked"


def contacts_at(station: Station) -> list[Contact]:
    return [*station.locators, *station.points]


def parts_at(station: Station) -> list[str]:
    """In a draft, a point may lie on a part that the station does not hold."""
    return list(dict.fromkeys([*station.parts, *(point.part for point in station.points)]))


def parts_of_note(station: Station, marking: Marking) -> list[str]:
    """The parts for a close-up: those with marked contacts. There are none if the whole station is close enough."""
    noted = sorted(contacts_at(station), key=lambda contact: contact.kind != POINT)
    parts = list(dict.fromkeys(contact.part for contact in noted if _state_of(contact, marking)))
    return parts[:CLOSE_UP_PARTS] if len(parts_at(station)) > CLOSE_UP_PARTS else []


def station_drawing(
    line: SpatialLine,
    station: Station,
    marking: Marking,
    twists: Mapping[str, Twist] | None = None,
    motion_label: str = "Hidden motion",
    parts: Sequence[str] = (),
    size: tuple[float, float] = (WIDE, TALLEST),
) -> Drawing:
    """The station, or only these `parts` of it. `twists` are a motion of its parts, which is drawn enlarged."""
    parts = parts or parts_at(station)
    contacts = [contact for contact in contacts_at(station) if contact.part in parts]
    places = {part: np.array([at.place for at in line.contacts if at.part == part]) for part in parts}
    diagonal = float(np.linalg.norm(np.ptp(np.vstack(list(places.values())), axis=0))) or 1.0
    boxes = {part: space.box_around_points(own, PADDING * diagonal) for part, own in places.items()}
    moved = _moved(boxes, twists or {}, MOTION * diagonal)
    camera = _camera(np.vstack(list(boxes.values())), diagonal, size, line.is_planar)
    drawn = [
        *_parts(station, boxes, camera),
        *_contacts(contacts, marking, ARROW * diagonal, line.unit),
        *_motion(boxes, moved, motion_label, ARROW * diagonal),
    ]
    annotations, unnamed = _annotations(contacts, boxes, marking, camera)
    scene = camera.scene() | _axes(camera, line.unit) | {"annotations": annotations, "dragmode": "turntable"}
    # The view stays as the visitor has turned it, for as long as it is of the same things.
    layout = {"scene": scene, "uirevision": ascii((station.name, list(parts)))}
    remarks = ["Drag to turn the view. Each part is drawn as a box around its locators and points."]
    if moved:
        remarks.append(f"The {motion_label.lower()} is drawn enlarged.")
    elif twists is not None and marking.hidden:
        remarks.append("The hidden motion moves no part that is drawn here.")
    if len(parts) < len(parts_at(station)):
        remarks.append(f"This is a close-up of {len(parts)} of {counted(len(parts_at(station)), 'part')}.")
    figure = traces.figure_of(drawn, camera.width, camera.height, layout)
    return Drawing(figure, (*remarks, *traces.left_out_remark(unnamed)))


def _state_of(contact: Contact, marking: Marking) -> str:
    """A point and a locator may have the same name."""
    if contact.kind == POINT:
        return MARKED if contact.name in marking.rows else ""
    if contact.name in marking.hidden:
        return HIDDEN
    return IMPRECISE if contact.name in marking.imprecise else ""


def _camera(corners: Floats, diagonal: float, size: tuple[float, float], is_planar: bool) -> Camera:
    """The scene has the same bounds with and without a motion, so that the view does not jump."""
    room = max(ARROW, MOTION) * diagonal
    camera = Camera(corners.min(axis=0) - room, corners.max(axis=0) + room, *size, is_planar)
    return replace(camera, height=round(min(camera.height, max(LOWEST, camera.height_needed))))


def _axes(camera: Camera, unit: str) -> dict[str, Any]:
    axes = {}
    for along, name in enumerate(AXES):
        length = np.linalg.norm(np.subtract(camera.pixels(np.eye(3)[along]), camera.pixels(np.zeros(3))))
        length *= camera.high[along] - camera.low[along]
        axes[f"{name}axis"] = {
            "range": [camera.low[along], camera.high[along]],
            "title": {"text": traces.axis_title(name, unit), "font": {"size": 12}},
            "visible": not (camera.is_planar and name == "y"),
            "nticks": 2 + int(length / PIXELS_A_TICK),
            "tickfont": {"size": 10},
            "tickangle": 0,
            "exponentformat": "none",
            "showbackground": False,
            "showspikes": False,
            "zeroline": False,
            "gridcolor": look.faded(look.VARIABLE, 0.25),
        }
    return axes


def _parts(station: Station, boxes: Mapping[str, Floats], camera: Camera) -> list[Trace]:
    """A part that is new to the line is blue, and a sub-assembly grey."""
    new = {workpiece.parts[0] for workpiece in station.workpieces if len(workpiece.parts) == 1}
    drawn = []
    for is_new, colour in ((False, look.VARIABLE), (True, look.BLOCK)):
        own = [corners for part, corners in boxes.items() if (part in new) == is_new]
        edges = [edge for corners in own for edge in space.edges_of(corners)]
        drawn.append(traces.lines(edges, {"color": colour, "width": 1.5}, opacity=0.6))
        # A surface takes the pointer from all that lies behind it. So only the far face of each box is filled.
        faces = [min(corners[::2], corners[1::2], key=lambda face: face.sum(axis=0) @ camera.eye) for corners in own]
        drawn.append(_surface(faces, colour, 0.13))
    return drawn


def _surface(faces: Sequence[Floats], colour: str, opacity: float) -> Trace:
    """Each face has four corners, of which the first and the last are opposite."""
    x, y, z = np.reshape(faces, (-1, 3)).T.tolist()
    triangles = [(4 * face, 4 * face + side, 4 * face + 3) for face in range(len(faces)) for side in (1, 2)]
    i, j, k = np.reshape(triangles, (-1, 3)).T.tolist()
    mesh = {"type": "mesh3d", "x": x, "y": y, "z": z, "i": i, "j": j, "k": k, "hoverinfo": "skip"}
    return mesh | {"color": colour, "opacity": opacity, "lighting": {"ambient": 1, "diffuse": 0, "specular": 0}}


def _contacts(contacts: Sequence[Contact], marking: Marking, length: float, unit: str) -> list[Trace]:
    """A locator's arrow ends at its place, and a point's starts there."""
    tooltips = {place: _tooltip(own, marking, unit) for place, own in _by_place(contacts).items()}
    styles = STYLES | {MARKED: (marking.label, marking.colour, *(("cross", 11) if marking.is_gain else ("x", 4)))}
    drawn = []
    for style, (name, colour, symbol, size) in styles.items():
        own = [contact for contact in contacts if (_state_of(contact, marking) or contact.kind) == style]
        is_plain = style in (LOCATOR, FIXED, POINT)
        arrows = []
        for contact in own:
            place = np.array(contact.place)
            step = np.array(contact.direction) * length * (1 if is_plain else 1.5)
            arrows += space.arrow(place, place + step) if contact.kind == POINT else space.arrow(place - step, place)
        drawn.append(traces.lines(arrows, {"color": colour, "width": 2.5 if is_plain else 5}))
        marks = [Mark(place, tooltips[place]) for place in _by_place(own)]
        drawn.append(traces.markers(marks, {"color": colour, "symbol": symbol, "size": size}, name))
    return drawn


def _by_place(contacts: Iterable[Contact]) -> dict[Vector, list[Contact]]:
    by_place = defaultdict(list)
    for contact in contacts:
        by_place[contact.place].append(contact)
    return by_place


def _tooltip(contacts: Sequence[Contact], marking: Marking, unit: str) -> str:
    """Of all the contacts at one place."""
    notes = []
    for contact in contacts[:MOST_CONTACTS_NAMED]:
        state = _state_of(contact, marking)
        what = marking.label if state == MARKED else STYLES[state or contact.kind][0]
        notes.append(f"{contact.name}: {what.lower()}, along {direction_text(contact.direction)}")
    if len(contacts) > MOST_CONTACTS_NAMED:
        notes.append(f"and {len(contacts) - MOST_CONTACTS_NAMED} more")
    notes += marking.notes_on(contact.name for contact in contacts if contact.kind == POINT)
    parts = listed(list(dict.fromkeys(contact.part for contact in contacts)))
    return look.tooltip(f"{parts} at {place_text(contacts[0].place, unit)}", notes)


def _moved(boxes: Mapping[str, Floats], twists: Mapping[str, Twist], longest: float) -> dict[str, Floats]:
    """The corners of the parts that move. The longest step of a corner is `longest`."""
    steps = {part: np.array([twists[part].at(corner) for corner in boxes[part]]) for part in boxes if part in twists}
    largest = max((np.linalg.norm(own, axis=1).max() for own in steps.values()), default=0)
    return {part: boxes[part] + own * longest / largest for part, own in steps.items() if largest}


def _motion(boxes: Mapping[str, Floats], moved: Mapping[str, Floats], label: str, head: float) -> list[Trace]:
    """The outline of each part's middle plane as it is moved, with an arrow to each of its corners."""
    outlines = []
    arrows = []
    for part, corners in moved.items():
        before, after = ((box[::2] + box[1::2]) / 2 for box in (boxes[part], corners))
        outlines.append(after[[0, 1, 3, 2, 0]].tolist())
        for start, end in zip(before, after, strict=True):
            if np.linalg.norm(end - start) > head / 4:
                arrows += space.arrow(start, end, head)
    return [
        traces.lines(outlines, {"color": look.BORDER, "width": 4, "dash": "dash"}, label),
        traces.lines(arrows, {"color": look.BORDER, "width": 4}),
    ]


def _annotations(
    contacts: Sequence[Contact], boxes: Mapping[str, Floats], marking: Marking, camera: Camera
) -> tuple[list[dict[str, Any]], int]:
    """Names for the marked contacts and then for the parts, and the number of marked places that got none."""
    labels = Labels(Box(0, 0, camera.width, camera.height))
    labels.keep_clear(box_around(camera.pixels(place), 14) for place in _by_place(contacts))
    labels.avoid([list(map(camera.pixels, edge)) for corners in boxes.values() for edge in space.edges_of(corners)])
    noted = sorted((at for at in contacts if _state_of(at, marking)), key=lambda contact: contact.kind != POINT)
    by_place = _by_place(noted)
    annotations = []
    for place, own in list(by_place.items())[:MOST_LABELS]:
        text = look.shortened(own[0].name, LONGEST_NAME) + (f" +{len(own) - 1}" if own[1:] else "")
        if label := labels.beside(text, box_around(camera.pixels(place), 14), gaps=(12, 24, 40, 60), padding=3):
            colour = marking.colour if own[0].kind == POINT else look.FAILED
            tag = {
                "bgcolor": "white",
                "bordercolor": colour,
                "arrowcolor": colour,
                "font": {"color": "#222", "size": 11},
            }
            annotations.append(_annotation(label, place, camera) | tag)
    unnamed = len(by_place) - len(annotations)
    for part, corners in list(boxes.items())[:MOST_LABELS]:
        # The middle of the box's uppermost long edge.
        place = min(((corners[:4] + corners[4:]) / 2).tolist(), key=lambda middle: camera.pixels(middle)[1])
        name = look.shortened(part, LONGEST_NAME)
        if label := labels.beside(name, box_around(camera.pixels(place), 2), ((0, -1), (0, 1)), (5, 18), padding=3):
            plain = {"arrowcolor": look.VARIABLE, "font": {"size": 11, "style": "italic"}}
            annotations.append(_annotation(label, place, camera) | plain)
    return annotations, unnamed


def _annotation(label: Label, place: Sequence[float], camera: Camera) -> dict[str, Any]:
    right, down = np.subtract(middle_of(label.box), camera.pixels(place)).tolist()
    arrow = {"ax": right, "ay": down, "arrowhead": 0, "arrowwidth": 1, "xanchor": "center", "yanchor": "middle"}
    return dict(zip(AXES, place, strict=True)) | arrow | {"text": look.literal(label.text), "borderpad": 1}
