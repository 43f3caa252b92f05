"""A planar assembly line, station by station: its parts, locators and sensors, to scale."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lsr_engine.charts import look
from lsr_engine.charts.drawings import traces
from lsr_engine.charts.drawings.labels import FONT_SIZE, Labels, box_around, label_at, middle_of, text_width
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.traces import Drawing, Mark, Trace
from lsr_engine.charts.layouts import WIDE, Box, Point
from lsr_engine.systems.domains.lines.line import Line, Locator, Outline, Spot, Station, X, Z, outlines_of

# The most stations in one drawing.
STATIONS_SHOWN = 6
# Sizes in pixels.
NARROWEST_PANEL = 260
TALLEST_PLOT = 320
TALLEST_DRAWING = 1100
TITLE = 28
AXIS_LEFT = 52
AXIS_BELOW = 42
GAP = 10
PADDING = 24
PIN = 12
RING = 22
ARROWHEAD = 10
MARKED_ARROWHEAD = 15
# The middle of an arrowhead lies this share of its size from its point.
STANDOFF = 0.8
LONGEST_NAME = 18
# At a station with more parts, only those with a locator or a point there are named.
MOST_PARTS_NAMED = 6
TITLE_FONT_SIZE = 14


@dataclass(frozen=True)
class _Panel:
    """The plot of each station: its size in pixels, the coordinates of its top left corner, and pixels per unit."""

    width: float
    height: float
    left: float
    top: float
    scale: float

    def pixels(self, x: float, z: float) -> Point:
        return (x - self.left) * self.scale, (self.top - z) * self.scale

    def coordinates(self, point: Point) -> Point:
        return self.left + point[0] / self.scale, self.top - point[1] / self.scale


def planar_drawing(line: Line, shown: range, marking: Marking, width: float = WIDE) -> Drawing:
    """The stations that are `shown`, on common axes."""
    stations = [line.stations[at] for at in shown]
    unit = line.unit
    outlines = outlines_of(line)
    across, panel, labels = _arrangement(stations, outlines, marking, width)
    height = _height(len(stations), across, panel)
    drawn: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "dragmode": "pan"}
    for place, station in enumerate(stations):
        number = str(place + 1) if place else ""
        own = [
            *_parts(station, outlines),
            *_locators(station, marking, unit),
            *_sensors(station, marking, unit),
            *traces.texts(labels[place].placed, panel.coordinates),
        ]
        drawn += [trace | {"xaxis": f"x{number}", "yaxis": f"y{number}"} for trace in own]
        row, column = divmod(place, across)
        left = AXIS_LEFT + column * (panel.width + GAP)
        top = TITLE + row * (panel.height + TITLE)
        x_domain = [left / width, (left + panel.width) / width]
        y_domain = [1 - (top + panel.height) / height, 1 - top / height]
        right, bottom = panel.coordinates((panel.width, panel.height))
        is_lowest = place + across >= len(stations)
        x_axis = _axis(X, unit, x_domain, [panel.left, right], is_labelled=is_lowest)
        z_axis = _axis(Z, unit, y_domain, [bottom, panel.top], is_labelled=not column)
        layout[f"xaxis{number}"] = x_axis | {"anchor": f"y{number}"}
        layout[f"yaxis{number}"] = z_axis | {"anchor": f"x{number}", "scaleanchor": f"x{number}"}
        layout["annotations"].append(_title(f"{shown[place] + 1}. {station.name}", panel, x_domain, y_domain))
    remarks = (
        "Each arrowhead is a sensor, pointing along the direction that it measures.",
        *traces.left_out_remark(sum(own.left_out for own in labels)),
    )
    return Drawing(traces.figure_of(drawn, width, height, layout), remarks)


def _arrangement(
    stations: Sequence[Station], outlines: Mapping[str, Outline], marking: Marking, width: float
) -> tuple[int, _Panel, list[Labels]]:
    """As many stations side by side as leave room for the names, with the panel and each station's labels."""
    most_across = max(1, min(len(stations), int((width - AXIS_LEFT) // NARROWEST_PANEL)))
    # Four stations make two rows of two, and not of three and one.
    most_across = math.ceil(len(stations) / math.ceil(len(stations) / most_across))
    options: list[tuple[int, _Panel, list[Labels]]] = []
    for across in range(most_across, 0, -1):
        panel = _panel(stations, outlines, (width - AXIS_LEFT) / across - GAP)
        if options and _height(len(stations), across, panel) > TALLEST_DRAWING:
            break
        labels = [_labels(station, outlines, marking, panel) for station in stations]
        options.append((across, panel, labels))
        if not _crowding(labels):
            break
    return min(options, key=lambda option: _crowding(option[2]))


def _crowding(labels: Sequence[Labels]) -> int:
    """The names left out, and those on leader lines beyond one for each station."""
    led = sum(label.leader is not None for own in labels for label in own.placed)
    return 3 * sum(own.left_out for own in labels) + max(0, led - len(labels))


def _height(count: int, across: int, panel: _Panel) -> float:
    return math.ceil(count / across) * (panel.height + TITLE) + AXIS_BELOW


def _panel(stations: Sequence[Station], outlines: Mapping[str, Outline], width: float) -> _Panel:
    spots = [spot for station in stations for spot in (*station.locators, *station.points)]
    boxes = [outlines[part] for station in stations for part in station.parts]
    xs = [spot.x for spot in spots] + [side for box in boxes for side in box[:2]]
    zs = [spot.z for spot in spots] + [side for box in boxes for side in box[2:]]
    length = max(xs) - min(xs)
    rise = max(zs) - min(zs)
    scale = 1 / max(length / (width - PADDING), rise / (min(TALLEST_PLOT, 0.65 * width + PADDING) - 2 * PADDING))
    left = (min(xs) + max(xs) - width / scale) / 2
    return _Panel(width, rise * scale + 2 * PADDING, left, max(zs) + PADDING / scale, scale)


def _axis(name: str, unit: str, domain: list[float], limits: list[float], is_labelled: bool) -> dict[str, Any]:
    axis = {"domain": domain, "range": limits, "showgrid": False, "zeroline": False, "automargin": False}
    if not is_labelled:
        return axis | {"visible": False}
    title = {"text": traces.axis_title(name, unit), "standoff": 4, "font": {"size": 12}}
    return axis | {
        "title": title,
        "ticks": "outside",
        "ticklen": 3,
        "nticks": 5,
        "exponentformat": "none",
        "tickfont": {"size": 10},
    }


def _title(text: str, panel: _Panel, x_domain: list[float], y_domain: list[float]) -> dict[str, Any]:
    letters = int(len(text) * panel.width / text_width(text, TITLE_FONT_SIZE))
    place = {"x": sum(x_domain) / 2, "y": y_domain[1], "xref": "paper", "yref": "paper"}
    look_of_it = {"xanchor": "center", "yanchor": "bottom", "showarrow": False, "font": {"size": TITLE_FONT_SIZE}}
    return {"text": look.literal(text, letters), **place, **look_of_it}


def _parts(station: Station, outlines: Mapping[str, Outline]) -> list[Trace]:
    drawn = []
    for workpiece in station.workpieces:
        # A part that is new to the line is blue, and a sub-assembly grey.
        colour = look.BLOCK if len(workpiece.parts) == 1 else look.VARIABLE
        paths = [_corners(outlines[part]) for part in workpiece.parts]
        edge = {"color": look.faded(colour, 0.6), "width": 1}
        drawn.append(traces.lines(paths, edge, fill="toself", fillcolor=look.faded(colour, 0.1)))
    return drawn


def _corners(outline: Outline) -> list[Point]:
    left, right, bottom, top = outline
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def _locators(station: Station, marking: Marking, unit: str) -> list[Trace]:
    def trace(name: str, members: list[Locator], marker: dict[str, Any]) -> Trace:
        return traces.markers([Mark((at.x, at.z), _tooltip(at, marking, unit)) for at in members], marker, name)

    def holding(*directions: str) -> list[Locator]:
        return [at for at in station.locators if at.directions == directions]

    def among(variables: frozenset[str]) -> list[Locator]:
        return [at for at in station.locators if not variables.isdisjoint(at.labels)]

    pin = {"color": look.VARIABLE, "size": PIN}
    ring = {"color": look.FAILED, "size": RING, "line": {"width": 2.5}}
    return [
        trace("Four-way locator", holding(X, Z), pin | {"symbol": "circle"}),
        trace("Two-way locator", holding(Z), pin | {"symbol": "diamond-wide"}),
        trace("Two-way locator", holding(X), pin | {"symbol": "diamond-tall"}),
        trace("Hidden locator fault", among(marking.hidden), ring | {"symbol": "circle-open"}),
        trace("Imprecise locator", among(marking.imprecise), ring | {"symbol": "square-open"}),
    ]


def _sensors(station: Station, marking: Marking, unit: str) -> list[Trace]:
    drawn = []
    for is_marked in (False, True):
        size = MARKED_ARROWHEAD if is_marked else ARROWHEAD
        for direction, angle in ((X, 90), (Z, 0)):
            rows = {f"{at.name} {direction}": at for at in station.points if direction in at.directions}
            marks = [
                Mark((at.x, at.z), _tooltip(at, marking, unit), marking.components.get(row, ""))
                for row, at in rows.items()
                if (row in marking.rows) == is_marked
            ]
            # Plotly can only stand a marker off backwards, so this one is turned about and points the other way.
            marker = {"symbol": "triangle-down", "angle": angle + 180, "standoff": size * STANDOFF, "size": size}
            marker["color"] = marking.colour if is_marked else look.BLOCK
            drawn.append(traces.markers(marks, marker, marking.label if is_marked else "Sensor"))
    return drawn


def _tooltip(spot: Spot, marking: Marking, unit: str) -> str:
    place = f"on {spot.part}, at x {spot.x:g}, z {spot.z:g} {unit}".strip()
    return look.tooltip(spot.name, [place, *marking.notes_on(spot.labels)])


def _labels(station: Station, outlines: Mapping[str, Outline], marking: Marking, panel: _Panel) -> Labels:
    """The marked spots are named first, then the other spots, and then the parts."""
    labels = Labels(Box(left=0, top=0, right=panel.width, bottom=panel.height))
    marked = marking.rows | marking.hidden | marking.imprecise
    spots = sorted((*station.locators, *station.points), key=lambda spot: marked.isdisjoint(spot.labels))
    boxes = [_box_of(spot, not marked.isdisjoint(spot.labels), panel) for spot in spots]
    labels.keep_clear(boxes)
    labels.avoid([panel.pixels(*corner) for corner in _corners(outlines[part])] for part in station.parts)
    for spot, box in zip(spots, boxes, strict=True):
        labels.beside(look.shortened(spot.name, LONGEST_NAME), box, target=panel.pixels(spot.x, spot.z))
    used = {spot.part for spot in spots}
    for part in station.parts:
        if part in used or len(station.parts) <= MOST_PARTS_NAMED:
            _name_part(labels, part, outlines[part], panel)
    return labels


def _box_of(spot: Spot, is_marked: bool, panel: _Panel) -> Box:
    """The room that a spot's markers take. Arrowheads stand to its right and above it."""
    x, y = panel.pixels(spot.x, spot.z)
    if isinstance(spot, Locator):
        return box_around((x, y), RING + 2 if is_marked else PIN + 2)
    size = MARKED_ARROWHEAD if is_marked else ARROWHEAD
    reach = size * (STANDOFF + 0.7)
    right = reach if X in spot.directions else size / 2
    up = reach if Z in spot.directions else size / 2
    return Box(left=x - size / 2, top=y - up, right=x + right, bottom=y + size / 2)


def _name_part(labels: Labels, part: str, outline: Outline, panel: _Panel) -> None:
    """In a corner or along an edge if there is room, and otherwise anywhere within the part or just outside."""
    left, right = sorted(outline[:2])
    bottom, top = sorted(outline[2:])
    box = Box(*panel.pixels(left, top), *panel.pixels(right, bottom))
    middle_x, middle_y = middle_of(box)
    inset = 0.75 * FONT_SIZE
    anchors = [
        ((x, y), side)
        for y in (box.top + inset, box.bottom - inset, middle_y, box.top - inset, box.bottom + inset)
        for x, side in ((box.right - 3, -1), (box.left + 3, 1), (middle_x, 0))
    ]
    name = look.shortened(part, LONGEST_NAME)
    labels.first_free([label_at(name, anchor, side)._replace(is_italic=True) for anchor, side in anchors])
