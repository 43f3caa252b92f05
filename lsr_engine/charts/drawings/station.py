"""One station of a line in space, in a view that can be turned: its parts, locators and points, to scale."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lsr_engine.charts import look
from lsr_engine.charts.drawings import space, traces
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.space import Camera
from lsr_engine.charts.drawings.station_contacts import contact_traces, state_of, station_labels
from lsr_engine.charts.drawings.traces import Drawing, Trace
from lsr_engine.charts.layouts import WIDE
from lsr_engine.model.arrays import Floats
from lsr_engine.model.geometry import AXES
from lsr_engine.model.phrases import counted, listed
from lsr_engine.systems.domains.lines.contacts import (
    Contact,
    SpatialLine,
    Station,
    Twist,
)
from lsr_engine.systems.domains.lines.holding import motion_words

TALLEST = 520
CLOSE_UP_PARTS = 3
# A station with more parts than this opens on a close-up of what is marked.
PARTS_AT_A_GLANCE = 6
MOST_MOTIONS_TOLD = 2
# Lengths, as shares of the diagonal of what is drawn.
ARROW = 0.042
PADDING = 0.02
MOTION = 0.065
PIXELS_A_TICK = 70


def contacts_at(station: Station) -> list[Contact]:
    return [*station.locators, *station.points]


def parts_at(station: Station) -> list[str]:
    """In a draft, a point may lie on a part that the station does not hold."""
    return list(dict.fromkeys([*station.parts, *(point.part for point in station.points)]))


def part_of_note(station: Station, marking: Marking) -> str | None:
    """The part with the most marked points, or else with the most locators that are affected."""
    for contacts in (station.points, station.locators):
        if counts := Counter(contact.part for contact in contacts if state_of(contact, marking)):
            return max(counts, key=counts.__getitem__)
    return None


def _parts_around(part: str, places: Mapping[str, Floats]) -> list[str]:
    middles = {own: own_places.mean(axis=0) for own, own_places in places.items()}
    nearest = sorted(places, key=lambda own: (own != part, math.dist(middles[own], middles[part])))
    return nearest[:CLOSE_UP_PARTS]


def station_drawing(
    line: SpatialLine,
    station: Station,
    marking: Marking,
    twists: Mapping[str, Twist] | None = None,
    motion_label: str = "Hidden motion",
    close_up: str | None = None,
    size: tuple[float, float] = (WIDE, TALLEST),
) -> Drawing:
    """The station, or a `close_up` of one part and those nearest to it. `twists` are a motion, which is enlarged."""
    places = {part: np.array([at.place for at in line.contacts if at.part == part]) for part in parts_at(station)}
    if close_up:
        places = {part: places[part] for part in _parts_around(close_up, places)}
    contacts = [contact for contact in contacts_at(station) if contact.part in places]
    diagonal = float(np.linalg.norm(np.ptp(np.vstack(list(places.values())), axis=0))) or 1.0
    boxes = {part: space.box_around_points(own, PADDING * diagonal) for part, own in places.items()}
    # Arrows and motions go by the size of a part, so that a long station is not all arrows.
    length = min(diagonal, 2 * max(math.dist(corners[0], corners[-1]) for corners in boxes.values()))
    moved = _moved(boxes, twists or {}, MOTION * length)
    # The scene has the same bounds with and without a motion, so that the view does not jump.
    camera = Camera(np.vstack(list(boxes.values())), MOTION * length, size, line.is_planar)
    drawn = [
        *_parts(station, boxes, camera),
        *contact_traces(contacts, marking, ARROW * length, line.unit),
        *_motion(boxes, moved, motion_label, ARROW * length),
    ]
    annotations, unnamed = station_labels(contacts, boxes, marking, camera, ARROW * length)
    scene = camera.scene() | _axes(camera, line.unit) | {"annotations": annotations, "dragmode": "turntable"}
    # By the last two, turning.js keeps the view as the visitor has turned it.
    layout = {"scene": scene, "uirevision": ascii((station.name, close_up)), "meta": camera.aspect[0]}
    figure = traces.figure_of(drawn, camera.width, camera.height, layout).update_layout(legend_itemsizing="constant")
    remarks = [traces.DRAG_TO_TURN, "A part is drawn as a box around its locators and points."]
    if moved:
        remarks.append(f"A {motion_label.lower()} is drawn enlarged: {_in_words(line, twists or {}, list(moved))}.")
    elif twists is not None and marking.hidden:
        remarks.append("The hidden motion moves no part that is drawn here.")
    if outside := sum(point.name in marking.rows for point in station.points if point.part not in places):
        remarks.append(f"Outside this close-up: {counted(outside, 'more marked sensor')}.")
    return Drawing(figure, (*remarks, *traces.left_out_remark(unnamed)))


def _ticks(low: float, high: float, pixels: float) -> dict[str, Any]:
    """An axis that is too short for two numbers gets one, near its middle."""
    if pixels >= PIXELS_A_TICK:
        return {"nticks": 2 + int(pixels / PIXELS_A_TICK)}
    decimals = -int(np.floor(np.log10((high - low) / 2)))
    return {"tickvals": [round(float(low + high) / 2, decimals) + 0.0]}


def _axes(camera: Camera, unit: str) -> dict[str, Any]:
    axes: dict[str, dict[str, Any]] = {}
    for along, name in enumerate(AXES):
        length = np.linalg.norm(np.subtract(camera.pixels(np.eye(3)[along]), camera.pixels(np.zeros(3))))
        length *= camera.high[along] - camera.low[along]
        axes[f"{name}axis"] = {
            "range": [camera.low[along], camera.high[along]],
            "title": {"text": traces.axis_title(name, unit), "font": {"size": 12}},
            "visible": not (camera.is_planar and name == "y"),
            **_ticks(camera.low[along], camera.high[along], float(length)),
            "tickfont": {"size": 11},
            "tickangle": 0,
            "exponentformat": "none",
            "showbackground": False,
            "showspikes": False,
            "zeroline": False,
            "showgrid": False,
            "showline": True,
            "linecolor": look.VARIABLE,
            "ticks": "outside",
            "tickcolor": look.VARIABLE,
        }
    if camera.is_planar:
        # Face on, Plotly would write the upright axis's title over its numbers.
        axes["zaxis"]["title"] = {"text": ""}
        axes["xaxis"]["title"] = {"text": traces.axis_title("x, with z upwards", unit), "font": {"size": 12}}
    return axes


def _parts(station: Station, boxes: Mapping[str, Floats], camera: Camera) -> list[Trace]:
    """A part that is new to the line is blue, and a sub-assembly grey."""
    new = {workpiece.parts[0] for workpiece in station.workpieces if len(workpiece.parts) == 1}
    drawn = []
    for is_new, colour in ((False, look.VARIABLE), (True, look.BLOCK)):
        own = [corners for part, corners in boxes.items() if (part in new) == is_new]
        edges = [edge for corners in own for edge in space.edges_of(corners)]
        drawn.append(traces.lines(edges, {"color": colour, "width": 2}))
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


def _moved(boxes: Mapping[str, Floats], twists: Mapping[str, Twist], longest: float) -> dict[str, Floats]:
    """The corners of the parts that move. The longest step of a corner is `longest`."""
    steps = {part: np.array([twists[part].at(corner) for corner in boxes[part]]) for part in boxes if part in twists}
    largest = max((np.linalg.norm(own, axis=1).max() for own in steps.values()), default=0)
    return {part: boxes[part] + own * longest / largest for part, own in steps.items() if largest}


def _in_words(line: SpatialLine, twists: Mapping[str, Twist], parts: Sequence[str]) -> str:
    """How these parts move. Those that move as one are named together."""
    together: dict[tuple[str, ...], list[str]] = {}
    for part in parts:
        numbers = (*twists[part].shift, *twists[part].turn)
        together.setdefault(tuple(f"{round(number, 12) + 0.0:.6g}" for number in numbers), []).append(part)
    clauses = []
    for group in list(together.values())[:MOST_MOTIONS_TOLD]:
        contacts = [contact for contact in line.contacts if contact.part in group]
        clauses.append(f"{listed(group, 4)} can {motion_words(twists[group[0]], contacts, line)}")
    if len(together) > MOST_MOTIONS_TOLD:
        clauses.append("other parts move too")
    return "; ".join(clauses)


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
        traces.lines(outlines, {"color": look.BORDER, "width": 4}, label),
        traces.lines(arrows, {"color": look.BORDER, "width": 4}),
    ]
