"""The map of a system that is too large to draw whole: one named node for each group, and one for the border."""

import math
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from lsr_engine.charts import look, marks
from lsr_engine.charts.grouping import Grouping
from lsr_engine.charts.layouts import LETTER, Box, Point
from lsr_engine.charts.scene import Scene
from lsr_engine.matroid.blocks import BORDER
from lsr_engine.model.arrays import Ints
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.wiring import NO_DEVICE

NODE_HEIGHT = 26
SPACE = 5
BORDER_GAP = 34
LONGEST_TITLE = 22
WIDEST_NODE = 190
# Beyond this many rows of nodes, a node shows its number alone; and then only so many rows are drawn.
MOST_TITLED_ROWS = 10
MOST_ROWS = 20
MOST_NAMED_IN_BORDER = 8


@dataclass(frozen=True)
class MapLayout:
    """The groups that are drawn, with their boxes and what is written in them. The border's box is BORDER."""

    width: float
    height: float
    boxes: dict[int, Box]
    texts: dict[int, str]


def map_layout(scene: Scene, grouping: Grouping, opened: int, width: float) -> MapLayout:
    """The groups in reading order, and the border below them. Of very many, those around the `opened` one."""
    count = len(grouping.titles)
    texts = list(grouping.titles)
    across = _across(texts, width)
    if count > across * MOST_TITLED_ROWS:
        texts = [str(number + 1) for number in range(count)]
        across = _across(texts, width)
    most = across * MOST_ROWS
    first = max(0, opened) // most * most
    groups = range(first, min(count, first + most))
    across = math.ceil(len(groups) / math.ceil(len(groups) / across))
    pitch = min(WIDEST_NODE, width / across)
    indent = (width - across * pitch) / 2

    boxes = {}
    for place, group in enumerate(groups):
        row, column = divmod(place, across)
        left = indent + column * pitch + SPACE / 2
        top = row * (NODE_HEIGHT + SPACE)
        boxes[group] = Box(left, top, left + pitch - SPACE, top + NODE_HEIGHT)
    height = boxes[groups[-1]].bottom
    written = {group: look.literal(texts[group], LONGEST_TITLE) for group in groups}
    if len(grouping.apart):
        height += BORDER_GAP + NODE_HEIGHT
        boxes[BORDER] = Box(indent + SPACE / 2, height - NODE_HEIGHT, width - indent - SPACE / 2, height)
        written[BORDER] = look.literal(_border_text(scene, grouping, across * pitch))
    return MapLayout(width, height, boxes, written)


def block_map(scene: Scene, grouping: Grouping, layout: MapLayout, opened: int) -> go.Figure:
    """Nodes carry [GROUP, number] as custom data, for clicks."""
    figure = marks.canvas(layout.width, layout.height)
    affected = set(scene.affected_groups(grouping))
    if scene.marked[grouping.apart].any():
        affected.add(BORDER)
    to_test = scene.group_to_test(grouping)
    neighbours = _neighbours(scene, grouping, opened) if len(grouping.apart) > MOST_NAMED_IN_BORDER else set()

    def role_of(group: int) -> str:
        if group == to_test:
            return "Holds the sensor to test"
        if group in affected:
            return "Affected"
        if group == BORDER:
            return grouping.apart_title
        return "Shares a sensor with the block shown below" if group in neighbours else grouping.kind

    colours = {
        grouping.kind: look.faded(look.BLOCK, 0.25),
        "Shares a sensor with the block shown below": look.faded(look.BLOCK, 0.6),
        grouping.apart_title: look.faded(look.BORDER, 0.35),
        "Affected": look.faded(marks.mark_of(scene)["color"], 0.55),
        "Holds the sensor to test": look.faded(marks.TO_TEST, 0.6),
    }
    marks.add_lines(figure, _border_links(scene, grouping, layout), look.BORDER, 0.7)
    for role, colour in colours.items():
        if groups := [group for group in layout.boxes if role_of(group) == role]:
            _add_nodes(figure, scene, grouping, layout, groups, role, colour)
    if box := layout.boxes.get(opened):
        frame = {"color": look.VARIABLE, "width": 3}
        figure.add_shape(type="rect", x0=box.left, y0=box.top, x1=box.right, y1=box.bottom, line=frame)
    if scene.weights:
        marks.add_colour_bar(figure, scene)
    if scene.shading:
        marks.add_shading_bar(figure, scene.shading)
        figure.update_layout(showlegend=False)
    # The graph below has the same scale, and room for its bar.
    figure.update_coloraxes(showscale=False)
    return figure


