"""The columns and rows of a flowsheet, after Sugiyama, Tagawa and Toda (1981).

Units stand in columns, in the direction of flow. A stream that passes a column has a lane in it. A recycle turns back
after the unit that it leaves, and has lanes below all the units on its way. Each stream has a row of its own at a unit.
"""

import itertools
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

# The units that a stream leaves and enters. None stands for what lies outside the drawing.
Ends: TypeAlias = tuple[int | None, int | None]
LEFT = -1
RIGHT = 1
SWEEPS = 4


@dataclass(eq=False)
class Item:
    """A unit, or else a lane. `streams` has those on its LEFT and on its RIGHT, from its `top` row down."""

    column: int
    unit: int | None = None
    # For a recycle's lane, the number of columns that the recycle passes.
    recycle_length: int = 0
    streams: dict[int, list[int]] = field(default_factory=lambda: {LEFT: [], RIGHT: []})
    top: int = 0

    @property
    def height(self) -> int:
        return max(1, *map(len, self.streams.values()))


class Port(NamedTuple):
    """Where a stream meets one side of an item."""

    item: Item
    side: int
    stream: int

    @property
    def row(self) -> int:
        own = self.item.streams[self.side]
        return self.item.top + (self.item.height - len(own)) // 2 + own.index(self.stream)


@dataclass(frozen=True)
class Layers:
    """The items of each column, and each stream's ports in the direction of flow."""

    columns: list[list[Item]]
    routes: dict[int, list[Port]]

    @property
    def hops(self) -> list[tuple[Port, Port]]:
        """The pairs of ports that a stream joins between columns. A route's other pairs are the ends of a lane."""
        return [pair for route in self.routes.values() for pair in zip(route[::2], route[1::2], strict=False)]


def layers_of(units: Sequence[int], streams: Mapping[int, Ends]) -> Layers:
    column_of = _columns(units, streams)
    items = {unit: Item(column, unit) for unit, column in column_of.items()}
    routes = {stream: _route(stream, ends, items) for stream, ends in streams.items()}
    columns: list[list[Item]] = [[] for _ in range(1 + max(column_of.values()))]
    ports = [port for route in routes.values() for port in route]
    for item in dict.fromkeys([*items.values(), *(port.item for port in ports)]):
        columns[item.column].append(item)
    for port in ports:
        port.item.streams[port.side].append(port.stream)
    layers = Layers(columns, routes)
    _arrange(layers)
    return layers


def _columns(units: Sequence[int], streams: Mapping[int, Ends]) -> dict[int, int]:
    graph = nx.DiGraph()
    graph.add_nodes_from(units)
    graph.add_edges_from(ends for ends in streams.values() if None not in ends)
    fed = {enters for leaves, enters in streams.values() if leaves is None}
    # Follow the flow from the feeds. A stream that leads back to a unit on the way there is a recycle.
    start = "start"
    graph.add_edges_from((start, unit) for unit in sorted(units, key=lambda unit: unit not in fed))
    in_order = list(nx.dfs_postorder_nodes(graph, start))[-2::-1]
    place = {unit: index for index, unit in enumerate(in_order)}
    later = {unit: [other for other in graph[unit] if place[other] > place[unit]] for unit in units}
    column_of = dict.fromkeys(units, 0)
    for unit in in_order:
        for other in later[unit]:
            column_of[other] = max(column_of[other], column_of[unit] + 1)
    # A side branch starts as late as it can.
    for unit in reversed(in_order):
        if later[unit] and not column_of[unit]:
            column_of[unit] = min(column_of[other] for other in later[unit]) - 1
    return column_of


def _route(stream: int, ends: Ends, items: Mapping[int, Item]) -> list[Port]:
    leaves, enters = ends
    first = [] if leaves is None else [Port(items[leaves], RIGHT, stream)]
    last = [] if enters is None else [Port(items[enters], LEFT, stream)]
    if not (first and last):
        return first + last
    start = first[0].item.column
    end = last[0].item.column
    if start < end:
        lanes = [Item(column) for column in range(start + 1, end)]
    else:
        lanes = [Item(column, recycle_length=start - end + 1) for column in range(start, end - 1, -1)]
    sides = (LEFT, RIGHT) if start < end else (RIGHT, LEFT)
    return [*first, *(Port(lane, side, stream) for lane in lanes for side in sides), *last]


def _arrange(layers: Layers) -> None:
    """Sweep to and fro. Each column takes the order and the rows that suit the one before it."""
    partner = {port: other for hop in layers.hops for port, other in (hop, hop[::-1])}
    columns = [[item for item in column if not item.recycle_length] for column in layers.columns]
    for column in columns:
        _stack(column, dict.fromkeys(column, 0.0))
    for sweep in range(2 * SWEEPS + 1):
        side = RIGHT if sweep % 2 else LEFT
        for column in columns[::-side]:
            for item in column:
                _order_ports(item, partner)
            wanted = {item: _wanted_top(item, side, partner) for item in column}
            column.sort(key=lambda item: wanted[item] + item.height / 2)
            _stack(column, wanted)
        _lay_recycles(layers)


def _order_ports(item: Item, partner: Mapping[Port, Port]) -> None:
    """By where the streams go. Feeds and products come first, and recycles last, with the shortest outermost."""
    for side, streams in item.streams.items():
        others = {stream: partner.get(Port(item, side, stream)) for stream in streams}
        keys = {stream: _port_key(other) for stream, other in others.items()}
        streams.sort(key=keys.__getitem__)


def _port_key(other: Port | None) -> tuple[int, int]:
    if other is None:
        return 0, 0
    return (2, -other.row) if other.item.recycle_length else (1, other.row)


def _wanted_top(item: Item, side: int, partner: Mapping[Port, Port]) -> float:
    """The top row at which the middle one of the item's streams on this side runs straight."""
    for own_side in (side, -side):
        ports = [Port(item, own_side, stream) for stream in item.streams[own_side]]
        steps = [
            partner[port].row - port.row
            for port in ports
            if port in partner and partner[port].item.column != item.column
        ]
        if steps:
            return item.top + statistics.median_low(steps)
    return item.top


def _stack(column: list[Item], wanted: Mapping[Item, float]) -> None:
    """Put the items as near to their wanted rows as their order allows, with a free row between two units."""
    steps = [upper.height + (None not in (upper.unit, lower.unit)) for upper, lower in itertools.pairwise(column)]
    above = np.cumsum([0, *steps])
    shifts = isotonic_regression(np.array([wanted[item] for item in column]) - above).x
    for item, top in zip(column, above + np.floor(shifts + 0.5), strict=True):
        item.top = int(top)


def _lay_recycles(layers: Layers) -> None:
    """Each recycle runs straight, just below all that it passes. The shortest go first."""
    free = [max(item.top + item.height for item in column if not item.recycle_length) for column in layers.columns]
    recycles = [[port.item for port in route if port.item.recycle_length] for route in layers.routes.values()]
    for lanes in sorted(filter(None, recycles), key=len):
        row = max(free[lane.column] for lane in lanes)
        for lane in lanes:
            lane.top = row
            free[lane.column] = row + 1
