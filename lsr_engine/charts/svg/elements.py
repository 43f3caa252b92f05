"""SVG elements in pixels: paths, markers and texts. Every attribute and every text is escaped here."""

import html
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lsr_engine.charts import look
from lsr_engine.charts.layouts import Point

INK = "#1b1b1b"
FONT_SIZE = 12
MARKER_SIZE = 6
LINE_WIDTH = 2
_DASHES = {"dash": (4, 3), "dot": (1, 2), "dashdot": (4, 2, 1, 2), "longdash": (7, 3)}
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
# How far below its place the baseline of a text lies, as a share of the font size, by what of the text is at the place.
_BASELINES = {"top": 0.9, "middle": 0.35, "bottom": -0.25}
_TAG = re.compile(r"</?[bi]>")


def _star(corners: int, radii: Sequence[float], turn: float = 0.0) -> list[Point]:
    angles = [turn + 2 * math.pi * corner / corners for corner in range(corners)]
    lengths = [radii[corner % len(radii)] for corner in range(corners)]
    return [
        (length * math.sin(angle), -length * math.cos(angle)) for angle, length in zip(angles, lengths, strict=True)
    ]


def _turned(points: Iterable[Point], degrees: float) -> list[Point]:
    cosine = math.cos(math.radians(degrees))
    sine = math.sin(math.radians(degrees))
    return [(x * cosine - y * sine, x * sine + y * cosine) for x, y in points]


_ARM = [(-0.4, -1.2), (0.4, -1.2), (0.4, -0.4)]
_CROSS = [corner for degrees in (0, 90, 180, 270) for corner in _turned(_ARM, degrees)]
_TRIANGLE = [(-1.15, 0.5), (1.15, 0.5), (0.0, -1.0)]
# Each symbol's outline, for a radius of 1.
_OUTLINES = {
    "circle": _star(16, [1]),
    "square": _star(4, [math.sqrt(2)], math.pi / 4),
    "diamond": _star(4, [1.3]),
    "diamond-tall": _star(4, [1.4, 0.7]),
    "diamond-wide": _star(4, [0.7, 1.4]),
    "pentagon": _star(5, [1]),
    "star": _star(10, [1.4, 0.55]),
    "cross": _CROSS,
    "x": _turned(_CROSS, 45),
    "triangle-up": _TRIANGLE,
    "triangle-right": _turned(_TRIANGLE, 90),
    "triangle-down": _turned(_TRIANGLE, 180),
    "triangle-left": _turned(_TRIANGLE, 270),
    "arrow-down": [(0.0, 0.0), (-1.0, -2.0), (1.0, -2.0)],
    "arrow-right": [(0.0, 0.0), (-2.0, -1.0), (-2.0, 1.0)],
    "line-ns": [(0.0, -1.4), (0.0, 1.4)],
}
# The symbols with lines across them: the outline, and the angle of those lines.
_CROSSED = {"circle-cross": ("circle", 0), "square-x": ("square", 45)}


def element(name: str, attributes: Mapping[str, Any], content: str = "") -> str:
    """`content` must be escaped already. An attribute that is None is left out."""
    texts = {
        key: f"{value:.5g}" if isinstance(value, float) else str(value)
        for key, value in attributes.items()
        if value is not None
    }
    pairs = "".join(f' {key}="{html.escape(text)}"' for key, text in texts.items())
    return f"<{name}{pairs}>{content}</{name}>" if content else f"<{name}{pairs}/>"


def path(
    parts: Iterable[Sequence[Point]], line: Mapping[str, Any], fill: str | None = None, is_closed: bool = False
) -> str:
    """Lines through the points of each part, in the style of a Plotly line."""
    ending = "Z" if is_closed else ""
    steps = "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in part) + ending for part in parts if len(part) > 1)
    if not steps:
        return ""
    width = line.get("width", LINE_WIDTH)
    dashes = " ".join(f"{share * max(width, 2):g}" for share in _DASHES.get(line.get("dash", ""), ()))
    stroke = {"stroke": line.get("color", look.BLOCK), "stroke-width": width, "stroke-dasharray": dashes or None}
    return element("path", {"d": steps, "fill": fill or "none", **(stroke if width else {})})


def box(first: Point, opposite: Point, line: Mapping[str, Any], fill: str | None) -> str:
    return path([[first, (opposite[0], first[1]), opposite, (first[0], opposite[1])]], line, fill, is_closed=True)


def marker(place: Point, style: Mapping[str, Any]) -> str:
    """A marker in the style of a Plotly marker, whose values are single."""
    if style.get("opacity") == 0:
        return ""
    symbol = style.get("symbol", "circle")
    name = symbol.removesuffix("-open")
    radius = style.get("size", MARKER_SIZE) / 2
    name, cross_angle = _CROSSED.get(name, (name, None))
    parts = [_OUTLINES[name]]
    if cross_angle is not None:
        reach = math.hypot(*parts[0][0])
        parts += [_turned([(-reach, 0.0), (reach, 0.0)], cross_angle + more) for more in (0, 90)]
    back = style.get("standoff", 0)
    shapes = [_turned([(radius * x, radius * y + back) for x, y in part], style.get("angle", 0)) for part in parts]
    placed = [[(place[0] + x, place[1] + y) for x, y in shape] for shape in shapes]
    colour = style.get("color", look.BLOCK)
    edge = {"width": 0, "color": INK} | style.get("line", {})
    if symbol.endswith("-open"):
        return path(placed, {"color": colour, "width": edge["width"] or 1.3}, is_closed=True)
    return path(placed, edge, colour, is_closed=True)


def plain(markup: str) -> str:
    """What Plotly would show for a text on one line.

    >>> plain("<b>&lt;b&gt;north</b>")
    '<b>north'
    """
    return html.unescape(_TAG.sub("", markup).replace("<br>", " "))


def text(
    place: Point, markup: str, font: Mapping[str, Any], across: str = "center", down: str = "middle", angle: float = 0
) -> str:
    """A text of Plotly's. `across` and `down` say which of its edges, or its middle, is at the place."""
    if not markup:
        return ""
    size = font.get("size", FONT_SIZE)
    lines = markup.split("<br>")
    rise = {"top": 0.0, "middle": 0.5, "bottom": 1.0}[down] * (len(lines) - 1)
    style = {
        "font-size": size,
        "fill": font.get("color", INK),
        "text-anchor": _ANCHORS[across],
        "font-weight": "bold" if markup.startswith("<b>") else None,
        "font-style": "italic" if font.get("style") == "italic" else None,
        "transform": f"rotate({angle:g} {place[0]:.1f} {place[1]:.1f})" if angle else None,
    }
    baselines = [place[1] + size * (_BASELINES[down] + 1.2 * (number - rise)) for number in range(len(lines))]
    return "".join(
        element("text", {"x": float(place[0]), "y": float(baseline), **style}, html.escape(plain(line)))
        for line, baseline in zip(lines, baselines, strict=True)
    )
