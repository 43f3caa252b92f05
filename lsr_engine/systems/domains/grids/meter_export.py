"""Write a grid's meters as a meter list."""

from collections.abc import Iterator, Sequence

from lsr_engine.model.sensors import CONSTRAINT
from lsr_engine.systems.domains.grids.grid import PMU, Meter
from lsr_engine.systems.domains.grids.metering import Metering, pmu_name
from lsr_engine.systems.formats.headers import escaped
from lsr_engine.systems.formats.table_export import csv_of, sensor_columns


def meter_list_csv(metering: Metering) -> bytes:
    """Return the meter list that gives these meters again, with their names and attributes."""
    columns = sensor_columns(metering.system, formulas=True)
    columns.pop(CONSTRAINT, None)
    rows = [["kind", "bus", "to_bus", "circuit", "name", *columns]]
    for meter, name, row in _entries(metering, list(columns.values())):
        rows.append([*_place(metering, meter), escaped(name), *(cells[row] for cells in columns.values())])
    return csv_of(rows)


def _entries(metering: Metering, columns: Sequence[Sequence[str]]) -> Iterator[tuple[Meter, str, int]]:
    """Yield each meter with its name and a row that has its attributes. A PMU whose rows differ is listed by rows."""
    sensors = metering.system.sensors
    for meter, rows in metering.installed():
        if meter.kind != PMU:
            yield meter, sensors[rows[0]], rows[0]
        elif all(cells[row] == cells[rows[0]] for cells in columns for row in rows):
            yield meter, pmu_name(sensors[rows[0]]), rows[0]
        else:
            for channel, row in zip(metering.grid.channels(meter), rows, strict=True):
                yield channel, sensors[row], row


def _place(metering: Metering, meter: Meter) -> list[str]:
    grid = metering.grid
    if meter.branch is None:
        return [meter.kind, grid.buses[meter.bus], "", ""]
    return [meter.kind, grid.buses[meter.bus], grid.buses[grid.far_bus(meter)], grid.circuits[meter.branch]]
