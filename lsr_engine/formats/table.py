"""Tables: a row a sensor, a column a variable or a sensor attribute."""

import math
from array import array
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsr_engine.formats.cells import Cells, Row
from lsr_engine.formats.headers import NAME_HEADERS, is_keyword, unescaped
from lsr_engine.formats.numbers import ambiguous_commas, grouping_of, looks_numeric, parse_number
from lsr_engine.formats.reading import Reading, ReadOptions
from lsr_engine.formats.table_layout import Layout, layout_of
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import NUMERIC_ATTRIBUTES, READING, STATION, attribute_named, check_attribute
from lsr_engine.model.system import System

# A variable with such a header is far more likely a misnamed attribute.
LOOKALIKES = ("p", "q", "prob", "probability", "reliability", "cost", "working_prob", "failure_prob")
SUMS = ("total", "sum", "grand total")
NOTES = ("note", "remark", "comment", "description")
GAPS = ("nan", "na", "n/a", "#n/a", "null", "none", "missing", "-", "--", "–", "—", "?")
KEPT_NUMBERS = 100_000


def read_table(cells: Cells, options: ReadOptions, layout: Layout | None = None) -> Reading:
    layout = layout or layout_of(cells, options)
    if options.transpose:
        cells, layout = _turned(cells, layout)
    top = cells.rows[0]
    header = list(top) if layout.has_header else [""] * len(cells.columns)
    body = replace(cells, rows=cells.rows[layout.has_header :])
    if not body.rows:
        raise InputError("the table is empty below its header", "Give a row for each sensor.", cells.row_place(top))
    labels = (layout.name_column, *layout.index_columns)
    attributes = _attribute_columns(header, labels, cells.row_place(top))
    taken, filled = {*labels, *attributes.values()}, _filled_columns(body)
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

    reader = _NumberReader(body, header, {*variable_columns, *numeric.values()})
    matrix = reader.coefficients(variable_columns)
    variables = tuple(unescaped(header[column]) or f"x{number}" for number, column in enumerate(variable_columns, 1))
    sensors = () if layout.name_column is None else _sensor_names(body, layout.name_column)
    system = System(
        matrix,
        sensors=sensors,
        variables=variables,
        attributes={name: reader.attribute(name, column) for name, column in numeric.items()},
        stations=tuple(map(unescaped, body.column(attributes[STATION]))) if STATION in attributes else (),
        notices=(*cells.notices, *layout.notices, *skipped, *reader.notices(), *_doubts(sensors, variables)),
    )
    understood = (
        f"The variables' names are in {cells.row_place(top)}." if layout.has_header else "There is no header.",
        "The sensors have no names."
        if layout.name_column is None
        else f"The sensors' names are in {cells.column_place(layout.name_column)}.",
    )
    return Reading(system, understood, is_table=True)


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
    return cell[:2].isalpha() and not looks_numeric(cell) and not cell.startswith(("the date ", "the formula "))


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


def _doubts(sensors: tuple[str, ...], variables: tuple[str, ...]) -> list[str]:
    """Readings that follow the rules, yet are probably not what the user meant."""
    doubts = [
        f"Column {quoted(name)} is read as a variable. If it describes the sensors, head it "
        f"{', '.join(NUMERIC_ATTRIBUTES[:2])}, test_cost or install_cost."
        for name in variables
        if name.lower().replace(" ", "_") in LOOKALIKES or "probabil" in name.lower()
    ]
    for what, names, role in (("row", sensors, "sensor"), ("column", variables, "variable")):
        if names and names[-1].lower().rstrip(":") in SUMS:
            doubts.append(f"The last {what}, {quoted(names[-1])}, is read as a {role}. If it is a sum, remove it.")
    return doubts


class _NumberReader:
    """Turns cells into numbers, and points at those that are none."""

    def __init__(self, body: Cells, header: list[str], columns: set[int]) -> None:
        self.body, self.header = body, header
        self.empty_count, self.first_empty = 0, ""
        cells = {cell for row in body.rows for column, cell in row.others.items() if column in columns}
        cells |= {row.filler for row in body.rows}
        self.grouping = grouping_of(cells, body.separator)
        self._ambiguous = None if self.grouping or body.separator == ";" else ambiguous_commas(cells)
        self._known: dict[str, float] = {}

    def coefficients(self, columns: list[int]) -> sparse.csr_array:
        starts, indices, values = [0], array("q"), array("d")
        index_of = {column: index for index, column in enumerate(columns)}
        for row in self.body.rows:
            given = [(column, cell) for column, cell in row.others.items() if column in index_of]
            empty = sum(not cell for _, cell in given) if row.filler else len(columns) - len(given)
            if empty and not self.empty_count:
                self.first_empty = self._place(row, next(column for column in columns if not row[column]))
            self.empty_count += empty
            for column, cell in given:
                if cell and (value := self._number(row, column)):
                    indices.append(index_of[column])
                    values.append(value)
            starts.append(len(values))
            check_size(nonzeros=len(values), at_least=True)
        return sparse.csr_array((np.array(values), np.array(indices), starts), (len(self.body.rows), len(columns)))

    def attribute(self, name: str, column: int) -> Floats:
        values = np.full(len(self.body.rows), np.nan)
        for index, row in enumerate(self.body.rows):
            if row[column] and not (name == READING and row[column].lower() in GAPS):
                values[index] = self._number(row, column)
                check_attribute(name, values[index], self._place(row, column))
        return values

    def notices(self) -> list[str]:
        notices = []
        if self.empty_count:
            notices.append(
                f"Read {counted(self.empty_count, 'empty coefficient')} as zero, first at {self.first_empty}."
            )
        if self.grouping:
            notices.append(f"Read '{self.grouping}' as separating thousands: 1{self.grouping}250 is 1250.")
        if self._ambiguous:
            notices.append(f"Read the comma in {self._ambiguous} as a decimal mark. If it marks thousands, remove it.")
        return notices

    def _number(self, row: Row, column: int) -> float:
        cell = row[column]
        if cell in self._known:
            return self._known[cell]
        value = parse_number(cell, self.grouping)
        if value is None or not math.isfinite(value):
            raise InputError(f"{quoted(cell)} is not a number", self._remedy(row, column), self._place(row, column))
        if len(self._known) < KEPT_NUMBERS:
            self._known[cell] = value
        return value

    def _remedy(self, row: Row, column: int) -> str:
        remedy = "Write a finite number, such as 1.5 or 2e-3."
        if column == 0:
            return f"{remedy} If this column holds the sensors' names, head it 'sensor' or say so (--name-column)."
        if (row is self.body.rows[0] and not any(self.header)) or row[0].lower() in NAME_HEADERS:
            return f"{remedy} If this row is the header, begin it with 'sensor' or say so (--header)."
        if attribute_named(self.header[column]):
            return "Write a plain number, such as 1200.5, with no unit or currency sign."
        if not any(map(looks_numeric, self.body.column(column))):
            return "Remove this column: besides the names and the station, all columns hold numbers."
        if attribute_named(row[0]):
            return "If the sensors are the columns, transpose the table (--transpose)."
        return remedy

    def _place(self, row: Row, column: int) -> str:
        title = f" ({quoted(self.header[column])})" if self.header[column] else ""
        return f"{self.body.row_place(row)}, {self.body.column_place(column)}{title}"
