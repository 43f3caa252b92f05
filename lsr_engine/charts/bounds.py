"""Bounds on the failure probability: beside other answers, against p, and as sets are added."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from lsr_engine.analyses.bounds.curves import BoundCurves
from lsr_engine.charts import look
from lsr_engine.charts.log_axes import LOG_AXIS
from lsr_engine.charts.races import label_of
from lsr_engine.model.results import Reliability
from lsr_engine.model.set_results import LOWER, Bounds, tightest
from lsr_engine.model.verdicts import has_only_a_lower_end, is_narrow, value_of

LOG_MARGIN = 3
COLOURS = {"cuts": look.BLOCK, "paths": look.BORDER}


def title_of(name: str) -> str:
    """
    >>> title_of("fu-koutras-cuts")
    'Fu-Koutras, from cuts'
    """
    authors, _, kind = name.rpartition("-")
    return f"{authors.title()}, from {kind}"


def intervals(result: Bounds, runs: Sequence[Reliability]) -> go.Figure:
    """An arrowhead is an end that lies beyond the axis, and a dot is a run's value."""
    rows: list[tuple[str, float, float | None, float, str]] = []
    for kind, colour in COLOURS.items():
        if own := {name: value for name, value in result.bounds.items() if name.endswith(kind)}:
            low, high = tightest(own)
            rows.append((f"Bounds from {kind}", low, None, high, colour))
    if result.certified and result.certified != (0, 1):
        rows.append(("Certified method", result.certified[0], None, result.certified[1], look.PROVEN))
    for run in runs:
        if run.answered:
            colour = look.ESTIMATE if run.kind == "estimate" else look.PROVEN
            rows.append((f"{label_of([run])}, {run.kind}", run.lower, value_of(run), run.upper, colour))

    left, right, is_log = _axis_for(result, runs)
    figure = look.blank_figure(110 + 46 * len(rows))
    for place, (_, low, value, high, colour) in enumerate(rows):
        hover = f"{low:.6g} to {high:.6g}"
        symbols = [_end_symbol(end, left, right) for end in (low, high)]
        figure.add_scatter(
            x=[min(right, max(left, end)) for end in (low, high)], y=[place, place], mode="lines+markers",
            line={"color": colour, "width": 3}, marker={"symbol": symbols, "size": 13},
            hovertext=hover, hoverinfo="text", cliponaxis=False,
        )  # fmt: skip
        if value is not None and left <= value <= right:
            figure.add_scatter(
                x=[value], y=[place], marker={"color": colour, "size": 11}, hovertext=hover, hoverinfo="text"
            )
    figure.update_xaxes(title="Failure probability", range=[left, right], exponentformat="e", showgrid=True)
    if is_log:
        figure.update_xaxes(**LOG_AXIS, range=[math.log10(left), math.log10(right)])
    labels = [row[0] for row in rows]
    figure.update_yaxes(tickvals=list(range(len(rows))), ticktext=labels, range=[len(rows) - 0.5, -0.5], zeroline=False)
    return figure.update_layout(showlegend=False)


def _axis_for(result: Bounds, runs: Sequence[Reliability]) -> tuple[float, float, bool]:
    """The axis's ends, and whether it is logarithmic: it is, unless the sets alone prove a narrow interval."""
    lower, upper = tightest(result.bounds)
    if is_narrow(lower, upper):
        # Ticks on a narrower axis would need too many digits.
        pad = max(0.6 * abs(upper - lower), 1e-4 * upper)
        return max(0.0, lower - pad), min(1.0, upper + pad), False
    ends = [lower, upper, result.lower, result.upper, *(end for run in runs for end in (run.lower, run.upper))]
    useful = [end for end in ends if 0 < end < 1] or [0.5]
    return min(useful) / LOG_MARGIN, min(1.0, max(useful) * LOG_MARGIN), True


def against_p(curves: BoundCurves, is_log: bool, noun: str = "sensor") -> go.Figure:
    figure = look.blank_figure(400)
    for name, values in curves.curves.items():
        line = {"color": look.PROVEN, "width": 4}
        if name != "exact":
            line = {"color": COLOURS[name.rpartition("-")[2]], "dash": "dash" if name.startswith("fu") else "dot"}
        label = "Exact" if name == "exact" else f"{title_of(name)}: at {'least' if name in LOWER else 'most'}"
        figure.add_scatter(x=curves.p, y=values, mode="lines", name=label, line=line)
    figure.update_xaxes(title=f"Every {noun}'s working probability").update_layout(showlegend=True)
    return figure.update_yaxes(**LOG_AXIS if is_log else {}, title="Failure probability")


def closing(result: Bounds) -> go.Figure:
    """The Fu-Koutras bounds hold for any part of the sets, and move inwards with each."""
    figure = look.blank_figure(400)
    for kind, points in result.growth.items():
        counts, values = zip(*points, strict=True)
        figure.add_scatter(
            x=counts, y=values, mode="lines+markers" if len(points) < 30 else "lines", line={"color": COLOURS[kind]},
            name=title_of(f"fu-koutras-{kind}"),
        )  # fmt: skip
    if not has_only_a_lower_end(result.lower, result.upper):
        figure.add_hline(result.upper, line={"color": look.PROVEN, "dash": "dash"}, name="Upper end", showlegend=True)
    figure.update_layout(showlegend=True)
    figure.update_xaxes(type="log", title="Sets counted")
    return figure.update_yaxes(**LOG_AXIS, title="Failure probability")


def evolution(result: Bounds) -> go.Figure:
    figure = look.blank_figure(340)
    children, best, mean = zip(*(result.evolution or ()), strict=True)
    for name, costs, dash in (("Best", best, "solid"), ("Mean", mean, "dot")):
        mode = "lines" if len(children) > 1 else "markers"
        figure.add_scatter(x=children, y=costs, mode=mode, name=name, line={"color": look.BLOCK, "dash": dash})
    return figure.update_xaxes(title="Children").update_yaxes(title="Cost of the cover")


def _end_symbol(end: float, left: float, right: float) -> str:
    """A tick for an end on the axis, and an arrowhead for one beyond it."""
    if end < left:
        return "triangle-left"
    return "triangle-right" if end > right else "line-ns-open"
