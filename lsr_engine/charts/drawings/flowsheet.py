"""A plant as a flowsheet: units as boxes, and streams as arrows from left to right, or downwards in a narrow place."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from lsr_engine.charts import look
from lsr_engine.charts.drawings import traces
from lsr_engine.charts.drawings.flow_layers import Ends, layers_of
from lsr_engine.charts.drawings.flow_routes import Routes, downward_routes, routes_of
from lsr_engine.charts.drawings.labels import Labels, box_around, label_at, middle_of, text_width
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.topology import Topology, extent_remarks
from lsr_engine.charts.drawings.traces import Drawing, Mark, Trace
from lsr_engine.charts.layouts import WIDE, Box, Point
from lsr_engine.model.phrases import listed
from lsr_engine.systems.domains.plants.plant import Plant, Stream

MOST_UNITS = 36
NEIGHBOURHOOD = 16
LONGEST_NAME = 16
LETTERS_A_LINE = 11
# Sizes in pixels.
NARROWEST_UNIT = 50
SHORTEST_RUN = 44
METER = 10
ARROWHEAD = 9
LINE = 13.8
# How far along its run a stream's meter stands, and the sign of its state.
METER_AT = 0.3
SIGN_AT = 0.64


@dataclass(frozen=True, eq=False)
class Flowsheet:
    """A plant, whose units are the nodes of its `topology`."""

    plant: Plant

    @cached_property
    def ends(self) -> list[Ends]:
        place_of: dict[str | None, int] = {name: unit for unit, name in enumerate(self.plant.units)}
        return [(place_of.get(stream.leaves), place_of.get(stream.enters)) for stream in self.plant.streams]

    @cached_property
    def topology(self) -> Topology:
        edges = [(leaves, enters) for leaves, enters in self.ends if leaves is not None and enters is not None]
        return Topology(self.plant.units, edges, MOST_UNITS, NEIGHBOURHOOD)

    def marked_nodes(self, marking: Marking) -> list[int]:
        """The units at the streams of the marked meters, and then at those that are hidden or imprecise."""
        streams = list(zip(self.plant.streams, self.ends, strict=True))
        marked = [ends for stream, ends in streams if not marking.rows.isdisjoint(stream.meters)]
        affected = marking.hidden | marking.imprecise
        marked += [ends for stream, ends in streams if stream.name in affected]
        return list(dict.fromkeys(unit for ends in marked for unit in ends if unit is not None))


def flowsheet_drawing(sheet: Flowsheet, marking: Marking, centre: int = 0, width: float = WIDE) -> Drawing:
    """The whole plant if it fits, and otherwise the units around the `centre`."""
    plant = sheet.plant
    units = sheet.topology.around(centre, width)
    ends: dict[int, Ends] = {
        place: (leaves if leaves in units else None, enters if enters in units else None)
        for place, (leaves, enters) in enumerate(sheet.ends)
        if leaves in units or enters in units
    }
    streams = {place: plant.streams[place] for place in ends}
    names = {place: _name_of(stream, ends[place]) for place, stream in streams.items()}
    titles = {unit: _title_lines(plant.units[unit]) for unit in units}
    widths = {unit: max(NARROWEST_UNIT, 10 + max(map(text_width, lines))) for unit, lines in titles.items()}
    runs = {place: max(SHORTEST_RUN, text_width(name) + 8) for place, name in names.items()}
    layers = layers_of(units, ends)
    routes = routes_of(layers, widths, runs, width)
    if routes.breaks and width < WIDE:
        least_row = max([*widths.values(), *(text_width(name) + 2 * METER for name in names.values())])
        routes = downward_routes(layers, least_row, width) or routes
    labels = _labels(routes, titles, names, streams, width)
    drawn = [
        *_units(plant, routes),
        *_streams(streams, routes, marking),
        *_meters(streams, routes, marking),
        *traces.texts(labels.placed),
    ]
    seen = {meter for stream in streams.values() for meter in stream.meters}
    outside = len(marking.rows.intersection(plant.stream_of) - seen)
    remarks = (*extent_remarks(sheet.topology, len(units), "units", outside, "meter"), *_remarks(sheet, marking))
    return Drawing(traces.figure_of(drawn, width, routes.height, traces.pixel_axes(width, routes.height)), remarks)


def _name_of(stream: Stream, ends: Ends) -> str:
    """A stream that comes from a unit that is not drawn, or goes to one, says so."""
    name = look.shortened(stream.name, LONGEST_NAME)
    if stream.leaves is not None and ends[0] is None:
        return f"{name} from {look.shortened(stream.leaves, LETTERS_A_LINE)}"
    if stream.enters is not None and ends[1] is None:
        return f"{name} to {look.shortened(stream.enters, LETTERS_A_LINE)}"
    return name


def _title_lines(name: str) -> list[str]:
    first, *rest = textwrap.wrap(name, LETTERS_A_LINE, break_long_words=False) or [name]
    return [look.shortened(line, LONGEST_NAME) for line in (first, " ".join(rest)) if line]


def _along(routes: Routes, stream: int, share: float) -> Point:
    (left, top), (right, bottom) = routes.runs[stream]
    return left + share * (right - left), top + share * (bottom - top)


def _units(plant: Plant, routes: Routes) -> list[Trace]:
    outlines = [
        [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
        for left, top, right, bottom in routes.boxes.values()
    ]
    marks = []
    for unit, box in routes.boxes.items():
        name = plant.units[unit]
        entering = [stream.name for stream in plant.streams if stream.enters == name]
        leaving = [stream.name for stream in plant.streams if stream.leaves == name]
        notes = [f"{way}: {listed(own, 8)}" for way, own in (("in", entering), ("out", leaving)) if own]
        marks.append(Mark(middle_of(box), look.tooltip(name, notes)))
    edge = {"color": look.VARIABLE, "width": 1.3}
    return [
        traces.lines(outlines, edge, fill="toself", fillcolor=look.faded(look.VARIABLE, 0.14)),
        traces.markers(marks, {"opacity": 0, "size": 24, "color": look.VARIABLE}),
    ]


def _streams(streams: Mapping[int, Stream], routes: Routes, marking: Marking) -> list[Trace]:
    """A stream without a meter is dashed, and one that cannot be determined is red."""
    drawn = []
    arrow = "arrow-down" if routes.runs_down else "arrow-right"
    for is_metered, is_hidden in ((True, False), (False, False), (True, True), (False, True)):
        own = [
            place
            for place, stream in streams.items()
            if bool(stream.meters) == is_metered and (stream.name in marking.hidden) == is_hidden
        ]
        colour = look.FAILED if is_hidden else look.VARIABLE
        line = {"color": colour, "width": 2.2 if is_hidden else 1.5, "dash": "solid" if is_metered else "5px,3px"}
        name = "" if is_metered or is_hidden else "Unmetered stream"
        drawn.append(traces.lines([segment for place in own for segment in routes.segments[place]], line, name))
        tips = [Mark(routes.tips[place], _tooltip(streams[place], marking)) for place in own]
        drawn.append(traces.markers(tips, {"symbol": arrow, "size": ARROWHEAD, "color": colour}))
    for name, symbol, variables in (
        ("Cannot be determined", "diamond", marking.hidden),
        ("Imprecise stream", "square", marking.imprecise),
    ):
        marks = [
            Mark(_along(routes, place, SIGN_AT), _tooltip(stream, marking))
            for place, stream in streams.items()
            if stream.name in variables
        ]
        drawn.append(traces.markers(marks, traces.hollow(symbol, look.FAILED, METER - 2), name))
    breaks = [Mark(point, _tooltip(streams[place], marking)) for place, point, _ in routes.breaks]
    drawn.append(traces.markers(breaks, traces.hollow("circle", look.VARIABLE, 7), "Continued"))
    return drawn


def _tooltip(stream: Stream, marking: Marking) -> str:
    ways = [f"{word} {unit}" for word, unit in (("from", stream.leaves), ("to", stream.enters)) if unit is not None]
    notes = [" ".join(ways), "metered" if stream.meters else "not metered"]
    if stream.name in marking.hidden:
        notes.append("cannot be determined")
    return look.tooltip(stream.name, notes)


def _meters(streams: Mapping[int, Stream], routes: Routes, marking: Marking) -> list[Trace]:
    marks = {
        stream: marking.mark(_along(routes, place, METER_AT), stream.meters, f"Meter on {stream.name}")
        for place, stream in streams.items()
        if stream.meters
    }
    working = [mark for stream, mark in marks.items() if marking.rows.isdisjoint(stream.meters)]
    marked = [mark for stream, mark in marks.items() if not marking.rows.isdisjoint(stream.meters)]
    return [
        traces.markers(working, {"symbol": "circle", "size": METER, "color": look.BLOCK}, "Meter"),
        traces.markers(marked, marking.marker(), marking.label_for("Meter")),
    ]


def _labels(
    routes: Routes,
    titles: Mapping[int, list[str]],
    names: Mapping[int, str],
    streams: Mapping[int, Stream],
    width: float,
) -> Labels:
    """The routes have left room for the names of the units and the streams."""
    labels = Labels(Box(0, 0, width, routes.height))
    for unit, lines in titles.items():
        x, y = middle_of(routes.boxes[unit])
        for number, line in enumerate(lines):
            labels.placed.append(label_at(line, (x, y + LINE * (number - (len(lines) - 1) / 2))))
    labels.keep_clear(routes.boxes.values())
    for place, name in names.items():
        x, y = _along(routes, place, 0.5)
        labels.first_free([label_at(name, (x + METER, y), 1) if routes.runs_down else label_at(name, (x, y - LINE))])
    labels.keep_clear(box_around(_along(routes, place, METER_AT), METER) for place in streams)
    for place, (x, y), side in routes.breaks:
        names_that_may_fit = (look.shortened(streams[place].name, most) for most in (LONGEST_NAME, 8, 5))
        labels.first_free([label_at(name, (x + 6 * side, y - LINE), -side) for name in names_that_may_fit])
    return labels


def _remarks(sheet: Flowsheet, marking: Marking) -> list[str]:
    """What a flowsheet cannot show."""
    plant = sheet.plant
    loose = [stream.name for stream, ends in zip(plant.streams, sheet.ends, strict=True) if ends == (None, None)]
    units = set(plant.units)
    left_out = {
        "streams that join no unit": loose,
        "balances that do not belong to a single unit": [name for name in plant.balances if name not in units],
        "marked sensors that read several streams": sorted(marking.rows.difference(plant.stream_of)),
    }
    return [f"Not drawn: {what} ({listed(names, 5)})." for what, names in left_out.items() if names]
