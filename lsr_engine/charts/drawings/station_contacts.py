"""The locators and points of a station in space: their markers and arrows, their tooltips, and the few labels."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from lsr_engine.charts import look
from lsr_engine.charts.drawings import space, traces
from lsr_engine.charts.drawings.labels import FONT_SIZE, Label, Labels, box_around, middle_of
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.space import Camera
from lsr_engine.charts.drawings.traces import Mark, Trace
from lsr_engine.charts.layouts import WIDE, Box
from lsr_engine.model.arrays import Floats
from lsr_engine.model.geometry import AXES, Vector, direction_text, place_text
from lsr_engine.model.phrases import listed
from lsr_engine.systems.domains.lines.contacts import FIXED, LOCATOR, POINT, Contact

MOST_LABELS = 10
MOST_LABELS_IF_NARROW = 3
LONGEST_NAME = 24
MOST_CONTACTS_NAMED = 6
# The arrow of a contact that is marked or affected is longer by this factor.
EMPHASIS = 1.4
# Sizes in pixels.
MARKER = 14
GAPS = (10, 22, 38, 58)
FRAME = 3
ABOVE_OR_BELOW = ((0, -1), (0, 1))
MARKED = "marked"
HIDDEN = "Hidden locator fault"
IMPRECISE = "Imprecise locator"
# For each kind or state of a contact: its name in the legend, its colour, its symbol and that symbol's size.
STYLES = {
    LOCATOR: ("Locator", look.VARIABLE, "diamond", 3.5),
    FIXED: ("Fixed locator", look.VARIABLE, "square-open", 5),
    POINT: ("Point", look.BLOCK, "circle", 3.5),
    HIDDEN: (HIDDEN, look.BORDER, "circle-open", 9),
    IMPRECISE: (IMPRECISE, look.BORDER, "diamond-open", 8),
}


def state_of(contact: Contact, marking: Marking) -> str:
    """MARKED, HIDDEN, IMPRECISE or nothing. A point and a locator may have the same name."""
    if contact.kind == POINT:
        return MARKED if contact.name in marking.rows else ""
    if contact.name in marking.hidden:
        return HIDDEN
    return IMPRECISE if contact.name in marking.imprecise else ""


def contact_traces(contacts: Sequence[Contact], marking: Marking, length: float, unit: str) -> list[Trace]:
    """A marker at each place, and an arrow of this `length` for each contact."""
    tooltips = {place: _tooltip(own, marking, unit) for place, own in _by_place(contacts).items()}
    sign = ("cross", 14) if marking.is_gain else ("square", 6)
    styles = STYLES | {MARKED: (marking.label, marking.colour, *sign)}
    drawn = []
    for style, (name, colour, symbol, size) in styles.items():
        own = [contact for contact in contacts if (state_of(contact, marking) or contact.kind) == style]
        arrows = [(path, at.place) for at in own for path in space.arrow(*_shaft(at, marking, length))]
        line = {"color": colour, "width": 3 if style in (LOCATOR, FIXED, POINT) else 5}
        # An arrow may lie in front of its marker, so it has the same tooltip: at each point, and at the gap after it.
        hovers = [tooltips[place] for path, place in arrows for _ in range(len(path) + 1)]
        drawn.append(traces.lines([path for path, _ in arrows], line, hovertext=hovers, hoverinfo="text"))
        marks = [Mark(place, tooltips[place]) for place in _by_place(own)]
        drawn.append(traces.markers(marks, {"color": colour, "symbol": symbol, "size": size}, name))
    return drawn


def _shaft(contact: Contact, marking: Marking, length: float) -> tuple[Floats, Floats]:
    """A locator's arrow ends at its place, and a point's starts there."""
    place = np.array(contact.place)
    step = np.array(contact.direction) * length * (EMPHASIS if state_of(contact, marking) else 1)
    return (place, place + step) if contact.kind == POINT else (place - step, place)


def _by_place(contacts: Iterable[Contact]) -> dict[Vector, list[Contact]]:
    by_place = defaultdict(list)
    for contact in contacts:
        by_place[contact.place].append(contact)
    return by_place


def _tooltip(contacts: Sequence[Contact], marking: Marking, unit: str) -> str:
    """Of all the contacts at one place."""
    notes = []
    for contact in contacts[:MOST_CONTACTS_NAMED]:
        state = state_of(contact, marking)
        what = marking.label if state == MARKED else STYLES[state or contact.kind][0]
        notes.append(f"{contact.name}: {what.lower()}, along {direction_text(contact.direction)}")
    if len(contacts) > MOST_CONTACTS_NAMED:
        notes.append(f"and {len(contacts) - MOST_CONTACTS_NAMED} more")
    notes += marking.notes_on(contact.name for contact in contacts if contact.kind == POINT)
    parts = listed(list(dict.fromkeys(contact.part for contact in contacts)))
    return look.tooltip(f"{parts} at {place_text(contacts[0].place, unit)}", notes)


def station_labels(
    contacts: Sequence[Contact], boxes: Mapping[str, Floats], marking: Marking, camera: Camera, length: float
) -> tuple[list[dict[str, Any]], int]:
    """Annotations for the contacts of note and then the parts, and the number of places of note that got none."""
    labels = Labels(Box(0, 0, camera.width, camera.height))
    noted = sorted((at for at in contacts if state_of(at, marking)), key=lambda contact: contact.kind != POINT)
    labels.keep_clear(box_around(camera.pixels(place), MARKER) for place in _by_place(contacts))
    labels.keep_clear(box_around(camera.pixels(end), 8) for at in noted for end in _shaft(at, marking, length))
    labels.avoid([list(map(camera.pixels, _shaft(contact, marking, length))) for contact in contacts])
    by_place = _by_place(noted)
    annotations = []
    for place, own in list(by_place.items())[: MOST_LABELS if camera.width >= WIDE else MOST_LABELS_IF_NARROW]:
        marker = box_around(camera.pixels(place), MARKER)
        if label := labels.beside(_name_of(own, marking), marker, gaps=GAPS, padding=FRAME):
            colour = marking.colour if own[0].kind == POINT else look.BORDER
            font = {"color": "#222222", "size": FONT_SIZE}
            tag = {"bgcolor": "white", "bordercolor": colour, "arrowcolor": colour, "font": font}
            annotations.append(_annotation(label, place, camera) | tag)
    unnamed = len(by_place) - len(annotations)
    for part, corners in boxes.items() if len(boxes) <= MOST_LABELS else ():
        # The middle of the box's uppermost long edge.
        place = min(((corners[:4] + corners[4:]) / 2).tolist(), key=lambda middle: camera.pixels(middle)[1])
        name = look.shortened(part, LONGEST_NAME)
        if label := labels.beside(
            name, box_around(camera.pixels(place), 2), gaps=(5, 18), sides=ABOVE_OR_BELOW, padding=FRAME
        ):
            plain = {"arrowcolor": look.VARIABLE, "font": {"size": FONT_SIZE, "style": "italic"}}
            annotations.append(_annotation(label, place, camera) | plain)
    return annotations, unnamed


def _name_of(contacts: Sequence[Contact], marking: Marking) -> str:
    """For the contacts at one place: their device if they make one, or else the first, without its station."""
    first, *others = contacts
    devices = {marking.components.get(contact.name) if contact.kind == POINT else None for contact in contacts}
    if others and len(devices) == 1 and (device := devices.pop()):
        return look.shortened(device, LONGEST_NAME)
    name = look.shortened(first.name.removeprefix(f"{first.station} "), LONGEST_NAME)
    return f"{name} and {len(others)} more" if others else name


def _annotation(label: Label, place: Sequence[float], camera: Camera) -> dict[str, Any]:
    right, down = np.subtract(middle_of(label.box), camera.pixels(place)).tolist()
    arrow = {"ax": right, "ay": down, "arrowhead": 0, "arrowwidth": 1, "xanchor": "center", "yanchor": "middle"}
    return dict(zip(AXES, place, strict=True)) | arrow | {"text": look.literal(label.text), "borderpad": 1}
