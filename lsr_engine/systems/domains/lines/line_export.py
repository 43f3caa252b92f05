"""Write an assembly line as a line table, in CSV or in an Excel workbook."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.formats.file_format import Writer
from lsr_engine.systems.formats.headers import escaped
from lsr_engine.systems.formats.table_export import (
    csv_of,
    equipment_with_unit,
    number_cell,
    sensor_columns,
    variable_table,
    workbook_of,
)

if TYPE_CHECKING:
    from lsr_engine.systems.domains.lines.contacts import SpatialLine


def _line_of(system: System) -> "SpatialLine":
    # Every command loads the writers, and few need the model of a line.
    from lsr_engine.systems.domains.lines.planar_contacts import contacts_as_built

    line = contacts_as_built(system)
    if line is None:
        raise InputError(
            "only an assembly line whose sensors all have a place on its parts can be written as a line table",
            "Save a project, or export the matrix.",
        )
    return line


def _check_is_a_line(system: System) -> None:
    _line_of(system)


def _table(system: System, formulas: bool) -> Iterator[list[str]]:
    """Yield the header and each contact's row. A point's has its attributes, and a locator's its specification."""
    from lsr_engine.model.geometry import AXES
    from lsr_engine.systems.domains.lines.checking import COLUMNS
    from lsr_engine.systems.domains.lines.contacts import LOCATOR, POINT

    line = _line_of(system)
    of_sensors = {title: cells for title, cells in sensor_columns(system, formulas).items() if title not in COLUMNS}
    attributes = {name: [cells[row] for cells in of_sensors.values()] for row, name in enumerate(system.sensors)}
    titles, *variable_rows = (row[1:] for row in variable_table(system, formulas))
    used = [at for at, is_used in enumerate((system.needed, system.max_std)) if is_used]
    demands = {name: [row[at] for at in used] for name, row in zip(system.variables, variable_rows, strict=True)}
    geometry = [f"{key} ({line.unit})" if key in AXES and line.unit else key for key in COLUMNS]
    yield [*geometry, *of_sensors, *(titles[at] for at in used)]
    for contact in line.contacts:
        yield [
            *(escaped(name, formulas=formulas) for name in (contact.name, contact.station, contact.part)),
            contact.kind,
            *map(number_cell, (*contact.place, *contact.normal)),
            *(attributes[contact.name] if contact.kind == POINT else [""] * len(of_sensors)),
            *(demands[contact.name] if contact.kind == LOCATOR else [""] * len(used)),
        ]


def _excel(system: System) -> bytes:
    names = [contact.name for contact in _line_of(system).contacts]
    return workbook_of("Line", _table(system, formulas=False), names, equipment_with_unit(system))


CSV_WRITER = Writer(
    ending=".line.csv",
    name="CSV line table",
    holds="Locators and points with their geometry, sensor attributes, needed variables and limits.",
    write=lambda system: csv_of(_table(system, formulas=True)),
    most_bytes=None,
    check_limits=_check_is_a_line,
    loses=("equipment", "beta"),
)
XLSX_WRITER = Writer(
    ending=".line.xlsx",
    name="Excel line table",
    holds="Locators and points with their geometry, sensor attributes, equipment, needed variables and limits.",
    write=_excel,
    most_bytes=None,
    check_limits=_check_is_a_line,
    loses=("beta",),
)
