"""A whole figure as one SVG element: its legend, and below that its plots."""

from collections.abc import Sequence
from dataclasses import replace

from plotly.graph_objects import Figure

from lsr_engine.charts.drawings.labels import text_width
from lsr_engine.charts.layouts import WIDE
from lsr_engine.charts.svg import elements
from lsr_engine.charts.svg.axes import TICK_ROOM, TITLE_ROOM, Axis, drawn_axes
from lsr_engine.charts.svg.plots import DEFAULT_MODE, Item, drawn_annotation, drawn_shape, drawn_trace, marker_style
from lsr_engine.charts.svg.projection import flattened

LEGEND_LINE = 20
LEGEND_SYMBOL = 30
LEGEND_GAP = 18
LARGEST_KEY = 12
# The last tick of a level axis reaches this far beyond the plot.
OVERHANG = 30


def svg_of(figure: Figure, label: str, width: float = WIDE) -> str:
    """The figure at this width in pixels. The `label` describes it to those who cannot see it."""
    traces = [trace.to_plotly_json() for trace in figure.data]
    layout = figure.layout.to_plotly_json()
    if any("z" in trace for trace in traces):
        traces, layout = flattened(traces, layout, width)
    legend, top = _legend(traces if layout.get("showlegend") else [], width)
    plot_height = layout["height"] - layout["margin"]["t"] - layout["margin"]["b"]

    numbers = dict.fromkeys(["", *(trace.get("xaxis", "x")[1:] for trace in traces)])
    plots = {number: [trace for trace in traces if trace.get("xaxis", "x")[1:] == number] for number in numbers}
    axes = {number: (_axis(layout, "x", number, own), _axis(layout, "y", number, own)) for number, own in plots.items()}
    left, right, below = _margins(*axes[""], layout, plot_height)
    across = (left, width - right)
    upwards = (top + plot_height, top)
    placed = {number: (_placed(x, across), _placed(y, upwards)) for number, (x, y) in axes.items()}

    drawn = [*legend, *(drawn_shape(shape, *placed[""]) for shape in layout.get("shapes", ()))]
    for number, (x, y) in placed.items():
        drawn += [*drawn_axes(x, y), *(drawn_trace(trace, x, y) for trace in plots[number])]
    paper = (Axis({}, (0, 1), across), Axis({}, (0, 1), upwards))
    for note in layout.get("annotations", ()):
        drawn.append(drawn_annotation(note, *(paper if note.get("xref") == "paper" else placed[""])))
    frame = {"viewBox": f"0 0 {width:g} {top + plot_height + below:g}", "role": "img", "aria-label": label}
    return elements.element("svg", frame | {"stroke-linejoin": "round"}, "".join(drawn))


def _axis(layout: Item, letter: str, number: str, traces: Sequence[Item]) -> Axis:
    values = [value for trace in traces for value in trace.get(letter, ())]
    return Axis.of(layout.get(f"{letter}axis{number}", {}), values)


def _margins(x: Axis, y: Axis, layout: Item, plot_height: float) -> tuple[float, float, float]:
    """The room to the left of the plot, to its right and below it. A drawing makes its own room for its axes."""
    if layout["margin"].get("autoexpand") is False or not x.is_visible:
        return 0, 0, 4
    return y.room_beside(plot_height) + 2, OVERHANG, TICK_ROOM + TITLE_ROOM


def _placed(axis: Axis, pixels: tuple[float, float]) -> Axis:
    start, end = (pixels[0] + share * (pixels[1] - pixels[0]) for share in axis.layout.get("domain", (0, 1)))
    return replace(axis, pixels=(start, end))


def _legend(traces: Sequence[Item], width: float) -> tuple[list[str], float]:
    """The legend's elements, in as many lines as they need, and its height."""
    drawn = []
    left = 0.0
    middle = LEGEND_LINE / 2
    for trace in traces:
        if not (trace.get("name") and trace.get("showlegend", True) and len(trace.get("x", ()))):
            continue
        room = LEGEND_SYMBOL + text_width(elements.plain(trace["name"])) + LEGEND_GAP
        if left and left + room > width:
            left = 0.0
            middle += LEGEND_LINE
        mode = "markers" if trace["type"] == "bar" else trace.get("mode", DEFAULT_MODE)
        if "lines" in mode:
            drawn.append(
                elements.path([[(left + 2, middle), (left + LEGEND_SYMBOL - 6, middle)]], trace.get("line", {}))
            )
        if "markers" in mode:
            style = marker_style(trace, 0)
            if trace["type"] == "bar":
                style |= {"symbol": "square", "size": LARGEST_KEY}
            style |= {"size": min(LARGEST_KEY, style.get("size", elements.MARKER_SIZE)), "standoff": 0}
            drawn.append(elements.marker((left + LEGEND_SYMBOL / 2 - 2, middle), style))
        drawn.append(elements.text((left + LEGEND_SYMBOL, middle), trace["name"], {}, across="left"))
        left += room
    return drawn, middle + LEGEND_LINE if drawn else LEGEND_GAP
