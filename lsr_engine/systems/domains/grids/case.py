"""From the buses and branches of a grid file, whatever its format, to the grid's blueprint and its meters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from lsr_engine.model.blueprint import Blueprint, Table
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.grid import GRID, joined
from lsr_engine.systems.domains.grids.metering import grid_meters

# Types of bus, as MATPOWER and PSS/E number them.
LOAD = 1
GENERATOR = 2
REFERENCE = 3
# The susceptance of a tie: a closed switch, or a branch without reactance.
TIE = repr(math.inf)


@dataclass(frozen=True)
class Bus:
    """A bus in service. `degrees` is the angle of a reference bus. The last two are as `Grid` describes them."""

    name: str
    type: int = LOAD
    degrees: float = 0.0
    injects: bool | None = None
    is_internal: bool = False


def system_of_case(buses: Sequence[Bus], branches: Table, meters: str, notices: Sequence[str] = ()) -> System:
    """Return the `meters` of a grid, as `grid_meters` does. `branches` are rows of its blueprint."""
    check_size({"all": len(branches) + len(buses), "flows": len(branches), "none": 0}[meters], len(buses) - 1)
    names = [bus.name for bus in buses]
    islands = joined(names, [(branch["from"], branch["to"]) for branch in branches])
    island_of = dict(zip(names, islands.tolist(), strict=True))
    references, about_references = _references(buses, island_of)
    grid = Blueprint(GRID, tables={"buses": _bus_table(buses, references, island_of), "branches": branches})
    return replace(grid_meters(grid, meters), notices=(*about_references, *notices, *_tie_notices(branches)))


def _tie_notices(branches: Table) -> list[str]:
    ties = [f"{branch['from']}-{branch['to']}" for branch in branches if branch["susceptance"] == TIE]
    if not ties:
        return []
    return [
        f"A closed switch or a branch without reactance gives its two buses one angle: {listed(ties, 5)}. "
        "The angles say nothing about its flow, so that is a variable of its own."
    ]


def _references(buses: Sequence[Bus], island_of: Mapping[str, int]) -> tuple[list[Bus], list[str]]:
    """The buses whose angle is taken as known, and notices on them."""
    stated = [bus for bus in buses if bus.type == REFERENCE]
    if len(stated) > 1:
        return stated, [
            f"The case has {len(stated)} reference buses. The angle of each is taken as known, unless angles are "
            "measured."
        ]
    if stated:
        return stated, []
    # As in MATPOWER, the first generator bus stands in. Each island needs one.
    by_island: dict[int, Bus] = {}
    for bus in sorted(buses, key=lambda bus: bus.type != GENERATOR):
        by_island.setdefault(island_of[bus.name], bus)
    chosen = list(by_island.values())
    return chosen, [
        "The case has no reference bus (type 3), so the angle is taken as known at bus "
        f"{listed([bus.name for bus in chosen])}. That choice changes neither redundancy nor reliability."
    ]


def _bus_table(buses: Sequence[Bus], references: Sequence[Bus], island_of: Mapping[str, int]) -> Table:
    """Return the buses' rows of the blueprint. Known angles are relative to the first reference bus of their island."""
    table = {bus.name: _bus_row(bus) for bus in buses}
    first_of_island: dict[int, Bus] = {}
    for bus in references:
        table[bus.name]["angle"] = "known"
        first = first_of_island.setdefault(island_of[bus.name], bus)
        if degrees := bus.degrees - first.degrees:
            table[bus.name]["degrees"] = repr(degrees)
    return list(table.values())


def _bus_row(bus: Bus) -> dict[str, str]:
    row = {"bus": bus.name, "angle": "unknown"}
    if bus.injects is not None:
        row["injects"] = "yes" if bus.injects else "no"
    if bus.is_internal:
        row["internal"] = "yes"
    return row
