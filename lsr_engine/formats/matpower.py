"""MATPOWER cases, parsed and never run, as DC state estimation: meters read the buses' voltage angles."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lsr_engine.formats.numbers import parse_number
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, quoted, told_apart
from lsr_engine.model.system import System

# Columns of the case format, from 0.
BUS_NUMBER, BUS_TYPE = 0, 1
FROM_BUS, TO_BUS, REACTANCE, TAP, STATUS = 0, 1, 3, 8, 10
REFERENCE, ISOLATED = 3, 4
CANCELLED = 1e-12


@dataclass(frozen=True)
class _Row:
    cells: list[str]
    place: str

    def number(self, column: int) -> float:
        if column >= len(self.cells):
            raise InputError(
                f"this row has {counted(len(self.cells), 'value')}, and value {column + 1} is needed",
                "Complete the row.",
                self.place,
            )
        value = parse_number(self.cells[column])
        if value is None or not math.isfinite(value):
            raise InputError(
                f"{quoted(self.cells[column])} is not a number",
                "Write the value itself: the file is read, never run.",
                f"{self.place}, value {column + 1}",
            )
        return value

    def bus(self, column: int) -> str:
        return f"{self.number(column):.15g}"


def read_matpower(text: str, meters: str) -> System:
    code = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", lambda block: "\n" * block[0].count("\n"), text)
    code = re.sub(r"[%#].*", "", code)
    bus_rows, branch_rows = _table(code, "bus"), _table(code, "branch")
    types = _bus_types(bus_rows)
    buses = [bus for bus, kind in types.items() if kind != ISOLATED]
    branches = [row for row in branch_rows if _is_in_service(row, types)]
    if not branches:
        raise InputError("no branch is in service", "Set the status (value 11) of some branches to 1.")
    check_size(len(branches) + len(buses) * (meters == "all"), len(buses) - 1)

    tables = {
        "buses": [{"bus": bus, "angle": "known" if types[bus] == REFERENCE else "unknown"} for bus in buses],
        "branches": [
            {"from": row.bus(FROM_BUS), "to": row.bus(TO_BUS), "susceptance": repr(_susceptance(row))}
            for row in branches
        ],
    }
    system = grid_meters(Blueprint("grid", tables=tables), meters)
    return replace(system, notices=_notices(code, len(types) - len(buses), len(buses) - len(system.variables)))


def grid_meters(grid: Blueprint, meters: str = "all") -> System:
    """The grid stays with the system, which so knows the meters that it lacks."""
    buses, branches = [row["bus"] for row in grid.tables["buses"]], grid.tables["branches"]
    position = {bus: index for index, bus in enumerate(buses)}
    ends = np.array([[position[row["from"]], position[row["to"]]] for row in branches])
    places = (np.repeat(np.arange(len(ends)), 2), ends.ravel())
    incidence = sparse.csr_array((np.tile([1.0, -1.0], len(ends)), places), (len(ends), len(buses)))
    matrix = sparse.diags_array([float(row["susceptance"]) for row in branches]) @ incidence
    sensors = told_apart(f"flow {row['from']}-{row['to']}" for row in branches)
    if meters == "all":
        injections = sparse.csr_array(incidence.T @ matrix)
        # Series capacitors can cancel a sum of susceptances; write the zero that it is.
        injections = injections.multiply(abs(injections) > CANCELLED * (abs(incidence.T) @ abs(matrix)))
        matrix = sparse.vstack([matrix, injections])
        sensors += [f"injection {bus}" for bus in buses]
    unknown = [row["bus"] for row in grid.tables["buses"] if row["angle"] == "unknown"]
    return System(
        sparse.csr_array(matrix)[:, [position[bus] for bus in unknown]],
        sensors=tuple(sensors),
        variables=tuple(f"angle {bus}" for bus in unknown),
        blueprint=grid,
    )


def _table(code: str, name: str) -> list[_Row]:
    start = re.search(rf"(?m)(?:^|;)[ \t]*(?:\w+\.)?{name}\s*=\s*\[", code)
    if not start:
        raise InputError(
            f"there is no table 'mpc.{name} = [...]'",
            "Give a MATPOWER case, or save the matrix as a CSV table.",
        )
    first_line = code.count("\n", 0, start.end()) + 1
    body = re.compile(r"[^\[\]=]*(?=\])").match(code, start.end())
    if not body:
        raise InputError(f"the {name} table never ends", "Close it with '];'.", f"line {first_line}")
    rows, carried = [], ""
    for line, text in enumerate(body[0].split("\n"), first_line):
        text, continues, _ = (carried + text).partition("...")
        carried = text + " " if continues else ""
        for record in () if continues else text.split(";"):
            if cells := record.replace(",", " ").split():
                rows.append(_Row(cells, f"line {line}"))
    usual = Counter(len(row.cells) for row in rows).most_common(1)
    for row in rows:
        if len(row.cells) != usual[0][0]:
            raise InputError(
                f"this row has {counted(len(row.cells), 'value')} where the others have {usual[0][0]}",
                "Give every row the same values, with decimal points.",
                row.place,
            )
    return rows


def _bus_types(rows: list[_Row]) -> dict[str, float]:
    types: dict[str, float] = {}
    for row in rows:
        if row.bus(BUS_NUMBER) in types:
            raise InputError(f"bus {row.bus(BUS_NUMBER)} is listed twice", "Give each bus its own number.", row.place)
        types[row.bus(BUS_NUMBER)] = row.number(BUS_TYPE)
    if REFERENCE not in types.values():
        raise InputError("the case has no reference bus", "Give one bus type 3 (its second value).")
    return types


def _is_in_service(branch: _Row, types: dict[str, float]) -> bool:
    for bus in (branch.bus(FROM_BUS), branch.bus(TO_BUS)):
        if bus not in types:
            raise InputError(f"the branch ends at bus {bus}, which is not listed", "Add the bus.", branch.place)
    return branch.number(STATUS) != 0 and ISOLATED not in (
        types[branch.bus(FROM_BUS)],
        types[branch.bus(TO_BUS)],
    )


def _susceptance(branch: _Row) -> float:
    reactance = branch.number(REACTANCE) * (branch.number(TAP) or 1.0)
    if reactance == 0:
        raise InputError(
            "the branch has no reactance, so its flow says nothing about angles",
            "Give it a reactance (value 4), or merge its two buses.",
            branch.place,
        )
    return 1 / reactance


def _notices(code: str, isolated: int, references: int) -> tuple[str, ...]:
    notices = []
    if isolated:
        notices.append(f"Left out the isolated buses (type 4): {isolated}.")
    if references > 1:
        notices.append(f"The case has {references} reference buses. The angle of each is taken as known.")
    if re.search(r"(?m)^[ \t]*mpc\.(bus|branch)\s*\(.*\)\s*=", code):
        notices.append("The case changes its tables in code, which is not run. The tables are read as written.")
    return tuple(notices)
