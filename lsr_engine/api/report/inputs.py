"""The system as the report describes it: its size, what is assumed about failing, and the tables of its inputs."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.model.verdicts import extent

ROWS_SHOWN = 400
TERMS_SHOWN = 8
PROBABILITY = "Failure probability"


class Table(NamedTuple):
    """The first of `total` things that are each called `noun`. `columns` has their cells, by heading."""

    noun: str
    total: int
    columns: dict[str, list[str] | list[float]]

    @property
    def rows(self) -> list[tuple[str | float, ...]]:
        return list(zip(*self.columns.values(), strict=True))


def size_text(problem: Problem) -> str:
    """How many of each thing the system has."""
    system = problem.system
    components = problem.components
    constraint_count = sum(system.constraints)
    parts = [counted(len(system.sensors) - constraint_count, "sensor")]
    if system.devices:
        parts[0] += f" in {counted(components.device_count, 'device')}"
    if components.equipment_count:
        parts.append(f"{counted(components.equipment_count, 'piece')} of equipment")
    if constraint_count:
        parts.append(counted(constraint_count, "constraint"))
    return ", ".join([*parts, extent(system)])


def assumptions(problem: Problem) -> str:
    """What the answers take for granted about how things fail."""
    components = problem.components
    noun = components.device_noun
    sentences = ["The sensors of one device fail together."] if noun == "device" else []
    subject = f"{noun}s and equipment" if components.equipment_count else f"{noun}s"
    if components.groups:
        sentences.append(f"Apart from common cause, {subject} are taken to fail independently.")
    else:
        sentences.append(f"{subject.capitalize()} are taken to fail independently.")
    if components.equipment_count:
        sentences.append(f"A {noun} works only while all the equipment that it depends on works.")
    if components.groups:
        sentences.append(
            f"A common-cause event stops all {noun}s of its group. Its probability is β = {components.beta:g} times "
            "the least failure probability in the group, and is taken off that of each member. The degree of "
            "redundancy does not count these events."
        )
    if problem.system.constraints:
        sentences.append("Constraints never fail, and do not count towards k.")
    return " ".join(sentences)


def input_tables(problem: Problem) -> list[Table]:
    """A table for each kind of thing that the system has."""
    tables = [_sensors(problem), _devices(problem), _equipment(problem), _events(problem), _constraints(problem.system)]
    return [table for table in tables if table.total]


def _sensors(problem: Problem) -> Table:
    system = problem.system
    sensors = np.flatnonzero(~constraint_rows(system))
    rows = sensors[:ROWS_SHOWN].tolist()
    table = Table("sensor", len(sensors), {"Sensor": [system.sensors[row] for row in rows]})
    if system.stations:
        table.columns["Station"] = [system.stations[row] for row in rows]
    if not system.devices:
        table.columns.update(_failure_columns(problem, rows))
    if system.variables:
        table.columns["Reads the sum of"] = [_formula(system, row) for row in rows]
    return table


def _devices(problem: Problem) -> Table:
    system = problem.system
    components = problem.components
    total = components.device_count if system.devices else 0
    rows = [problem.wiring.rows_of(device).tolist() for device in range(min(total, ROWS_SHOWN))]
    sensors = [listed([system.sensors[row] for row in own_rows]) for own_rows in rows]
    table = Table("device", total, {"Device": list(components.names[: len(rows)]), "Sensors": sensors})
    table.columns.update(_failure_columns(problem, [own_rows[0] for own_rows in rows]))
    return table


def _failure_columns(problem: Problem, rows: list[int]) -> dict[str, list[str] | list[float]]:
    """How the devices of these rows fail, as the system gives it."""
    system = problem.system
    devices = problem.wiring.devices[rows]
    columns: dict[str, list[str] | list[float]] = {PROBABILITY: problem.components.given_chances.q[devices].tolist()}
    if system.depends_on:
        columns["Depends on"] = [listed(system.depends_on[row]) for row in rows]
    if system.common_cause_groups:
        columns["Common-cause group"] = [system.common_cause_groups[row] for row in rows]
    return columns


def _equipment(problem: Problem) -> Table:
    equipment = problem.system.equipment
    pieces = np.arange(problem.components.device_count, problem.components.part_count)[:ROWS_SHOWN]
    table = Table("piece", len(equipment), {"Equipment": list(equipment.names[:ROWS_SHOWN])})
    table.columns[PROBABILITY] = problem.chances.q[pieces].tolist()
    if any(equipment.depends_on):
        table.columns["Depends on"] = [listed(needs) for needs in equipment.depends_on[:ROWS_SHOWN]]
    table.columns["Takes down"] = [counted(size, "sensor") for size in problem.wiring.sizes[pieces].tolist()]
    return table


def _events(problem: Problem) -> Table:
    components = problem.components
    events = np.arange(components.part_count, len(components))[:ROWS_SHOWN]
    table = Table("event", len(components.groups), {"Common-cause event": list(components.named(events))})
    table.columns["β"] = [components.beta] * len(events)
    table.columns["Probability"] = problem.chances.q[events].tolist()
    table.columns["Takes down"] = [listed(components.named(devices)) for devices in components.groups[:ROWS_SHOWN]]
    return table


def _constraints(system: System) -> Table:
    constraints = np.flatnonzero(constraint_rows(system))
    rows = constraints[:ROWS_SHOWN].tolist()
    names = [system.sensors[row] for row in rows]
    formulas = [_formula(system, row) for row in rows]
    return Table("constraint", len(constraints), {"Constraint": names, "Fixes the sum of": formulas})


def _formula(system: System, row: int) -> str:
    """The first terms of a row."""
    matrix = system.matrix
    entries = range(matrix.indptr[row], matrix.indptr[row + 1])
    terms = [f"{matrix.data[entry]:.6g} × {system.variables[matrix.indices[entry]]}" for entry in entries[:TERMS_SHOWN]]
    if len(entries) > TERMS_SHOWN:
        terms.append(f"and {len(entries) - TERMS_SHOWN:,} more")
    return ", ".join(terms)
