"""Read a line table: a row for each contact of a locator or a sensor with a part."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.geometry import AXES
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import NUMERIC_ATTRIBUTES, ROW_ATTRIBUTES, attribute_named
from lsr_engine.model.specification import MAX_STD, NEEDED, VARIABLE
from lsr_engine.model.system import System
from lsr_engine.systems.domains.lines.checking import COLUMNS, NORMAL, OUT_OF_PLANE, sketch_of
from lsr_engine.systems.domains.lines.contacts import FIXED, LOCATOR, POINT, SpatialLine
from lsr_engine.systems.domains.lines.spatial import system_of
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.dependence_columns import check_is_computed, is_blank
from lsr_engine.systems.formats.descriptions import column_key, unit_in
from lsr_engine.systems.formats.entries import Entry
from lsr_engine.systems.formats.headed_tables import columns_of, with_attribute_columns
from lsr_engine.systems.formats.headers import is_keyword, may_head_noise
from lsr_engine.systems.formats.name_lists import check_goes_by_titles
from lsr_engine.systems.formats.number_reader import NumberReader
from lsr_engine.systems.formats.numbers import parse_number
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.table import Table
from lsr_engine.systems.formats.units import without_units_row
from lsr_engine.systems.formats.variable_columns import variable_table_in

TEMPLATE = """\
name,station,part,kind,x (mm),y (mm),z (mm),nx,ny,nz,device,noise_std,max_std
pad 1,OP10,door,locator,100,0,100,0,1,0,,,0.2
pad 2,OP10,door,locator,900,0,100,0,1,0,,,0.2
pad 3,OP10,door,locator,500,20,700,0,1,0,,,0.2
hole x,OP10,door,locator,150,10,400,1,0,0,,,0.2
hole z,OP10,door,locator,150,10,400,0,0,1,,,0.2
slot z,OP10,door,locator,850,10,400,0,0,1,,,0.2
M1 x,OP10,door,point,50,0,50,1,0,0,M1,0.05,
M1 y,OP10,door,point,50,0,50,0,1,0,M1,0.05,
M1 z,OP10,door,point,50,0,50,0,0,1,M1,0.05,
M2 x,OP10,door,point,950,0,50,1,0,0,M2,0.05,
M2 y,OP10,door,point,950,0,50,0,1,0,M2,0.05,
M2 z,OP10,door,point,950,0,50,0,0,1,M2,0.05,
M3 x,OP10,door,point,950,20,750,1,0,0,M3,0.05,
M3 y,OP10,door,point,950,20,750,0,1,0,M3,0.05,
M3 z,OP10,door,point,950,20,750,0,0,1,M3,0.05,
M4 x,OP10,door,point,50,20,750,1,0,0,M4,0.05,
M4 y,OP10,door,point,50,20,750,0,1,0,M4,0.05,
M4 z,OP10,door,point,50,20,750,0,0,1,M4,0.05,
"""
# On a locator's row, these columns say what is asked of its deviation.
SPECIFICATION = (NEEDED, MAX_STD)


def read_table(cells: Cells, options: ReadOptions) -> Table:
    """Return the system of a line table. All its faults are refused at once."""
    check_goes_by_titles(options, "a line table")
    faults = Faults()
    cells, units = _without_units(_with_name_title(cells))
    keys = set(map(column_key, cells.rows[0]))
    required = [key for key in COLUMNS if key not in OUT_OF_PLANE or keys.intersection(OUT_OF_PLANE)]
    columns = columns_of(cells, (*COLUMNS, *SPECIFICATION), required)
    if len(units) > 1:
        cause = f"the lengths are in several units ({listed(list(map(quoted, units)))})"
        faults.add(InputError(cause, "Give them all in one. LSR converts no units.", cells.row_place(cells.rows[0])))
    entries, notices = _entries(cells, columns, faults)
    sketch = sketch_of(list(entries.values()), next(iter(units), ""))
    if sketch.error:
        faults.add(sketch.error)
    points = _names_by_row(entries, POINT)
    locators = _names_by_row(entries, LOCATOR)
    # A stand-in takes the other columns of a faulty line, so that their faults are told too.
    system = _stand_in(points, locators) if faults.found else system_of(sketch)
    system = replace(system, notices=(*notices, *_misplaced_attributes(cells, columns, points), *system.notices))
    with faults.noted():
        system = _with_attributes(system, cells, columns, points)
    with faults.noted():
        system = _with_specification(system, cells, columns, locators)
    faults.refuse_any()
    return Table.describing(system, *_understood(sketch.line))


def _with_name_title(cells: Cells) -> Cells:
    """The cells with the title "name" in place of "sensor", which is also what a DataFrame's index gets."""
    keys = list(map(column_key, cells.rows[0]))
    if "name" in keys or "sensor" not in keys:
        return cells
    return cells.with_titles({keys.index("sensor"): "name"})


