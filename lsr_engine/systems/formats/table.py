"""Tables: a row a sensor, a column a variable or a sensor attribute."""

from collections import Counter
from dataclasses import replace

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import STATION, attribute_named
from lsr_engine.model.system import System
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.column_doubts import column_doubts, sum_doubts
from lsr_engine.systems.formats.formulas import NEVER_COMPUTED
from lsr_engine.systems.formats.headers import is_keyword, unescaped
from lsr_engine.systems.formats.number_reader import NumberReader
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.reading import Reading, ReadOptions
from lsr_engine.systems.formats.table_layout import Layout, layout_of, starts_with_header
from lsr_engine.systems.formats.units import without_currency_signs, without_units_row

NOTES = ("note", "remark", "comment", "description")


def read_table(cells: Cells, options: ReadOptions) -> Reading:
    if starts_with_header(cells, options) and not options.transpose:
        cells = without_units_row(cells)
    layout = layout_of(cells, options)
    if options.transpose:
        cells, layout = _turned(cells, layout)
    if layout.has_header:
        cells = without_currency_signs(cells)
    top = cells.rows[0]
    header = list(top) if layout.has_header else [""] * len(cells.columns)
    body = replace(cells, rows=cells.rows[layout.has_header :])
    if not body.rows:
        raise InputError("the table is empty below its header", "Give a row for each sensor.", cells.row_place(top))
    labels = (layout.name_column, *layout.index_columns)
    attributes = _attribute_columns(header, labels, cells.row_place(top))
    taken = {*labels, *attributes.values()}
    filled = _filled_columns(body)
    variable_columns = [at for at, title in enumerate(header) if at not in taken and (title or at in filled)]
    worded = {at for row in body.rows for at, cell in row.others.items() if cell[:1].isalpha()}
    notes = [at for at in variable_columns if at and header[at] and _holds_notes(body, at, header[at], at in worded)]
    variable_columns = sorted(set(variable_columns) - set(notes))
    skipped = [f"Left out the column {quoted(header[at])}, which holds text." for at in notes]
    check_size(len(body.rows), len(variable_columns))
    numeric = {name: column for name, column in attributes.items() if name != STATION}
    if not variable_columns and not any(map(is_keyword, header)):
        raise InputError(
            "the table holds no numbers", "Give a row of coefficients for each sensor.", cells.row_place(top)
        )

    reader = NumberReader(body, header, {*variable_columns, *numeric.values()})
    matrix = reader.coefficients(variable_columns)
    variables = tuple(unescaped(header[column]) or f"x{number}" for number, column in enumerate(variable_columns, 1))
    sensors = () if layout.name_column is None else _sensor_names(body, layout.name_column)
    may_hold_names = not sensors and options.name_column is None and not layout.doubts_first_column
    doubts = (*column_doubts(matrix, variables, may_hold_names), *sum_doubts(sensors, variables))
    system = System(
        matrix,
        sensors=sensors,
        variables=variables,
        attributes={name: reader.attribute(name, column) for name, column in numeric.items()},
        stations=tuple(map(unescaped, body.column(attributes[STATION]))) if STATION in attributes else (),
        notices=(*cells.notices, *layout.notices, *skipped, *reader.notices(), *doubts),
    )
    understood = (
        f"The variables' names are in {cells.row_place(top)}." if layout.has_header else "There is no header.",
        "The sensors have no names."
        if layout.name_column is None
        else f"The sensors' names are in {cells.column_place(layout.name_column)}.",
    )
    return Reading(system, understood)


def _turned(cells: Cells, layout: Layout) -> tuple[Cells, Layout]:
    """The header becomes the names, and the names the header."""
    turned = cells.turned()
    top = [] if layout.name_column is None else [turned.rows[layout.name_column]]
    rest = [row for at, row in enumerate(turned.rows) if at not in (layout.name_column, *layout.index_columns)]
    rows = top + [row for row in rest if row.filler or row.others]
    return replace(turned, rows=rows), Layout(bool(top), 0 if layout.has_header else None, notices=layout.notices)


def _filled_columns(body: Cells) -> set[int]:
    filled = {column for row in body.rows if not row.filler for column in row.others}
    blanks = [{column for column, cell in row.others.items() if not cell} for row in body.rows if row.filler]
    return filled | (set(range(len(body.columns))) - set.intersection(*blanks)) if blanks else filled


def _holds_notes(body: Cells, column: int, title: str, has_words: bool) -> bool:
    """Words alone, or anything but numbers alone under a title such as Remarks. Mistyped numbers are neither."""
    is_titled = title.lower().removesuffix("s") in NOTES
    cells = [cell for cell in body.column(column) if cell] if is_titled or has_words else []
    if is_titled:
        return not cells or not all(map(looks_numeric, cells))
    return bool(cells) and all(map(_is_word, cells))


def _is_word(cell: str) -> bool:
    return cell[:2].isalpha() and not looks_numeric(cell) and not cell.startswith(("the date ", NEVER_COMPUTED))


def _attribute_columns(header: list[str], labels: tuple[int | None, ...], place: str) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, title in enumerate(header):
        if column not in labels and (name := attribute_named(title)):
            if name in columns:
                raise InputError(f"two columns are headed {quoted(title)}", "Remove one of them.", place)
            columns[name] = column
    return columns


def _sensor_names(body: Cells, column: int) -> tuple[str, ...]:
    names = tuple(unescaped(cell) or f"s{number}" for number, cell in enumerate(body.column(column), 1))
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        places = [body.row_place(row) for row, other in zip(body.rows, names, strict=True) if other == name]
        raise InputError(f"{uses} sensors are named {quoted(name)}", "Give each its own name.", listed(places, 3))
    return names
