"""What the graph and the map of blocks share: their canvas, and how they draw points, lines and weights."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from lsr_engine.ui.charts import look
from lsr_engine.ui.charts.layouts import Point
from lsr_engine.ui.charts.scene import Scene

# What a click is on. A point's custom data is one of these, and then a sensor's name or a group's number.
SENSOR = "sensor"
GROUP = "group"
# Light enough throughout for black labels.
HEAT = ["#ffffcc", "#fed976", "#fd8d3c", "#f03b20"]
TO_TEST = "#9A6FD0"
LEGEND_PIXELS = 52
MOST_EDGES = 6000
EDGES_AT_FULL_STRENGTH = 150


def canvas(width: float, height: float) -> go.Figure:
    """A figure whose units are the pixels of a layout, from the top left."""
    figure = look.blank_figure(int(height) + LEGEND_PIXELS + 8)
    axis = {"visible": False, "fixedrange": True}
    return figure.update_layout(
        xaxis=axis | {"range": [0, width]},
        yaxis=axis | {"range": [height + 2, -2]},
        margin={"l": 0, "r": 0, "t": LEGEND_PIXELS, "b": 4},
        hovermode="closest",
        showlegend=True,
    )


def mark_of(scene: Scene) -> dict[str, Any]:
    colour, symbol = (look.PROVEN, "cross") if scene.is_gain else (look.FAILED, "x")
    return {"color": colour, "symbol": symbol, "size": 14}


def heat(scene: Scene, weights: Sequence[float]) -> dict[str, Any]:
    """A marker's colours for these weights."""
    colours = np.minimum(weights, _top_weight(scene)).tolist()
    return {"color": colours, "coloraxis": "coloraxis", "line": {"color": look.VARIABLE, "width": 1}}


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


def _top_weight(scene: Scene) -> float:
    return max(filter(math.isfinite, scene.weights.values()), default=1.0)
