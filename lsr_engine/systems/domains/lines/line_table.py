"""Read a line table: a row for each contact of a locator or a sensor with a part."""

from lsr_engine.systems.domains.lines.checking import COLUMNS, sketch_of
from lsr_engine.systems.domains.lines.spatial import system_of
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.entries import Entry
from lsr_engine.systems.formats.headed_tables import columns_of, with_attribute_columns
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.table import Table


def read_table(cells: Cells, options: ReadOptions) -> Table:
    columns = columns_of(cells, COLUMNS, COLUMNS)
    body = cells.rows[1:]
    rows = [Entry({key: row[column] for key, column in columns.items()}, cells.row_place(row)) for row in body]
    system = system_of(sketch_of(rows))
    names = {row.number: row[columns["name"]] for row in body if row[columns["kind"]] == "point"}
    return Table.describing(with_attribute_columns(system, cells, names, columns.values()), "A line table.")
