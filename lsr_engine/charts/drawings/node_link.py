"""A network as nodes and links. Each link is a sensor."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from lsr_engine.charts import look
from lsr_engine.charts.drawings import traces
from lsr_engine.charts.drawings.labels import Labels, box_around
from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.topology import (
    LONGEST_NAME,
    Islands,
    Layout,
    Path,
    Topology,
    extent_remarks,
    layout_of,
    spotlights,
)
from lsr_engine.charts.drawings.traces import Drawing, Mark, Trace
from lsr_engine.charts.layouts import WIDE
from lsr_engine.model.phrases import listed
from lsr_engine.systems.domains.networks.network import Network

# Sizes in pixels. Parallel links bow apart by up to BOW each, and by FAN in all.
NODE = 13
SENSOR = 6
BOW = 16
FAN = 44
# A sensor sits this far along its link, and not in the middle, where the diagonals of a cell cross.
ALONG = 0.42
REFERENCE = "Reference"
HIDDEN = "Hidden node"
IMPRECISE = "Imprecise node"
STYLES = {
    "Node": {"symbol": "circle", "color": look.VARIABLE, "size": NODE},
    REFERENCE: {"symbol": "triangle-up", "color": look.PROVEN, "size": NODE + 4},
    HIDDEN: traces.hollow("circle", look.FAILED, NODE),
    IMPRECISE: traces.hollow("square", look.FAILED, NODE),
}


@dataclass(frozen=True, eq=False)
class LinkedNodes:
    """A network, whose links are the edges of its `topology` in their order."""

    network: Network

    @cached_property
    def topology(self) -> Topology:
        place_of = {name: node for node, name in enumerate(self.network.nodes)}
        edges = [(place_of[start], place_of[end]) for start, end in self.network.links.values()]
        return Topology(self.network.nodes, edges)

    def marked_nodes(self, marking: Marking) -> list[int]:
        """The nodes of the marked links, and then those that are hidden or imprecise."""
        names = [node for name, link in self.network.links.items() if name in marking.rows for node in link]
        names += [node for node in self.network.nodes if node in marking.hidden or node in marking.imprecise]
        return [self.topology.place_of[name] for name in dict.fromkeys(names)]


def node_link_diagram(
    linked: LinkedNodes, marking: Marking, islands: Iterable[Iterable[str]] = (), centre: int = 0, width: float = WIDE
) -> Drawing:
    """The whole network if it fits, and otherwise the nodes around the `centre`. `islands` are groups of names."""
    topology = linked.topology
    layout = layout_of(topology, topology.around(centre, width), width)
    grouped = Islands(topology, islands)
    paths = _paths(layout)
    names = list(linked.network.links)
    is_marked = {link: names[link] in marking.rows for link in paths}
    marks = {
        link: marking.mark(path[1], [names[link]], "Link from {} to {}".format(*linked.network.links[names[link]]))
        for link, path in paths.items()
    }
    labels = _labels(topology, layout, paths, grouped)
    dash = "solid" if marking.is_gain else "5px,4px"
    drawn = [
        *grouped.halos(layout, {node: [place, place] for node, place in layout.places.items()}, paths),
        spotlights(layout, linked.marked_nodes(marking), marking.colour),
        traces.lines([paths[link] for link in paths if not is_marked[link]], {"color": look.VARIABLE, "width": 1.3}),
        traces.lines([paths[link] for link in paths if is_marked[link]], {"color": marking.colour, "dash": dash}),
        *_nodes(linked, layout, marking, grouped),
        traces.markers(
            [marks[link] for link in paths if not is_marked[link]],
            {"symbol": "square", "color": look.BLOCK, "size": SENSOR},
            "Link",
        ),
        traces.markers([marks[link] for link in paths if is_marked[link]], marking.marker(), marking.label_for("Link")),
        *traces.texts(labels.placed),
    ]
    remarks = (
        *extent_remarks(topology, len(layout.places), "nodes", len(marking.rows) - sum(is_marked.values()), "link"),
        *grouped.remarks("node", bool(marking.rows_down)),
        *traces.left_out_remark(labels.left_out),
    )
    return Drawing(traces.figure_of(drawn, width, layout.height, traces.pixel_axes(width, layout.height)), remarks)


def _paths(layout: Layout) -> dict[int, Path]:
    """Each link's two ends, with the place of its sensor between them."""
    parallel: dict[tuple[int, int], list[int]] = defaultdict(list)
    for link, ends in layout.edges.items():
        parallel[min(ends), max(ends)].append(link)
    paths: dict[int, Path] = {}
    for (first, second), links in parallel.items():
        start = complex(*layout.places[first])
        along = complex(*layout.places[second]) - start
        across = 1j * along / abs(along) * min(BOW, FAN / len(links))
        for place, link in enumerate(links):
            bend = start + ALONG * along + (place - (len(links) - 1) / 2) * across
            paths[link] = [layout.places[first], (bend.real, bend.imag), layout.places[second]]
    return paths


def _nodes(linked: LinkedNodes, layout: Layout, marking: Marking, islands: Islands) -> list[Trace]:
    topology = linked.topology
    marks: dict[str, list[Mark]] = {state: [] for state in STYLES}
    onward = []
    for node, place in layout.places.items():
        name = topology.nodes[node]
        state = _state_of(name, linked.network, marking)
        notes = [state.lower(), *islands.notes_on(node, "node", "nodes")]
        if beyond := [topology.nodes[other] for other in topology.neighbours[node] if other not in layout.places]:
            notes.append(f"not drawn: its links to {listed(list(dict.fromkeys(beyond)), 10)}")
            onward.append(Mark(place))
        marks[state].append(Mark(place, look.tooltip(name, notes)))
    ring = {"symbol": "circle-open", "color": look.VARIABLE, "size": NODE + 8}
    return [
        *(traces.markers(marks[state], marker, state) for state, marker in STYLES.items()),
        traces.markers(onward, ring, "Has links not drawn"),
    ]


def _state_of(node: str, network: Network, marking: Marking) -> str:
    if node in marking.hidden:
        return HIDDEN
    if node in marking.imprecise:
        return IMPRECISE
    return REFERENCE if node in network.references else "Node"


def _labels(topology: Topology, layout: Layout, paths: dict[int, Path], islands: Islands) -> Labels:
    labels = Labels(layout.frame)
    boxes = {node: box_around(place, NODE + 4) for node, place in layout.places.items()}
    labels.keep_clear([*boxes.values(), *(box_around(path[1], 2 * SENSOR) for path in paths.values())])
    labels.avoid(paths.values())
    for node, box in boxes.items():
        labels.beside(look.shortened(topology.nodes[node], LONGEST_NAME), box, size=12)
    islands.name_them(labels, {node: box_around(place, 2 * NODE + 4) for node, place in layout.places.items()})
    return labels
