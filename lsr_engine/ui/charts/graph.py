"""The graph of sensors and variables, in named boxes."""

from collections.abc import Iterable

import numpy as np
import plotly.graph_objects as go

from lsr_engine.matroid.blocks import BORDER
from lsr_engine.model.phrases import counted, listed
from lsr_engine.ui.charts import look, marks
from lsr_engine.ui.charts.grouping import BY_BLOCK, Grouping
from lsr_engine.ui.charts.layouts import GAP, LETTER, MARKER, MIDDLE, RIGHT, Box, Layout, Place, Point
from lsr_engine.ui.charts.scene import Scene

SIZE = 11
CURVE_POINTS = 16


def sensor_graph(scene: Scene, grouping: Grouping, layout: Layout) -> go.Figure:
    """Sensors carry [SENSOR, name] as custom data, for clicks."""
    figure = marks.canvas(layout.width, layout.height)
    for group, box in layout.boxes.items():
        _add_box(figure, box, grouping.title_of(group), look.BORDER if group == BORDER else look.BLOCK)
    _add_edges(figure, scene, grouping, layout)
    _add_sensors(figure, scene, grouping, layout)
    _add_variables(figure, scene, layout)
    _add_weights(figure, scene, layout)
    _add_rings(figure, scene, layout)
    return figure


def _add_box(figure: go.Figure, box: Box, title: str, colour: str) -> None:
    figure.add_shape(
        type="rect",
        x0=box.left,
        y0=box.top,
        x1=box.right,
        y1=box.bottom,
        layer="below",
        fillcolor=look.faded(colour, 0.08),
        line={"color": look.faded(colour, 0.45), "width": 1},
    )
    letters = max(8, int((box.right - box.left - MARKER) / LETTER))
    figure.add_annotation(
        x=box.left + 4,
        y=box.top + 3,
        text=f"<b>{look.literal(title, letters)}</b>",
        showarrow=False,
        xanchor="left",
        yanchor="top",
    )


def _add_edges(figure: go.Figure, scene: Scene, grouping: Grouping, layout: Layout) -> None:
    """Within a box, a line to each variable. Out of it, one line to each other box, so that no name is crossed out."""
    inner: list[list[Point]] = []
    outer: list[list[Point]] = []
    marked: list[list[Point]] = []
    linked: set[tuple[int, int]] = set()
    for sensor, place in layout.sensors.items():
        home = int(grouping.sensor_groups[sensor])
        seen_groups = [group for group in scene.groups_of(sensor, grouping) if group in layout.boxes]
        if home < 0:
            paths = [[(place.x, place.y), _anchor(layout.boxes[group], place, layout)] for group in seen_groups]
        else:
            seen = [at for at in scene.variables_of(sensor).tolist() if grouping.variable_groups[at] == home]
            paths = [_edge(place, layout.variables[at]) for at in seen if at in layout.variables]
            linked |= {(min(home, group), max(home, group)) for group in seen_groups if group != home}
        if scene.marked[sensor]:
            marked.extend(paths)
        elif home < 0:
            outer.extend(paths)
        else:
            inner.extend(paths)
    curves = [_curve(layout.boxes[first], layout.boxes[second]) for first, second in sorted(linked)]
    marks.add_lines(figure, inner, look.VARIABLE, 0.4)
    marks.add_lines(figure, outer, look.BORDER, 0.5 if len(outer) < 20 else 0.3)
    marks.add_lines(figure, curves, look.BORDER, 0.7)
    marks.add_lines(figure, marked, marks.mark_of(scene)["color"], 0.6)


def _edge(sensor: Place, variable: Place) -> list[Point]:
    end = variable.x - variable.reach if sensor.x < variable.x else variable.x + variable.reach
    return [(sensor.x, sensor.y), (end, variable.y)]


def _anchor(box: Box, sensor: Place, layout: Layout) -> Point:
    """Where a border sensor's line meets a box. The lines spread along its edge as their sensors do."""
    share = 0.1 + 0.8 * sensor.x / layout.width
    return box.left + share * (box.right - box.left), box.bottom if box.bottom < sensor.y else box.top


def _curve(first: Box, second: Box) -> list[Point]:
    """A link between two boxes, through the gap between the rows. The `first` is not in a later row."""
    start_x = (first.left + first.right) / 2
    end_x = (second.left + second.right) / 2
    if first.top != second.top:
        return [(start_x, first.bottom), (end_x, second.top)]
    edge, direction = (first.bottom, 1) if first.top == 0 else (first.top, -1)
    boxes_apart = (end_x - start_x) / (first.right - first.left)
    depth = direction * GAP * min(0.9, 0.15 + 0.2 * boxes_apart)
    steps = np.linspace(0, 1, CURVE_POINTS)
    return [(start_x + step * (end_x - start_x), edge + 4 * depth * step * (1 - step)) for step in steps.tolist()]


