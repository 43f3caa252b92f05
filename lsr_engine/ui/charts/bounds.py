"""Bounds on the failure probability: beside other answers, against p, and as sets are added."""

from collections.abc import Sequence

import plotly.graph_objects as go

from lsr_engine.bounds.curves import BoundCurves
from lsr_engine.model.results import Reliability
from lsr_engine.model.set_results import LOWER, Bounds
from lsr_engine.ui.charts import look
from lsr_engine.ui.charts.probability import LOG_AXIS

COLOURS = {"cuts": look.BLOCK, "paths": look.BORDER}


def title_of(name: str) -> str:
    """
    >>> title_of("fu-koutras-cuts")
    'Fu-Koutras, from cuts'
    """
    authors, _, kind = name.rpartition("-")
    return f"{authors.title()}, from {kind}"


def intervals(result: Bounds, runs: Sequence[Reliability]) -> go.Figure:
    """The axis fits the tightest pair of bounds. An arrowhead is an end that lies beyond it."""
    rows = []
    for kind, colour in COLOURS.items():
        ends = {name in LOWER: value for name, value in result.bounds.items() if name.endswith(kind)}
        rows += [(f"Bounds from {kind}", ends.get(True, 0.0), ends.get(False, 1.0), colour)] * bool(ends)
    for run in runs:
        colour = look.ESTIMATE if run.kind == "estimate" else look.PROVEN
        rows.append((f"{run.method} ({run.kind})", run.lower, run.upper, colour))
    # Ticks on a narrower axis would need too many digits.
    pad = max(0.6 * (result.upper - result.lower), 1e-4 * result.upper)
    left, right = max(0.0, result.lower - pad), min(1.0, result.upper + pad)
    figure = look.blank_figure(110 + 46 * len(rows))
    for place, (_, low, high, colour) in enumerate(rows):
        beyond = [
            "triangle-left" if end < left else "triangle-right" if end > right else "line-ns-open"
            for end in (low, high)
        ]
        figure.add_scatter(
            x=[min(right, max(left, end)) for end in (low, high)], y=[place, place], mode="lines+markers",
            line={"color": colour, "width": 3}, marker={"symbol": "circle" if low == high else beyond, "size": 13},
            hovertext=f"{low:.6g} to {high:.6g}", hoverinfo="text", cliponaxis=False,
        )  # fmt: skip
    figure.update_xaxes(title="Failure probability", range=[left, right], exponentformat="e", showgrid=True)
    labels = [row[0] for row in rows]
    figure.update_yaxes(tickvals=list(range(len(rows))), ticktext=labels, range=[len(rows) - 0.5, -0.5], zeroline=False)
    return figure.update_layout(showlegend=False)


def against_p(curves: BoundCurves, is_log: bool) -> go.Figure:
    figure = look.blank_figure(400)
    for name, values in curves.curves.items():
        line = {"color": look.PROVEN, "width": 4}
        if name != "exact":
            line = {"color": COLOURS[name.rpartition("-")[2]], "dash": "dash" if name.startswith("fu") else "dot"}
        label = "Exact" if name == "exact" else f"{title_of(name)}: at {'least' if name in LOWER else 'most'}"
        figure.add_scatter(x=curves.p, y=values, mode="lines", name=label, line=line)
    figure.update_xaxes(title="Every sensor's working probability").update_layout(showlegend=True)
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
    figure.add_hline(result.upper, line={"color": look.PROVEN, "dash": "dash"}, name="Upper end", showlegend=True)
    figure.update_xaxes(type="log", title="Sets counted", dtick="D2", minorloglabels="complete")
    return figure.update_yaxes(**LOG_AXIS, title="Failure probability", dtick="D2", minorloglabels="complete")


def evolution(result: Bounds) -> go.Figure:
    figure = look.blank_figure(340)
    children, best, mean = zip(*(result.evolution or ()), strict=True)
    for name, costs, dash in (("Best", best, "solid"), ("Mean", mean, "dot")):
        mode = "lines" if len(children) > 1 else "markers"
        figure.add_scatter(x=children, y=costs, mode=mode, name=name, line={"color": look.BLOCK, "dash": dash})
    return figure.update_xaxes(title="Children").update_yaxes(title="Cost of the cover")
