"""Cost against failure probability, and the optimiser's progress."""

from collections.abc import Sequence

import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.charts.log_axes import LOG_AXIS
from lsr_engine.model.design_results import Design, Generation
from lsr_engine.model.design_verdicts import change_verdict, degree_text, failure_text
from lsr_engine.model.verdicts import value_of


def frontier(designs: Sequence[Design], plan: Design | None) -> go.Figure:
    """The degree is written where it changes. A plan that cannot fail is drawn below all others.

    A plan that has only a wide interval is drawn at its upper end.
    """
    shown = [*designs, plan] if plan else designs
    floor = min((_height(each) for each in shown if _height(each)), default=1) / 10
    degrees = [degree_text(design) for design in designs]
    # Only the first design of each degree is labelled.
    labels = [f"degree {own}" if own != last else "" for own, last in zip(degrees, ["", *degrees], strict=False)]
    figure = look.blank_figure(360)
    positions = ["top right"] * len(designs)
    if len(designs) > 1:
        # The dearest plan lies at the right edge, where its label would be cut off.
        positions[-1] = "bottom left"
    if plan:
        figure.add_scatter(
            x=[plan.cost], y=[_height(plan) or floor], name="This plan", mode="markers", hoverinfo="skip",
            marker={"symbol": "circle-open", "size": 24, "color": look.PROVEN, "line": {"width": 3}}, cliponaxis=False,
        )  # fmt: skip
    figure.add_scatter(
        x=[design.cost for design in designs], y=[_height(design) or floor for design in designs], name="Plans",
        text=labels, textposition=positions,
        mode="lines+markers+text", cliponaxis=False, line={"color": look.BLOCK, "width": 1},
        marker={"size": 10}, customdata=[[str(at)] for at in range(len(designs))], hoverinfo="text",
        hovertext=[
            f"{look.literal(change_verdict(design))}<br>Degree {degree}, fails {failure_text(design)}"
            for design, degree in zip(designs, degrees, strict=True)
        ],
        error_y={
            "array": [design.reliability.upper - _height(design) for design in designs],
            "arrayminus": [_height(design) - design.reliability.lower for design in designs],
            "visible": any(design.reliability.upper > 1.2 * design.reliability.lower for design in designs),
            "thickness": 1,
        },
    )  # fmt: skip
    figure.update_xaxes(title="Cost").update_layout(showlegend=True, margin={"r": 60})
    return figure.update_yaxes(**LOG_AXIS, title="Failure probability")


def _height(design: Design) -> float:
    value = value_of(design.reliability)
    return design.reliability.upper if value is None else value


def convergence(history: Sequence[Generation], is_probability: bool) -> go.Figure:
    """Iterations in which the elite still missed the goal have no level."""
    figure = look.blank_figure(320)
    numbers = list(range(1, len(history) + 1))
    for name, values, colour in (
        ("The elite's level", [each.level for each in history], look.BLOCK),
        ("Best so far", [each.best for each in history], look.PROVEN),
    ):
        figure.add_scatter(x=numbers, y=values, name=name, mode="lines+markers", line={"color": colour})
    figure.add_scatter(
        x=numbers, y=[each.undecided for each in history], name="Undecided, Var(P)", yaxis="y2", mode="lines",
        line={"color": look.VARIABLE, "dash": "dot"},
    )  # fmt: skip
    axis = LOG_AXIS | {"title": "Failure probability, as the search rates it"} if is_probability else {"title": "Cost"}
    right = {
        "overlaying": "y",
        "side": "right",
        "showgrid": False,
        "rangemode": "tozero",
        "title": "Var(P)",
        "tickmode": "auto",
    }
    return figure.update_layout(xaxis={"title": "Iteration"}, yaxis=axis, yaxis2=right)
