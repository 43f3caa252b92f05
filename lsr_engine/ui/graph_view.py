"""The graph on a page: all its boxes if they fit, or else a map of them above the one that is open."""

from collections.abc import Callable

import streamlit as st

from lsr_engine.charts import block_map, graph, grouping, layouts, marks
from lsr_engine.charts.grouping import BY_BLOCK, BY_STATION, Grouping
from lsr_engine.charts.scene import Scene
from lsr_engine.matroid.blocks import BORDER
from lsr_engine.model.phrases import counted
from lsr_engine.model.system import fingerprint
from lsr_engine.ui import plots, prose

OnClick = Callable[[list[str]], None]


def graph_view(scene: Scene, key: str, on_part: Callable[[str], None] | None = None, is_narrow: bool = False) -> None:
    """`on_part` gets the name of the sensor, device or equipment that was clicked.

    A narrow view leaves out the groups not affected.
    """
    system_key = fingerprint(scene.system, with_attributes=False)
    groups = _chosen_grouping(scene, key, system_key, may_ask=not is_narrow)
    width = layouts.NARROW if is_narrow else layouts.WIDE
    on_click: OnClick | None = (lambda point: on_part(point[1])) if on_part else None
    everything = list(range(len(groups.titles)))
    shown = (scene.affected_groups(groups) or everything[:1]) if is_narrow else everything
    if layout := layouts.side_by_side(scene, groups, shown, width):
        plots.show(graph.sensor_graph(scene, groups, layout), key, on_click)
        if len(shown) < len(everything):
            prose.aside(f"Only what is affected is shown: {len(shown):,} of {counted(len(everything), groups.noun)}.")
    else:
        _map_and_detail(scene, groups, key, f"{key}_open_{groups.kind}_{system_key}", width, on_click)
    if groups.kind == BY_STATION and not is_narrow:
        links = " An amber line joins two stations where a sensor of one sees a variable of the other."
        prose.aside(f"A variable stands at the first station that sees it.{links if layout else ''}")


def _chosen_grouping(scene: Scene, key: str, system_key: str, may_ask: bool) -> Grouping:
    """One choice holds for a system's graphs on all pages."""
    blocks = grouping.by_block(scene.system, scene.decomposition)
    stations = grouping.by_station(scene.system) if scene.system.variables else None
    if stations is None or not grouping.differ(blocks, stations):
        return blocks
    choices: dict[str, str] = st.session_state.setdefault("groupings", {})
    # Improve draws the system with sensors added, and it should follow too.
    design = f"{scene.system.title} {hash(scene.system.variables)}"
    kind = choices.get(design, BY_BLOCK if 2 * len(blocks.titles) > len(stations.titles) else BY_STATION)
    if may_ask:
        widget = f"{key}_grouping_{system_key}"
        st.session_state[widget] = kind
        st.radio(
            "Group by",
            [BY_BLOCK, BY_STATION],
            key=widget,
            horizontal=True,
            on_change=lambda: choices.update({design: st.session_state[widget]}),
        )
    return blocks if kind == BY_BLOCK else stations


def _map_and_detail(
    scene: Scene, groups: Grouping, key: str, choice_key: str, width: float, on_click: OnClick | None
) -> None:
    options = [*range(len(groups.titles)), *([BORDER] if len(groups.apart) else [])]
    opened = options[0]
    if len(options) > 1:
        _follow_marks(scene, groups, choice_key)
        above = st.container()
        opened = st.selectbox(
            f"Open {groups.noun}",
            options,
            format_func=groups.title_of,
            key=choice_key,
            persist_state="session",
            width=320,
        )
        with above:
            _map(scene, groups, key, choice_key, opened, width)

    layout = layouts.opened(scene, groups, opened, 0, width)
    if layout.parts > 1:
        parts = layout.parts
        part = st.selectbox(
            f"Part of its {len(groups.sensors_of(opened)):,} sensors",
            range(parts),
            format_func=lambda part: f"{part + 1} of {parts}",
            # The first part holds what is marked, so new marks turn back to it.
            key=f"{choice_key}_part_{opened}_{hash(scene.notable.tobytes())}",
            width=320,
        )
        layout = layouts.opened(scene, groups, opened, part, width) if part else layout
    plots.show(graph.sensor_graph(scene, groups, layout), key, on_click)
    left_out = [
        counted(count, noun)
        for count, noun in (
            (layout.variables_left_out, "more variable"),
            (layout.border_left_out, "more border sensor"),
        )
        if count
    ]
    if left_out:
        prose.aside(f"Not drawn here: {' and '.join(left_out)}.")


def _map(scene: Scene, groups: Grouping, key: str, choice_key: str, opened: int, width: float) -> None:
    def open_group(point: list[str]) -> None:
        if point[0] == marks.GROUP:
            st.session_state[choice_key] = int(point[1])

    layout = block_map.map_layout(scene, groups, opened, width)
    plots.show(block_map.block_map(scene, groups, layout, opened), f"{key}_map", open_group)
    drawn = [group + 1 for group in layout.boxes if group != BORDER]
    some = (
        f" Drawn: {drawn[0]:,} to {drawn[-1]:,} of {len(groups.titles):,}." if len(drawn) < len(groups.titles) else ""
    )
    colour = " Each has the colour of its worst variable." if scene.shading else ""
    prose.aside(f"Click a {groups.noun} to open it below.{colour}{some}")


def _follow_marks(scene: Scene, groups: Grouping, choice_key: str) -> None:
    """Turn to a group when it comes to matter, and otherwise leave the visitor's choice alone."""
    wanted: set[tuple[int, str]] = {(group, "") for group in scene.affected_groups(groups)}
    if scene.weights:
        wanted = {(groups.group_of(int(scene.row_weights.argmax())), "")}
    if scene.shading:
        wanted = {(int(groups.variable_groups[scene.shading.worst]), "")}
    if (to_test := scene.group_to_test(groups)) is not None:
        wanted = {(to_test, scene.to_test)}
    if not wanted and scene.marked.any() and choice_key not in st.session_state:
        wanted = {(BORDER, "")}
    newly = {group for group, _ in wanted - st.session_state.get(f"{choice_key}_wanted", set())}
    st.session_state[f"{choice_key}_wanted"] = wanted
    if newly and st.session_state.get(choice_key) not in newly:
        st.session_state[choice_key] = min(newly)
