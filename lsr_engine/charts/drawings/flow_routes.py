"""A flowsheet in pixels: boxes, and streams that run level or upright. One that is too long goes on in a band below."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from lsr_engine.charts.drawings.flow_layers import LEFT, RIGHT, Layers, Port
from lsr_engine.charts.layouts import Box, Point

Segment: TypeAlias = tuple[Point, Point]

# Sizes in pixels.
ROW = 32
TRACK = 9
ARROW = 12
# The room at the end of a band, for the names of the streams that go on.
BAND_MARGIN = 56
EDGE = 8
BETWEEN_BANDS = 36
TOP = 14
MOST_SPARE = 70
# In a flowsheet that runs downwards: the height of a unit, the length of a run, and the widest row.
UNIT_HEIGHT = 36
UPRIGHT_RUN = 40
WIDEST_ROW = 100
# Where two streams swap rows, one takes a step at this share of a row.
STEP = 0.4


@dataclass
class Routes:
    """`segments` are each stream's, in the direction of flow, and `runs` the straight piece that has room for its name.

    `tips` are where streams end, and `breaks` where they leave or enter a band, with the side of that.
    """

    boxes: dict[int, Box] = field(default_factory=dict)
    segments: dict[int, list[Segment]] = field(default_factory=lambda: defaultdict(list))
    runs: dict[int, Segment] = field(default_factory=dict)
    tips: dict[int, Point] = field(default_factory=dict)
    breaks: list[tuple[int, Point, int]] = field(default_factory=list)
    height: float = 0.0
    runs_down: bool = False


class _Rise(NamedTuple):
    """An upright piece of a stream between two columns. Each end is a row, and the side to which the stream goes on."""

    start: tuple[float, int]
    end: tuple[float, int]
    hop: tuple[Port, Port]

    def rows_on(self, side: int) -> set[float]:
        return {row for row, own in (self.start, self.end) if own == side}

    @property
    def span(self) -> list[float]:
        return sorted((self.start[0], self.end[0]))


class _Column(NamedTuple):
    """From left to right: where the feeds start, the sides of the units, and where the products end."""

    start: float
    left: float
    right: float
    end: float


def routes_of(layers: Layers, unit_widths: Mapping[int, float], runs: Mapping[int, float], width: float) -> Routes:
    """`runs` has the length that each stream needs for its name."""
    return _in_bands(*_whole(layers, unit_widths, runs, width), width)


def _whole(
    layers: Layers, unit_widths: Mapping[int, float], runs: Mapping[int, float], width: float
) -> tuple[Routes, list[float]]:
    """The flowsheet in one band, spread out if the width allows, and the places where it may be cut."""
    hops: list[list[tuple[Port, Port]]] = [[] for _ in range(len(layers.columns) + 1)]
    for hop in layers.hops:
        hops[hop[0].item.column + (hop[0].side == RIGHT)].append(hop)
    tracks = [_tracks(own) for own in hops]
    columns = _columns(layers, tracks, unit_widths, runs, spare=0)
    spare = (width - 2 * BAND_MARGIN - columns[-1].end) / len(columns)
    columns = _columns(layers, tracks, unit_widths, runs, min(MOST_SPARE, max(0, spare)))
    whole = Routes()
    for column, items in zip(columns, layers.columns, strict=True):
        for item in items:
            if item.unit is not None:
                top = (item.top - 0.5) * ROW
                whole.boxes[item.unit] = Box(column.left, top, column.right, top + item.height * ROW)
    gaps = [0.0, *(column.end for column in columns)]
    corners: dict[tuple[Port, Port], list[Point]] = defaultdict(list)
    for gap, own in zip(gaps, tracks, strict=True):
        for rise, track in own.items():
            x = gap + TRACK * (track + 1)
            corners[rise.hop] += [(x, rise.start[0] * ROW), (x, rise.end[0] * ROW)]
    for stream, route in layers.routes.items():
        points, whole.runs[stream] = _points(route, columns, corners)
        whole.segments[stream] = list(itertools.pairwise(points))
        whole.tips[stream] = points[-1]
    bounds = [gap + TRACK * (_count_before_the_cut(own) + 0.5) for gap, own in zip(gaps, tracks, strict=True)]
    return whole, bounds


def downward_routes(layers: Layers, least_row: float, width: float) -> Routes | None:
    """The flowsheet in one piece from top to bottom, with its rows side by side. None if they do not fit the width."""
    units = [item.unit for items in layers.columns for item in items if item.unit is not None]
    level = _whole(layers, dict.fromkeys(units, UNIT_HEIGHT), dict.fromkeys(layers.routes, UPRIGHT_RUN), 0)[0]
    corners = [point for own in level.segments.values() for segment in own for point in segment]
    corners += [point for box in level.boxes.values() for point in ((box.left, box.top), (box.right, box.bottom))]
    # A stream's name takes up to a row beside its run.
    corners += [(x, y + ROW) for (x, y), _ in level.runs.values()]
    first = min(y for _, y in corners)
    breadth = max(y for _, y in corners) - first
    scale = min(WIDEST_ROW / ROW, (width - 2 * EDGE) / breadth)
    if scale * ROW < least_row:
        return None

    def turned(point: Point) -> Point:
        return width / 2 + (point[1] - first - breadth / 2) * scale, point[0]

    return Routes(
        {unit: Box(*turned(box[:2]), *turned(box[2:])) for unit, box in level.boxes.items()},
        {stream: [(turned(start), turned(end)) for start, end in own] for stream, own in level.segments.items()},
        {stream: (turned(start), turned(end)) for stream, (start, end) in level.runs.items()},
        {stream: turned(tip) for stream, tip in level.tips.items()},
        height=max(x for x, _ in corners) + TOP,
        runs_down=True,
    )


def _tracks(hops: Sequence[tuple[Port, Port]]) -> dict[_Rise, int]:
    """A track for each rise between two columns, from the left. No two streams share a piece of line."""
    rises = [_Rise((start.row, -start.side), (end.row, -end.side), (start, end)) for start, end in hops]
    rises = sorted((rise for rise in rises if rise.start[0] != rise.end[0]), key=_least_crossings)
    tracks: dict[_Rise, int] = {}
    for rise in _in_turn([rise for rise in rises if rise.rows_on(LEFT)]):
        tracks[rise] = _free_track(rise, tracks, 0)
    # A recycle's last turn belongs to the next column, and stays with it where a band ends.
    first = _count_before_the_cut(tracks)
    for rise in rises:
        if not rise.rows_on(LEFT):
            tracks[rise] = _free_track(rise, tracks, first)
    # The corners of a stream are wanted in the direction of flow.
    return dict(sorted(tracks.items(), key=lambda entry: entry[0].start[0] != entry[0].hop[0].row))


def _in_turn(waiting: list[_Rise]) -> Iterator[_Rise]:
    """What comes in on a row from the left must turn off before anything goes on along that row to the right."""
    while waiting:
        coming = {row for rise in waiting for row in rise.rows_on(LEFT)}
        free = next((rise for rise in waiting if coming.isdisjoint(rise.rows_on(RIGHT))), None)
        if free is None:
            free, second = _halves(waiting.pop(0))
            waiting.append(second)
        else:
            waiting.remove(free)
        yield free


def _free_track(rise: _Rise, tracks: Mapping[_Rise, int], first: int) -> int:
    low, high = rise.span
    return max(
        [first, *(track + 1 for other, track in tracks.items() if other.span[0] <= high and other.span[1] >= low)]
    )


def _count_before_the_cut(tracks: Mapping[_Rise, int]) -> int:
    return 1 + max((track for rise, track in tracks.items() if rise.rows_on(LEFT)), default=-1)


def _halves(rise: _Rise) -> tuple[_Rise, _Rise]:
    """The left and the right half of a rise with a step in it."""
    (row, side), (end_row, _) = rise.start, rise.end
    step = row + math.copysign(STEP, end_row - row)
    first = rise._replace(end=(step, -side))
    second = rise._replace(start=(step, side))
    return (first, second) if side == LEFT else (second, first)


def _least_crossings(rise: _Rise) -> tuple[int, float]:
    """Turns go next to their column, the short inside the long. Of those that go down, the lowest goes first."""
    low, high = rise.span
    if rise.start[1] == rise.end[1]:
        return 2 * rise.start[1], (low - high) * rise.start[1]
    (left_row,) = rise.rows_on(LEFT)
    return (0, -left_row) if left_row == low else (1, left_row)


def _columns(
    layers: Layers,
    tracks: Sequence[Mapping[_Rise, int]],
    unit_widths: Mapping[int, float],
    runs: Mapping[int, float],
    spare: float,
) -> list[_Column]:
    """Each stream's name stands where it leaves its unit, and a feed's before the unit that it enters."""
    firsts = {stream: route[0] for stream, route in layers.routes.items()}
    columns = []
    x = 0.0
    for number, items in enumerate(layers.columns):
        own = [port for port in firsts.values() if port.item.column == number]
        start = x + TRACK * (2 + max(tracks[number].values(), default=-1))
        left = start + max([ARROW, *(runs[port.stream] + spare / 2 for port in own if port.side == LEFT)])
        right = left + max(unit_widths[item.unit] for item in items if item.unit is not None)
        x = right + max([0, *(runs[port.stream] + spare / 2 for port in own if port.side == RIGHT)])
        columns.append(_Column(start, left, right, x))
    return columns


def _points(
    route: Sequence[Port], columns: Sequence[_Column], corners: Mapping[tuple[Port, Port], list[Point]]
) -> tuple[list[Point], Segment]:
    """A stream's corners from its start to its end, and its run."""

    def place_of(port: Port) -> Point:
        column = columns[port.item.column]
        return column.left if port.side == LEFT else column.right, port.row * ROW

    column = columns[route[0].item.column]
    x, y = place_of(route[0])
    run = ((column.start, y), (x, y)) if route[0].side == LEFT else ((x, y), (column.end, y))
    if len(route) == 1:
        return list(run), run
    turns = [corner for hop in zip(route[::2], route[1::2], strict=True) for corner in corners.get(hop, ())]
    return [place_of(route[0]), *turns, place_of(route[-1])], run


