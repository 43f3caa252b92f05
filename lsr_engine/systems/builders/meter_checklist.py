"""The checklist of a grid's meters: every meter that it has or could have, and what ticking one does to the system."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from lsr_engine.model.sensors import DEVICE
from lsr_engine.model.system import System
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Cells, Edits
from lsr_engine.systems.builders.grouping import is_grouping_notice
from lsr_engine.systems.builders.rebuilding import with_settings_of
from lsr_engine.systems.domains.grids.grid import FLOW, PMU, Meter
from lsr_engine.systems.domains.grids.metering import Metering, standard_meters
from lsr_engine.systems.domains.grids.remetering import checked_metering, with_meters


@dataclass(frozen=True)
class Item:
    """A line of the checklist. `rows` are the meter's rows in the system, and are none if it is not installed."""

    meter: Meter
    rows: tuple[int, ...] = ()


def checklist(metering: Metering, kind: str) -> list[Item]:
    """A line for each installed meter of this kind, and for each place without one, bus by bus."""
    grid = metering.grid
    installed = defaultdict(list)
    for meter, rows in metering.installed():
        installed[meter].append(Item(meter, tuple(rows)))
    places = sorted({*grid.flows, *grid.far_flows}) if kind == FLOW else grid.at_each_bus(kind)
    items = [item for meter in places for item in installed.get(meter, [Item(meter)])]
    return [item for item in items if item.rows or not grid.is_internal[item.meter.bus]]


def with_ticks(system: System, ticks: Mapping[Item, bool], typed: Mapping[Item, Cells]) -> tuple[System, list[str]]:
    """The system with these lines ticked or not, and with the attributes that were `typed`; and any problems."""
    grid = checked_metering(system).grid
    added = [item for item, is_ticked in ticks.items() if is_ticked and not item.rows]
    removed = {row for item, is_ticked in ticks.items() if not is_ticked for row in item.rows}
    changed = with_meters(system, [item.meter for item in added], removed)

    # The new meters' rows follow the others.
    new_places = {row: place for place, row in enumerate(sorted(set(range(len(system.sensors))) - removed))}
    rows_of = {item: [new_places[row] for row in item.rows if row in new_places] for item in typed}
    end = len(new_places)
    for item in added:
        start = end
        end += len(grid.channels(item.meter))
        rows_of[item] = list(range(start, end))

    edits: dict[int, Cells] = {}
    problems = []
    for item, cells in typed.items():
        if not item.rows and not rows_of[item] and any(cells.values()):
            problems.append(f"Tick {grid.name_of(item.meter)}, and what you typed for it will count.")
        if item.meter.kind == PMU and cells.get(DEVICE) == "":
            # A PMU fails as one in any case.
            cells = {**cells, DEVICE: grid.name_of(item.meter)}
        edits |= dict.fromkeys(rows_of[item], cells)
    if not edits:
        return changed, problems
    edited, refusals = with_sensor_edits(changed, Edits(edits))
    return edited, list(dict.fromkeys((*problems, *refusals)))


def with_standard_meters(system: System, choice: str) -> System:
    """The system with just the meters of "all", "flows" or "none". New ones are treated like their neighbours."""
    metering = checked_metering(system)
    wanted = standard_meters(metering.grid, choice)
    lacking = dict.fromkeys(wanted)
    removed: list[int] = []
    for meter, rows in metering.installed():
        if meter in lacking:
            del lacking[meter]
        else:
            removed += rows
    changed = with_meters(system, list(lacking), removed)
    return _like_neighbours(system, changed) if lacking else changed


def _like_neighbours(former: System, system: System) -> System:
    # Rebuilding brings the notices on the grouping back.
    notices = tuple(notice for notice in system.notices if not is_grouping_notice(notice))
    return with_settings_of(former, replace(system, notices=notices))
