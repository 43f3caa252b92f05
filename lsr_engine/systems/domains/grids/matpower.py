"""What the tables of a MATPOWER case say about its grid, whichever kind of file they came from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.grid import GRID, grid_meters, joined
from lsr_engine.systems.formats.numbers import parse_number

UNDERSTOOD = "This is a MATPOWER case: meters read the buses' voltage angles."
NEEDED_TABLES = ("bus", "branch")
# The switches are PowerModels' addition to the format.
TABLES = (*NEEDED_TABLES, "switch", "dcline")
# Columns of the bus table, counted from 0.
BUS_NUMBER = 0
BUS_TYPE = 1
BUS_ANGLE = 8
# Columns of the branch table. The switch table has the first two as well.
FROM_BUS = 0
TO_BUS = 1
REACTANCE = 3
TAP = 8
SHIFT = 9
STATUS = 10
# Columns of the switch table.
SWITCH_STATE = 4
SWITCH_STATUS = 6
# Types of bus.
GENERATOR = 2
REFERENCE = 3
ISOLATED = 4
# The susceptance of a tie: a closed switch, or a branch without reactance.
TIE = repr(math.inf)
# Bus numbers and flags recur on every row.
_parsed = lru_cache(2**16)(parse_number)


@dataclass(frozen=True)
class CaseRow:
    """One row of a case's table, with its `place` in the file for messages."""

    cells: list[str]
    place: str

    def number(self, column: int) -> float:
        if column >= len(self.cells):
            raise InputError(
                f"this row has {counted(len(self.cells), 'value')}, and value {column + 1} is needed",
                "Complete the row.",
                self.place,
            )
        value = _parsed(self.cells[column])
        if value is None or not math.isfinite(value):
            raise InputError(
                f"{quoted(self.cells[column])} is not a number",
                "Write the value itself: the file is read, never run.",
                f"{self.place}, value {column + 1}",
            )
        return value

    def bus(self, column: int) -> str:
        """Return a bus number as a name, which is the same for 7 and 7.0."""
        return f"{self.number(column):.15g}"


def read_case(tables: Mapping[str, Sequence[CaseRow]], meters: str) -> System:
    """Return the meters of the grid that the tables describe. `meters` is "all" or "flows"."""
    all_buses = _buses_by_number(tables["bus"])
    buses = {bus: row for bus, row in all_buses.items() if row.number(BUS_TYPE) != ISOLATED}
    branches = _branches_in_service(tables, all_buses)
    injections = len(buses) if meters == "all" else 0
    check_size(len(branches) + injections, len(buses) - 1)

    islands = joined(list(buses), [(branch["from"], branch["to"]) for branch in branches])
    island_of = dict(zip(buses, islands.tolist(), strict=True))
    references, notices = _references(buses, island_of)
    grid = Blueprint(GRID, tables={"buses": _bus_table(buses, references, island_of), "branches": branches})
    if len(buses) < len(all_buses):
        notices.append(f"Left out the isolated buses (type 4): {len(all_buses) - len(buses)}.")
    ties = [f"{branch['from']}-{branch['to']}" for branch in branches if branch["susceptance"] == TIE]
    if ties:
        notices.append(
            f"A closed switch or a branch without reactance gives its two buses one angle: {listed(ties, 5)}. "
            "The angles say nothing about its flow, so that is a variable of its own."
        )
    if lines := tables.get("dcline"):
        notices.append(f"Left out {counted(len(lines), 'DC line')}. An injection is the sum of a bus's AC flows.")
    return replace(grid_meters(grid, meters), notices=tuple(notices))


def _branches_in_service(tables: Mapping[str, Sequence[CaseRow]], buses: Mapping[str, CaseRow]) -> list[dict[str, str]]:
    """Return the blueprint's rows for the branches in service, and then for the closed switches."""
    branches = [_branch(row) for row in tables["branch"] if _connects(row, buses) and row.number(STATUS)]
    for row in tables.get("switch", ()):
        if _connects(row, buses) and row.number(SWITCH_STATE) and row.number(SWITCH_STATUS):
            branches.append({"from": row.bus(FROM_BUS), "to": row.bus(TO_BUS), "susceptance": TIE})
    if not branches:
        raise InputError("no branch is in service", "Set the status (value 11) of some branches to 1.")
    return branches


def _buses_by_number(rows: Sequence[CaseRow]) -> dict[str, CaseRow]:
    buses: dict[str, CaseRow] = {}
    for row in rows:
        if row.bus(BUS_NUMBER) in buses:
            raise InputError(f"bus {row.bus(BUS_NUMBER)} is listed twice", "Give each bus its own number.", row.place)
        buses[row.bus(BUS_NUMBER)] = row
    return buses


def _connects(branch: CaseRow, buses: Mapping[str, CaseRow]) -> bool:
    """Whether neither end is an isolated bus. An end at a bus that is not listed is refused."""
    ends = (branch.bus(FROM_BUS), branch.bus(TO_BUS))
    for bus in ends:
        if bus not in buses:
            raise InputError(f"the branch ends at bus {bus}, which is not listed", "Add the bus.", branch.place)
    return all(buses[bus].number(BUS_TYPE) != ISOLATED for bus in ends)


def _branch(row: CaseRow) -> dict[str, str]:
    """Return a branch's row of the blueprint. A tap ratio of 0 means that there is no transformer."""
    reactance = row.number(REACTANCE) * (row.number(TAP) or 1.0)
    susceptance = 1 / reactance if reactance else math.inf
    branch = {"from": row.bus(FROM_BUS), "to": row.bus(TO_BUS), "susceptance": repr(susceptance)}
    if shift := row.number(SHIFT):
        if not reactance:
            raise InputError("the phase shifter has no reactance", "Give it one (value 4).", row.place)
        branch["shift"] = repr(shift)
    return branch


def _references(buses: Mapping[str, CaseRow], island_of: Mapping[str, int]) -> tuple[list[str], list[str]]:
    """The buses whose angle is taken as known, and notices on them."""
    stated = [bus for bus, row in buses.items() if row.number(BUS_TYPE) == REFERENCE]
    if len(stated) > 1:
        return stated, [f"The case has {len(stated)} reference buses. The angle of each is taken as known."]
    if stated:
        return stated, []
    # As in MATPOWER, the first generator bus stands in. Each island needs one.
    by_island: dict[int, str] = {}
    for bus in sorted(buses, key=lambda bus: buses[bus].number(BUS_TYPE) != GENERATOR):
        by_island.setdefault(island_of[bus], bus)
    chosen = list(by_island.values())
    return chosen, [
        f"The case has no reference bus (type 3), so the angle is taken as known at bus {listed(chosen)}. "
        "That choice changes neither redundancy nor reliability."
    ]


def _bus_table(
    buses: Mapping[str, CaseRow], references: Sequence[str], island_of: Mapping[str, int]
) -> list[dict[str, str]]:
    """Return the buses' rows of the blueprint. Known angles are relative to the first reference bus of their island."""
    table = {bus: {"bus": bus, "angle": "unknown"} for bus in buses}
    first_of_island: dict[int, CaseRow] = {}
    for bus in references:
        table[bus]["angle"] = "known"
        row = buses[bus]
        first = first_of_island.setdefault(island_of[bus], row)
        if row is first or len(row.cells) <= BUS_ANGLE:
            continue
        degrees = row.number(BUS_ANGLE) - first.number(BUS_ANGLE)
        if degrees:
            table[bus]["degrees"] = repr(degrees)
    return list(table.values())
