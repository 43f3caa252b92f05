"""The system as the report describes it: its size, and the tables of its inputs."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.sensor_noise import noise_of, states_noise
from lsr_engine.model.sensors import LIFETIME_ATTRIBUTES, NOISE_STD, SERVICE_ATTRIBUTES
from lsr_engine.model.specifying import needed_names
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.model.verdicts import extent
from lsr_engine.systems.formats.time_columns import title_with_unit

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
    parts.append(extent(system))
    if system.needed:
        parts[-1] += f" ({len(system.needed):,} needed)"
    if system.max_std:
        parts.append(f"{counted(len(system.max_std), 'limit')} on precision")
    return ", ".join(parts)


def input_tables(problem: Problem) -> list[Table]:
    """A table for each kind of thing that the system has."""
    system = problem.system
    tables = [
        _needs(system),
        _sensors(problem),
        _devices(problem),
        _equipment(problem),
        _events(problem),
        _constraints(system),
    ]
    return [table for table in tables if table.total]


def _needs(system: System) -> Table:
    """The needed variables with their limits, if the system states either."""
    needed = needed_names(system) if system.needed or system.max_std else ()
    names = list(needed[:ROWS_SHOWN])
    table = Table("needed variable", len(needed), {"Needed variable": names})
    if system.max_std:
        limits = [f"{system.max_std[name]:.6g}" if name in system.max_std else "no limit" for name in names]
        table.columns["Largest standard deviation"] = limits
    return table


def _sensors(problem: Problem) -> Table:
    system = problem.system
    sensors = np.flatnonzero(~constraint_rows(system))
    rows = sensors[:ROWS_SHOWN].tolist()
    table = Table("sensor", len(sensors), {"Sensor": [system.sensors[row] for row in rows]})
    if system.stations:
        table.columns["Station"] = [system.stations[row] for row in rows]
    if not system.devices:
        table.columns.update(_failure_columns(problem, rows))
    if states_noise(system):
        table.columns["Noise"] = _noise_texts(system, rows)
    if system.variables:
        table.columns["Measures the sum of"] = [_formula(system, row) for row in rows]
    return table


def _noise_texts(system: System, rows: list[int]) -> list[str]:
    noise = noise_of(system)
    is_assumed = np.isnan(system.attributes[NOISE_STD])
    return [f"{noise[row]:.6g} (assumed)" if is_assumed[row] else f"{noise[row]:.6g}" for row in rows]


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
    columns |= _time_columns(problem, devices.tolist())
    if system.depends_on:
        columns["Depends on"] = [listed(system.depends_on[row]) for row in rows]
    if system.common_cause_groups:
        columns["Common-cause group"] = [system.common_cause_groups[row] for row in rows]
    return columns


def _time_columns(problem: Problem, components: list[int]) -> dict[str, list[str] | list[float]]:
    """The lifetimes and the service of these components, as far as any of them has one."""
    columns: dict[str, list[str] | list[float]] = {}
    for name in (*LIFETIME_ATTRIBUTES, *SERVICE_ATTRIBUTES):
        values = problem.components.attribute(name)[components]
        if not np.isnan(values).all():
            title = title_with_unit(name, problem.system.time_unit).replace("_", " ").capitalize()
            columns[title] = ["" if np.isnan(value) else f"{value:.6g}" for value in values]
    return columns


def _equipment(problem: Problem) -> Table:
    equipment = problem.system.equipment
    pieces = np.arange(problem.components.device_count, problem.components.part_count)[:ROWS_SHOWN]
    table = Table("piece", len(equipment), {"Equipment": list(equipment.names[:ROWS_SHOWN])})
    table.columns[PROBABILITY] = problem.chances.q[pieces].tolist()
    table.columns.update(_time_columns(problem, pieces.tolist()))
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
