"""What grids and networks share: nodes joined by edges, the part of them that is drawn, and their islands."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from lsr_engine.charts import look
from lsr_engine.charts.drawings import traces
from lsr_engine.charts.drawings.labels import Labels, text_width
from lsr_engine.charts.drawings.lattice import lattice_cells
from lsr_engine.charts.drawings.traces import Mark, Trace
from lsr_engine.charts.layouts import WIDE, Box, Point
from lsr_engine.model.phrases import counted

Path: TypeAlias = Sequence[Point]

LONGEST_NAME = 12
MOST_SPOTLIGHTS = 12
MOST_NODES = 125
NEIGHBOURHOOD = 36
# A drawing has at most so many edges for each node that it may have, and a neighbourhood as a rule the second number.
MOST_EDGES_A_NODE = 3
EDGES_A_NODE = 1.4
CELLS_A_NODE = 1.75
# An island with more than this share of the nodes is the mainland.
MAINLAND = 0.75
# The lattice has about so many columns for each row, as far as the width allows.
LATTICE_SHAPE = 1.4
# Sizes in pixels.
NARROWEST_CELL = 62
WIDEST_CELL = 140
LOWEST_CELL = 64
TALLEST_CELL = 92
BESIDE_A_NAME = 40
MARGIN = 16
HALO = 28
HALO_OPACITY = 0.17
ISLAND_COLOURS = (look.PROVEN, look.BORDER, look.ESTIMATE, "#56B4E9", "#9A6FD0", "#B8AE1E")


@dataclass(frozen=True, eq=False)
class Topology:
    """The names of the `nodes`, and for each of the `edges` the places of its two nodes among them.

    On a wide page it is drawn whole up to `most_nodes`, and otherwise a `neighbourhood` of so many nodes is. A narrow
    one takes no more than that whole, and otherwise half as many.
    """

    nodes: Sequence[str]
    edges: Sequence[tuple[int, int]]
    most_nodes: int = MOST_NODES
    neighbourhood: int = NEIGHBOURHOOD

    @cached_property
    def place_of(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.nodes)}

    @cached_property
    def neighbours(self) -> list[list[int]]:
        neighbours: list[list[int]] = [[] for _ in self.nodes]
        for start, end in self.edges:
            neighbours[start].append(end)
            neighbours[end].append(start)
        return neighbours

    def fits(self, width: float = WIDE) -> bool:
        """Whether all of it can be drawn."""
        most = self.most_nodes if width >= WIDE else self.neighbourhood
        return len(self.nodes) <= most and len(self.edges) <= MOST_EDGES_A_NODE * most

    def around(self, centre: int, width: float = WIDE) -> list[int]:
        """The nodes to draw: all if they fit, and otherwise those nearest to the `centre`."""
        if self.fits(width):
            return list(range(len(self.nodes)))
        most = self.neighbourhood if width >= WIDE else self.neighbourhood // 2
        found: set[int] = set()
        edge_count = 0
        for node in self._nearest_first(centre):
            edge_count += sum(other in found for other in self.neighbours[node])
            # A meshed part gets fewer nodes. The centre's own neighbours are the last to go.
            most_edges = most * (MOST_EDGES_A_NODE if node in self.neighbours[centre] else EDGES_A_NODE)
            if len(found) == most or (edge_count > most_edges and len(found) > 1):
                break
            found.add(node)
        return sorted(found)

    def _nearest_first(self, centre: int) -> Iterator[int]:
        seen = {centre}
        queue = [centre]
        for node in queue:
            yield node
            queue += [other for other in dict.fromkeys(self.neighbours[node]) if other not in seen]
            seen.update(self.neighbours[node])


@dataclass(frozen=True)
class Layout:
    """The `places` of the nodes that are drawn, in pixels, and the `edges` between them. Each node has a `cell`."""

    places: Mapping[int, Point]
    edges: Mapping[int, tuple[int, int]]
    cell_width: float
    cell_height: float
    width: float
    height: float

    @property
    def frame(self) -> Box:
        return Box(0, 0, self.width, self.height)


def layout_of(topology: Topology, shown: Sequence[int], width: float = WIDE) -> Layout:
    index_of = {node: index for index, node in enumerate(shown)}
    edges = {edge: ends for edge, ends in enumerate(topology.edges) if ends[0] in index_of and ends[1] in index_of}
    room = width - 2 * MARGIN
    cell_count = CELLS_A_NODE * len(shown)
    longest_name = max(text_width(topology.nodes[node][:LONGEST_NAME]) for node in shown)
    narrowest = max(NARROWEST_CELL, longest_name + BESIDE_A_NAME)
    columns = min(int(room // narrowest), math.ceil(math.sqrt(cell_count * LATTICE_SHAPE)))
    among_shown = tuple((index_of[start], index_of[end]) for start, end in edges.values())
    cells = lattice_cells(len(shown), among_shown, columns, math.ceil(cell_count / columns))
    columns = 1 + max(column for column, _ in cells)
    rows = 1 + max(row for _, row in cells)
    cell_width = min(WIDEST_CELL, room / columns)
    cell_height = min(TALLEST_CELL, max(LOWEST_CELL, 0.8 * cell_width))
    left = (width - (columns - 1) * cell_width) / 2
    places = {
        node: (left + column * cell_width, MARGIN + (row + 0.5) * cell_height)
        for node, (column, row) in zip(shown, cells, strict=True)
    }
    return Layout(places, edges, cell_width, cell_height, width, rows * cell_height + 2 * MARGIN)


class Islands:
    """Groups of nodes whose differences are determined. They are numbered from 1, in the order given."""

    def __init__(self, topology: Topology, islands: Iterable[Iterable[str]]) -> None:
        self.number_of = {
            topology.place_of[name]: number for number, island in enumerate(islands, 1) for name in island
        }
        self.sizes = Counter(self.number_of.values())

    def join(self, start: int, end: int) -> bool:
        """Whether two nodes lie in one island."""
        return self.number_of.get(start) == self.number_of.get(end)

    def notes_on(self, node: int, noun: str, plural: str) -> list[str]:
        if len(self.sizes) < 2 or node not in self.number_of:
            return []
        number = self.number_of[node]
        size = self.sizes[number]
        return [f"in island {number}, of {size:,} {plural if size > 1 else noun}"]

    def _is_shaded(self, number: int) -> bool:
        """A node that is alone needs no shading, and nor does the mainland: an island that holds most of the nodes."""
        return 1 < self.sizes[number] <= MAINLAND * len(self.number_of)

    def _drawn(self, nodes: Iterable[int]) -> dict[int, list[int]]:
        """These nodes by island, if that is shaded."""
        members: dict[int, list[int]] = {}
        for node in nodes:
            if self._is_shaded(self.number_of.get(node, 0)):
                members.setdefault(self.number_of[node], []).append(node)
        return members

    def halos(self, layout: Layout, bodies: Mapping[int, Path], paths: Mapping[int, Path]) -> list[Trace]:
        """A band of colour along each island's nodes and edges, whose shapes are the `bodies` and the `paths`."""
        halos = []
        for number, members in self._drawn(bodies).items():
            inner = [paths[edge] for edge, ends in layout.edges.items() if set(ends) <= set(members)]
            shapes = [*(bodies[node] for node in members), *inner]
            colour = ISLAND_COLOURS[(number - 1) % len(ISLAND_COLOURS)]
            # Discs round off the corners and the ends. The opacity is the whole trace's, so overlaps are no darker.
            discs = {"color": colour, "size": HALO, "line": {"width": 0}}
            band = {"color": colour, "width": HALO}
            segments = [pair for shape in shapes for pair in itertools.pairwise(shape)]
            halos.append(traces.lines(segments, band, mode="lines+markers", marker=discs, opacity=HALO_OPACITY))
        return halos

    def name_them(self, labels: Labels, boxes: Mapping[int, Box]) -> None:
        """Write each island's number beside its topmost node that has room for it."""
        for number, members in self._drawn(boxes).items():
            in_order = sorted((boxes[node] for node in members), key=lambda box: (box.top, box.left))
            labels.beside_any(f"Island {number}", in_order, is_italic=True)

    def remarks(self, noun: str, is_after_failures: bool) -> tuple[str, ...]:
        if len(self.sizes) < 2:
            return ()
        when = "Once the marked sensors have failed, " if is_after_failures else "With every sensor working, "
        if len(self.sizes) == len(self.number_of):
            return (f"{when}each {noun} is an island of its own.",)
        count = f"{when}there are {len(self.sizes):,} observable islands."
        if not any(map(self._is_shaded, self.sizes)):
            return (f"{count} All but the largest are a single {noun}." if len(self.sizes) > 2 else count,)
        which = "Those" if self._is_shaded(1) else "Apart from the largest, those"
        return (f"{count} {which} of more than one {noun} are shaded.",)


def spotlights(layout: Layout, marked: Sequence[int], colour: str) -> Trace:
    """Faint discs that lead the eye to a few marked nodes among many."""
    is_wanted = len(layout.places) > NEIGHBOURHOOD and len(marked) <= MOST_SPOTLIGHTS
    marks = [Mark(layout.places[node]) for node in marked if is_wanted and node in layout.places]
    return traces.markers(marks, {"color": look.faded(colour, 0.16), "size": layout.cell_height, "line": {"width": 0}})


def extent_remarks(topology: Topology, drawn: int, plural: str, outside: int, marked: str) -> tuple[str, ...]:
    """What is not drawn. So many of the `marked` things lie `outside`."""
    if drawn == len(topology.nodes):
        return ()
    remarks = [f"Only the nearest {drawn} of the {len(topology.nodes):,} {plural} are drawn."]
    if outside:
        remarks.append(f"Further off: {counted(outside, f'more marked {marked}')}.")
    return tuple(remarks)
