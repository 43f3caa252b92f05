"""How far each reading lies from a fit."""

from collections.abc import Collection, Mapping

import plotly.graph_objects as go

from lsr_engine.charts import look

MOST_NAMED = 40
MOST_LABELLED = 8


def residuals(
    values: Mapping[str, float], suspects: Collection[str], title: str, limit: float | None = None
) -> go.Figure:
    figure = look.blank_figure(340)
    names = list(values)
    marked = set(suspects)
    for label, is_suspect, colour, symbol, size in (
        ("Reading", False, look.BLOCK, "circle", 7),
        ("Suspect", True, look.FAILED, "x", 11),
    ):
        places = [at for at, name in enumerate(names) if (name in marked) == is_suspect]
        figure.add_scatter(
            x=[at + 1 for at in places], y=[values[names[at]] for at in places], name=label,
            mode="markers+text" if is_suspect and len(places) <= MOST_LABELLED else "markers",
            text=[look.literal(names[at], 30) for at in places], textposition="top center", cliponaxis=False,
            marker={"color": colour, "symbol": symbol, "size": size}, hovertemplate="%{text}: %{y:.4g}<extra></extra>",
        )  # fmt: skip
    if limit:
        figure.add_hrect(
            -limit,
            limit,
            fillcolor=look.faded(look.PROVEN, 0.18),
            line_width=0,
            name=f"Within {limit:g}",
            showlegend=True,
        )
    if len(names) <= MOST_NAMED:
        figure.update_xaxes(tickvals=list(range(1, len(names) + 1)), ticktext=[look.literal(at, 14) for at in names])
    else:
        figure.update_xaxes(title="Reading number")
    return figure.update_yaxes(title=title, exponentformat="e").update_layout(showlegend=True)
