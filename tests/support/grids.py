"""Random grids with meters, and what those read by the DC power flow, in exact fractions."""

from dataclasses import dataclass
from fractions import Fraction

import flint
import pandas as pd

from lsr_engine.systems.formats.files import ReadOptions, read_system


@dataclass(frozen=True)
class Case:
    """`branches` are (from, to, reactance). The first of the `buses` is the reference, and `idle` ones have no load."""

    buses: tuple[int, ...]
    branches: tuple[tuple[int, int, Fraction], ...]
    idle: tuple[int, ...] = ()

    @property
    def text(self):
        kinds = {bus: 3 if bus == self.buses[0] else 1 for bus in self.buses}
        buses = "".join(f"{bus} {kinds[bus]} {0 if bus in self.idle else 5} 0 0 0;\n" for bus in self.buses)
        branches = "".join(f"{start} {end} 0 {float(x)} 0 0 0 0 0 0 1;\n" for start, end, x in self.branches)
        return f"mpc.bus = [\n{buses}];\nmpc.gen = [\n{self.buses[0]} 10 0;\n];\nmpc.branch = [\n{branches}];\n"

    def system(self, meters="all"):
        return read_system(self.text.encode(), "case.m", ReadOptions(meters=meters))

    def flows_at(self, bus):
        """Each branch at the bus, as (far bus, circuit, reactance)."""
        far_ends = [(start + end - bus, x) for start, end, x in self.branches if bus in (start, end)]
        return [(far, [other for other, _ in far_ends[: at + 1]].count(far), x) for at, (far, x) in enumerate(far_ends)]

    def rows(self, kind, bus, to_bus=None, circuit=None):
        """What a meter reads, as rows over the angles of all buses."""
        angle = [Fraction(other == bus) for other in self.buses]
        flows = {
            (far, number): [Fraction((other == bus) - (other == far)) / x for other in self.buses]
            for far, number, x in self.flows_at(bus)
        }
        if kind == "flow":
            return [flows[to_bus, circuit]]
        if kind == "injection":
            return [[sum(column) for column in zip(*flows.values(), strict=True)]]
        return [angle] if kind == "angle" else [angle, *flows.values()]


def random_case(random, size=7, chords=3, idle=2):
    """A tree with chords. Its bus numbers have gaps, and a branch may be doubled, in either direction."""
    buses = [int(bus) for bus in random.choice(range(1, 4 * size), size, replace=False)]
    ends = [(buses[place], buses[random.integers(place)]) for place in range(1, size)]
    ends += [tuple(int(bus) for bus in random.choice(buses, 2, replace=False)) for _ in range(chords)]
    branches = tuple((*link, Fraction(int(random.integers(1, 64)), 64)) for link in ends)
    return Case(tuple(buses), branches, tuple(buses[size - idle :]))


def random_meters(random, case, count, kinds=("flow", "flow", "injection", "angle", "pmu")):
    """Rows of a meter list, as (kind, bus, to_bus, circuit)."""
    meters = []
    for kind in random.choice(kinds, count).tolist():
        bus = int(random.choice(case.buses))
        flows = case.flows_at(bus)
        far, circuit, _ = flows[random.integers(len(flows))]
        meters.append((kind, bus, far, circuit) if kind == "flow" else (kind, bus, None, None))
    return meters


def meter_frame(meters):
    return pd.DataFrame(meters, columns=["kind", "bus", "to_bus", "circuit"])


def exact_rank(rows):
    if not rows:
        return 0
    return flint.fmpq_mat([[flint.fmpq(cell.numerator, cell.denominator) for cell in row] for row in rows]).rank()
