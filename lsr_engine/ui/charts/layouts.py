"""Where the sensors and variables of a graph go."""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import networkx as nx
import numpy as np

from lsr_engine.matroid.blocks import IDLE
from lsr_engine.model.arrays import Ints
from lsr_engine.ui.charts.scene import Scene

Point: TypeAlias = tuple[float, float]

MAX_PANELS, PANELS_IN_A_ROW = 8, 4
MAX_PANEL_HEIGHT = 30
MAX_BORDER_IN_PANELS = 12
MAX_NETWORK_NODES = 300
ROW_PIXELS = 24


@dataclass
class Layout:
    """Places by index. A panel is a block's box: left, bottom, right, top."""

    height: int
    sensors: dict[int, Point] = field(default_factory=dict)
    variables: dict[int, Point] = field(default_factory=dict)
    panels: dict[int, tuple[float, float, float, float]] = field(default_factory=dict)
    is_partial: bool = False


def fits_panels(scene: Scene, blocks: list[int]) -> bool:
    members = scene.decomposition.blocks()
    tallest = max((len(part) for block in blocks for part in members[block]), default=0)
    rows = math.ceil(len(blocks) / PANELS_IN_A_ROW)
    return (
        len(blocks) <= MAX_PANELS
        and tallest * rows <= MAX_PANEL_HEIGHT
        and len(_loose_sensors(scene, blocks)) <= MAX_BORDER_IN_PANELS
    )


def layout_of(scene: Scene, blocks: list[int]) -> Layout:
    return _panels(scene, blocks) if fits_panels(scene, blocks) else _network(scene, blocks)


def _loose_sensors(scene: Scene, blocks: list[int]) -> Ints:
    """The border sensors that see these blocks; with all blocks, also the sensors that see nothing."""
    decomposition = scene.decomposition
    if len(blocks) == decomposition.block_count:
        return np.flatnonzero(decomposition.sensor_blocks < 0)
    seen = scene.matrix[decomposition.border][:, np.isin(decomposition.variable_blocks, blocks)]
    return decomposition.border[np.diff(seen.indptr) > 0]


def _panels(scene: Scene, blocks: list[int]) -> Layout:
    """Blocks side by side, sensors left and variables right, above and below a strip for the border."""
    members, loose = scene.decomposition.blocks(), _loose_sensors(scene, blocks)
    tallest = max((len(part) for block in blocks for part in members[block]), default=0)
    across = max(1, math.ceil(len(blocks) / math.ceil(max(1, len(blocks)) / PANELS_IN_A_ROW)))
    gap = 2.5 if len(loose) else 0.7
    layout = Layout(max(200, int(ROW_PIXELS * ((tallest + 1 + gap) * math.ceil(len(blocks) / across) + 4))))
    for place, block in enumerate(blocks):
        left, bottom = place % across, gap if place < across else -gap - tallest - 1
        layout.panels[block] = (left + 0.02, bottom, left + 0.98, bottom + tallest + 1)
        for points, part, x in zip((layout.sensors, layout.variables), members[block], (0.37, 0.68), strict=True):
            for position, index in enumerate(part):
                points[int(index)] = (left + x, bottom + 0.1 + tallest * (1 - (position + 0.5) / len(part)))
    column_of = {block: place % across for place, block in enumerate(blocks)}

    def centre(sensor: int) -> float:
        columns = [column_of[block] for block in scene.blocks_of(sensor) if block in column_of]
        return float(np.mean(columns)) if columns else math.inf

    for position, sensor in enumerate(sorted(loose, key=centre)):
        layout.sensors[int(sensor)] = (across * (position + 0.5) / len(loose), 0.0)
    return layout


def _network(scene: Scene, blocks: list[int]) -> Layout:
    """A force-directed layout; of a large block, only the part nearest to what is marked."""
    decomposition, offset = scene.decomposition, len(scene.marked)
    sensors = np.union1d(np.flatnonzero(np.isin(decomposition.sensor_blocks, blocks)), _loose_sensors(scene, blocks))
    variables = np.isin(decomposition.variable_blocks, blocks)
    nodes = np.concatenate([sensors, offset + np.flatnonzero(variables)])
    is_partial = len(nodes) > MAX_NETWORK_NODES
    if is_partial:
        nodes = _nearest(scene, nodes)
    shown = set(nodes.tolist())
    graph = nx.Graph()
    graph.add_nodes_from(nodes.tolist())
    for sensor in nodes[nodes < offset].tolist():
        seen = [node for node in (offset + scene.variables_of(sensor)).tolist() if node in shown]
        graph.add_edges_from(((sensor, node) for node in seen), weight=1 / math.sqrt(max(1, len(seen))))
    if not graph.number_of_edges():
        columns = math.ceil(math.sqrt(2 * len(nodes)))
        places = {node: (place % columns, -(place // columns)) for place, node in enumerate(graph)}
    elif nx.is_connected(graph) and graph.number_of_edges() < 3 * len(nodes):
        places = nx.kamada_kawai_layout(graph, weight=None)
    else:
        places = nx.spring_layout(graph, seed=0, iterations=60)
    layout = Layout(520, is_partial=is_partial)
    for node, (x, y) in places.items():
        (layout.sensors if node < offset else layout.variables)[node if node < offset else node - offset] = (x, y)
    return layout


def _nearest(scene: Scene, nodes: Ints) -> Ints:
    """The nodes fewest steps from a marked sensor or hidden variable, or else from the first node."""
    offset, pattern = len(scene.marked), abs(scene.matrix)
    allowed = np.isin(np.arange(offset + len(scene.hidden)), nodes)
    reached = np.concatenate([scene.marked, scene.hidden]) & allowed
    chosen = np.flatnonzero(reached) if reached.any() else nodes[:1]
    reached[chosen] = True
    while len(chosen) < MAX_NETWORK_NODES:
        near = np.concatenate([pattern @ reached[offset:], pattern.T @ reached[:offset]]) > 0
        step = np.flatnonzero(near & allowed & ~reached)
        if not len(step):
            step = np.flatnonzero(allowed & ~reached) if scene.decomposition.sensor_blocks.max() == IDLE else step
            return np.concatenate([chosen, step])[:MAX_NETWORK_NODES]
        chosen, reached[step] = np.concatenate([chosen, step]), True
    return chosen[:MAX_NETWORK_NODES]
