"""A power grid's meters in DC state estimation, from a blueprint of its buses and branches.

A bus has an `angle` that is "known" or "unknown". A known one may give its `degrees` beside the
first known bus of its island. A branch has a `susceptance`, and may give a phase `shift` in degrees.
A tie is a branch of infinite susceptance: its buses share one angle, which says nothing of its flow.
So that flow is a variable of its own.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.phrases import told_apart
from lsr_engine.model.system import System

GRID = "grid"
CANCELLED = 1e-12


def grid_meters(grid: Blueprint, meters: str = "all") -> System:
    """The grid stays with the system, which so knows the meters that it lacks."""
    network = _Network(grid)
    flows, sensors, variables = network.flows()
    if meters != "all":
        return System(flows, tuple(sensors), variables, blueprint=grid)
    injections = sparse.csr_array(network.incidence.T @ flows)
    # Series capacitors can cancel a sum of susceptances; write the zero that it is.
    injections = injections.multiply(abs(injections) > CANCELLED * (abs(network.incidence.T) @ abs(flows)))
    sensors += [f"injection {bus}" for bus in network.buses]
    return System(sparse.vstack([flows, injections], format="csr"), tuple(sensors), variables, blueprint=grid)


def meter_offsets(grid: Blueprint) -> Floats:
    """What each of all the meters reads while every variable is 0: the work of phase shifters and known angles."""
    network = _Network(grid)
    shifts = np.radians([float(row.get("shift", 0)) for row in grid.tables["branches"]])
    known = np.radians([float(row.get("degrees", 0)) for row in grid.tables["buses"]])
    # A bus that is tied to a known one has its angle.
    by_node = np.zeros(len(known))
    by_node[network.node_of[network.is_known]] = known[network.is_known]
    flows = network.susceptances * (network.incidence @ by_node[network.node_of] - shifts)
    return np.concatenate([flows, network.incidence.T @ flows])


def joined(buses: Sequence[str], links: Sequence[tuple[str, str]]) -> Ints:
    """For each bus, the place of the first bus that the `links` connect it to.

    >>> joined(["a", "b", "c"], [("c", "b")]).tolist()
    [0, 1, 1]
    """
    from scipy.sparse.csgraph import connected_components

    ends = _ends(buses, links)
    _, groups = connected_components(sparse.coo_array((np.ones(len(ends)), ends.T), (len(buses),) * 2), directed=False)
    return np.unique(groups, return_index=True)[1][groups]


def _ends(buses: Sequence[str], links: Sequence[tuple[str, str]]) -> Ints:
    """A row for each link, with the places of its two buses."""
    position = {bus: index for index, bus in enumerate(buses)}
    return np.array([[position[bus] for bus in link] for link in links], dtype=int).reshape(-1, 2)


class _Network:
    """A node is a set of tied buses, and goes by the first of them. A tie's susceptance is held as 0."""

    def __init__(self, grid: Blueprint) -> None:
        self.buses = [row["bus"] for row in grid.tables["buses"]]
        self.is_known = np.array([row["angle"] != "unknown" for row in grid.tables["buses"]])
        self.links = [(row["from"], row["to"]) for row in grid.tables["branches"]]
        susceptances = np.array([float(row["susceptance"]) for row in grid.tables["branches"]])
        self.ties = np.flatnonzero(np.isinf(susceptances))
        self.susceptances = np.where(np.isinf(susceptances), 0.0, susceptances)
        self.node_of = joined(self.buses, [self.links[tie] for tie in self.ties])
        ends = _ends(self.buses, self.links)
        places = (np.repeat(np.arange(len(ends)), 2), ends.ravel())
        self.incidence = sparse.csr_array((np.tile([1.0, -1.0], len(ends)), places), (len(ends), len(self.buses)))

    def flows(self) -> tuple[sparse.csr_array, list[str], tuple[str, ...]]:
        """The branches' flows as a matrix, their names, and the variables: the unknown angles, then the ties' flows."""
        unknown = np.setdiff1d(self.node_of, self.node_of[self.is_known])
        angles = sparse.eye_array(len(self.buses), format="csr")[self.node_of][:, unknown]
        by_angles = sparse.diags_array(self.susceptances) @ (self.incidence @ angles)
        by_ties = sparse.eye_array(len(self.links), format="csc")[:, self.ties]
        names = told_apart(f"flow {start}-{end}" for start, end in self.links)
        variables = [f"angle {self.buses[node]}" for node in unknown] + [f"tie {names[tie]}" for tie in self.ties]
        return sparse.hstack([by_angles, by_ties], format="csr"), names, tuple(variables)
