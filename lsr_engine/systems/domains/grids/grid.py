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
# A sum counts as zero if it is at most this share of the sum of its terms' magnitudes.
CANCELLED = 1e-12


def grid_meters(grid: Blueprint, meters: str = "all") -> System:
    """Return the system of a flow meter on each branch and, if `meters` is "all", an injection meter at each bus.

    The system keeps the grid as its blueprint, so that the meters which it lacks can be found later.
    """
    network = _Network(grid)
    flows, sensors, variables = network.flows()
    if meters != "all":
        return System(flows, tuple(sensors), variables, blueprint=grid)
    injections = sparse.csr_array(network.incidence.T @ flows)
    # Series capacitors can cancel a sum of susceptances; write the zero that it is.
    magnitudes = abs(network.incidence.T) @ abs(flows)
    injections = injections.multiply(abs(injections) > CANCELLED * magnitudes)
    sensors += [f"injection {bus}" for bus in network.buses]
    return System(sparse.vstack([flows, injections], format="csr"), tuple(sensors), variables, blueprint=grid)


def meter_offsets(grid: Blueprint) -> Floats:
    """Return what each meter reads while every variable is 0: first the flows, then the injections.

    Phase shifters and known angles cause these offsets.
    """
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
    graph = sparse.coo_array((np.ones(len(ends)), ends.T), (len(buses), len(buses)))
    _, group_of = connected_components(graph, directed=False)
    _, first_of_group = np.unique(group_of, return_index=True)
    return first_of_group[group_of]


def _ends(buses: Sequence[str], links: Sequence[tuple[str, str]]) -> Ints:
    """A row for each link, with the places of its two buses."""
    position = {bus: index for index, bus in enumerate(buses)}
    return np.array([[position[bus] for bus in link] for link in links], dtype=int).reshape(-1, 2)


class _Network:
    """A grid's buses and branches as arrays.

    A node is a set of tied buses, and `node_of` gives for each bus the index of the first bus of its node. `ties` are
    indices of branches, and their `susceptances` are held as 0. `incidence` has a row for each branch, with 1 at the
    bus where it starts and -1 at the bus where it ends.
    """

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
