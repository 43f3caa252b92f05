"""What the graph and the map of blocks share: their canvas, and how they draw points, lines and weights."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.charts.layouts import LETTER, MARKER, Box, Point
from lsr_engine.charts.scene import Scene
from lsr_engine.charts.shading import Shading

# What a click is on. A point's custom data is one of these, and then a component's name or a group's number.
COMPONENT = "component"
GROUP = "group"
# Light enough throughout for black labels.
HEAT = ["#ffffcc", "#fed976", "#fd8d3c", "#f03b20"]
TO_TEST = "#9A6FD0"
LEGEND_PIXELS = 52
MOST_EDGES = 6000
EDGES_AT_FULL_STRENGTH = 150
# How the box of a device or of equipment is filled and rounded.
FAINT = 0.14
STRONG = 0.45
CORNER = 5


def canvas(width: float, height: float, top: float = 0.0) -> go.Figure:
    """A figure whose units are the pixels of a layout, from the top left. A negative `top` makes room above that."""
    figure = look.blank_figure(int(height - top) + LEGEND_PIXELS + 8)
    axis = {"visible": False, "fixedrange": True}
    return figure.update_layout(
        xaxis=axis | {"range": [0, width]},
        yaxis=axis | {"range": [height + 2, top - 2]},
        margin={"l": 0, "r": 0, "t": LEGEND_PIXELS, "b": 4},
        hovermode="closest",
        barmode="overlay",
        showlegend=True,
    )


def mark_of(scene: Scene) -> dict[str, Any]:
    colour, symbol = (look.PROVEN, "cross") if scene.is_gain else (look.FAILED, "x")
    return {"color": colour, "symbol": symbol, "size": 14}


def heat(scene: Scene, weights: Sequence[float]) -> dict[str, Any]:
    """A marker's colours for these weights."""
    return shaded(np.minimum(weights, _top_weight(scene)).tolist())


def shaded(levels: Sequence[float]) -> dict[str, Any]:
    """A marker's colours at these levels of the figure's colour bar."""
    return {"color": levels, "coloraxis": "coloraxis", "line": {"color": look.VARIABLE, "width": 1}}


def add_shading_bar(figure: go.Figure, shading: Shading) -> None:
    ticks = shading.ticks()
    title = {"text": shading.label, "side": "right"}
    bar = {"title": title, "thickness": 14, "tickvals": list(ticks.values()), "ticktext": list(ticks)}
    figure.update_layout(coloraxis={"cmin": 0, "cmax": 1, "colorscale": HEAT, "colorbar": bar})


def add_colour_bar(figure: go.Figure, scene: Scene) -> None:
    bar = {"title": {"text": scene.weight_label, "side": "right"}, "exponentformat": "e", "thickness": 14}
    axis = {"cmin": 0, "cmax": _top_weight(scene), "colorscale": HEAT, "colorbar": bar}
    figure.update_layout(showlegend=False, coloraxis=axis)


def add_lines(figure: go.Figure, paths: Sequence[Sequence[Point]], colour: str, opacity: float) -> None:
    """Many lines are fainter than few."""
    if not paths:
        return
    opacity *= max(0.35, min(1, EDGES_AT_FULL_STRENGTH / len(paths)))
    points = [point for path in paths[:MOST_EDGES] for point in (*path, (None, None))]
    figure.add_scatter(
        x=[x for x, _ in points],
        y=[y for _, y in points],
        mode="lines",
        line={"color": look.faded(colour, opacity), "width": 1.2},
        hoverinfo="skip",
        showlegend=False,
    )


def add_points(figure: go.Figure, label: str, points: Sequence[Any], marker: Mapping[str, Any], **more: Any) -> None:
    """A point is anything that starts with its x and y."""
    if points:
        figure.add_scatter(
            x=[point[0] for point in points],
            y=[point[1] for point in points],
            name=label,
            mode="markers+text",
            marker={"opacity": 1, **marker},
            hoverinfo="text",
            cliponaxis=False,
            **more,
        )


def add_star(figure: go.Figure, scene: Scene, points: Sequence[Any]) -> None:
    """Mark what is to be tested next."""
    star = {"color": TO_TEST, "symbol": "star", "size": 16}
    add_points(figure, "Test next", points, star, hovertext=f"Test {look.literal(scene.to_test)} next")


def add_texts(figure: go.Figure, points: Sequence[Any], texts: Sequence[str], **more: Any) -> None:
    """Texts that leave the pointer to what lies below them."""
    if points:
        x = [point[0] for point in points]
        y = [point[1] for point in points]
        figure.add_scatter(x=x, y=y, mode="text", text=texts, hoverinfo="skip", showlegend=False, **more)


def add_bars(figure: go.Figure, label: str, boxes: Sequence[Box], marker: Mapping[str, Any], **more: Any) -> None:
    """Bars serve as boxes, since a shape cannot be clicked."""
    figure.add_bar(
        name=label,
        x=[(box.left + box.right) / 2 for box in boxes],
        width=[box.right - box.left for box in boxes],
        base=[box.top for box in boxes],
        y=[box.bottom - box.top for box in boxes],
        marker=marker,
        hoverinfo="text",
        **more,
    )


def add_parts(
    figure: go.Figure, scene: Scene, label: str, boxes: Sequence[tuple[int, Box]], hovers: Sequence[str], is_chip: bool
) -> None:
    """Boxes for devices or for equipment, each in the colour of its state. A chip also shows its weight."""
    if not boxes:
        return
    names = [scene.parts.names[part] for part, _ in boxes]
    usual = look.EQUIPMENT if boxes[0][0] in scene.parts.equipment else look.VARIABLE
    styles = [_style_of(scene, part, usual) for part, _ in boxes]
    marker: dict[str, Any] = {"color": [look.faded(colour, strength) for colour, strength in styles]}
    if scene.weights and is_chip:
        marker = heat(scene, [scene.weights.get(name, 0.0) for name in names])
    marker |= {"line": {"color": [colour for colour, _ in styles], "width": 1}, "cornerradius": CORNER}
    clicks = [[COMPONENT, name] for name in names]
    add_bars(figure, label, [box for _, box in boxes], marker, hovertext=hovers, customdata=clicks, showlegend=False)
    if label:
        # The legend would show the colour of the first box, whatever its state.
        key = {"symbol": "square", "size": 14, "color": look.faded(usual, FAINT), "line": {"color": usual, "width": 1}}
        add_points(figure, label, [(None, None)], key)


def _style_of(scene: Scene, part: int, usual: str) -> tuple[str, float]:
    """The colour of a device or a piece of equipment, and how strongly it is filled."""
    name = scene.parts.names[part]
    if name == scene.to_test:
        return TO_TEST, STRONG
    if scene.marked_parts[part]:
        return mark_of(scene)["color"], STRONG
    if name in scene.fixed:
        return (look.PROVEN if scene.fixed[name] else look.FAILED), FAINT
    if scene.taken_down[part]:
        return mark_of(scene)["color"], FAINT
    return usual, FAINT


def add_box(figure: go.Figure, box: Box, title: str, colour: str) -> None:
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


def _top_weight(scene: Scene) -> float:
    return max(filter(math.isfinite, scene.weights.values()), default=1.0)
