"""What the tables of a MATPOWER case say about its grid, whichever kind of file they came from."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.case import GENERATOR, REFERENCE, TIE, Bus, system_of_case
from lsr_engine.systems.formats.numbers import parse_number

UNDERSTOOD = "This is a MATPOWER case: meters read the buses' voltage angles."
NEEDED_TABLES = ("bus", "branch")
# The switches are PowerModels' addition to the format.
TABLES = (*NEEDED_TABLES, "switch", "dcline")
# The tables whose first column is a bus that injects power. Storage is PowerModels' addition too.
SOURCE_TABLES = ("gen", "storage")
# Columns of the bus table, counted from 0.
BUS_NUMBER = 0
BUS_TYPE = 1
# The real and the reactive load, and the shunt's real load.
LOADS = (2, 3, 4)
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
# The type of a bus that is not in use.
ISOLATED = 4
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


def read_case(tables: Mapping[str, Sequence[CaseRow]], meters: str, sources: Sequence[CaseRow] | None) -> System:
    """Return the `meters` of the grid that the tables describe, as `grid_meters` does.

    `sources` are the rows of the SOURCE_TABLES, or None if those cannot be read.
    """
    all_buses = _buses_by_number(tables["bus"])
    branches = _branches_in_service(tables, all_buses)
    injecting = _injecting_buses(tables, sources)
    buses = [
        Bus(name, int(row.number(BUS_TYPE)), _degrees(row), None if injecting is None else name in injecting)
        for name, row in all_buses.items()
        if row.number(BUS_TYPE) != ISOLATED
    ]
    notices = []
    if len(buses) < len(all_buses):
        notices.append(f"Left out the isolated buses (type 4): {len(all_buses) - len(buses)}.")
    if lines := tables.get("dcline"):
        notices.append(f"Left out {counted(len(lines), 'DC line')}. An injection is the sum of a bus's AC flows.")
    return system_of_case(buses, branches, meters, notices)


def _degrees(bus: CaseRow) -> float:
    """A reference bus's angle. Those of the others are results, which need not be there."""
    return bus.number(BUS_ANGLE) if bus.number(BUS_TYPE) == REFERENCE and len(bus.cells) > BUS_ANGLE else 0.0


def _injecting_buses(tables: Mapping[str, Sequence[CaseRow]], sources: Sequence[CaseRow] | None) -> set[str] | None:
    """The buses with a load, a generator in or out of service, or a DC line. None if the case does not tell.

    Only the zero injections rest on this, so a fault here does not refuse the case.
    """
    if sources is None:
        return None
    try:
        injecting = {row.bus(BUS_NUMBER) for row in sources}
        injecting |= {row.bus(end) for row in tables.get("dcline", ()) for end in (FROM_BUS, TO_BUS)}
        for row in tables["bus"]:
            if row.number(BUS_TYPE) in (GENERATOR, REFERENCE) or any(map(row.number, LOADS)):
                injecting.add(row.bus(BUS_NUMBER))
    except InputError:
        return None
    return injecting


def _branches_in_service(tables: Mapping[str, Sequence[CaseRow]], buses: Mapping[str, CaseRow]) -> list[dict[str, str]]:
    """Return the blueprint's rows for the branches in service, and then for the closed switches."""
    branches = []
    # Circuits count those out of service too, so that a meter list keeps its meaning when one is switched off.
    circuits: Counter[frozenset[str]] = Counter()
    for row in tables["branch"]:
        ends = (row.bus(FROM_BUS), row.bus(TO_BUS))
        pair = frozenset(ends)
        circuits[pair] += 1
        if _connects(row, ends, buses) and row.number(STATUS):
            branches.append(_branch(row, ends) | ({"circuit": str(circuits[pair])} if circuits[pair] > 1 else {}))
    for row in tables.get("switch", ()):
        ends = (row.bus(FROM_BUS), row.bus(TO_BUS))
        if _connects(row, ends, buses) and row.number(SWITCH_STATE) and row.number(SWITCH_STATUS):
            branches.append({"from": ends[0], "to": ends[1], "susceptance": TIE})
    if not branches:
        raise InputError("no branch is in service", "Set the status (value 11) of some branches to 1.")
    return branches


def _buses_by_number(rows: Sequence[CaseRow]) -> dict[str, CaseRow]:
    buses: dict[str, CaseRow] = {}
    for row in rows:
        name = row.bus(BUS_NUMBER)
        if name in buses:
            raise InputError(f"bus {name} is listed twice", "Give each bus its own number.", row.place)
        buses[name] = row
    return buses


def _connects(branch: CaseRow, ends: tuple[str, str], buses: Mapping[str, CaseRow]) -> bool:
    """Whether neither end is an isolated bus. An end at a bus that is not listed is refused."""
    for bus in ends:
        if bus not in buses:
            raise InputError(f"the branch ends at bus {bus}, which is not listed", "Add the bus.", branch.place)
    return all(buses[bus].number(BUS_TYPE) != ISOLATED for bus in ends)


def _branch(row: CaseRow, ends: tuple[str, str]) -> dict[str, str]:
    """Return a branch's row of the blueprint. A tap ratio of 0 means that there is no transformer."""
    reactance = row.number(REACTANCE) * (row.number(TAP) or 1.0)
    susceptance = 1 / reactance if reactance else math.inf
    branch = {"from": ends[0], "to": ends[1], "susceptance": repr(susceptance)}
    if shift := row.number(SHIFT):
        if not reactance:
            raise InputError("the phase shifter has no reactance", "Give it one (value 4).", row.place)
        branch["shift"] = repr(shift)
    return branch
