"""The graph of sensors and variables, and the map of blocks for large systems."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, compress, pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from lsr_engine.matroid.blocks import BORDER, IDLE
from lsr_engine.model.phrases import counted, listed
from lsr_engine.ui.charts import look
from lsr_engine.ui.charts.callouts import add_callouts
from lsr_engine.ui.charts.layouts import MAX_BORDER_IN_PANELS, Layout, Point
from lsr_engine.ui.charts.scene import Scene

SENSOR, BLOCK = "sensor", "block"
MAX_LABELS, FEW = 70, 12
MAX_EDGES = 6000
MAX_BLOCKS_ON_A_RING = 100
MAX_LINKED_BLOCKS = 6
HEAT = ["#ffffcc", "#fed976", "#fd8d3c", "#f03b20"]  # light enough throughout for black labels
LABEL_LENGTH = 18


def sensor_graph(scene: Scene, layout: Layout) -> go.Figure:
    """Points carry [SENSOR, name] as custom data, for clicks."""
    figure = _canvas(layout.height)
    kinds = scene.decomposition.sensor_blocks
    for block, (left, bottom, right, top) in layout.panels.items():
        figure.add_shape(
            type="rect", x0=left, y0=bottom, x1=right, y1=top, layer="below",
            fillcolor=look.faded(look.BLOCK, 0.08), line={"color": look.faded(look.BLOCK, 0.35), "width": 1},
        )  # fmt: skip
        figure.add_annotation(
            x=right,
            y=top,
            text=_block_title(scene, block),
            showarrow=False,
            xanchor="right",
            yanchor="top",
            opacity=0.7,
        )
    for colour, opacity, chosen in (
        (look.VARIABLE, 0.35, (kinds >= 0) & ~scene.marked),
        (look.BORDER, 0.55, (kinds == BORDER) & ~scene.marked),
        (_mark(scene)["color"], 0.7, scene.marked),
    ):
        _add_lines(
            figure,
            [edge for sensor in layout.sensors if chosen[sensor] for edge in _edges(scene, layout, sensor)],
            colour,
            opacity,
        )

    labels_all = bool(layout.panels) or len(layout.sensors) + len(layout.variables) <= MAX_LABELS
    size = 13 if labels_all else 9
    _add_sensors(figure, scene, layout, size, labels_all)
    _add_variables(figure, scene, layout, size, labels_all)
    _add_weights(figure, scene, layout, size)
    if not labels_all:
        add_callouts(figure, _notable(scene, layout), layout.sensors or layout.variables)
    for label, works, colour, symbol in (
        (scene.working_label, True, look.PROVEN, "circle-open"),
        ("Fixed as failed", False, look.FAILED, "square-x-open"),
    ):
        points = [at for sensor, at in layout.sensors.items() if scene.fixed.get(scene.system.sensors[sensor]) is works]
        _add_points(figure, label, points, {"color": colour, "symbol": symbol, "size": size + 7, "line": {"width": 2}})
    return figure


def _notable(scene: Scene, layout: Layout) -> list[tuple[str, Point]]:
    """The marked sensors and the hidden variables, each if they are few."""
    groups = (
        [(scene.system.sensors[at], point) for at, point in layout.sensors.items() if scene.marked[at]],
        [(scene.system.variables[at], point) for at, point in layout.variables.items() if scene.hidden[at]],
    )
    return [(look.literal(name, LABEL_LENGTH), at) for group in groups if len(group) <= FEW for name, at in group]


def _add_weights(figure: go.Figure, scene: Scene, layout: Layout, size: int) -> None:
    if scene.weights:
        names = [scene.system.sensors[sensor] for sensor in layout.sensors]
        marker = _heat(scene, [scene.weights[name] for name in names]) | {"size": size + 4}
        hover = [f"{look.literal(name)}: {scene.weights[name]:.3g}" for name in names]
        _add_points(figure, "", list(layout.sensors.values()), marker, hovertext=hover)
        _add_colour_bar(figure, scene)


def _top_weight(scene: Scene) -> float:
    return max(filter(math.isfinite, scene.weights.values()), default=1.0)


def _add_colour_bar(figure: go.Figure, scene: Scene) -> None:
    bar = {"title": {"text": scene.weight_label, "side": "right"}, "exponentformat": "e", "thickness": 14}
    axis = {"cmin": 0, "cmax": _top_weight(scene), "colorscale": HEAT, "colorbar": bar}
    figure.update_layout(showlegend=False, coloraxis=axis)


def _mark(scene: Scene) -> dict[str, Any]:
    colour, symbol = (look.PROVEN, "cross") if scene.is_gain else (look.FAILED, "x")
    return {"color": colour, "symbol": symbol, "size": 15}


def _heat(scene: Scene, weights: Sequence[float]) -> dict[str, Any]:
    colours = np.minimum(weights, _top_weight(scene)).tolist()
    return {"color": colours, "coloraxis": "coloraxis", "line": {"color": look.VARIABLE, "width": 1}}


def _heat_of_groups(scene: Scene, groups: Iterable[Iterable[int]]) -> dict[str, Any]:
    """A group takes the colour of its weightiest sensor."""
    if not scene.weights:
        return {}
    names = scene.system.sensors
    return _heat(scene, [max((scene.weights[names[at]] for at in group), default=0.0) for group in groups])


def _add_sensors(figure: go.Figure, scene: Scene, layout: Layout, size: int, labels_all: bool) -> None:
    kinds, working = scene.decomposition.sensor_blocks, ~scene.marked
    for label, chosen, marker in (
        ("Sensor", (kinds >= 0) & working, {"color": look.BLOCK, "size": size}),
        ("Border sensor", (kinds == BORDER) & working, {"color": look.BORDER, "symbol": "diamond", "size": size + 1}),
        ("Sees no variable", (kinds == IDLE) & working, {"color": look.BLOCK, "symbol": "circle-open", "size": size}),
        (scene.mark_label, scene.marked, _mark(scene)),
    ):
        sensors = [sensor for sensor in layout.sensors if chosen[sensor]]
        names = [scene.system.sensors[sensor] for sensor in sensors]
        _add_points(
            figure, label, [layout.sensors[sensor] for sensor in sensors], marker,
            text=_labels(names) if labels_all else None,
            textposition=["middle left" if layout.panels and kinds[at] >= 0 else "bottom center" for at in sensors],
            hovertext=[_sensor_hover(scene, sensor) for sensor in sensors],
            customdata=[[SENSOR, name] for name in names],
        )  # fmt: skip


def _add_variables(figure: go.Figure, scene: Scene, layout: Layout, size: int, labels_all: bool) -> None:
    ring = {"color": look.FAILED, "width": 3}
    for label, chosen, marker in (
        ("Variable", ~scene.hidden, {"color": look.VARIABLE, "symbol": "square", "size": size}),
        ("Hidden variable", scene.hidden, {"color": "black", "symbol": "square", "size": size + 3, "line": ring}),
    ):
        variables = [variable for variable in layout.variables if chosen[variable]]
        names = [scene.system.variables[variable] for variable in variables]
        _add_points(
            figure, label, [layout.variables[variable] for variable in variables], marker,
            text=_labels(names) if labels_all else None,
            textposition="middle right" if layout.panels else "top center",
            hovertext=[look.literal(name) for name in names],
        )  # fmt: skip


def block_map(scene: Scene) -> go.Figure:
    """One point a block, on a ring round the border. Points carry [BLOCK, number] or [SENSOR, name]."""
    members, border = scene.decomposition.blocks(), scene.decomposition.border
    figure, places = _canvas(520), _block_places(len(members))
    figure.update_yaxes(scaleanchor="x")
    if len(border) <= MAX_BORDER_IN_PANELS:
        _add_border_sensors(figure, scene, places)
    else:
        _add_block_links(figure, scene, places)
    affected = np.isin(np.arange(len(members)), scene.affected_blocks())
    size = float(np.clip(1000 / len(members) if len(members) <= MAX_BLOCKS_ON_A_RING else 9, 9, 44))
    for label, chosen, colour, symbol in (
        ("Block", ~affected, look.BLOCK, "circle"),
        ("Affected block", affected, _mark(scene)["color"], "hexagram"),
    ):
        blocks = np.flatnonzero(chosen).tolist()
        _add_points(
            figure, label, [places[block] for block in blocks],
            {"color": colour, "size": size * (1 if symbol == "circle" else 1.4), "symbol": symbol}
            | _heat_of_groups(scene, (members[block][0] for block in blocks)),
            text=[str(block + 1) for block in blocks] if size > 18 else None,
            textfont={"color": "black" if scene.weights else "white"},
            hovertext=[
                f"<b>{_block_title(scene, block)}</b><br>{counted(len(members[block][0]), 'sensor')}, "
                f"{counted(len(members[block][1]), 'variable')}"
                for block in blocks
            ],
            customdata=[[BLOCK, str(block)] for block in blocks],
        )  # fmt: skip
    if scene.weights:
        _add_colour_bar(figure, scene)
    return figure


def _block_places(count: int) -> list[Point]:
    if count <= MAX_BLOCKS_ON_A_RING:
        return [
            (math.sin(2 * math.pi * block / count), math.cos(2 * math.pi * block / count)) for block in range(count)
        ]
    # A sunflower's spiral fills a disc evenly, here round a hole for the border.
    radii, angles = np.sqrt(np.linspace(0.15, 1, count)), np.arange(count) * math.pi * (3 - math.sqrt(5))
    return list(zip(radii * np.sin(angles), radii * np.cos(angles), strict=True))


def _add_border_sensors(figure: go.Figure, scene: Scene, places: list[Point]) -> None:
    border = scene.decomposition.border.tolist()
    inner = [(0.25 * x, 0.25 * y) for x, y in _block_places(len(border))] if len(border) > 1 else [(0.0, 0.0)]
    centres = dict(zip(border, inner, strict=False))
    edges = [(centres[sensor], places[block]) for sensor in border for block in scene.blocks_of(sensor)]
    _add_lines(figure, edges, look.BORDER, 0.5 if len(edges) < 60 else 0.2)
    for label, is_marked, marker in (
        ("Border sensor", False, {"color": look.BORDER, "symbol": "diamond", "size": 14}),
        (scene.mark_label, True, _mark(scene)),
    ):
        sensors = [sensor for sensor in border if scene.marked[sensor] == is_marked]
        _add_points(
            figure, label, [centres[sensor] for sensor in sensors], marker | _heat_of_groups(scene, zip(sensors)),
            hovertext=[_sensor_hover(scene, sensor) for sensor in sensors],
            customdata=[[SENSOR, scene.system.sensors[sensor]] for sensor in sensors],
        )  # fmt: skip


def _add_block_links(figure: go.Figure, scene: Scene, places: list[Point]) -> None:
    """Too many border sensors to draw singly: one point for those between each two blocks."""
    links: dict[tuple[int, int], list[int]] = {}
    for sensor in scene.decomposition.border:
        blocks = scene.blocks_of(sensor).tolist()
        for pair in combinations(blocks, 2) if len(blocks) <= MAX_LINKED_BLOCKS else pairwise(blocks):
            links.setdefault(pair, []).append(sensor)
    _add_lines(figure, [(places[first], places[second]) for first, second in links], look.BORDER, 0.6)
    sizes = [min(22, 6 + 2 * math.sqrt(len(link))) for link in links.values()]
    _add_points(
        figure, "Border sensors", [tuple(np.average([places[a], places[b]], 0, [0.55, 0.45])) for a, b in links],
        {"color": look.BORDER, "symbol": "diamond", "size": sizes} | _heat_of_groups(scene, links.values()),
        hovertext=[f"{counted(len(link), 'sensor')} on blocks {a + 1} and {b + 1}" for (a, b), link in links.items()],
    )  # fmt: skip


def _edges(scene: Scene, layout: Layout, sensor: int) -> list[tuple[Point, Point]]:
    start = layout.sensors[sensor]
    if layout.panels and scene.decomposition.sensor_blocks[sensor] == BORDER:
        # One line to each block's box, as lines to all its variables would cross the names.
        boxes = [layout.panels[block] for block in scene.blocks_of(sensor) if block in layout.panels]
        return [(start, (left + 0.66, bottom if bottom > 0 else top)) for left, bottom, _, top in boxes]
    return [(start, layout.variables[seen]) for seen in scene.variables_of(sensor) if seen in layout.variables]


def _block_title(scene: Scene, block: int) -> str:
    stations = sorted(set(compress(scene.system.stations, scene.decomposition.sensor_blocks == block)) - {""})
    return f"Block {block + 1}" + (f": {look.literal(listed(stations, 1), 24)}" if stations else "")


def _sensor_hover(scene: Scene, sensor: int) -> str:
    seen = scene.variables_of(sensor)
    names = (
        listed([scene.system.variables[variable] for variable in seen])
        if len(seen) < 5
        else counted(len(seen), "variable")
    )
    return f"<b>{look.literal(scene.system.sensors[sensor])}</b><br>sees {look.literal(names) or 'no variable'}"


def _labels(names: Iterable[str]) -> list[str]:
    return [look.literal(name, LABEL_LENGTH) for name in names]


def _canvas(height: int) -> go.Figure:
    figure = look.blank_figure(height)
    figure.update_layout(xaxis={"visible": False}, yaxis={"visible": False}, dragmode="pan", hovermode="closest")
    return figure


def _add_lines(figure: go.Figure, edges: Sequence[tuple[Point, Point]], colour: str, opacity: float) -> None:
    opacity *= min(1, max(0.25, 500 / max(1, len(edges))))
    x, y = ([value for start, end in edges[:MAX_EDGES] for value in (start[axis], end[axis], None)] for axis in (0, 1))
    line = {"color": look.faded(colour, opacity), "width": 1.2}
    figure.add_scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", showlegend=False)


def _add_points(figure: go.Figure, label: str, points: Sequence[Any], marker: Mapping[str, Any], **more: Any) -> None:
    if points:
        x, y = zip(*points, strict=True)
        figure.add_scatter(
            x=x, y=y, name=label, mode="markers+text", marker={"opacity": 1, **marker}, hoverinfo="text",
            cliponaxis=False, **more,
        )  # fmt: skip