def _without_units(cells: Cells) -> tuple[Cells, list[str]]:
    """The cells without the units of their lengths, in the titles or in a row below them, and those units."""
    bare = without_units_row(cells)
    has_units_row = len(bare.rows) < len(cells.rows)
    units = []
    titles = {}
    for column, title in enumerate(cells.rows[0]):
        key = column_key(title)
        if key not in (*AXES, MAX_STD, "sigma") and attribute_named(key) not in ROW_ATTRIBUTES:
            continue
        titles[column] = key
        if in_title := unit_in(title):
            units.append(in_title)
        if has_units_row:
            units.append(cells.rows[1][column].strip("()[] -"))
    return bare.with_titles(titles), list(dict.fromkeys(unit.lower() for unit in units if unit))


def _entries(cells: Cells, columns: Mapping[str, int], faults: Faults) -> tuple[dict[int, Entry], list[str]]:
    """The rows by their numbers, and the notices of reading them. The whole table decides what a comma means."""
    header = list(cells.rows[0])
    body = replace(cells, rows=[row for row in cells.rows[1:] if any(row)])
    numeric = {columns[key] for key in (*AXES, *NORMAL) if key in columns}
    attributes = {column for column, title in enumerate(header) if attribute_named(title) in NUMERIC_ATTRIBUTES}
    reader = NumberReader(body, header, numeric | attributes)
    entries = {}
    for row in body.rows:
        texts = {key: row[column] for key, column in columns.items()}
        for key, column in columns.items():
            with faults.noted():
                if column not in numeric:
                    check_is_computed(row[column], cells.cell_place(row, column, header[column]))
                elif parse_number(row[column], reader.grouping) is not None and not row[column].endswith("%"):
                    texts[key] = repr(reader.number(row, column))
        entries[row.number] = Entry(texts, cells.row_place(row))
    return entries, [*cells.notices, *reader.notices()]


def _names_by_row(entries: Mapping[int, Entry], kind: str) -> dict[int, str]:
    """The name on each row of this kind. A row without a name of its own is left out."""
    row_of: dict[str, int] = {}
    for number, entry in entries.items():
        if entry.text("kind", "").lower() == kind and entry.text("name", ""):
            row_of.setdefault(entry.text("name"), number)
    return {number: name for name, number in row_of.items()}


def _stand_in(points: Mapping[int, str], locators: Mapping[int, str]) -> System:
    return System(np.zeros((len(points) or 1, len(locators)), bool), tuple(points.values()), tuple(locators.values()))


def _misplaced_attributes(cells: Cells, columns: Mapping[str, int], points: Mapping[int, str]) -> list[str]:
    """A notice for each attribute of a sensor that stands on a locator's row."""
    notices = []
    others = [row for row in cells.rows[1:] if row.number not in points]
    for column, title in enumerate(cells.rows[0]):
        if column in columns.values() or not (is_keyword(title) or may_head_noise(title)):
            continue
        if filled := [row for row in others if not is_blank(row[column])]:
            notices.append(
                f"Only a point has a {quoted(title)}, so it is skipped for {counted(len(filled), 'locator')}, "
                f"first in {cells.row_place(filled[0])}."
            )
    return notices


def _with_attributes(system: System, cells: Cells, columns: Mapping[str, int], points: Mapping[int, str]) -> System:
    try:
        return with_attribute_columns(system, cells, points, columns.values(), known=SPECIFICATION)
    except InputError as first:
        # Reading stops at a fault, so each row is read by itself to find the others.
        faults = Faults()
        for number, name in points.items():
            with faults.noted():
                with_attribute_columns(_stand_in({number: name}, {}), cells, {number: name}, columns.values())
        faults.add(first)
        # A fault of the header is found with every row.
        faults.found = list({str(fault): fault for fault in faults.found}.values())
        raise faults.error() or first from None


def _with_specification(
    system: System, cells: Cells, columns: Mapping[str, int], locators: Mapping[int, str]
) -> System:
    """The system with the needed variables and the limits on its locators' rows."""
    header, *body = cells.rows
    given = [columns[key] for key in SPECIFICATION if key in columns and any(row[columns[key]] for row in body)]
    if not (given and locators):
        return system
    faults = Faults()
    for row in body:
        for column in given:
            if row[columns["kind"]].lower() in (FIXED, POINT) and not is_blank(row[column]):
                cause = f"only a row of the kind {quoted(LOCATOR)} is a variable, which can be needed or have a limit"
                faults.add(InputError(cause, "Leave this cell empty.", cells.cell_place(row, column, header[column])))
    picked = [columns["name"], *given]
    rows = [Row.of(header.number, [VARIABLE, *(header[column] for column in given)])]
    rows += [Row.of(row.number, [row[column] for column in picked]) for row in body if row.number in locators]
    table = replace(cells, rows=rows, columns=[cells.columns[column] for column in picked], notices=())
    with faults.noted():
        system = variable_table_in(table, system).applied_to(system)
    faults.refuse_any()
    return system


def _understood(line: SpatialLine) -> list[str]:
    stations = listed([station.name for station in line.stations])
    kind = "a planar line, as no row leaves the plane of x and z" if line.is_planar else "a line in three dimensions"
    unit = f"Lengths are in {line.unit}." if line.unit else "To give the unit of length, head a column like 'x (mm)'."
    return [f"This is the table of {kind}.", f"Its stations are, in order: {stations}.", unit]
