"""Excel workbooks: which sheet holds the system, which its equipment, and which its table of variables."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from lsr_engine.model.equipment import Equipment
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import DEPENDS_ON, attribute_named, header_key
from lsr_engine.model.specification import VARIABLE
from lsr_engine.model.system import System
from lsr_engine.systems.formats.cells import Cells, CellWriter, collected
from lsr_engine.systems.formats.descriptions import description_for, is_known_header
from lsr_engine.systems.formats.equipment_columns import equipment_in
from lsr_engine.systems.formats.file_format import Format, Source
from lsr_engine.systems.formats.formulas import NEVER_COMPUTED, REMEDY, was_never_computed
from lsr_engine.systems.formats.headers import EQUIPMENT_HEADER, heads_variables, is_keyword
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import Reading, ReadOptions, chosen_part
from lsr_engine.systems.formats.table import Table, table_of
from lsr_engine.systems.formats.table_bounds import framed
from lsr_engine.systems.formats.variable_columns import VariableTable, variable_table_in
from lsr_engine.systems.formats.workbooks import XLS_SIGNATURE, Sheet, opened_workbook

SAMPLE_ROWS = 60
EQUIPMENT_SHEET = "Equipment"
VARIABLES_SHEET = "Variables"


def table_in(source: Source, *, describes_only: bool = False) -> Table:
    """Return the table of the sheet that the user named, or else of the only visible one that looks like a table.

    If it has the column depends_on, it gets the equipment of the sheet "Equipment". Unless it `describes_only`,
    as in `table_of`, it gets the needed variables and limits of the sheet "Variables".
    """
    options = source.options
    with opened_workbook(source.content) as book:
        samples = _samples(book.sheets)
        beside = _equipment_beside(samples, options.name)
        variables_sheet = _variables_beside(samples, options.name)
        names = [name for name in samples if name not in (beside, variables_sheet)]
        fitting = [name for name in names if _looks_like_a_table(samples[name]) and not book.sheets[name].is_hidden]
        name, notices = chosen_part(options.name, names, fitting, "sheet")
        place = f"sheet {quoted(name)}"
        try:
            table = table_of(_cells(book.sheets[name], options), options, describes_only=describes_only)
            _check_names(table)
        except InputError as error:
            raise error.within(place) from None
        understood = [f"This is the sheet {quoted(name)}.", *table.understood]
        if beside and table.dependence.depends_on:
            equipment, remarks = _equipment(book.sheets[beside], beside)
            table = replace(table, equipment=equipment, notices=table.notices + remarks, hints=table.hints + remarks)
            understood.append(f"The equipment is on the sheet {quoted(beside)}.")
        if variables_sheet and not describes_only:
            system = replace(table, place=place).reading().system
            system = _variable_table(book.sheets[variables_sheet], variables_sheet, system).applied_to(system)
            table = replace(table, needed=system.needed, max_std=system.max_std, notices=system.notices)
            understood.append(f"What is needed of the variables is on the sheet {quoted(variables_sheet)}.")
        notices = [*book.notices(), *notices, *table.notices]
    return replace(table, notices=tuple(notices), understood=tuple(understood), choices=tuple(names), place=place)


def equipment_of(source: Source) -> tuple[Equipment, tuple[str, ...]]:
    """Return the equipment of the sheet "Equipment", or else of the only one with such a column, and its notices."""
    with opened_workbook(source.content) as book:
        name = _sheet_of(_samples(book.sheets), EQUIPMENT_SHEET, EQUIPMENT_HEADER, "piece of equipment")
        equipment, notices = _equipment(book.sheets[name], name)
        return equipment, (*book.notices(), *notices)


def variable_table_of(source: Source, system: System) -> VariableTable:
    """Return the table of the sheet "Variables", or else of the only one with the column variable."""
    with opened_workbook(source.content) as book:
        name = _sheet_of(_samples(book.sheets), VARIABLES_SHEET, VARIABLE, "variable")
        table = _variable_table(book.sheets[name], name, system)
        return replace(table, notices=(*book.notices(), *table.notices))


def cells_under(source: Source, title: str, noun: str) -> Cells:
    """Return the cells of the only sheet that has the column `title`, or else of the one that is named `noun`."""
    with opened_workbook(source.content) as book:
        name = _sheet_of(_samples(book.sheets), noun.capitalize(), title, "entry")
        records = itertools.islice(book.sheets[name].records(CellWriter()), SAMPLE_ROWS)
        header = next((number for number, cells in records if _mentions(cells, title)), None)
        cells = _cells(book.sheets[name], ReadOptions(header=header))
        return replace(cells, notices=(*book.notices(), *cells.notices))


def has_known_header(source: Source) -> bool:
    """Whether a sheet is a description or a meter list, whose columns go by their titles."""
    with opened_workbook(source.content) as book:
        return any(map(is_known_header, _samples(book.sheets).values()))


def _sheet_of(samples: dict[str, list[str]], title: str, header: str, noun: str) -> str:
    """Return the name of the sheet that has this `title`, or else of the only one that has this `header`."""
    headed = [name for name, cells in samples.items() if _mentions(cells, header)]
    names = [name for name in samples if _is_titled(name, title)] or headed or list(samples)
    if not names:
        raise InputError("the workbook is empty", f"Give a row for each {noun}.")
    if len(names) > 1:
        raise InputError(
            f"the {title.lower()} could be on any of the sheets {listed([quoted(name) for name in names])}",
            f"Name its sheet {quoted(title)}.",
        )
    return names[0]


def _equipment_beside(samples: dict[str, list[str]], wanted: str | None) -> str | None:
    """Return the name of the sheet of equipment, if the workbook has one, and a table that may depend on it."""
    for name, cells in samples.items():
        if name != wanted and _is_titled(name, EQUIPMENT_SHEET) and _mentions(cells, EQUIPMENT_HEADER):
            others = (cell for other in samples if other != name for cell in samples[other])
            return name if any(attribute_named(cell) == DEPENDS_ON for cell in others) else None
    return None


def _variables_beside(samples: dict[str, list[str]], wanted: str | None) -> str | None:
    """Return the name of the sheet of variables, if it says which are needed or gives limits, and is not alone."""
    for name, cells in samples.items():
        if name != wanted and _is_titled(name, VARIABLES_SHEET) and heads_variables(cells) and len(samples) > 1:
            return name
    return None


def _is_titled(name: str, title: str) -> bool:
    return name.strip().lower() == title.lower()


def _mentions(cells: Sequence[str], header: str) -> bool:
    return any(header_key(cell) == header for cell in cells)


def _variable_table(sheet: Sheet, name: str, system: System) -> VariableTable:
    try:
        return variable_table_in(_cells(sheet, ReadOptions()), system)
    except InputError as error:
        raise error.within(f"sheet {quoted(name)}") from None


def _equipment(sheet: Sheet, name: str) -> tuple[Equipment, tuple[str, ...]]:
    try:
        return equipment_in(_cells(sheet, ReadOptions()))
    except InputError as error:
        raise error.within(f"sheet {quoted(name)}") from None


def _cells(sheet: Sheet, options: ReadOptions) -> Cells:
    writer = CellWriter()
    rows = collected(sheet.records(writer), options.transpose)
    return writer.noted_in(framed(rows, options, ("row", "letter")))


def _samples(sheets: dict[str, Sheet]) -> dict[str, list[str]]:
    """Return a sample of each sheet that is not empty."""
    samples = {name: _sample(sheet) for name, sheet in sheets.items()}
    return {name: cells for name, cells in samples.items() if cells}


def _sample(sheet: Sheet) -> list[str]:
    """Return the filled cells of the top left part of a sheet, and the keywords to the right of it."""
    rows = ([cell for cell in cells if cell] for _, cells in sheet.records(CellWriter()))
    sample = []
    for row in itertools.islice(filter(None, rows), SAMPLE_ROWS):
        sample += row[:SAMPLE_ROWS]
        sample += [cell for cell in row[SAMPLE_ROWS:] if cell[0].isalpha() and is_keyword(cell)]
    return sample


def _looks_like_a_table(cells: list[str]) -> bool:
    """Whether a quarter of the cells are numbers, there is a number and a keyword, or the titles of a description.

    The test is generous, because taking one of two tables unasked is worse than asking about a sheet of notes.
    """
    if description_for(cells):
        return True
    numbers = sum(looks_numeric(cell) or cell.startswith(NEVER_COMPUTED) for cell in cells)
    return (numbers > 1 and 4 * numbers >= len(cells)) or (numbers > 0 and any(map(is_keyword, cells)))


def _check_names(table: Table) -> None:
    """Refuse a name that comes from a formula which was never computed."""
    for name in (*table.sensors, *table.variables, *table.stations):
        if was_never_computed(name):
            raise InputError(f"a name is {name}", REMEDY)


def _is_xlsx(source: Source) -> bool:
    return any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in source.archive_names)


def _is_xls(source: Source) -> bool:
    return source.content.startswith(XLS_SIGNATURE)


def _read(source: Source) -> Reading:
    return table_in(source).reading()


XLSX = Format("an Excel workbook (.xlsx)", _is_xlsx, _read, has_parts=True, is_table=True)
XLS = Format("an Excel workbook (.xls)", _is_xls, _read, has_parts=True, is_table=True)
