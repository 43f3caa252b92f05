"""What all drawings are made of: lines, markers, labels and a legend."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.charts.drawings.labels import Label, text_width
from lsr_engine.charts.layouts import Point

# Plotly checks plain dictionaries once, and its own objects at every change.
Trace: TypeAlias = dict[str, Any]
POINT_TO_SEE = "Where there is no room for a name, point at the marker to see it."
DRAG_TO_TURN = "Drag to turn the view."
LEGEND_FONT_SIZE = 12
LEGEND_LINE = 20
# The room for an entry's symbol, and around it.
LEGEND_SYMBOL = 46
# The end of a line that goes on beyond the drawing.
ONWARD = {"symbol": "triangle-up-open", "color": look.VARIABLE, "size": 7}


class Drawing(NamedTuple):
    """A figure, and the sentences that belong below it."""

    figure: go.Figure
    remarks: tuple[str, ...] = ()

    @property
    def remarks_on_paper(self) -> tuple[str, ...]:
        """Those that need no pointer."""
        return tuple(remark for remark in self.remarks if remark not in (POINT_TO_SEE, DRAG_TO_TURN))


class Mark(NamedTuple):
    """A marker's place and tooltip. A click on it fails the `component`, if it has one."""

    place: Sequence[float]
    tooltip: str = ""
    component: str = ""


def lines(paths: Iterable[Sequence[Sequence[float]]], line: Mapping[str, Any], name: str = "", **more: Any) -> Trace:
    """Paths in the plane or in space. With a `name` they are in the legend."""
    points = [point for path in paths for point in (*path, [None] * len(path[0]))]
    return {**_coordinates(points), "mode": "lines", "line": line, "name": name, "hoverinfo": "skip", **more}


def markers(marks: Sequence[Mark], marker: Mapping[str, Any], name: str = "", **more: Any) -> Trace:
    trace = {**_coordinates([mark.place for mark in marks]), "mode": "markers", "marker": marker, "name": name}
    trace["hovertext"] = [mark.tooltip for mark in marks]
    trace["hoverinfo"] = "text" if any(trace["hovertext"]) else "skip"
    if any(mark.component for mark in marks):
        trace["customdata"] = [[mark.component] for mark in marks]
    return trace | more


def hollow(symbol: str, colour: str, size: float = 12) -> dict[str, Any]:
    """A marker that is white within, so that it stands out from what it lies on in either theme."""
    return {"symbol": symbol, "size": size, "color": "white", "line": {"color": colour, "width": 2.2}}


def texts(labels: Sequence[Label], to_axes: Callable[[Point], Point] = lambda point: point) -> list[Trace]:
    """Labels and their leader lines. `to_axes` turns pixels into the units of the axes."""
    leaders = [list(map(to_axes, label.leader)) for label in labels if label.leader]
    words = {
        **_coordinates([to_axes(label.anchor) for label in labels]),
        "mode": "text",
        "text": [look.literal(label.text) for label in labels],
        "textposition": [label.position for label in labels],
        "textfont": {
            "size": [label.size for label in labels],
            "style": ["italic" if label.is_italic else "normal" for label in labels],
        },
        "hoverinfo": "skip",
    }
    return [lines(leaders, {"color": look.VARIABLE, "width": 0.8}), words]


def figure_of(traces: Iterable[Trace], width: float, height: float, layout: Mapping[str, Any]) -> go.Figure:
    """A figure with a plot of this size, below a legend that has each name once. Empty traces are left out."""
    drawn = []
    names: list[str] = []
    for trace in traces:
        if not len(trace.get("x", ())):
            continue
        name = trace.get("name", "")
        is_new = bool(name) and name not in names and trace.get("showlegend", True)
        drawn.append(trace | {"showlegend": is_new})
        if is_new:
            names.append(name)
    legend, legend_lines = _legend(names, width)
    top = LEGEND_LINE * legend_lines + 12
    frame = {
        "height": math.ceil(height) + top,
        # The labels were placed for this size, so nothing may take room from the plot.
        "margin": {"l": 0, "r": 0, "t": top, "b": 0, "autoexpand": False},
        "legend": legend,
        "showlegend": True,
        "hovermode": "closest",
    }
    return go.Figure(drawn, frame | dict(layout))


def pixel_axes(width: float, height: float) -> dict[str, Any]:
    """The layout of a plot whose units are pixels from the top left."""
    return {"xaxis": {"visible": False, "range": [0, width]}, "yaxis": {"visible": False, "range": [height, 0]}}


def axis_title(name: str, unit: str) -> str:
    return f"{name} ({look.literal(unit, 20)})" if unit else name


def left_out_remark(count: int) -> tuple[str, ...]:
    return (POINT_TO_SEE,) if count else ()


def _coordinates(points: Sequence[Sequence[Any]]) -> Trace:
    columns = dict(zip("xyz", map(list, zip(*points, strict=True)), strict=False))
    return columns | {"type": "scatter3d" if "z" in columns else "scatter"}


def _legend(names: Sequence[str], width: float) -> tuple[go.layout.Legend, int]:
    """The legend and its number of lines. Entries that do not fit into one line stand in at least two columns."""
    legend = look.blank_figure(100).layout.legend.update(font_size=LEGEND_FONT_SIZE, traceorder="normal")
    widths = [LEGEND_SYMBOL + 0.9 * text_width(name, LEGEND_FONT_SIZE) for name in names]
    if sum(widths) <= width:
        return legend, 1
    columns = max(2, width // max(widths))
    legend.update(entrywidthmode="fraction", entrywidth=0.98 / columns, font_size=LEGEND_FONT_SIZE - 1)
    return legend, math.ceil(len(names) / columns)
