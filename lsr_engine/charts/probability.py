"""Failure probabilities on log axes: intervals side by side, and samplers as their samples grow."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.charts.log_axes import LOG_AXIS
from lsr_engine.charts.races import label_of
from lsr_engine.model.arrays import Floats
from lsr_engine.model.results import Reliability
from lsr_engine.model.verdicts import interval_texts, value_of


def intervals(results: Sequence[Reliability], own_risks: Floats, noun: str = "sensor") -> go.Figure:
    """Each result's interval, under the range of the single components' failure probabilities."""
    risks = own_risks[own_risks > 0]
    common_risk = risks.min() if risks.min() == risks.max() else 0.0
    rows = [(f"One {noun}", risks.min(), common_risk, risks.max(), look.BLOCK, "")]
    for result in results:
        colour = look.ESTIMATE if result.kind == "estimate" else look.PROVEN
        label = f"System: {label_of([result])}, {result.kind}"
        rows.append(
            (label, result.lower, value_of(result) or 0.0, result.upper, colour, " to ".join(interval_texts(result)))
        )
    smallest = min(value for row in rows for value in row[1:4] if value > 0)
    floor = smallest / 30
    figure = look.blank_figure(110 + 46 * len(rows))
    for place, (_, low, value, high, colour, hover) in enumerate(rows):
        figure.add_scatter(
            x=[max(low, floor), high], y=[place, place], mode="lines+markers", line={"color": colour, "width": 3},
            marker={"symbol": ["line-ns-open" if low else "triangle-left", "line-ns-open"], "size": 13},
            hovertext=hover or f"{low:.3g} to {high:.3g}", hoverinfo="text",
        )  # fmt: skip
        if value > 0:
            figure.add_scatter(
                x=[value], y=[place], marker={"color": colour, "size": 12},
                hovertext=hover or f"{low:.3g} to {high:.3g}", hoverinfo="text",
            )  # fmt: skip
    figure.update_xaxes(**LOG_AXIS, title="Failure probability", range=[math.log10(floor) - 0.2, 0.05])
    figure.update_yaxes(
        tickvals=list(range(len(rows))),
        ticktext=[row[0] for row in rows],
        range=[len(rows) - 0.5, -0.5],
        zeroline=False,
    )
    return figure.update_layout(showlegend=False)


def convergence(result: Reliability, proven: Reliability | None) -> go.Figure:
    """The estimate and its band against the samples, with the proven value drawn in."""
    trace = result.trace
    samples = [point.samples for point in trace]
    ends = [point.unreliability for point in trace] + [trace[-1].lower, trace[-1].upper]
    ends += [proven.lower, proven.upper] if proven else []
    low = min(end for end in ends if end > 0) / 1.5
    high = min(1.05, max(ends) * 1.5)
    figure = look.blank_figure(360)
    band = [max(point.lower, low / 1e3) for point in trace] + [point.upper for point in reversed(trace)]
    _add_band(figure, samples + samples[::-1], band, look.ESTIMATE, "95% interval")
    estimates = [point.unreliability or None for point in trace]
    figure.add_scatter(x=samples, y=estimates, mode="lines", name=label_of([result]), line={"color": look.ESTIMATE})
    if proven:
        span = [samples[0], samples[-1]]
        figure.add_scatter(
            x=span, y=[proven.unreliability] * 2, mode="lines", name=f"{proven.kind.capitalize()} value",
            line={"color": look.PROVEN, "dash": "dash"},
        )  # fmt: skip
    figure.update_xaxes(**LOG_AXIS, title="Samples")
    return figure.update_yaxes(**LOG_AXIS, title="Failure probability", range=[math.log10(low), math.log10(high)])


def variance(result: Reliability) -> go.Figure:
    """The variance of one sample, which settles, and of the estimate, which falls with the samples."""
    figure = look.blank_figure(360)
    samples = [point.samples for point in result.trace]
    for name, values, dash in (
        ("Of one sample", [point.variance or None for point in result.trace], "dot"),
        ("Of the estimate", [point.std_error**2 or None for point in result.trace], "solid"),
    ):
        figure.add_scatter(x=samples, y=values, mode="lines", name=name, line={"color": look.ESTIMATE, "dash": dash})
    figure.update_layout(legend_title_text=f"{label_of([result])}:")
    figure.update_xaxes(**LOG_AXIS, title="Samples")
    return figure.update_yaxes(**LOG_AXIS, title="Variance")


def _add_band(figure: go.Figure, x: list[int], y: list[float], colour: str, name: str) -> None:
    figure.add_scatter(
        x=x, y=y, fill="toself", fillcolor=look.faded(colour, 0.22), mode="none", name=name, hoverinfo="skip"
    )
