"""Where the sensors and variables of a graph go.

Each group is a named box, with its sensors on the left and its variables on the right. The rows of a device stand
together in a frame. The boxes lie in one or two rows, and the border has a box of its own below the first. Places are
in pixels from the top left, for a chart of a given width, so that every name has room.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from lsr_engine.charts.grouping import Grouping
from lsr_engine.charts.parts import Run
from lsr_engine.charts.scene import Scene
from lsr_engine.matroid.blocks import BORDER
from lsr_engine.model.arrays import Ints

Point: TypeAlias = tuple[float, float]

# The chart's width on a laptop, on the whole page and in half of it. A wider chart only spreads the places.
WIDE = 880
NARROW = 400
LABEL_LENGTH = 18
LETTER = 7.0
LINE = 19
TITLE = 26
MARGIN = 6
GAP = 46
MARKER = 12
SHORTEST_EDGE = 40
MOST_ACROSS = 6
MOST_LINES = 42
MOST_BORDER_LINES = 5
# How far a frame reaches beyond the middle of a line, and beyond a marker or a name.
FRAME_HEIGHT = 8.5
FRAME_ROOM = 3
# One box alone with more sensors than this has them on both sides of its variables.
MOST_ON_ONE_SIDE = 26
SENSORS_A_PART = 80
VARIABLES_A_PART = 48
LEFT = "middle left"
RIGHT = "middle right"
MIDDLE = "middle center"


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Place(NamedTuple):
    """A point, and the side on which its name stands. A name in the MIDDLE has `reach` pixels on either side."""

    x: float
    y: float
    side: str
    reach: float = 0.0


class Frame(NamedTuple):
    """The box around rows of one device, and the place of its name unless the rows' names show it."""

    device: int
    box: Box
    title_place: Place | None


@dataclass
class Layout:
    """Places by index, and boxes by group. BORDER is the box of the sensors that are drawn apart.

    A large group is drawn in several `parts`. What does not fit even then is counted as left out.
    """

    width: float
    height: float = 0.0
    sensors: dict[int, Place] = field(default_factory=dict)
    variables: dict[int, Place] = field(default_factory=dict)
    boxes: dict[int, Box] = field(default_factory=dict)
    frames: list[Frame] = field(default_factory=list)
    label_length: int = LABEL_LENGTH
    parts: int = 1
    variables_left_out: int = 0
    border_left_out: int = 0


