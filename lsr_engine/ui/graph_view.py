"""The graph on a page: all of a small system, or a map of the blocks beside the chosen one."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from lsr_engine.model.system import fingerprint
from lsr_engine.ui import prose
from lsr_engine.ui.charts import graph, layouts, look
from lsr_engine.ui.charts.scene import Scene

SMALL_NETWORK = 120


def graph_view(scene: Scene, key: str, on_sensor: Callable[[str], None] | None = None, is_narrow: bool = False) -> None:
    """`on_sensor` gets the name of a sensor that was clicked. A narrow view leaves out the blocks not affected."""
    blocks = list(range(scene.decomposition.block_count))
    choice_key = f"{key}_block_{fingerprint(scene.system, with_attributes=False)}"

    def clicked(point: list[str]) -> None:
        if point[0] == graph.BLOCK:
            st.session_state[choice_key] = int(point[1])
        elif on_sensor:
            on_sensor(point[1])

    if is_narrow:
        shown = scene.affected_blocks().tolist() or blocks[:1]
        if len(blocks) > len(shown):
            prose.aside(f"Only what is affected is shown: {len(shown):,} of the {len(blocks):,} blocks.")
        _detail(scene, shown, key, None)
        return
    if len(blocks) < 2 or sum(scene.matrix.shape) <= SMALL_NETWORK or layouts.fits_panels(scene, blocks):
        _detail(scene, blocks, key, clicked if on_sensor else None)
        return
    overview, detail = st.columns([2, 3])
    with overview:
        look.show(graph.block_map(scene), f"{key}_map", clicked)
        prose.aside("Click a block to look inside it.")
    with detail:
        _follow_marks(scene, choice_key)
        block = st.selectbox(
            "Block shown",
            blocks,
            format_func=lambda block: f"Block {block + 1}",
            key=choice_key,
            persist_state="session",
        )
        _detail(scene, [block], key, clicked if on_sensor else None)


def _follow_marks(scene: Scene, choice_key: str) -> None:
    """Turn to a block when it becomes affected, and otherwise leave the visitor's choice alone."""
    affected, blocks = set(scene.affected_blocks().tolist()), scene.decomposition.sensor_blocks
    if scene.weights and np.any(blocks >= 0):
        weights = np.where(blocks >= 0, [scene.weights[name] for name in scene.system.sensors], -1)
        affected = {int(blocks[weights.argmax()])}
    newly = affected - st.session_state.get(f"{choice_key}_affected", set())
    st.session_state[f"{choice_key}_affected"] = affected
    if newly and st.session_state.get(choice_key) not in newly:
        st.session_state[choice_key] = min(newly)


def _detail(scene: Scene, blocks: list[int], key: str, on_click: Callable[[list[str]], None] | None) -> None:
    # A layout of everything holds whatever is marked, so clicks do not move the points.
    is_large = sum(scene.matrix.shape) > layouts.MAX_NETWORK_NODES
    marks = scene.marked.tobytes() + scene.hidden.tobytes() if is_large else b""
    layout = _layout(scene, blocks, fingerprint(scene.system, with_attributes=False), marks)
    look.show(graph.sensor_graph(scene, layout), key, on_click)
    if layout.is_partial:
        around = "what is marked" if scene.marked.any() or scene.hidden.any() else "its first sensor"
        prose.aside(f"This block is too large to draw whole. Shown: the part around {around}.")


@st.cache_data(max_entries=64, show_spinner=False)
def _layout(_scene: Scene, blocks: list[int], system_key: str, marks: bytes) -> layouts.Layout:
    return layouts.layout_of(_scene, blocks)
