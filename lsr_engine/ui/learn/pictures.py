"""The lessons' pictures, with type large enough for a projector."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.model.phrases import probability_text
from lsr_engine.model.results import Reliability
from lsr_engine.model.variable_verdicts import std_text
from lsr_engine.ui.teaching.bound_steps import Step
from lsr_engine.ui.teaching.rvr_tree import Node

HEIGHT = 300
FONT = 16
BEAM_END = 2.4
GAUGE_SPACING = 0.42
# From the start at the left to the end at the right. Link 3 joins the two middle points.
BRIDGE_LINKS = (((0, 0), (1, 1)), ((0, 0), (1, -1)), ((1, 1), (1, -1)), ((1, 1), (2, 0)), ((1, -1), (2, 0)))


def beam(
    names: Sequence[str], positions: Sequence[int], failed: Sequence[str], unseen: Sequence[float] | None
) -> go.Figure:
    """The gauges under the beam, and where else the beam could lie for the same readings."""
    figure = _figure()
    ends = np.array([-BEAM_END, BEAM_END])
    figure.add_scatter(x=ends, y=[0, 0], mode="lines", name="Beam", line={"color": look.VARIABLE, "width": 8})
    if unseen:
        moved = np.polynomial.polynomial.polyval(ends, unseen)
        figure.add_scatter(
            x=ends, y=0.9 * moved / np.abs(moved).max(), mode="lines", name="Gives the same readings",
            line={"color": look.FAILED, "width": 4, "dash": "dash"},
        )  # fmt: skip
    depths = [-GAUGE_SPACING * (0.7 + list(positions[:at]).count(place)) for at, place in enumerate(positions)]
    for label, is_off, symbol, colour in (("Gauge", False, "triangle-up", look.BLOCK), ("Off", True, "x", look.FAILED)):
        chosen = [at for at, name in enumerate(names) if (name in failed) == is_off]
        figure.add_scatter(
            x=[positions[at] for at in chosen], y=[depths[at] for at in chosen], text=[names[at] for at in chosen],
            mode="markers+text", textposition="middle right", name=label,
            marker={"symbol": symbol, "color": colour, "size": 20},
        )  # fmt: skip
    figure.update_xaxes(title="Position", dtick=1, range=[-2.6, 2.6], zeroline=False)
    return figure.update_yaxes(visible=False, range=[min(-1.3, min(depths) - 0.3), 1.1]).update_layout(hovermode=False)


def stopping_shares(counts: Sequence[tuple[int, int]]) -> go.Figure:
    figure = _figure()
    figure.add_bar(
        y=[stopping / every for stopping, every in counts], marker_color=look.FAILED, hoverinfo="skip",
        text=[f"{stopping} of {every}" for stopping, every in counts], textposition="outside", cliponaxis=False,
    )  # fmt: skip
    return figure.update_xaxes(title="Gauges that fail", dtick=1).update_yaxes(tickformat=".0%", range=[0, 1.05])


def standard_errors(intact: Mapping[str, float], now: Mapping[str, float], limit: float) -> go.Figure:
    """Each variable's standard error with all sensors and now. A hidden variable has a word in place of its bar."""
    figure = _figure()
    names = list(intact)
    figure.add_bar(x=names, y=list(intact.values()), name="All sensors", marker_color=look.VARIABLE, offsetgroup="all")
    labels = [std_text(error) if error > limit else "" for error in now.values()]
    heights = np.nan_to_num(list(now.values()), posinf=0)
    for label, is_shown, colour in (
        ("Now", heights <= limit, look.BLOCK),
        ("Over the limit", heights > limit, look.FAILED),
    ):
        figure.add_bar(
            x=np.compress(is_shown, names), y=heights[is_shown], text=np.compress(is_shown, labels), name=label,
            marker_color=colour, offsetgroup="now", textposition="outside", constraintext="none", cliponaxis=False,
        )  # fmt: skip
    figure.add_hline(limit, line={"color": look.FAILED, "dash": "dash"}, name="Limit", showlegend=True)
    figure.update_yaxes(title="Standard error", range=[0, 1.15 * max(limit, heights.max())])
    return figure.update_layout(hovermode=False)


def narrowing(run: Reliability, truth: float) -> go.Figure:
    """A run's estimate and interval, on axes that depend on the truth alone, so that two runs can be compared."""
    figure = _figure()
    samples = [point.samples for point in run.trace]
    floor = truth / 30
    band = [max(point.lower, floor / 10) for point in run.trace] + [point.upper for point in reversed(run.trace)]
    figure.add_scatter(
        x=samples + samples[::-1], y=band, name="95% interval", mode="lines", fill="toself", hoverinfo="skip",
        fillcolor=look.faded(look.ESTIMATE, 0.25), line={"color": look.ESTIMATE, "width": 1},
    )  # fmt: skip
    estimates = [point.unreliability or None for point in run.trace]
    if any(estimates):
        figure.add_scatter(x=samples, y=estimates, name="Estimate", mode="lines", line={"color": look.ESTIMATE})
    else:
        figure.add_annotation(text="The estimate is 0", x=0.5, xref="paper", y=0, yref="paper", showarrow=False)
    figure.add_hline(truth, line={"color": look.PROVEN, "dash": "dash"}, name="True value", showlegend=True)
    figure.update_xaxes(type="log", title="Samples")
    return figure.update_yaxes(type="log", exponentformat="e", title="Failure probability", range=[np.log10(floor), 0])


