"""Components ranked by importance, and the failure probability against time, a common q or β."""

import math
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.charts.log_axes import LOG_AXIS
from lsr_engine.model.beta_curve import BetaCurve
from lsr_engine.model.results import Reliability
from lsr_engine.model.service_results import Availability
from lsr_engine.model.time_units import UNNAMED
from lsr_engine.model.verdicts import is_narrow

MOST_MARKERS = 20
KIND_COLOURS = {"equipment": look.EQUIPMENT, "common cause": look.BORDER}


def ranking(
    values: Mapping[str, float], intervals: Mapping[str, Sequence[float | None]], title: str, kinds: Sequence[str] = ()
) -> go.Figure:
    """The `kinds` of the components colour their bars. An infinite value is a bar to the edge."""
    colours = {kind: KIND_COLOURS.get(kind, look.BLOCK) for kind in kinds}
    edge = 1.6 * max((value for value in values.values() if math.isfinite(value)), default=1.0)
    shown = {name: min(value, edge) for name, value in values.items()}
    ends = [
        [min(edge, shown[name] if end is None else end) for end in intervals.get(name, (None, None))] for name in shown
    ]
    figure = look.blank_figure(90 + 24 * len(values))
    figure.add_bar(
        x=list(shown.values()), y=list(range(len(shown))), orientation="h", showlegend=False,
        marker_color=[colours[kind] for kind in kinds] or look.BLOCK,
        text=["infinite" if math.isinf(value) else "" for value in values.values()], textangle=0,
        marker_pattern_shape=["/" if math.isinf(value) else "" for value in values.values()],
        textposition="outside", cliponaxis=False, hovertext=[f"{value:.4g}" for value in values.values()],
        hoverinfo="text",
        error_x={
            "array": [high - value for (_, high), value in zip(ends, shown.values(), strict=True)],
            "arrayminus": [value - low for (low, _), value in zip(ends, shown.values(), strict=True)],
            "visible": bool(intervals), "thickness": 1,
        },
    )  # fmt: skip
    if len(colours) > 1:
        for kind, colour in colours.items():
            key = {"symbol": "square", "size": 12, "color": colour}
            figure.add_scatter(x=[None], y=[None], mode="markers", marker=key, name=kind.capitalize())
    figure.update_yaxes(
        tickvals=list(range(len(shown))), ticktext=[look.literal(at, 24) for at in shown], autorange="reversed"
    )
    return figure.update_xaxes(title=title, exponentformat="e")


def curve(
    x: Sequence[float], points: Sequence[tuple[float, float, float]], title: str, mark: float | None = None
) -> go.Figure:
    """`points` are (lower, value, upper)."""
    figure = look.blank_figure(380)
    add_curve(figure, x, points, {"color": look.BLOCK})
    if mark:
        figure.add_hline(mark, line={"color": look.FAILED, "dash": "dash"}, name="Target", showlegend=True)
    return with_log_axes(figure, title)


def between_inspections(result: Availability) -> go.Figure:
    """The probability of being down at the times that were measured, and its mean. Sampled times are not joined."""
    times, chances = zip(*result.curve, strict=True)
    mode = "markers" if result.kind == "estimate" else "lines" if len(times) > MOST_MARKERS else "lines+markers"
    figure = look.blank_figure(320).update_layout(showlegend=True)
    figure.add_scatter(x=times, y=chances, mode=mode, line={"color": look.BLOCK}, name="At each time")
    mean = {"color": look.BORDER, "dash": "dash"}
    figure.add_scatter(x=[0, times[-1]], y=[result.unavailability] * 2, mode="lines", line=mean, name="Mean")
    figure.update_xaxes(title=f"Time ({look.literal(result.time_unit or UNNAMED)})")
    return figure.update_yaxes(title="Probability of being down", exponentformat="e", rangemode="tozero")


def against_beta(result: BetaCurve) -> go.Figure:
    """The system's curve above its floors, with a line at its own β."""
    betas = [point.beta for point in result.points]
    curves: list[tuple[str, list[Reliability], dict[str, object]]] = [
        ("The system", [point.total for point in result.points], {"color": look.BLOCK, "width": 3}),
        (
            "Floor: common cause alone",
            [point.common_cause for point in result.points],
            {"color": look.BORDER, "dash": "dash"},
        ),
    ]
    if result.has_equipment:
        floors = [point.floor for point in result.points]
        curves.append(("Floor with the equipment", floors, {"color": look.EQUIPMENT, "dash": "dot"}))
    figure = look.blank_figure(380).update_layout(showlegend=True)
    for name, runs, line in curves:
        add_curve(figure, betas, [(run.lower, run.unreliability, run.upper) for run in runs], line, name)
    if result.own_beta:
        own = f"Its own β = {result.own_beta:g}"
        figure.add_vline(result.own_beta, line={"color": look.VARIABLE, "width": 2}, name=own, showlegend=True)
    return with_log_axes(figure, "Common-cause factor β").update_xaxes(exponentformat="none")


def add_curve(
    figure: go.Figure,
    x: Sequence[float],
    points: Sequence[tuple[float, float, float]],
    line: Mapping[str, object],
    name: str = "",
) -> None:
    """A wide interval is drawn as a bar alone, since its middle is no value."""
    drawn = [(at, *point) for at, point in zip(x, points, strict=True) if at > 0 and point[0] > 0]
    kept = [row for row in drawn if is_narrow(row[1], row[3])]
    wide = [row for row in drawn if not is_narrow(row[1], row[3])]
    figure.add_scatter(
        x=[row[0] for row in kept], y=[row[2] for row in kept], line=line, name=name, showlegend=bool(name),
        mode="lines" if len(kept) > MOST_MARKERS else "lines+markers",
        error_y={
            "array": [row[3] - row[2] for row in kept], "arrayminus": [row[2] - row[1] for row in kept],
            "visible": any(row[1] < row[3] for row in kept),
        },
    )  # fmt: skip
    figure.add_scatter(
        x=[end for at, *_ in wide for end in (at, at, None)],
        y=[end for _, lower, _, upper in wide for end in (lower, upper, None)],
        mode="lines",
        line={"color": line["color"], "width": 1},
        showlegend=False,
    )


def with_log_axes(figure: go.Figure, title: str) -> go.Figure:
    figure.update_xaxes(**LOG_AXIS, title=title)
    return figure.update_yaxes(**LOG_AXIS, title="Failure probability")
