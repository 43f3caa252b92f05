"""Observable islands: the groups of a grid's buses, or a network's nodes, whose differences are determined.

Two buses are in one island if every hidden direction moves both alike. A few random directions stand for all.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.balancing import column_exponents
from lsr_engine.matroid.rank import RANDOM_DIRECTIONS, echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.grid import NO_COLUMN, joined
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.systems.domains.networks.network import network_of

Islands = tuple[tuple[str, ...], ...]


class _Nodes(NamedTuple):
    """The nodes' `names` and `columns`. Those of different `areas` have nothing to do with each other."""

    names: list[str]
    columns: Ints
    areas: Ints


def islands_of(matroid: SensorMatroid, rows_down: Ints = NO_SENSORS) -> Islands | None:
    """The islands without these rows, the largest first. None unless the system is a grid or a network."""
    nodes = _nodes_of(matroid.system)
    if nodes is None:
        return None
    groups = nodes.areas
    for direction in _hidden_directions(matroid, rows_down):
        moves = np.where(nodes.columns == NO_COLUMN, 0.0, direction[nodes.columns])
        groups = _split(groups, moves, matroid.tolerance)
    members: dict[int, list[str]] = {}
    for name, group in zip(nodes.names, groups.tolist(), strict=True):
        members.setdefault(group, []).append(name)
    return tuple(sorted(map(tuple, members.values()), key=len, reverse=True))


def _nodes_of(system: System) -> _Nodes | None:
    if metering := metering_of(system):
        grid = metering.grid
        # Without a common clock, parts that no branch joins each have a zero of their own.
        areas = np.zeros(len(grid.buses), np.int64) if metering.absolute else joined(grid.buses, grid.links)
        return _Nodes(grid.buses, grid.angle_columns(metering.absolute), areas)
    if network := network_of(system):
        column_of = {name: column for column, name in enumerate(system.variables)}
        columns = np.array([column_of.get(node, NO_COLUMN) for node in network.nodes])
        return _Nodes(list(network.nodes), columns, np.zeros(len(columns), np.int64))
    return None


def _hidden_directions(matroid: SensorMatroid, rows_down: Ints) -> list[Floats]:
    """Random directions that the other rows cannot see, in the variables' own units."""
    reduced = echelon(matroid.balanced, matroid.tolerance, without=rows_down)
    free = reduced.free_columns
    if not len(free):
        return []
    scales = np.exp2(column_exponents(matroid.cleaned)) if matroid.cleaned.nnz else np.ones(reduced.column_count)
    mixes = np.random.default_rng(0).uniform(1, 2, (RANDOM_DIRECTIONS, len(free)))
    return [scales * reduced.hidden_direction(mix / scales[free]) for mix in mixes]


def _split(groups: Ints, moves: Floats, tolerance: float) -> Ints:
    """Divide each group into those nodes that move alike."""
    order = np.lexsort((moves, groups))
    moves = moves[order]
    sizes = np.maximum(np.abs(moves[1:]), np.abs(moves[:-1]))
    starts_a_group = (np.diff(groups[order]) != 0) | (np.diff(moves) > tolerance * sizes)
    split = np.empty(len(groups), np.int64)
    split[order] = np.cumsum([0, *starts_a_group])
    return split