def rvr_path(path: Sequence[Node]) -> go.Figure:
    """From the top down: each node on the path, with all its branches and their chances."""
    figure = _figure()
    x = 0.0
    taken: list[tuple[float, int]] = [(x, 0)]
    for depth, node in enumerate(path):
        for place, child in enumerate(node.children):
            is_taken = depth + 1 < len(path) and child is path[depth + 1]
            below = place - (len(node.children) - 1) / 2
            is_open = is_taken or node is path[-1]
            colour = look.BLOCK if is_open else look.faded(look.VARIABLE, 0.5)
            if is_taken:
                taken.append((below, depth + 1))
                colour = look.PROVEN
            figure.add_scatter(
                x=[x, below],
                y=[depth, depth + 1],
                mode="lines",
                line={"color": colour, "width": 4 if is_taken else 1.5},
            )
            figure.add_annotation(
                x=below, y=depth + 1, text=f"<b>{child.working[-1]}</b> {probability_text(child.chance, digits=2)}",
                showarrow=False, opacity=1 if is_open else 0.7, bordercolor=colour, borderwidth=2, borderpad=3,
                bgcolor="#F0F2F6", font={"color": "black", "size": FONT - 2},
            )  # fmt: skip
        x = taken[-1][0]
    figure.add_scatter(x=[0], y=[0], mode="markers", marker={"color": look.PROVEN, "size": 14})
    figure.update_xaxes(visible=False, range=[-2.6, 2.6]).update_yaxes(visible=False, range=[3.3, -0.2])
    return figure.update_layout(showlegend=False, hovermode=False, margin={"t": 8})


def cuts_and_cover(steps: Sequence[Step], count: int) -> go.Figure:
    """A row a cut and a column a pump. The cover is marked in the earlier cuts that it meets."""
    figure = _figure()
    step = steps[count - 1]
    cells = [(int(pump), row) for row, each in enumerate(steps, 1) for pump in each.cut]
    for name, chosen, marker in (
        ("", [at for at in cells if at[1] > count], {"color": look.faded(look.VARIABLE, 0.25)}),
        ("Earlier cuts", [at for at in cells if at[1] < count], {"color": look.BLOCK}),
        ("This cut", [at for at in cells if at[1] == count], {"color": look.FAILED, "symbol": "x"}),
        (
            "Its cover",
            [at for at in cells if at[1] in step.meets and str(at[0]) in step.cover],
            {"color": look.PROVEN, "symbol": "circle-open", "size": 32, "line": {"width": 4}},
        ),
    ):
        figure.add_scatter(
            x=[at[0] for at in chosen], y=[at[1] for at in chosen], mode="markers", name=name, showlegend=bool(name),
            marker={"size": 18} | marker,
        )  # fmt: skip
    figure.update_xaxes(title="Pump", dtick=1, range=[0.5, 7.5]).update_layout(hovermode=False, showlegend=True)
    return figure.update_yaxes(title="Cut", dtick=1, range=[len(steps) + 0.6, 0.4])


def running_bounds(steps: Sequence[Step], count: int, exact: float) -> go.Figure:
    figure = _figure()
    numbers = list(range(1, count + 1))
    for name, values, colour, dash in (
        ("Fu-Koutras", [step.fu_koutras for step in steps], look.BLOCK, "solid"),
        ("Esary-Proschan", [step.esary_proschan for step in steps], look.BORDER, "dot"),
    ):
        figure.add_scatter(x=numbers, y=values[:count], name=name, line={"color": colour, "dash": dash})
    figure.add_hline(exact, line={"color": look.PROVEN, "dash": "dash"}, name="Exact", showlegend=True)
    figure.update_xaxes(title="Cuts counted", dtick=1, range=[0.7, len(steps) + 0.3])
    span = [0.9 * steps[0].fu_koutras, 1.05 * steps[-1].esary_proschan]
    return figure.update_yaxes(title="Failure probability", range=span, exponentformat="e")


def bridge(true_means: Sequence[float], means: Sequence[float]) -> go.Figure:
    figure = _figure()
    for number, (ends, true, mean) in enumerate(zip(BRIDGE_LINKS, true_means, means, strict=True), 1):
        x, y = np.transpose(ends)
        figure.add_scatter(x=x, y=y, mode="lines", line={"color": look.ESTIMATE, "width": 1 + 12 * mean})
        side = float(np.sign(x.mean() - 1)) or 1.0
        tilt = f" → {mean:.2f}" if mean != true else ""
        figure.add_annotation(
            x=x.mean(), y=y.mean(), showarrow=False, xanchor="left" if side > 0 else "right", xshift=14 * side,
            yshift=24 * y.mean(), text=f"<b>{number}</b>: {true:.2f}{tilt}",
        )  # fmt: skip
    figure.add_scatter(
        x=[0, 1, 1, 2], y=[0, 1, -1, 0], mode="markers+text", marker={"color": look.VARIABLE, "size": 26},
        text=["Start", "", "", "End"], textposition=["middle left", "top center", "top center", "middle right"],
    )  # fmt: skip
    figure.update_xaxes(visible=False, range=[-0.5, 2.5]).update_yaxes(visible=False, range=[-1.2, 1.2])
    return figure.update_layout(showlegend=False, hovermode=False, height=340)


def _figure() -> go.Figure:
    return look.blank_figure(HEIGHT).update_layout(font={"size": FONT}, legend={"font": {"size": FONT - 1}})