def _add_sensors(figure: go.Figure, scene: Scene, grouping: Grouping, layout: Layout) -> None:
    plain: list[int] = []
    linking: list[int] = []
    idle: list[int] = []
    marked: list[int] = []
    for sensor in layout.sensors:
        seen_groups = scene.groups_of(sensor, grouping)
        if scene.marked[sensor]:
            marked.append(sensor)
        elif not seen_groups:
            idle.append(sensor)
        elif seen_groups == [grouping.sensor_groups[sensor]]:
            plain.append(sensor)
        else:
            linking.append(sensor)
    linking_label = "Border sensor" if grouping.kind == BY_BLOCK else "Sees another station"
    for label, sensors, marker in (
        ("Sensor", plain, {"color": look.BLOCK, "size": SIZE}),
        (linking_label, linking, {"color": look.BORDER, "symbol": "diamond", "size": SIZE + 1}),
        ("Sees no variable", idle, {"color": look.BLOCK, "symbol": "circle-open", "size": SIZE}),
        (scene.mark_label, marked, marks.mark_of(scene)),
    ):
        names = [scene.system.sensors[sensor] for sensor in sensors]
        places = [layout.sensors[sensor] for sensor in sensors]
        marks.add_points(
            figure,
            label,
            places,
            marker,
            text=_labels(names, layout),
            textposition=[place.side for place in places],
            hovertext=[sensor_hover(scene, grouping, sensor) for sensor in sensors],
            customdata=[[marks.SENSOR, name] for name in names],
        )


def _add_variables(figure: go.Figure, scene: Scene, layout: Layout) -> None:
    ring = {"color": look.FAILED, "width": 3}
    for label, is_hidden, marker in (
        ("Variable", False, {"color": look.VARIABLE, "symbol": "square", "size": SIZE}),
        ("Hidden variable", True, {"color": "black", "symbol": "square", "size": SIZE + 1, "line": ring}),
    ):
        variables = [variable for variable in layout.variables if scene.hidden[variable] == is_hidden]
        names = [scene.system.variables[variable] for variable in variables]
        places = [layout.variables[variable] for variable in variables]
        hover = [look.literal(name) for name in names]
        starts = [(place.x - place.reach, place.y) for place in places]
        marks.add_points(
            figure, label, starts, marker, text=_labels(names, layout), textposition=RIGHT, hovertext=hover
        )
        # Between two columns of sensors, a variable has a smaller square at its other end too.
        ends = [(place.x + place.reach, place.y) for place in places if place.side == MIDDLE]
        marks.add_points(figure, label, ends, marker | {"size": SIZE / 2}, hovertext=hover, showlegend=False)


def _add_weights(figure: go.Figure, scene: Scene, layout: Layout) -> None:
    if scene.weights:
        names = [scene.system.sensors[sensor] for sensor in layout.sensors]
        marker = marks.heat(scene, [scene.weights[name] for name in names]) | {"size": SIZE + 2}
        hover = [f"{look.literal(name)}: {scene.weights[name]:.3g}" for name in names]
        marks.add_points(figure, "", list(layout.sensors.values()), marker, hovertext=hover)
        marks.add_colour_bar(figure, scene)


def _add_rings(figure: go.Figure, scene: Scene, layout: Layout) -> None:
    """Marks on top of the sensors that are fixed, and of the one to test."""
    places = {scene.system.sensors[sensor]: place for sensor, place in layout.sensors.items()}
    for label, works, colour, symbol in (
        (scene.working_label, True, look.PROVEN, "circle-open"),
        ("Fixed as failed", False, look.FAILED, "square-x-open"),
    ):
        points = [place for name, place in places.items() if scene.fixed.get(name) is works]
        marker = {"color": colour, "symbol": symbol, "size": SIZE + 6, "line": {"width": 2}}
        marks.add_points(figure, label, points, marker)
    if scene.to_test in places:
        star = {"color": marks.TO_TEST, "symbol": "star", "size": SIZE + 5}
        hover = f"Test {look.literal(scene.to_test)} next"
        marks.add_points(figure, "Test next", [places[scene.to_test]], star, hovertext=hover)


def sensor_hover(scene: Scene, grouping: Grouping, sensor: int) -> str:
    seen = [scene.system.variables[variable] for variable in scene.variables_of(sensor)]
    what = listed(seen) if len(seen) < 5 else counted(len(seen), "variable")
    groups = scene.groups_of(sensor, grouping)
    if groups and groups != [grouping.sensor_groups[sensor]]:
        what += f", in {listed([grouping.titles[group] for group in groups], 3)}"
    return f"<b>{look.literal(scene.system.sensors[sensor])}</b><br>sees {look.literal(what) or 'no variable'}"


def _labels(names: Iterable[str], layout: Layout) -> list[str]:
    return [look.literal(name, layout.label_length) for name in names]
