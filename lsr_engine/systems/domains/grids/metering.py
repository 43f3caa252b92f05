"""From a grid and its meters to a system, and from a system back to the meters that its rows are."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.components import device_rows
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.systems.domains.grids.grid import ANGLE, FLOW, GRID, INJECTION, PMU, Grid, Meter

# The blueprint's table that gives, for each meter with a `name` of the user's own, the `meter` that it is.
OWN_NAMES = "names"
ZERO_INJECTION = "zero injection"
# What a meter's name gains when the meter is repeated, is part of a PMU, or is duplicated by a plan.
_ENDING = re.compile(r" (\([^()]*\)|copy( \d+)?)$")
# A PMU's rows have its name in brackets. A mere number there counts a repeated meter.
_OF_A_PMU = re.compile(r"[^()]* \((?!\d+\)( copy|$))(?P<name>.*)\)(?P<copy> copy( \d+)?)?")


def grid_meters(blueprint: Blueprint, meters: str = "all") -> System:
    """Return the system with a flow meter on each branch and an injection meter at each bus, or with "flows" or "none".

    The system keeps the grid as its blueprint, so that the meters which it lacks can be found later.
    """
    grid = Grid(blueprint)
    return metered(grid, standard_meters(grid, meters))


def standard_meters(grid: Grid, choice: str) -> list[Meter]:
    """The meters that "all", "flows" or "none" stands for."""
    return {"all": [*grid.flows, *grid.at_each_bus(INJECTION)], "flows": grid.flows, "none": []}[choice]


def metered(grid: Grid, meters: Sequence[Meter], names: Sequence[str] = (), *, absolute: bool = False) -> System:
    """Return the system of these meters. `names` are theirs, as `meter_names` gives them. A PMU becomes a device.

    The angles are absolute if any is measured, or if that is asked for.
    """
    names = names or meter_names(grid, meters)
    channels = []
    sensors = []
    devices = []
    own_names = []
    for meter, name in zip(meters, names, strict=True):
        for channel in grid.channels(meter):
            channels.append(channel)
            sensors.append(f"{grid.name_of(channel)} ({name})" if meter.kind == PMU else name)
            devices.append(name if meter.kind == PMU else "")
        usual_name = grid.name_of(meter)
        if meter.kind != PMU and usual_name != name and usual_name not in _stems(name):
            own_names.append({"name": name, "meter": usual_name})
    absolute = absolute or any(channel.kind == ANGLE for channel in channels)
    tables = {title: rows for title, rows in grid.blueprint.tables.items() if title != OWN_NAMES}
    return System(
        grid.rows(channels, absolute),
        tuple(sensors),
        grid.variables(absolute),
        devices=tuple(devices),
        blueprint=replace(grid.blueprint, tables=tables | ({OWN_NAMES: own_names} if own_names else {})),
    )


def meter_names(grid: Grid, meters: Sequence[Meter]) -> list[str]:
    """A name for each meter. The second of the same kind at one place ends in "(2)"."""
    counts: Counter[Meter] = Counter()
    names = []
    for meter in meters:
        counts[meter] += 1
        names.append(grid.name_of(meter) + (f" ({counts[meter]})" if counts[meter] > 1 else ""))
    return names


@dataclass(frozen=True)
class Metering:
    """A system as meters on its `grid`.

    `possible` has for each row the meters of one row that it may be. They are several if the row was renamed and they
    have the same coefficients, and none if those were edited. A constraint is the injection at its bus.
    """

    system: System
    grid: Grid
    absolute: bool
    possible: tuple[tuple[Meter, ...], ...]

    @property
    def meters(self) -> list[Meter | None]:
        """For each row, the meter that it is, or else None."""
        return [meters[0] if meters else None for meters in self.possible]

    def installed(self) -> list[tuple[Meter, list[int]]]:
        """Each meter with its rows. Constraints are no meters, and a PMU counts only while it has all its rows."""
        meters = self.meters
        installed = []
        for rows in device_rows(self.system).values():
            left = {row: meter for row in rows if (meter := meters[row])}
            for bus in [meter.bus for meter in left.values() if meter.kind == ANGLE]:
                row_of = {meter: row for row, meter in left.items() if pmu_name(self.system.sensors[row])}
                channels = self.grid.channels(Meter(PMU, bus))
                if all(channel in row_of for channel in channels):
                    pmu_rows = [row_of[channel] for channel in channels]
                    installed.append((Meter(PMU, bus), pmu_rows))
                    left = {row: meter for row, meter in left.items() if row not in pmu_rows}
            installed += [(meter, [row]) for row, meter in left.items()]
        return sorted(installed, key=lambda entry: entry[1][0])

    def zero_injections(self) -> dict[int, int]:
        """For each bus whose injection is known to be zero, the row of that constraint."""
        rows = enumerate(zip(self.meters, constraint_rows(self.system), strict=True))
        return {meter.bus: row for row, (meter, is_known) in rows if is_known and meter and meter.kind == INJECTION}


def pmu_name(sensor: str) -> str:
    """The name of the PMU that a row of this name belongs to, if any.

    >>> pmu_name("angle 7 (pmu 7)"), pmu_name("flow 7-8 (pmu 7) copy"), pmu_name("angle 7 (2)")
    ('pmu 7', 'pmu 7 copy', '')
    """
    match = _OF_A_PMU.fullmatch(sensor)
    return match["name"] + (match["copy"] or "") if match else ""


def is_grid(system: System) -> bool:
    return bool(system.blueprint and system.blueprint.kind == GRID)


@lru_cache(maxsize=4)
def metering_of(system: System) -> Metering | None:
    """The system as meters on its grid. None if it is no grid, or if an edit has changed its variables."""
    if not system.blueprint or system.blueprint.kind != GRID:
        return None
    try:
        grid = Grid(system.blueprint)
        absolute = system.variables != grid.variables(absolute=False)
        if system.variables != grid.variables(absolute):
            return None
        return Metering(system, grid, absolute, possible_meters(system, grid, absolute))
    except (LookupError, ValueError):
        return None


def possible_meters(system: System, grid: Grid, absolute: bool) -> tuple[tuple[Meter, ...], ...]:
    """For each row, the meters that have its coefficients. If its name is that of one of them, only that one."""
    meters = [meter for meter in grid.single_meters if absolute or meter.kind != ANGLE]
    rows = grid.rows(meters, absolute)
    by_row: dict[bytes, dict[str, Meter]] = defaultdict(dict)
    for key, meter in zip(_row_keys(rows), meters, strict=True):
        by_row[key][grid.name_of(meter)] = meter
    own_names = {row["name"]: row["meter"] for row in grid.blueprint.tables.get(OWN_NAMES, ())}
    possible: list[tuple[Meter, ...]] = []
    for key, name in zip(_row_keys(system.matrix), system.sensors, strict=True):
        by_name = by_row.get(key, {})
        if name in by_name and name not in own_names:
            possible.append((by_name[name],))
            continue
        stems = [own_names.get(stem, stem) for stem in _stems(name.replace(ZERO_INJECTION, INJECTION))]
        named = [by_name[stem] for stem in stems if stem in by_name]
        possible.append(tuple(named[:1] or sorted(by_name.values(), key=lambda meter: meter.kind != FLOW)))
    return tuple(possible)


def _stems(name: str) -> list[str]:
    """The name, and what is left of it as its endings go.

    >>> _stems("flow 1-2 (2) copy"), _stems("angle 7 (pmu 7 (2))")
    (['flow 1-2 (2) copy', 'flow 1-2 (2)', 'flow 1-2', 'flow 1-2'], ['angle 7 (pmu 7 (2))', 'angle 7'])
    """
    stems = [name]
    while ending := _ENDING.search(stems[-1]):
        stems.append(stems[-1][: ending.start()])
    return [*stems, name.partition(" (")[0]]


def _row_keys(matrix: sparse.csr_array) -> list[bytes]:
    """For each row, a key that is the same for rows with the same coefficients."""
    entries = np.column_stack([matrix.indices, matrix.data])
    content = entries.tobytes()
    offsets = matrix.indptr.astype(np.int64) * entries.shape[1] * entries.itemsize
    return [content[start:end] for start, end in pairwise(offsets.tolist())]
