"""Sensors ranked by importance, and the failure probability against time or a common q."""

import math
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from lsr_engine.model.verdicts import is_narrow
from lsr_engine.ui.charts import look
from lsr_engine.ui.charts.log_axes import LOG_AXIS


def ranking(values: Mapping[str, float], intervals: Mapping[str, Sequence[float | None]], title: str) -> go.Figure:
    """An infinite value is a bar to the edge."""
    edge = 1.6 * max((value for value in values.values() if math.isfinite(value)), default=1.0)
    shown = {name: min(value, edge) for name, value in values.items()}
    ends = [
        [min(edge, shown[name] if end is None else end) for end in intervals.get(name, (None, None))] for name in shown
    ]
    figure = look.blank_figure(90 + 24 * len(values))
    figure.add_bar(
        x=list(shown.values()), y=list(range(len(shown))), orientation="h", marker_color=look.BLOCK,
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
    figure.update_yaxes(
        tickvals=list(range(len(shown))), ticktext=[look.literal(at, 24) for at in shown], autorange="reversed"
    )
    return figure.update_xaxes(title=title, exponentformat="e")


def curve(
    x: Sequence[float], points: Sequence[tuple[float, float, float]], title: str, mark: float | None = None
) -> go.Figure:
    """`points` are (lower, value, upper). A wide interval is drawn as a bar alone, since its middle is no value."""
    drawn = [(at, *point) for at, point in zip(x, points, strict=True) if at > 0 and point[0] > 0]
    kept = [row for row in drawn if is_narrow(row[1], row[3])]
    wide = [row for row in drawn if not is_narrow(row[1], row[3])]
    figure = look.blank_figure(380)
    figure.add_scatter(
        x=[row[0] for row in kept], y=[row[2] for row in kept], mode="lines" if len(kept) > 40 else "lines+markers",
        line={"color": look.BLOCK}, showlegend=False,
        error_y={
            "array": [row[3] - row[2] for row in kept], "arrayminus": [row[2] - row[1] for row in kept],
            "visible": any(row[1] < row[3] for row in kept),
        },
    )  # fmt: skip
    figure.add_scatter(
        x=[end for at, *_ in wide for end in (at, at, None)],
        y=[end for _, lower, _, upper in wide for end in (lower, upper, None)],
        mode="lines",
        line={"color": look.BLOCK, "width": 1},
        showlegend=False,
    )
    if mark:
        figure.add_hline(mark, line={"color": look.FAILED, "dash": "dash"}, name="Target", showlegend=True)
    figure.update_xaxes(**LOG_AXIS, title=title)
    return figure.update_yaxes(**LOG_AXIS, title="Failure probability")
