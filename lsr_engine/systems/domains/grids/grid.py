"""A power grid in DC state estimation, from a blueprint of its buses and branches, and what each meter would read.

A bus has an `angle` that is "known" or "unknown". A known one may give its `degrees` beside the first known bus of its
island. It may say whether it `injects`, by a load or a generator, and whether it is `internal`, as the star point of a
three-winding transformer is. A branch has a `susceptance`, and may give a phase `shift` in degrees and its `circuit`.
A tie is a branch of infinite susceptance: its buses share one angle, which says nothing of its flow.
So that flow is a variable of its own.

Flows and injections see only differences of angles, so the angles are taken against the known ones. Angle meters
have a clock of their own. With them the angles are `absolute`, and none is known.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.phrases import told_apart

GRID = "grid"
FLOW = "flow"
INJECTION = "injection"
ANGLE = "angle"
PMU = "pmu"
KINDS = (FLOW, INJECTION, ANGLE, PMU)
# A sum counts as zero if it is at most this share of the sum of its terms' magnitudes.
CANCELLED = 1e-12
NO_COLUMN = -1


class Meter(NamedTuple):
    """A meter of some `kind` at a `bus`. A flow is that out of the bus into a `branch`. Both are places in the grid."""

    kind: str
    bus: int
    branch: int | None = None


class Grid:
    """A grid's buses and branches as arrays.

    `buses` are names, and `ends` has a row for each branch, with the places of the buses where it starts and ends.
    A node is a set of tied buses, and `node_of` gives for each bus the place of the first bus of its node. `ties` are
    places of branches, and their `susceptances` are held as 0.
    """

    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        bus_rows = blueprint.tables["buses"]
        branch_rows = blueprint.tables["branches"]
        self.buses = [row["bus"] for row in bus_rows]
        self.is_known = np.array([row["angle"] != "unknown" for row in bus_rows])
        self.is_internal = np.array([row.get("internal") == "yes" for row in bus_rows])
        self.links = [(row["from"], row["to"]) for row in branch_rows]
        self.ends = _ends(self.buses, self.links)
        susceptances = np.array([float(row["susceptance"]) for row in branch_rows])
        self.ties = np.flatnonzero(np.isinf(susceptances))
        self.susceptances = np.where(np.isinf(susceptances), 0.0, susceptances)
        self.node_of = joined(self.buses, [self.links[tie] for tie in self.ties])
        # A row for each branch, with 1 at the bus where it starts and -1 at the bus where it ends.
        places = (np.repeat(np.arange(len(self.ends)), 2), self.ends.ravel())
        signs = np.tile([1.0, -1.0], len(self.ends))
        self._incidence = sparse.csr_array((signs, places), (len(self.ends), len(self.buses)))

    @cached_property
    def flows(self) -> list[Meter]:
        """A flow meter where each branch starts."""
        return [Meter(FLOW, start, branch) for branch, start in enumerate(self.ends[:, 0].tolist())]

    @cached_property
    def far_flows(self) -> list[Meter]:
        """A flow meter where each branch ends."""
        return [Meter(FLOW, end, branch) for branch, end in enumerate(self.ends[:, 1].tolist())]

    def at_each_bus(self, kind: str) -> list[Meter]:
        return [Meter(kind, bus) for bus in range(len(self.buses))]

    @cached_property
    def single_meters(self) -> list[Meter]:
        """Every possible meter of one row."""
        return [*self.flows, *self.far_flows, *self.at_each_bus(INJECTION), *self.at_each_bus(ANGLE)]

    def _place_of(self, meter: Meter) -> int:
        """The place of a meter of one row among the `single_meters`."""
        branch_count = len(self.links)
        if meter.branch is None:
            return 2 * branch_count + meter.bus + (len(self.buses) if meter.kind == ANGLE else 0)
        _, end = self.links[meter.branch]
        # A branch from a bus to itself has one flow meter, which counts as the far one.
        is_far = self.buses[meter.bus] == end
        return meter.branch + (branch_count if is_far else 0)

    @cached_property
    def _flows_at(self) -> dict[int, list[Meter]]:
        flows_at = defaultdict(list)
        for meter in sorted({*self.flows, *self.far_flows}):
            flows_at[meter.bus].append(meter)
        return flows_at

    def channels(self, meter: Meter) -> list[Meter]:
        """The meters of one row that make up this one. A PMU reads the angle and every flow at its bus."""
        return [Meter(ANGLE, meter.bus), *self._flows_at[meter.bus]] if meter.kind == PMU else [meter]

    def far_bus(self, flow: Meter) -> int:
        """The bus at the other end of a flow meter's branch."""
        return int(self.ends[flow.branch].sum()) - flow.bus

    @cached_property
    def _flow_names(self) -> list[str]:
        # The meters at the starts come first, so that the others never change their names.
        ends = [*self.links, *((end, start) for start, end in self.links)]
        return told_apart(f"flow {near}-{far}" for near, far in ends)

    def name_of(self, meter: Meter) -> str:
        """A name such as "flow 7-8" or "injection 7". The second of two parallel flows ends in "#2"."""
        if meter.kind == FLOW:
            return self._flow_names[self._place_of(meter)]
        return f"{meter.kind} {self.buses[meter.bus]}"

    @cached_property
    def circuits(self) -> list[str]:
        """Each branch's circuit: the one that its file states, or else its number among those in parallel."""
        counts: dict[frozenset[str], int] = defaultdict(int)
        circuits = []
        for link, row in zip(self.links, self.blueprint.tables["branches"], strict=True):
            counts[frozenset(link)] += 1
            circuits.append(row.get("circuit") or str(counts[frozenset(link)]))
        return circuits

    @property
    def zero_injection_buses(self) -> list[int] | None:
        """The buses without a load or a generator, or None if the blueprint does not tell."""
        answers = [row.get("injects") for row in self.blueprint.tables["buses"]]
        return None if None in answers else [bus for bus, answer in enumerate(answers) if answer == "no"]

    def _unknown_nodes(self, absolute: bool) -> Ints:
        return np.unique(self.node_of) if absolute else np.setdiff1d(self.node_of, self.node_of[self.is_known])

    def angle_columns(self, absolute: bool) -> Ints:
        """For each bus, the column of its angle, or NO_COLUMN if that is known."""
        unknown = self._unknown_nodes(absolute)
        return np.where(np.isin(self.node_of, unknown), np.searchsorted(unknown, self.node_of), NO_COLUMN)

    def variables(self, absolute: bool) -> tuple[str, ...]:
        """The unknown angles, then the ties' flows."""
        angles = [f"angle {self.buses[node]}" for node in self._unknown_nodes(absolute)]
        return (*angles, *(f"tie {self._flow_names[tie]}" for tie in self.ties))

    def rows(self, meters: Sequence[Meter], absolute: bool) -> sparse.csr_array:
        """The coefficients of these meters of one row."""
        angles = sparse.eye_array(len(self.buses), format="csr")[self.node_of][:, self._unknown_nodes(absolute)]
        by_angles = sparse.diags_array(self.susceptances) @ (self._incidence @ angles)
        by_ties = sparse.eye_array(len(self.links), format="csc")[:, self.ties]
        flows = sparse.hstack([by_angles, by_ties], format="csr")
        injections = sparse.csr_array(self._incidence.T @ flows)
        # Series capacitors can cancel a sum of susceptances; write the zero that it is.
        magnitudes = abs(self._incidence.T) @ abs(flows)
        injections = injections.multiply(abs(injections) > CANCELLED * magnitudes)
        angles.resize(len(self.buses), flows.shape[1])
        rows = sparse.vstack([flows, -flows, injections, angles], format="csr")[self._places_of(meters)]
        rows.sum_duplicates()
        rows.eliminate_zeros()
        return rows

    def offsets(self, meters: Sequence[Meter], absolute: bool) -> Floats:
        """What these meters of one row read while every variable is 0. Phase shifters and known angles cause that."""
        shifts = np.radians([float(row.get("shift", 0)) for row in self.blueprint.tables["branches"]])
        by_node = np.zeros(len(self.buses))
        if not absolute:
            known = np.radians([float(row.get("degrees", 0)) for row in self.blueprint.tables["buses"]])
            # A bus that is tied to a known one has its angle.
            by_node[self.node_of[self.is_known]] = known[self.is_known]
        angles = by_node[self.node_of]
        flows = self.susceptances * (self._incidence @ angles - shifts)
        return np.concatenate([flows, -flows, self._incidence.T @ flows, angles])[self._places_of(meters)]

    def _places_of(self, meters: Sequence[Meter]) -> Ints:
        return np.array([self._place_of(meter) for meter in meters], dtype=np.int64)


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
