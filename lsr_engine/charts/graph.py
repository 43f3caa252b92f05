"""The graph of sensors and variables, in named boxes."""

from collections.abc import Iterable

import numpy as np
import plotly.graph_objects as go

from lsr_engine.charts import look, marks
from lsr_engine.charts.equipment_box import add_equipment, equipment_layout, part_hover
from lsr_engine.charts.grouping import BY_BLOCK, Grouping
from lsr_engine.charts.layouts import GAP, MARGIN, MIDDLE, RIGHT, Box, Layout, Place, Point
from lsr_engine.charts.scene import Scene
from lsr_engine.matroid.blocks import BORDER
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.system import needed_variables
from lsr_engine.model.wiring import NO_DEVICE

SIZE = 11
CURVE_POINTS = 16
# A shading covers the markers of these names, so the legend leaves them out.
SHADED_OVER = ("Variable", "Needed variable", "Not needed")


def sensor_graph(scene: Scene, grouping: Grouping, layout: Layout) -> go.Figure:
    """Whatever can fail carries [COMPONENT, name] as custom data, for clicks. A row has the name of its device."""
    equipment = equipment_layout(scene, layout) if scene.parts.equipment else None
    top = -equipment.height - 2 * MARGIN if equipment else 0.0
    figure = marks.canvas(layout.width, layout.height, top)
    for group, box in layout.boxes.items():
        marks.add_box(figure, box, grouping.title_of(group), look.BORDER if group == BORDER else look.BLOCK)
    _add_edges(figure, scene, grouping, layout)
    _add_sensors(figure, scene, grouping, layout)
    _add_variables(figure, scene, layout)
    _add_devices(figure, scene, layout)
    if equipment:
        add_equipment(figure, scene, equipment, layout.width, top)
    _add_weights(figure, scene, layout)
    _add_shades(figure, scene, layout)
    _add_rings(figure, scene, layout)
    return figure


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
    taken_down: list[int] = []
    constraints: list[int] = []
    for sensor in layout.sensors:
        seen_groups = scene.groups_of(sensor, grouping)
        device = scene.parts.device_of[sensor]
        if device == NO_DEVICE:
            constraints.append(sensor)
        elif scene.marked_parts[device]:
            marked.append(sensor)
        elif scene.marked[sensor]:
            taken_down.append(sensor)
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
        ("Constraint", constraints, {"color": look.PROVEN, "symbol": "triangle-up", "size": SIZE + 1}),
        (scene.mark_label, marked, marks.mark_of(scene)),
        ("Taken down", taken_down, marks.mark_of(scene) | {"symbol": "x-open", "size": SIZE + 1}),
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
            customdata=[_click_on(scene, sensor) for sensor in sensors],
        )


def _click_on(scene: Scene, sensor: int) -> list[str]:
    """A click on a constraint does nothing."""
    device = scene.parts.device_of[sensor]
    return [] if device == NO_DEVICE else [marks.COMPONENT, scene.parts.names[device]]


def _add_devices(figure: go.Figure, scene: Scene, layout: Layout) -> None:
    """A frame around the rows of each device."""
    boxes = [(frame.device, frame.box) for frame in layout.frames]
    marks.add_parts(figure, scene, "Device", boxes, [part_hover(scene, device) for device, _ in boxes], is_chip=False)
    titles = [(frame.title_place, scene.parts.names[frame.device]) for frame in layout.frames if frame.title_place]
    marks.add_texts(
        figure,
        [place for place, _ in titles],
        [f"<b>{look.literal(name, layout.label_length)}</b>" for _, name in titles],
        textposition=[place.side for place, _ in titles],
    )


def _add_variables(figure: go.Figure, scene: Scene, layout: Layout) -> None:
    square = {"color": look.VARIABLE, "symbol": "square", "size": SIZE}
    ringed = square | {"size": SIZE + 1, "line": {"color": look.FAILED, "width": 3}}
    is_needed = needed_variables(scene.system)
    is_plain = ~scene.hidden & ~scene.imprecise
    for label, is_chosen, marker in (
        ("Needed variable" if scene.system.needed else "Variable", is_plain & is_needed, square),
        ("Not needed", is_plain & ~is_needed, square | {"symbol": "square-open"}),
        ("Hidden variable", scene.hidden & is_needed, ringed | {"color": "black"}),
        ("Hidden, but not needed", scene.hidden & ~is_needed, square | {"symbol": "square-x-open"}),
        ("Too imprecise", scene.imprecise, ringed | {"color": "white"}),
    ):
        variables = [variable for variable in layout.variables if is_chosen[variable]]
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


def _add_shades(figure: go.Figure, scene: Scene, layout: Layout) -> None:
    if shading := scene.shading:
        variables = [variable for variable in layout.variables if not scene.hidden[variable]]
        starts = [(layout.variables[at].x - layout.variables[at].reach, layout.variables[at].y) for at in variables]
        marker = marks.shaded(shading.levels[variables].tolist()) | {"symbol": "square", "size": SIZE + 2}
        hover = [look.tooltip(scene.system.variables[at], [shading.notes[at]]) for at in variables]
        marks.add_points(figure, "", starts, marker, hovertext=hover, showlegend=False)
        marks.add_shading_bar(figure, shading)
        figure.update_traces(showlegend=False, selector=lambda trace: trace.name in SHADED_OVER)


def _add_weights(figure: go.Figure, scene: Scene, layout: Layout) -> None:
    if scene.weights:
        sensors = [sensor for sensor in layout.sensors if scene.parts.device_of[sensor] != NO_DEVICE]
        names = scene.parts.components.named(scene.parts.device_of[sensors])
        weights = scene.row_weights[sensors].tolist()
        marker = marks.heat(scene, weights) | {"size": SIZE + 2}
        hover = [f"{look.literal(name)}: {weight:.3g}" for name, weight in zip(names, weights, strict=True)]
        marks.add_points(figure, "", [layout.sensors[sensor] for sensor in sensors], marker, hovertext=hover)
        marks.add_colour_bar(figure, scene)


def _add_rings(figure: go.Figure, scene: Scene, layout: Layout) -> None:
    """Marks on top of the sensors that are fixed, and of those to test."""

    def places_of(names: list[str]) -> list[Place]:
        is_named = scene.rows_of(names)
        return [place for sensor, place in layout.sensors.items() if is_named[sensor]]

    for label, works, colour, symbol in (
        (scene.working_label, True, look.PROVEN, "circle-open"),
        ("Fixed as failed", False, look.FAILED, "square-x-open"),
    ):
        points = places_of([name for name, state in scene.fixed.items() if state is works])
        marker = {"color": colour, "symbol": symbol, "size": SIZE + 6, "line": {"width": 2}}
        marks.add_points(figure, label, points, marker)
    marks.add_star(figure, scene, places_of([scene.to_test]))


def sensor_hover(scene: Scene, grouping: Grouping, sensor: int) -> str:
    seen = [scene.system.variables[variable] for variable in scene.variables_of(sensor)]
    what = listed(seen) if len(seen) < 5 else counted(len(seen), "variable")
    groups = scene.groups_of(sensor, grouping)
    if groups and groups != [grouping.sensor_groups[sensor]]:
        what += f", in {listed([grouping.titles[group] for group in groups], 3)}"
    return look.tooltip(scene.system.sensors[sensor], [f"sees {what or 'no variable'}", *scene.parts.notes_on(sensor)])


def _labels(names: Iterable[str], layout: Layout) -> list[str]:
    return [look.literal(name, layout.label_length) for name in names]
