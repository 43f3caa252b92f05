"""The traces, shapes and annotations of a figure, each on a pair of axes."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lsr_engine.charts.drawings.labels import text_width
from lsr_engine.charts.layouts import Point
from lsr_engine.charts.svg import elements
from lsr_engine.charts.svg.axes import Axis

Item = Mapping[str, Any]
DEFAULT_MODE = "lines+markers"
# A text that stands to the left of its marker has its right edge there, and so on.
_OPPOSITE = {"left": "right", "right": "left", "top": "bottom", "bottom": "top", "center": "center", "middle": "middle"}
_DIRECTION = {"left": -1, "top": -1, "right": 1, "bottom": 1}


def single(style: Any, index: int) -> Any:
    """The style of one point, from a style that may have a list of values for any of its settings."""
    if isinstance(style, Mapping):
        return {key: single(value, index) for key, value in style.items()}
    return style[index] if isinstance(style, list | tuple | np.ndarray) else style


def marker_style(trace: Item, index: int) -> dict[str, Any]:
    """A marker without a colour takes that of its line."""
    of_line = {"color": trace["line"]["color"]} if "color" in trace.get("line", {}) else {}
    return of_line | single(trace.get("marker", {}), index)


def drawn_trace(trace: Item, x: Axis, y: Axis) -> str:
    draw = {"scatter": _scatter, "bar": _boxes}[trace["type"]]
    content = "".join(draw(trace, x, y))
    return content and elements.element("g", {"opacity": trace.get("opacity")}, content)


def drawn_shape(shape: Item, x: Axis, y: Axis) -> str:
    """A rectangle."""
    first = _place(shape["x0"], shape["y0"], x, y)
    opposite = _place(shape["x1"], shape["y1"], x, y)
    return elements.box(first, opposite, shape.get("line", {}), shape.get("fillcolor")) if first and opposite else ""


def drawn_annotation(note: Item, x: Axis, y: Axis) -> str:
    """A text, which may stand at the end of a line from its place, and in a frame."""
    start = _place(note["x"], note["y"], x, y)
    if start is None:
        return ""
    place = (start[0] + note.get("ax", 0), start[1] + note.get("ay", 0))
    font = note.get("font", {})
    drawn = [elements.path([[start, place]], {"color": note["arrowcolor"], "width": 1})] if "arrowcolor" in note else []
    if drawn:
        size = font.get("size", elements.FONT_SIZE)
        half_width = text_width(elements.plain(note["text"]), size) / 2 + 1
        corners = [(place[0] + side * half_width, place[1] + side * 0.65 * size) for side in (-1, 1)]
        frame = {"color": note.get("bordercolor", "white"), "width": 1}
        drawn.append(elements.box(corners[0], corners[1], frame, "white"))
    drawn.append(elements.text(place, note["text"], font, note.get("xanchor", "center"), note.get("yanchor", "middle")))
    return "".join(drawn)


def _place(x_value: float | None, y_value: float | None, x: Axis, y: Axis) -> Point | None:
    across = x.at(x_value)
    down = y.at(y_value)
    return None if across is None or down is None else (across, down)


def _scatter(trace: Item, x: Axis, y: Axis) -> list[str]:
    places = [_place(*values, x, y) for values in zip(trace.get("x", ()), trace.get("y", ()), strict=True)]
    mode = trace.get("mode", DEFAULT_MODE)
    drawn = []
    if "lines" in mode:
        is_filled = trace.get("fill") == "toself"
        fill = trace.get("fillcolor") if is_filled else None
        drawn.append(elements.path(_unbroken(places), trace.get("line", {}), fill, is_closed=is_filled))
    for index, place in enumerate(places):
        if place is None:
            continue
        style = marker_style(trace, index)
        drawn.append(_error_bar(trace, index, place, y))
        if "markers" in mode:
            drawn.append(elements.marker(place, style))
        if "text" in mode and "text" in trace:
            radius = style.get("size", elements.MARKER_SIZE) / 2 if "markers" in mode else 0
            drawn.append(_label(trace, index, place, radius))
    return drawn


def _unbroken(places: Sequence[Point | None]) -> list[list[Point]]:
    """The runs of places between the gaps."""
    runs = itertools.groupby(places, key=lambda place: place is None)
    return [[place for place in run if place] for is_gap, run in runs if not is_gap]


def _error_bar(trace: Item, index: int, place: Point, y: Axis) -> str:
    errors = trace.get("error_y", {})
    if not errors.get("visible"):
        return ""
    value = trace["y"][index]
    ends = [y.at(value + errors["array"][index]), y.at(value - errors["arrayminus"][index])]
    # An end at 0 lies below any logarithmic axis.
    bar = [(place[0], y.pixels[0] if end is None else min(end, y.pixels[0])) for end in ends]
    return elements.path([bar], {"color": trace.get("line", {}).get("color", elements.INK), "width": 1})


def _label(trace: Item, index: int, place: Point, radius: float) -> str:
    down, across = single(trace.get("textposition", "middle center"), index).split()
    gap = 1.25 * radius + 1 if radius else 0
    beside = (place[0] + gap * _DIRECTION.get(across, 0), place[1] + gap * _DIRECTION.get(down, 0))
    font = single(trace.get("textfont", {}), index)
    return elements.text(beside, single(trace["text"], index), font, _OPPOSITE[across], _OPPOSITE[down])


def _boxes(trace: Item, x: Axis, y: Axis) -> list[str]:
    """Upright bars, each with its own base and width."""
    drawn = []
    for index, (middle, width, base, height) in enumerate(
        zip(trace["x"], trace["width"], trace["base"], trace["y"], strict=True)
    ):
        style = marker_style(trace, index)
        corners = {"x0": middle - width / 2, "x1": middle + width / 2, "y0": base, "y1": base + height}
        drawn.append(drawn_shape(corners | {"line": style.get("line", {}), "fillcolor": style["color"]}, x, y))
    return drawn
