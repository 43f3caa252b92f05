"""The nodes of a graph on a lattice, with short edges that seldom cross each other or pass over a node.

Stress majorisation (Gansner, Koren and North, 2004) gives the overall shape. Each node then takes a cell of its own,
and moves to better cells nearby for a fixed number of steps. Places are complex numbers: column + row × i.
"""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from lsr_engine.model.arrays import Floats, Ints

Cell: TypeAlias = tuple[int, int]
Places: TypeAlias = NDArray[np.complex128]

STRESS_STEPS = 80
# In a round, each node moves once. A small graph gets several tries, as far as the moves and the checks of
# pairs of edges go.
ROUNDS = 16
MOVES = 2000
EDGE_PAIRS = 550_000
MOST_TRIES = 8
REACH = 2.9
# Costs, in units of an edge's squared length.
CROSSING = 8.0
OVER_A_NODE = 24.0
# An edge passes over a node if it comes this close, in cells.
CLEARANCE = 0.46
# Early moves may be worse by about this much, which lets a node slip past another.
FIRST_TEMPERATURE = 3.0


@lru_cache(maxsize=64)
def lattice_cells(count: int, edges: tuple[tuple[int, int], ...], columns: int, rows: int) -> tuple[Cell, ...]:
    """A cell for each node, as its column and row. The same graph always gets the same cells."""
    if count == 1:
        return ((0, 0),)
    ends = np.array(sorted({(min(edge), max(edge)) for edge in edges if edge[0] != edge[1]}), int).reshape(-1, 2)
    cells = (np.arange(columns) + 1j * np.arange(rows)[:, None]).ravel()
    start = _snapped(_least_stress(_distances(count, ends)), cells)
    random = np.random.default_rng(0)
    rounds = min(MOVES // count, EDGE_PAIRS // (1 + len(ends) ** 2))
    tries = [
        _improved(start.copy(), ends, cells, min(rounds, ROUNDS), random)
        for _ in range(min(MOST_TRIES, max(1, rounds // ROUNDS)))
    ]
    places = min(tries, key=lambda places: _total_cost(places, ends))
    # Rows and columns that stayed empty are closed up at the margins.
    places -= complex(places.real.min(), places.imag.min())
    return tuple((int(place.real), int(place.imag)) for place in places)


def _distances(count: int, ends: Ints) -> Floats:
    """The length of the shortest path between each two nodes. Separate pieces lie just beyond the longest."""
    degrees = np.bincount(ends.ravel(), minlength=count)
    # A hub's neighbours need more room around it.
    lengths = np.sqrt(degrees[ends].sum(axis=1))
    distances = shortest_path(sparse.csr_array((lengths, ends.T), (count, count)), directed=False)
    is_joined = np.isfinite(distances)
    return np.where(is_joined, distances, 0.7 * distances[is_joined].max() + 2)


def _least_stress(distances: Floats) -> Floats:
    """Points in the plane that lie about so far apart, with their longest extent along x."""
    count = len(distances)
    # Start from each node's distances to the two ends of the graph, and to two nodes far from both.
    pivots = [int(distances[0].argmax())]
    for _ in range(3):
        pivots.append(int(distances[pivots].min(axis=0).argmax()))
    points = (distances[pivots[0::2]] - distances[pivots[1::2]]).T / 2
    points += np.random.default_rng(0).normal(0, 0.1, points.shape)
    weights = (1 - np.eye(count)) / (distances + np.eye(count)) ** 2
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    for _ in range(STRESS_STEPS):
        pulls = weights * distances / np.maximum(cdist(points, points), 1e-9)
        points = solver @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    places = points @ (1, 1j)
    places *= np.exp(-0.5j * np.angle((places**2).sum()))
    points = np.column_stack([places.real, places.imag])
    # The first node goes to the top left. Rounding keeps the last bits of the arithmetic from deciding ties.
    return np.round(points * np.where(points[0] > 0, -1, 1), 6)


def _snapped(points: Floats, cells: Places) -> Places:
    """A cell for each point. The longer extent goes along the lattice's longer side, and crowds are spread out."""
    size = np.array([cells.real.max(), cells.imag.max()])
    if size[1] > size[0]:
        points = points[:, ::-1]
    by_rank = points.argsort(axis=0, kind="stable").argsort(axis=0) / (len(points) - 1)
    by_length = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)
    wanted = ((by_rank + by_length) / 2 * size) @ (1, 1j)
    _, chosen = linear_sum_assignment(np.abs(wanted[:, None] - cells) ** 2)
    return cells[chosen]


def _improved(places: Places, ends: Ints, cells: Places, rounds: int, random: np.random.Generator) -> Places:
    """Move each node in turn to the best free cell near it or its neighbours. Chance has a falling say in that."""
    touches = [(ends == node).any(axis=1) for node in range(len(places))]
    is_free = ~np.isin(cells, places)
    for temperature in np.linspace(FIRST_TEMPERATURE, -FIRST_TEMPERATURE / 3, rounds).clip(0):
        for node, is_own in enumerate(touches):
            here = places[node]
            neighbours = places[ends[is_own].sum(axis=1) - node]
            middle = neighbours.mean() if len(neighbours) else here
            is_near = (np.abs(cells - here) < REACH / 2) | (np.abs(cells - middle) < REACH)
            options = np.append(here, cells[is_free & is_near])
            costs = _costs(options, neighbours, np.delete(places, node), places[ends[~is_own]])
            places[node] = options[(costs - temperature * random.gumbel(size=len(options))).argmin()]
            is_free[cells == here] = True
            is_free[cells == places[node]] = False
    return places


def _total_cost(places: Places, ends: Ints) -> float:
    starts, stops = places[ends].T[:, :, None]
    steps = stops - starts
    is_across = _are_apart(starts, stops, starts.T, stops.T)
    crossings = (is_across & is_across.T).sum() / 2
    passes = _passes_over(starts, stops, places).sum()
    return float((steps.real**2 + steps.imag**2).sum() + CROSSING * crossings + OVER_A_NODE * passes)


def _costs(options: Places, neighbours: Places, nodes: Places, edges: Places) -> Floats:
    """What it costs to put a node at each of the `options`, among the other `nodes` and `edges`."""
    # Only what reaches into the box around the node's own edges can meet them.
    own = np.append(options, neighbours)
    nodes = nodes[_reaches_into(nodes[:, None], own)]
    starts, ends = edges[_reaches_into(edges, own)].T
    here = options[:, None, None]
    there = neighbours[None, :, None]
    steps = options[:, None] - neighbours
    lengths = (steps.real**2 + steps.imag**2).sum(axis=1)
    crossings = (_are_apart(here, there, starts, ends) & _are_apart(starts, ends, here, there)).sum(axis=(1, 2))
    passes = _passes_over(here, there, nodes).sum(axis=(1, 2)) + _passes_over(starts, ends, here).sum(axis=(1, 2))
    return lengths + CROSSING * crossings + OVER_A_NODE * passes


def _reaches_into(groups: Places, places: Places) -> NDArray[np.bool_]:
    """For each row of `groups`, whether the box around it meets the box around the `places`."""
    meets = np.ones(len(groups), dtype=bool)
    for along in (np.real, np.imag):
        meets &= (along(groups).max(axis=1) >= along(places).min()) & (along(groups).min(axis=1) <= along(places).max())
    return meets


def _are_apart(start: Places, end: Places, first: Places, second: Places) -> NDArray[np.bool_]:
    """Whether two places lie on opposite sides of the line through `start` and `end`."""
    along = np.conj(end - start)
    return (along * (first - start)).imag * (along * (second - start)).imag < 0


def _passes_over(start: Places, end: Places, node: Places) -> NDArray[np.bool_]:
    along = end - start
    squared_length = along.real**2 + along.imag**2
    turned = np.conj(along) * (node - start)
    return (turned.real > 0) & (turned.real < squared_length) & (turned.imag**2 < CLEARANCE**2 * squared_length)
