"""Tables whose columns go by their titles, such as a meter list: their cells, their columns and their attributes."""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import NUMERIC_ATTRIBUTES, READING
from lsr_engine.model.specification import MAX_STD
from lsr_engine.model.system import System
from lsr_engine.systems.formats import delimited, excel
from lsr_engine.systems.formats.cells import MARGIN, Cells, Row
from lsr_engine.systems.formats.dependence_doubts import header_hint
from lsr_engine.systems.formats.descriptions import column_key
from lsr_engine.systems.formats.files import AS_FOUND, format_of, source_of
from lsr_engine.systems.formats.frames import is_frame, named_cells
from lsr_engine.systems.formats.headers import escaped
from lsr_engine.systems.formats.sensor_table import with_sensor_table
from lsr_engine.systems.formats.table import attribute_table
from lsr_engine.systems.formats.title_units import FixedUnits, attribute_in, without_title_units

# Titles that may stand over readings.
_LIKE_READING = ("value", "measured", "measurement", "observed", "observation", "dh")
# Titles that may stand over the limits of variables.
_LIKE_LIMIT = ("tolerance", "tol", "limit", "max", "max_sigma", "toleranz")
# How alike a title must be to a known one, from 0 to 1, to be taken for a slip.
_LIKENESS = 0.8


def cells_under(source: Any, title: str, noun: str) -> Cells:
    """Return the cells of a DataFrame that holds a `noun`. Its header has the column `title`."""
    if is_frame(source):
        return named_cells(source, title)
    raise InputError(f"{quoted(source)} is not a {noun}", "Give the path of a table, or a DataFrame.")


def file_cells_under(content: bytes, file_name: str, title: str, noun: str) -> Cells:
    """Return the cells of a text or a workbook that holds a `noun`. Its header has the column `title`."""
    source = source_of(content, file_name)
    file_format = format_of(source)
    if file_format is delimited.TABLE:
        line, separator = _header_line(source.text, title)
        source.options = replace(AS_FOUND, header=line)
        cells = delimited.cells_of(source, separator)
        return replace(cells, notices=(*source.encoding_notices, *cells.notices))
    if file_format.is_table:
        return excel.cells_under(source, title, noun)
    raise InputError(f"this file is not a {noun}", "Give a CSV file or an Excel workbook.")


def _header_line(text: str, title: str) -> tuple[int | None, str]:
    """Return the number of the line with this title, and its separator. The rows may have no numbers to tell by."""
    for number, line in enumerate(text.split("\n", MARGIN)[:MARGIN], 1):
        for mark in delimited.SEPARATORS:
            # A tab comes first, so a plain list is not split at the spaces and commas in its names.
            if any(column_key(cell.strip(' "#')) == title for cell in line.split(mark)):
                return number, mark
    return None, ""


def columns_of(cells: Cells, keys: Collection[str], needed: Collection[str]) -> dict[str, int]:
    """Return the column of each of the `keys` that the header has. It must have the `needed` ones, and none twice."""
    header = cells.rows[0]
    place = cells.row_place(header)
    columns: dict[str, int] = {}
    for column, title in enumerate(header):
        key = column_key(title)
        if key in columns:
            raise InputError(f"there are two columns {quoted(key)}", "Keep one of them.", place)
        if key in keys:
            columns[key] = column
    if missing := [quoted(key) for key in needed if key not in columns]:
        raise InputError(
            f"the header lacks {listed(missing)}", f"The table needs the columns {', '.join(needed)}.", place
        )
    return columns


def with_attribute_columns(
    system: System,
    cells: Cells,
    names: Mapping[int, str],
    used: Collection[int],
    *,
    known: Collection[str] = (),
    units: FixedUnits | None = None,
) -> System:
    """Return the system with the attributes in the columns that its reader has not `used`. Others get a notice.

    `names` gives, by the number of a row, the sensor or device that this row describes. Other rows give none.
    `known` are the reader's optional titles, which the notice suggests, and `units` any that the field prescribes.
    """
    header = cells.rows[0]
    rows = [row for row in cells.rows[1:] if row.number in names]
    others = [column for column in range(header.length) if column not in used]
    kept = [column for column in others if attribute_in(header[column]) and any(row[column] for row in rows)]
    unknown = [column for column in others if not attribute_in(header[column]) and any(cells.column(column)[1:])]
    skipped = [header[column] or cells.column_place(column) for column in unknown]
    if kept:
        table_rows = [Row.of(header.number, ["sensor", *(header[column] for column in kept)])]
        for row in rows:
            name = escaped(names[row.number], formulas=False)
            table_rows.append(Row.of(row.number, [name, *(row[column] for column in kept)]))
        # The column of names is not in the file, and gets a number that no other has.
        attributes = replace(
            cells, rows=table_rows, columns=[-1, *(cells.columns[column] for column in kept)], notices=()
        )
        system = with_sensor_table(system, attribute_table(without_title_units(attributes, units)))
    if skipped:
        lacking = sorted({*known, *NUMERIC_ATTRIBUTES} - set(map(column_key, header)))
        hints = [
            hint.replace("If it", f"If {quoted(title)}", 1)
            for title in skipped
            if (hint := _title_hint(title, lacking))
        ]
        notice = f"Skipped these columns, which are not sensor attributes: {listed(list(map(quoted, skipped)))}."
        system = replace(system, notices=(*system.notices, " ".join([notice, *hints])))
    return system


def _title_hint(title: str, lacking: list[str]) -> str:
    """Return advice if a skipped title may stand for one that the table is `lacking`."""
    key = column_key(title)
    if key in _LIKE_READING and READING in lacking:
        return f"If it holds the readings, head it '{READING}'."
    if key in _LIKE_LIMIT and MAX_STD in lacking:
        return f"If it limits the standard deviation of a variable's estimate, head it '{MAX_STD}'."
    alike = difflib.get_close_matches(key, lacking, 1, _LIKENESS)
    return f"If it means {quoted(alike[0])}, head it so." if alike else header_hint(title)
