"""An assembly line, station by station: its parts, locators and sensors, to scale."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lsr_engine.systems.domains.lines.line import Line, Locator, Outline, Spot, Station, X, Z, outlines_of
from lsr_engine.ui.charts import look

ACROSS = 3
PAGE_PIXELS = 960


def drawing(
    line: Line,
    shown: slice,
    cut: Sequence[str],
    hidden: Sequence[str],
    mark_label: str = "Sensor in the cut",
    is_gain: bool = False,
    notes: Mapping[str, Sequence[str]] | None = None,
    imprecise: Iterable[str] = (),
) -> go.Figure:
    """`cut` names the rows to mark. `notes` has further lines for the tooltips of rows, by their names."""
    stations = line.stations[shown]
    outlines = outlines_of(line)
    across = 2 if len(stations) == 4 else min(ACROSS, len(stations))
    down = math.ceil(len(stations) / across)
    spots = [spot for station in line.stations for spot in (*station.locators, *station.points)]
    xs = [spot.x for spot in spots] + [side for box in outlines.values() for side in box[:2]]
    zs = [spot.z for spot in spots] + [side for box in outlines.values() for side in box[2:]]
    width = max(xs) - min(xs)
    height = max(zs) - min(zs)
    margin = 0.04 * max(width, height)
    panel = 30 + min(340, max(130, PAGE_PIXELS / across * (height + 2 * margin) / (width + 2 * margin)))
    titles = [f"{line.stations.index(station) + 1}. {look.literal(station.name, 40)}" for station in stations]
    figure = make_subplots(
        down, across, subplot_titles=titles, horizontal_spacing=0.01, vertical_spacing=45 / (panel * down)
    )
    figure.update_annotations(font_size=14)
    legend: set[str] = set()
    for place, station in enumerate(stations):
        cell = {"row": place // across + 1, "col": place % across + 1}
        _add_parts(figure, station, outlines, cell)
        for label, members, marker in _markers(
            station, set(cut), set(hidden), set(imprecise), mark_label, look.PROVEN if is_gain else look.FAILED
        ):
            if members:
                hovers = [_hover(spot, notes or {}) for spot in members]
                _add_spots(figure, label, members, hovers, marker, cell, is_in_legend=label not in legend)
                legend.add(label)
        _add_names(figure, station, cell)
        figure.update_yaxes(scaleanchor=f"x{place + 1}", **cell)
    figure.update_xaxes(range=[min(xs) - margin, max(xs) + margin], visible=False)
    figure.update_yaxes(range=[min(zs) - margin, max(zs) + margin], visible=False)
    figure.update_layout(look.blank_figure(int(panel * down + 50)).layout)
    return figure.update_layout(legend={"y": 0, "yanchor": "top"}, margin={"t": 28, "b": 36}, dragmode="pan")


def _add_parts(figure: go.Figure, station: Station, outlines: dict[str, Outline], cell: dict[str, int]) -> None:
    for workpiece in station.workpieces:
        # A sub-assembly is grey, and a part that is new to the line blue.
        colour = look.BLOCK if len(workpiece.parts) == 1 else look.VARIABLE
        for part in workpiece.parts:
            left, right, bottom, top = outlines[part]
            figure.add_scatter(
                x=[left, right, right, left, left], y=[bottom, bottom, top, top, bottom], mode="lines", fill="toself",
                fillcolor=look.faded(colour, 0.1), line={"color": look.faded(colour, 0.6), "width": 1},
                hoverinfo="skip", showlegend=False, **cell,
            )  # fmt: skip
            place = _emptiest_corner(outlines[part], [*station.locators, *station.points])
            figure.add_annotation(
                text=look.literal(part, 24), showarrow=False, opacity=0.6, font_size=11, **place, **cell
            )


def _emptiest_corner(outline: Outline, spots: list[Spot]) -> dict[str, Any]:
    """Or the middle of the top or the bottom. A name is wider than high, so distance along x counts for less."""
    left, right = sorted(outline[:2])
    bottom, top = sorted(outline[2:])
    places: list[dict[str, Any]] = [
        {"x": x, "xanchor": across, "y": z, "yanchor": upwards}
        for z, upwards in ((top, "top"), (bottom, "bottom"))
        for x, across in ((right, "right"), (left, "left"), ((left + right) / 2, "center"))
    ]
    return max(places, key=lambda at: min(math.hypot((spot.x - at["x"]) / 2, spot.z - at["y"]) for spot in spots))


def _markers(
    station: Station, cut: set[str], hidden: set[str], imprecise: set[str], mark_label: str, mark_colour: str
) -> list[tuple[str, list[Spot], dict[str, Any]]]:
    locators: list[Locator] = station.locators
    pin = {"color": look.VARIABLE, "size": 12}
    ring = {"size": 22, "color": look.FAILED, "line": {"width": 2.5}}
    markers: list[tuple[str, list[Spot], dict[str, Any]]] = [
        ("Four-way locator", [at for at in locators if len(at.directions) == 2], pin | {"symbol": "circle"}),
        ("Two-way locator", [at for at in locators if at.directions == (Z,)], pin | {"symbol": "diamond-wide"}),
        ("Two-way locator", [at for at in locators if at.directions == (X,)], pin | {"symbol": "diamond-tall"}),
        (
            "Locator with a hidden fault",
            [at for at in locators if hidden & {*at.labels}],
            ring | {"symbol": "circle-open"},
        ),
        (
            "Locator known too imprecisely",
            [at for at in locators if imprecise & {*at.labels}],
            ring | {"symbol": "square-open"},
        ),
    ]
    for label, is_cut, colour, size in (
        ("Sensor", False, look.BLOCK, 10),
        (mark_label, True, mark_colour, 15),
    ):
        for direction, angle in ((X, 90), (Z, 0)):
            points = [at for at in station.points if direction in at.directions]
            members = [at for at in points if (f"{at.name} {direction}" in cut) == is_cut]
            # Plotly can only stand a marker off backwards, so this one is turned about and points the other way.
            marker = {
                "symbol": "triangle-down",
                "angle": angle + 180,
                "standoff": size * 0.8,
                "color": colour,
                "size": size,
            }
            markers.append((label, members, marker))
    return markers


def _hover(spot: Spot, notes: Mapping[str, Sequence[str]]) -> str:
    own_notes = dict.fromkeys(look.literal(note) for label in spot.labels for note in notes.get(label, ()))
    heading = f"<b>{look.literal(spot.name)}</b> on {look.literal(spot.part)}"
    return "<br>".join([heading, f"x {spot.x:g}, z {spot.z:g}", *own_notes])


def _add_spots(
    figure: go.Figure,
    label: str,
    spots: list[Spot],
    hover: list[str],
    marker: dict[str, Any],
    cell: dict[str, int],
    is_in_legend: bool,
) -> None:
    figure.add_scatter(
        x=[at.x for at in spots], y=[at.z for at in spots], name=label, mode="markers", marker=marker,
        showlegend=is_in_legend, hovertext=hover, hoverinfo="text", cliponaxis=False, **cell,
    )  # fmt: skip


def _add_names(figure: go.Figure, station: Station, cell: dict[str, int]) -> None:
    for spots, size, position in ((station.locators, 18, "bottom center"), (station.points, 4, "bottom center")):
        names: dict[tuple[float, float], dict[str, None]] = {}
        for spot in spots:
            names.setdefault((spot.x, spot.z), {})[look.literal(spot.name, 14)] = None
        # Several names in one place would overprint.
        texts = [f"{first} +{len(others)}" if others else first for first, *others in names.values()]
        figure.add_scatter(
            x=[x for x, _ in names], y=[z for _, z in names], text=texts,
            mode="markers+text", marker={"size": size, "opacity": 0}, textposition=position, textfont_size=11,
            showlegend=False, hoverinfo="skip", cliponaxis=False, **cell,
        )  # fmt: skip