def _across(texts: list[str], width: float) -> int:
    letters = min(LONGEST_TITLE, max(map(len, texts)))
    return max(1, int(width // (LETTER * letters + 3 * SPACE)))


def _border_text(scene: Scene, grouping: Grouping, room: float) -> str:
    names = listed([scene.system.sensors[sensor] for sensor in grouping.apart[: MOST_NAMED_IN_BORDER + 1]])
    named = f"{grouping.apart_title}: {names}"
    if len(grouping.apart) <= MOST_NAMED_IN_BORDER and LETTER * len(named) < room:
        return named
    return f"{grouping.apart_title}: {_rows_text(scene, grouping.apart)}"


def _rows_text(scene: Scene, rows: Ints) -> str:
    """The number of sensors among these rows, with those of their devices and of the constraints if there are any."""
    devices = scene.parts.device_of[rows]
    devices = devices[devices != NO_DEVICE]
    text = counted(len(devices), "sensor")
    if len(np.unique(devices)) < len(devices):
        text += f" of {counted(len(np.unique(devices)), 'device')}"
    return f"{text} and {counted(len(rows) - len(devices), 'constraint')}" if len(devices) < len(rows) else text


def _neighbours(scene: Scene, grouping: Grouping, opened: int) -> set[int]:
    """The other groups that the opened one's border sensors see."""
    border = scene.matrix[grouping.apart]
    sees_it = np.diff(border[:, grouping.variable_groups == opened].indptr) > 0
    return set(grouping.variable_groups[border[sees_it].indices].tolist()) - {opened}


def _border_links(scene: Scene, grouping: Grouping, layout: MapLayout) -> list[list[Point]]:
    """A line from the border up to each group that it sees. It runs between the nodes, and crosses none."""
    if BORDER not in layout.boxes:
        return []
    foot = layout.boxes[BORDER].top
    seen = np.unique(grouping.variable_groups[scene.matrix[grouping.apart].indices]).tolist()
    links = []
    for box in (layout.boxes[group] for group in seen if group in layout.boxes):
        middle = (box.left + box.right) / 2
        if box.bottom + BORDER_GAP == foot:
            links.append([(middle, box.bottom), (middle, foot)])
        else:
            level = (box.top + box.bottom) / 2
            links.append([(box.right, level), (box.right + SPACE / 2, level), (box.right + SPACE / 2, foot)])
    return links


def _add_nodes(
    figure: go.Figure, scene: Scene, grouping: Grouping, layout: MapLayout, groups: list[int], role: str, colour: str
) -> None:
    boxes = [layout.boxes[group] for group in groups]
    sensors = [grouping.sensors_of(group) for group in groups]
    marker: dict[str, object] = {"color": colour, "line": {"width": 0}}
    if scene.weights:
        # A group takes the colour of its weightiest sensor.
        weights = [scene.row_weights[own].max(initial=0.0) for own in sensors]
        marker = marks.heat(scene, weights)
    is_shaded = scene.shading is not None and groups != [BORDER]
    if scene.shading and is_shaded:
        # Here it takes that of its worst variable.
        marker = marks.shaded([scene.shading.levels[grouping.variables_of(group)].max(initial=0.0) for group in groups])
    hovers = [_hover(scene, grouping, group, own) for group, own in zip(groups, sensors, strict=True)]
    clicks = [[marks.GROUP, str(group)] for group in groups]
    marks.add_bars(figure, role, boxes, marker, hovertext=hovers, customdata=clicks)
    marks.add_texts(
        figure,
        [((box.left + box.right) / 2, (box.top + box.bottom) / 2) for box in boxes],
        [layout.texts[group] for group in groups],
        textfont={"color": "black"} if scene.weights or is_shaded else {},
    )


def _hover(scene: Scene, grouping: Grouping, group: int, rows: Ints) -> str:
    variables = "" if group == BORDER else f", {counted(len(grouping.variables_of(group)), 'variable')}"
    notes = [f"{_rows_text(scene, rows)}{variables}"]
    if scene.system.depends_on:
        needs = list(dict.fromkeys(name for row in rows for name in scene.system.depends_on[row]))
        notes += [f"needs {listed(needs, 4)}"] if needs else []
    return look.tooltip(grouping.title_of(group), notes)