def side_by_side(scene: Scene, grouping: Grouping, groups: Sequence[int], width: float) -> Layout | None:
    """These groups, whole. None if they do not fit."""
    if len(groups) > 2 * MOST_ACROSS:
        return None
    members = [(scene.parts.runs(grouping.sensors_of(group)), grouping.variables_of(group)) for group in groups]
    sensor_room = max((_room_of_runs(scene, runs) for runs, _ in members), default=0)
    variable_room = max((_room(scene.system.variables, variables) for _, variables in members), default=0)
    box_width = sensor_room + SHORTEST_EDGE + variable_room + 2 * MARGIN
    most_across = int(np.clip(width // box_width, 1, MOST_ACROSS))
    row_count = max(1, math.ceil(len(groups) / most_across))
    across = max(1, math.ceil(len(groups) / row_count))
    rows = [range(first, min(first + across, len(groups))) for first in range(0, len(groups), across)]
    heights = [max(_lines(runs), len(variables)) for runs, variables in members]
    lines = [max(heights[place] for place in row) for row in rows]
    border = _border_of(scene, grouping, groups)
    is_too_tall = sum(lines) > (MOST_LINES if len(groups) > 1 else MOST_ON_ONE_SIDE)
    if row_count > 2 or is_too_tall or len(border) > MOST_BORDER_LINES * _across_the_border(scene, border, width):
        return None

    layout = Layout(width)
    for row, line_count in zip(rows, lines, strict=True):
        top = layout.height
        bottom = top + TITLE + LINE * max(1, line_count) + MARGIN
        for column, place in enumerate(row):
            box = Box(column * width / across + MARGIN / 2, top, (column + 1) * width / across - MARGIN / 2, bottom)
            layout.boxes[groups[place]] = box
            # Edges stay short in a wide box, so that each is easy to follow.
            inset = max(0.0, (box.right - box.left - box_width - 5 * SHORTEST_EDGE) / 2) + MARGIN
            runs, variables = members[place]
            _add_runs(
                layout, scene, runs, _places(_lines(runs), box, box.left + inset + sensor_room - MARKER / 2, LEFT)
            )
            layout.variables |= _column(variables, box, box.right - inset - variable_room + MARKER / 2, RIGHT)
        layout.height = bottom + GAP
        if row is rows[0] and len(border):
            _add_border(layout, scene, _in_order_of_their_groups(scene, grouping, border, layout))
            layout.height += GAP
    if not rows:
        _add_border(layout, scene, border)
    elif len(rows) > 1 or len(border) or len(groups) == 1:
        # Otherwise the links between the boxes of one row need the room below it.
        layout.height -= GAP
    return layout


def opened(scene: Scene, grouping: Grouping, group: int, part: int, width: float) -> Layout:
    """One group of any size, or the border. The first part lies around what is marked."""
    if group != BORDER and (whole := side_by_side(scene, grouping, [group], width)):
        return whole
    layout = Layout(width)
    sensors = _neighbours_together(scene, grouping.sensors_of(group))
    layout.parts = max(1, math.ceil(len(sensors) / SENSORS_A_PART))
    sensors = _part_of(scene, sensors, part, layout.parts)
    if group == BORDER:
        _add_border(layout, scene, np.sort(sensors))
        return layout

    own_variables = grouping.variables_of(group)
    variables = _variables_for(scene, sensors, own_variables)
    layout.variables_left_out = len(own_variables) - len(variables)
    runs = scene.parts.runs(sensors, MOST_ON_ONE_SIDE)
    left, right = _on_both_sides(runs)
    line_count = max(_lines(left), _lines(right), len(variables))
    box = Box(MARGIN / 2, 0, width - MARGIN / 2, TITLE + LINE * line_count + MARGIN)
    layout.boxes[group] = box
    # Three columns of names must fit, with edges between them.
    room_for_letters = (width - 6 * MARGIN - SHORTEST_EDGE) / 3 - MARKER - 2
    layout.label_length = min(LABEL_LENGTH, int(room_for_letters / LETTER))
    inset = 2 * MARGIN + _room_of_runs(scene, runs, layout.label_length)
    _add_runs(layout, scene, left, _places(_lines(left), box, inset, LEFT))
    _add_runs(layout, scene, right, _places(_lines(right), box, width - inset, RIGHT))
    reach = _room(scene.system.variables, variables, layout.label_length) / 2 + MARGIN
    layout.variables = _column(variables, box, width / 2, MIDDLE, reach)
    layout.height = box.bottom

    border = _border_of(scene, grouping, [group])
    if len(border):
        room = MOST_BORDER_LINES * _across_the_border(scene, border, width)
        shown = np.sort(border[np.argsort(~scene.notable[border], kind="stable")[:room]])
        layout.border_left_out = len(border) - len(shown)
        layout.height += GAP
        _add_border(layout, scene, shown)
    return layout


def _room(names: Sequence[str], indices: Ints, most_letters: int = LABEL_LENGTH) -> float:
    """The pixels for the longest of these names, with its marker."""
    return LETTER * min(most_letters, max((len(names[index]) for index in indices), default=0)) + MARKER + 2


def _room_of_runs(scene: Scene, runs: Sequence[Run], most_letters: int = LABEL_LENGTH) -> float:
    names = [name for run in runs for name in (run.title, *(scene.system.sensors[row] for row in run.rows))]
    return _room(names, np.arange(len(names)), most_letters)


def _lines(runs: Sequence[Run]) -> int:
    return sum(run.lines for run in runs)


def _places(count: int, box: Box, x: float, side: str, reach: float = 0.0) -> list[Place]:
    """So many places, spread evenly down a box."""
    step = (box.bottom - box.top - TITLE - MARGIN) / max(1, count)
    return [Place(x, box.top + TITLE + step * (line + 0.5), side, reach) for line in range(count)]


def _column(indices: Ints, box: Box, x: float, side: str, reach: float = 0.0) -> dict[int, Place]:
    return dict(zip(indices.tolist(), _places(len(indices), box, x, side, reach), strict=True))


def _add_runs(layout: Layout, scene: Scene, runs: Sequence[Run], places: Sequence[Place]) -> None:
    """Put the runs on the places of one column, a place for each line, and frame those of devices."""
    reach = _room_of_runs(scene, runs, layout.label_length) - MARKER
    first = 0
    for run in runs:
        own = places[first : first + run.lines]
        first += run.lines
        layout.sensors |= dict(zip(run.rows, own[-len(run.rows) :], strict=True))
        if scene.parts.is_framed(run.device):
            x, y, side, _ = own[0]
            edge = MARKER / 2 + FRAME_ROOM
            left, right = (x - reach - edge, x + edge) if side == LEFT else (x - edge, x + reach + edge)
            box = Box(left, y - FRAME_HEIGHT, right, own[-1].y + FRAME_HEIGHT)
            layout.frames.append(Frame(run.device, box, own[0] if run.title else None))


def _on_both_sides(runs: Sequence[Run]) -> tuple[list[Run], list[Run]]:
    """Each run in turn goes to the side that is shorter so far."""
    sides: tuple[list[Run], list[Run]] = ([], [])
    for run in runs:
        min(sides, key=_lines).append(run)
    return sides


def _in_columns(runs: Sequence[Run], most_columns: int) -> list[list[Run]]:
    """The runs in their order, in columns that are as short as their number allows."""
    line_count = max([math.ceil(_lines(runs) / most_columns), *(run.lines for run in runs)])
    while True:
        columns: list[list[Run]] = [[]]
        for run in runs:
            if _lines(columns[-1]) + run.lines > line_count:
                columns.append([])
            columns[-1].append(run)
        if len(columns) <= most_columns:
            return columns
        line_count += 1


def _border_of(scene: Scene, grouping: Grouping, groups: Sequence[int]) -> Ints:
    """The sensors apart that see these groups; with all groups, also those that see nothing."""
    if len(groups) == len(grouping.titles):
        return grouping.apart
    seen = scene.matrix[grouping.apart][:, np.isin(grouping.variable_groups, groups)]
    return grouping.apart[np.diff(seen.indptr) > 0]


def _across_the_border(scene: Scene, border: Ints, width: float) -> int:
    return max(1, int((width - 2 * MARGIN) // (_room_of_runs(scene, scene.parts.runs(border)) + 2 * MARGIN)))


def _add_border(layout: Layout, scene: Scene, border: Ints) -> None:
    """Add the border's box at the bottom. Its sensors fill it column by column."""
    runs = scene.parts.runs(border, MOST_BORDER_LINES)
    columns = _in_columns(runs, _across_the_border(scene, border, layout.width))
    top = layout.height
    layout.height += TITLE + LINE * max(1, *map(_lines, columns)) + MARGIN
    layout.boxes[BORDER] = Box(MARGIN / 2, top, layout.width - MARGIN / 2, layout.height)
    room = _room_of_runs(scene, runs)
    for number, column in enumerate(columns):
        x = MARGIN + (layout.width - 2 * MARGIN) * (number + 0.5) / len(columns) - room / 2 + MARKER / 2
        places = [Place(x, top + TITLE + LINE * (line + 0.5), RIGHT) for line in range(_lines(column))]
        _add_runs(layout, scene, column, places)


def _in_order_of_their_groups(scene: Scene, grouping: Grouping, border: Ints, layout: Layout) -> Ints:
    """Each border sensor near the boxes that it sees, so that few links cross."""

    def middle(sensor: int) -> float:
        boxes = [layout.boxes[group] for group in scene.groups_of(sensor, grouping) if group in layout.boxes]
        return float(np.mean([box.left for box in boxes])) if boxes else math.inf

    return np.array(sorted(border.tolist(), key=middle), dtype=np.int64)


def _neighbours_together(scene: Scene, sensors: Ints) -> Ints:
    """The sensors in an order in which those that see the same variables lie close together."""
    pattern = abs(scene.matrix[sensors])
    if not pattern.nnz:
        return sensors
    graph = sparse.block_array([[None, pattern], [pattern.T, None]], format="csr")
    order = reverse_cuthill_mckee(graph, symmetric_mode=True)
    return sensors[order[order < len(sensors)]]


def _part_of(scene: Scene, sensors: Ints, part: int, parts: int) -> Ints:
    """The notable sensors come first, and then the others by their distance from those."""
    is_notable = scene.notable[sensors]
    centre = np.median(np.flatnonzero(is_notable)) if is_notable.any() else 0
    distances = np.where(is_notable, -1, np.abs(np.arange(len(sensors)) - centre))
    nearest_first = np.argsort(distances, kind="stable")
    return sensors[np.sort(np.array_split(nearest_first, parts)[part])]


def _variables_for(scene: Scene, sensors: Ints, variables: Ints) -> Ints:
    """As many as fit, the notable and the most seen first; each near the sensors that see it."""
    seen = (scene.matrix[sensors][:, variables] != 0).astype(float)
    counts = seen.sum(axis=0)
    kept = np.lexsort((-counts, ~scene.notable_variables[variables]))[:VARIABLES_A_PART]
    heights = (np.arange(len(sensors)) @ seen) / np.maximum(1, counts)
    return variables[kept[np.argsort(heights[kept], kind="stable")]]
