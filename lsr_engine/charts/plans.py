"""Plans of tests: a decision tree, and the methods' expected costs."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from lsr_engine.charts import look
from lsr_engine.model.diagnosis_results import Diagnosis, TreeNode
from lsr_engine.model.phrases import listed


def likeliest_part(tree: Sequence[TreeNode], most: int, deepest: int) -> dict[int, int]:
    """The depth of each node that is drawn."""
    depths: dict[int, int] = {}
    for number, node in enumerate(tree):
        depth = 0 if node.parent is None else depths.get(node.parent, deepest) + 1
        if depth <= deepest and len(depths) < most:
            depths[number] = depth
    return depths


def decision_tree(tree: Sequence[TreeNode], depths: Mapping[int, int]) -> go.Figure:
    """From left to right. A node's first branch goes straight on, so that each end has a line to itself."""
    children: dict[int | None, list[int]] = {}
    for number in depths:
        children.setdefault(tree[number].parent, []).append(number)
    rows = {}
    waiting = [0]
    row = 0
    while waiting:
        rows[number := waiting.pop()] = row
        waiting += sorted(children.get(number, []), key=lambda child: tree[child].result == "works")
        row += number not in children
    figure = look.blank_figure(90 + 40 * row)
    for result, name, colour, dash in (
        ("works", "Works", look.PROVEN, "solid"),
        ("failed", "Failed", look.FAILED, "dot"),
    ):
        edges = [(parent, at) for at in depths if tree[at].result == result and (parent := tree[at].parent) is not None]
        figure.add_scatter(
            x=[x for parent, at in edges for x in (depths[parent], depths[parent], depths[at], None)],
            y=[y for parent, at in edges for y in (rows[parent], rows[at], rows[at], None)],
            mode="lines", name=name, line={"color": colour, "dash": dash}, hoverinfo="skip",
        )  # fmt: skip
    is_shortened = {tree[at].parent for at in range(len(tree)) if at not in depths}
    tests = [at for at in depths if tree[at].test]
    ends = [at for at in depths if not tree[at].test]
    for nodes, name, symbol, colour, position in (
        (tests, "Test", "square", look.BLOCK, "top right"),
        (ends, "Result: these have failed", "x", look.FAILED, "middle right"),
    ):
        goes_on = {at for at in nodes if at in is_shortened or _is_open(tree[at], at in children)}
        figure.add_scatter(
            x=[depths[at] for at in nodes], y=[rows[at] for at in nodes], mode="markers+text", name=name,
            text=[_label(tree[at]) + (" …" if at in goes_on else "") for at in nodes],
            hovertext=[f"{_label(tree[at], 200)}<br>probability {tree[at].probability:.3g}" for at in nodes],
            hoverinfo="text", textposition=position, marker={"symbol": symbol, "color": colour, "size": 10},
            cliponaxis=False,
        )  # fmt: skip
    figure.update_xaxes(visible=False, range=[-0.1, 1.25 * max(depths.values()) + 0.5])
    return figure.update_yaxes(visible=False, range=[row - 0.5, -0.8])


def costs(runs: Mapping[str, Diagnosis], floor: float, floor_name: str) -> go.Figure:
    figure = look.blank_figure(110 + 34 * len(runs))
    figure.add_bar(
        x=[run.expected_cost for run in runs.values()], y=list(runs), orientation="h", showlegend=False,
        marker_color=[look.PROVEN if run.optimal else look.BLOCK for run in runs.values()],
        error_x={"array": [1.96 * (run.std_error or 0) for run in runs.values()], "thickness": 1},
        hovertemplate="%{y}: %{x:.4g}<extra></extra>",
    )  # fmt: skip
    figure.add_vline(floor, line={"color": look.FAILED, "dash": "dash"}, name=floor_name, showlegend=True)
    return figure.update_xaxes(title="Expected cost").update_yaxes(autorange="reversed")


def _is_open(node: TreeNode, has_children: bool) -> bool:
    return bool(node.test) and not has_children


def _label(node: TreeNode, most: int = 0) -> str:
    return look.literal(node.test, most or 16) if node.test else look.literal(listed(node.failed, 40), most or 40)
