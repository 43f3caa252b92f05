"""A power grid as a one-line diagram: buses, branches, and the meters where they sit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lsr_engine.charts import look
from lsr_engine.charts.drawings import traces
from lsr_engine.charts.drawings.bus_bars import INJECTION_TAP, ONWARD_TAP, UP, BusBars, bus_bars
from lsr_engine.charts.drawings.labels import BESIDE, Labels, box_around, text_width
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.topology import (
    LONGEST_NAME,
    Islands,
    Layout,
    Topology,
    extent_remarks,
    layout_of,
    spotlights,
)
from lsr_engine.charts.drawings.traces import Drawing, Mark, Trace
from lsr_engine.charts.layouts import WIDE, Box, Point
from lsr_engine.model.phrases import listed
from lsr_engine.systems.domains.grids.grid import ANGLE, FLOW, INJECTION, NO_COLUMN, PMU, Grid, Meter
from lsr_engine.systems.domains.grids.metering import Metering

BAR_COLOUR = "#6E7683"
REFERENCE = "Reference bus"
HIDDEN = "Hidden bus"
IMPRECISE = "Imprecise bus"
# For each state of a bus: the colour of its bar, and the sign in the middle of that.
BUS_STYLES: dict[str, tuple[str, dict[str, Any]]] = {
    "": (BAR_COLOUR, {"opacity": 0, "color": BAR_COLOUR}),
    REFERENCE: (BAR_COLOUR, traces.hollow("diamond", BAR_COLOUR)),
    HIDDEN: (look.FAILED, traces.hollow("circle", look.FAILED)),
    IMPRECISE: (look.FAILED, traces.hollow("square", look.FAILED)),
}
# For each kind of meter: its name in the legend, its symbol, and its size against that of a flow meter.
STYLES = {
    FLOW: ("Flow meter", "square", 1.0),
    INJECTION: ("Injection meter", "triangle-down", 1.3),
    ANGLE: ("Angle meter", "diamond", 1.2),
    PMU: ("PMU", "hexagram", 2.1),
}
# Sizes in pixels. A flow meter grows with the cells, between the first two.
SMALLEST_METER = 6
LARGEST_METER = 9
BAR = 5
# A flow meter sits this far along the stub of its branch.
ON_THE_STUB = 0.62
# A bus's number goes to its right or left, and else to a corner.
NUMBER_SIDES = ((1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1), (0, -1), (0, 1))


@dataclass(frozen=True, eq=False)
class MeteredGrid:
    """A grid with its `meters`. Each has the names of its rows, among them those of its duplicates.

    `angles` has each bus's variable, which is empty if its angle is known. `unplaced` names the rows that are no meter.
    """

    grid: Grid
    angles: Sequence[str]
    meters: Mapping[Meter, Sequence[str]]
    zero_injections: Sequence[int]
    unplaced: Sequence[str]

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.grid.buses, [(start, end) for start, end in self.grid.ends.tolist()])

    def marked_nodes(self, marking: Marking) -> list[int]:
        """The buses of the marked meters, and then those that are hidden or imprecise."""
        buses = [meter.bus for meter, rows in self.meters.items() if not marking.rows.isdisjoint(rows)]
        affected = marking.hidden | marking.imprecise
        return list(dict.fromkeys([*buses, *(bus for bus, angle in enumerate(self.angles) if angle in affected)]))


def metered_grid(metering: Metering) -> MeteredGrid:
    names = metering.system.sensors
    meters: dict[Meter, list[str]] = defaultdict(list)
    for meter, rows in metering.installed():
        meters[meter] += [names[row] for row in rows]
    zero_injections = metering.zero_injections()
    placed = {name for rows in meters.values() for name in rows} | {names[row] for row in zero_injections.values()}
    unplaced = [name for name in names if name not in placed]
    columns = metering.grid.angle_columns(metering.absolute)
    angles = ["" if column == NO_COLUMN else metering.system.variables[column] for column in columns]
    return MeteredGrid(metering.grid, angles, dict(meters), list(zero_injections), unplaced)


def one_line_diagram(
    metered: MeteredGrid,
    marking: Marking,
    islands: Iterable[Iterable[str]] = (),
    centre: int = 0,
    width: float = WIDE,
) -> Drawing:
    """The whole grid if it fits, and otherwise the buses around the `centre`. `islands` are groups of bus names."""
    topology = metered.topology
    layout = layout_of(topology, topology.around(centre, width), width)
    diagram = _Diagram(metered, marking, Islands(topology, islands), layout)
    labels = diagram.labels()
    drawn = [
        *diagram.islands.halos(layout, diagram.bars.bars, diagram.bars.paths),
        spotlights(layout, metered.marked_nodes(marking), marking.colour),
        *diagram.branches(),
        *diagram.buses(),
        *diagram.meters(),
        *traces.texts(labels.placed),
    ]
    outside = [meter for meter in metered.meters if meter not in diagram.places and diagram.is_marked(meter)]
    remarks = [
        *extent_remarks(topology, len(layout.places), "buses", len(outside), "meter"),
        *diagram.islands.remarks("bus", bool(marking.rows_down)),
        *traces.left_out_remark(labels.left_out),
    ]
    if metered.unplaced:
        remarks.append(f"Not drawn, since no meter of the grid reads the same: {listed(metered.unplaced, 5)}.")
    axes = traces.pixel_axes(width, layout.height)
    return Drawing(traces.figure_of(drawn, width, layout.height, axes), tuple(remarks))


class _Diagram:
    """`places` has the meters that are drawn, and `onward` each bus's neighbours that are not."""

    def __init__(self, metered: MeteredGrid, marking: Marking, islands: Islands, layout: Layout) -> None:
        self.metered = metered
        self.grid = metered.grid
        self.marking = marking
        self.islands = islands
        self.layout = layout
        self.size = min(LARGEST_METER, max(SMALLEST_METER, layout.cell_width / 11))
        self.font_size = 13 if self.size == LARGEST_METER else 11
        self.zero_injections = [bus for bus in metered.zero_injections if bus in layout.places]
        self.onward = {
            bus: beyond
            for bus in layout.places
            if (beyond := [other for other in metered.topology.neighbours[bus] if other not in layout.places])
        }
        shown = [
            meter
            for meter in metered.meters
            if meter.bus in layout.places and (meter.branch is None or meter.branch in layout.edges)
        ]
        self.injecting = sorted({meter.bus for meter in shown if meter.kind == INJECTION} | {*self.zero_injections})
        self.bars: BusBars = bus_bars(layout, self.injecting, self.onward, self._room_beside_bars())
        self.places = {meter: self._place_of(meter) for meter in shown}

    def _room_beside_bars(self) -> dict[int, float]:
        """What each bus needs in its cell for its number, and for the meters at the ends of its bar."""
        room = {}
        for bus in self.layout.places:
            at_the_ends = sum(Meter(kind, bus) in self.metered.meters for kind in (PMU, ANGLE))
            room[bus] = text_width(self._number_of(bus), self.font_size) + 9 + at_the_ends * self.size
        return room

    def _number_of(self, bus: int) -> str:
        return look.shortened(self.grid.buses[bus], LONGEST_NAME)

    def _place_of(self, meter: Meter) -> Point:
        if meter.kind == FLOW:
            return self.bars.taps[meter.bus, meter.branch].at(ON_THE_STUB * self.bars.stub)
        if meter.kind == INJECTION:
            return self.bars.taps[meter.bus, INJECTION_TAP].at(0.8 * self.bars.stub)
        # A PMU stands at the left end of its bar, and an angle meter at the right.
        (left, y), (right, _) = self.bars.bars[meter.bus]
        return (left + 1, y) if meter.kind == PMU else (right + 3, y)

    def is_marked(self, meter: Meter) -> bool:
        return not self.marking.rows.isdisjoint(self.metered.meters[meter])

    def branches(self) -> list[Trace]:
        bars = self.bars
        edges = self.layout.edges
        within = [path for branch, path in bars.paths.items() if self.islands.join(*edges[branch])]
        between = [path for branch, path in bars.paths.items() if not self.islands.join(*edges[branch])]
        injections = [bars.taps[bus, INJECTION_TAP] for bus in self.injecting]
        onward = {bus: bars.taps[bus, ONWARD_TAP] for bus in self.onward}
        stubs = [[tap.at(0), tap.at(0.7 * bars.stub)] for tap in (*injections, *onward.values())]
        ends = [Mark(tap.at(0.8 * bars.stub), self._onward_tooltip(bus)) for bus, tap in onward.items()]
        angles = [0 if tap.side == UP else 180 for tap in onward.values()]
        line = {"color": look.VARIABLE, "width": 1.2}
        return [
            traces.lines([*within, *stubs], line),
            traces.lines(between, line | {"dash": "4px,3px"}, "Unobservable branch"),
            traces.markers(ends, traces.ONWARD | {"angle": angles}, "To buses not drawn"),
        ]

    def _onward_tooltip(self, bus: int) -> str:
        beyond = [self.grid.buses[other] for other in dict.fromkeys(self.onward[bus])]
        return look.tooltip(f"From bus {self.grid.buses[bus]}", [f"to {listed(beyond, 10)}"])

    def buses(self) -> list[Trace]:
        states = {bus: self._state_of(bus) for bus in self.layout.places}
        drawn = []
        for state, (colour, marker) in BUS_STYLES.items():
            own = [bus for bus in states if states[bus] == state]
            drawn.append(traces.lines([self.bars.bars[bus] for bus in own], {"color": colour, "width": BAR}))
            marks = [Mark(self.layout.places[bus], self._bus_tooltip(bus, state)) for bus in own]
            drawn.append(traces.markers(marks, marker | {"size": self.size + 2}, state))
        return drawn

    def _state_of(self, bus: int) -> str:
        angle = self.metered.angles[bus]
        if angle in self.marking.hidden:
            return HIDDEN
        if angle in self.marking.imprecise:
            return IMPRECISE
        return "" if angle else REFERENCE

    def _bus_tooltip(self, bus: int, state: str) -> str:
        notes = [state.lower()] if state else []
        notes += self.islands.notes_on(bus, "bus", "buses")
        neighbours = [self.grid.buses[other] for other in dict.fromkeys(self.metered.topology.neighbours[bus])]
        if neighbours:
            notes.append(f"branches to {listed(neighbours, 10)}")
        return look.tooltip(f"Bus {self.grid.buses[bus]}", notes)

    def meters(self) -> list[Trace]:
        zeros = [
            Mark(self._place_of(Meter(INJECTION, bus)), look.tooltip(f"Bus {self.grid.buses[bus]}", ["zero injection"]))
            for bus in self.zero_injections
        ]
        zero = {"symbol": "circle-cross-open", "color": look.PROVEN, "size": self.size + 2, "line": {"width": 1.5}}
        drawn = [traces.markers(zeros, zero, "Zero injection")]
        marks = {
            meter: self.marking.mark(place, self.metered.meters[meter], self._title_of(meter))
            for meter, place in self.places.items()
        }
        for kind, (name, symbol, scale) in STYLES.items():
            own = [meter for meter in marks if meter.kind == kind]
            marker = {"symbol": symbol, "size": scale * self.size, "color": look.BLOCK, "line": {"width": 0}}
            if kind == INJECTION:
                marker["angle"] = [180 * (self.bars.taps[meter.bus, INJECTION_TAP].side == UP) for meter in own]
            drawn.append(traces.markers([marks[meter] for meter in own], marker, name))
        marked = [mark for meter, mark in marks.items() if self.is_marked(meter)]
        drawn.append(traces.markers(marked, self.marking.marker(self.size + 5), self.marking.label_for("Meter")))
        return drawn

    def _title_of(self, meter: Meter) -> str:
        name, _, _ = STYLES[meter.kind]
        towards = f", towards bus {self.grid.buses[self.grid.far_bus(meter)]}" if meter.kind == FLOW else ""
        return f"{name} at bus {self.grid.buses[meter.bus]}{towards}"

    def labels(self) -> Labels:
        labels = Labels(self.layout.frame, dislike_of_lines=0.8)
        boxes = {bus: self._box_of(bus) for bus in self.layout.places}
        labels.keep_clear(boxes.values())
        labels.keep_clear(box_around(place, self.size + 2) for place in self.places.values())
        labels.avoid(self.bars.paths.values())
        for bus, box in boxes.items():
            labels.beside(self._number_of(bus), box, NUMBER_SIDES, (*BESIDE, 10.0), self.font_size)
        self.islands.name_them(labels, {bus: self.bars.box_of(bus, self.bars.stub + 5) for bus in boxes})
        return labels

    def _box_of(self, bus: int) -> Box:
        """The bar, with the meters at its ends."""
        box = self.bars.box_of(bus)
        left = box.left - self.size * (Meter(PMU, bus) in self.places)
        right = box.right + (self.size + 1) * (Meter(ANGLE, bus) in self.places)
        return box._replace(left=left, right=right)