def _in_bands(whole: Routes, bounds: Sequence[float], width: float) -> Routes:
    """Cut the flowsheet into as few bands as fit the width, at some of the `bounds` between its columns."""
    cuts = [bounds[0]]
    for bound, following in itertools.pairwise(bounds[1:]):
        if bounds[-1] > width - 2 * EDGE and following - cuts[-1] > width - 2 * BAND_MARGIN:
            cuts.append(bound)
    cuts.append(bounds[-1])
    banded = Routes(height=TOP)
    for left, right in itertools.pairwise(cuts):
        indent = BAND_MARGIN if len(cuts) > 2 else max(0, width - right) / 2
        _add_band(banded, whole, left, right, indent)
    banded.height += TOP - BETWEEN_BANDS
    return banded


def _add_band(banded: Routes, whole: Routes, left: float, right: float, indent: float) -> None:
    """Add what lies from `left` to `right` below the bands so far."""
    boxes = {unit: box for unit, box in whole.boxes.items() if left <= box.left < right}
    segments = [
        (stream, [(min(max(x, left), right), y) for x, y in segment])
        for stream, own in whole.segments.items()
        for segment in own
        if min(x for x, _ in segment) < right and max(x for x, _ in segment) > left
    ]
    heights = [y for _, segment in segments for _, y in segment]
    heights += [y for box in boxes.values() for y in (box.top, box.bottom)]
    down = banded.height + TOP - min(heights)

    def moved(point: Point) -> Point:
        return point[0] - left + indent, point[1] + down

    sides = {left: LEFT, right: RIGHT}

    def drawn_out(point: Point) -> Point:
        """A stream that is cut goes on into the margin."""
        x, y = moved(point)
        return x + sides.get(point[0], 0) * (BAND_MARGIN - EDGE), y

    for unit, box in boxes.items():
        banded.boxes[unit] = Box(*moved((box.left, box.top)), *moved((box.right, box.bottom)))
    for stream, (start, end) in segments:
        banded.segments[stream].append((drawn_out(start), drawn_out(end)))
        banded.breaks += [(stream, drawn_out(at), sides[at[0]]) for at in (start, end) if at[0] in sides]
    for stream, (start, end) in whole.runs.items():
        if left < end[0] <= right:
            banded.runs[stream] = (moved(start), moved(end))
    banded.tips |= {stream: moved(tip) for stream, tip in whole.tips.items() if left < tip[0] <= right}
    banded.height = max(heights) + down + BETWEEN_BANDS
