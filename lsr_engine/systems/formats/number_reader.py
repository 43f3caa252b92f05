"""Turn a table's cells into numbers, and point at those that are none."""

import math
from array import array
from collections.abc import Callable

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.sensors import (
    READING,
    SERVICE_ATTRIBUTES,
    attribute_named,
    check_attribute,
    gives_mean_life,
    header_key,
)
from lsr_engine.model.specification import MAX_STD
from lsr_engine.systems.formats import formulas
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.dependence_doubts import header_hint
from lsr_engine.systems.formats.headers import NAME_HEADERS
from lsr_engine.systems.formats.numbers import (
    ambiguous_commas,
    ambiguous_points,
    check_is_no_percentage,
    grouping_of,
    is_grouped,
    looks_numeric,
    parse_number,
)

# What people write for a missing reading or noise.
GAPS = ("nan", "na", "n/a", "#n/a", "null", "none", "missing", "-", "--", "–", "—", "?")
# Cells repeat, so the values of this many are remembered.
KEPT_NUMBERS = 100_000


def is_gap(cell: str) -> bool:
    """Whether the cell is empty, or says that its value is missing."""
    return not cell or cell.lower() in GAPS


class NumberReader:
    """Reads the numbers in some `columns` of a table's body, which together decide what a comma or a point means.

    Ask for the `notices` last, because they include what the reading has met.
    """

    def __init__(self, body: Cells, header: list[str], columns: set[int]) -> None:
        self.body = body
        self.header = header
        self.empty_count = 0
        self.first_empty = ""
        cells = {cell for row in body.rows for column, cell in row.others.items() if column in columns}
        cells |= {row.filler for row in body.rows}
        # A workbook's own numbers always have a decimal point. Its texts follow the habits of whoever typed them.
        texts = cells if body.separator else cells & body.texts
        self.grouping = grouping_of(cells, body.separator) or grouping_of(texts, body.separator or ";")
        self._grouped = sorted(cell for cell in texts if self.grouping and is_grouped(cell, self.grouping))
        self._doubtful_point = None if self.grouping else ambiguous_points(texts, body.separator in ("", ";"))
        self._doubtful_comma = None if self.grouping or body.separator == ";" else ambiguous_commas(cells)
        self._parsed: dict[str, float] = {}

    def coefficients(self, columns: list[int]) -> sparse.csr_array:
        """Return the matrix of these columns. An empty cell is a zero."""
        starts = [0]
        indices = array("q")
        values = array("d")
        index_of = {column: index for index, column in enumerate(columns)}
        for row in self.body.rows:
            given = [(column, cell) for column, cell in row.others.items() if column in index_of]
            # A row stores its blanks only if its filler is a zero.
            empty = sum(not cell for _, cell in given) if row.filler else len(columns) - len(given)
            if empty and not self.empty_count:
                self.first_empty = self._place(row, next(column for column in columns if not row[column]))
            self.empty_count += empty
            for column, cell in given:
                value = self.number(row, column) if cell else 0.0
                if value:
                    indices.append(index_of[column])
                    values.append(value)
            starts.append(len(values))
            check_size(nonzeros=len(values), at_least=True)
        return sparse.csr_array((np.array(values), np.array(indices), starts), (len(self.body.rows), len(columns)))

    def attribute(self, name: str, column: int) -> Floats:
        """Return the values of a sensor attribute, with NaN where a cell is empty or a reading is missing."""
        values = np.full(len(self.body.rows), np.nan)
        is_mean_life = gives_mean_life(self.header[column])
        # Many sensors have no reading, are never inspected, or have no repair time.
        may_have_gaps = name in (READING, *SERVICE_ATTRIBUTES)
        for index, row in enumerate(self.body.rows):
            if row[column] and not (may_have_gaps and is_gap(row[column])):
                values[index] = self._rate(row, column) if is_mean_life else self.number(row, column)
                check_attribute(name, values[index], self._place(row, column))
        return values

    def _rate(self, row: Row, column: int) -> float:
        """Return the failure rate of the mean life in a cell."""
        mean_life = self.number(row, column)
        if mean_life <= 0:
            raise InputError(
                f"the mean time to failure cannot be {mean_life:.15g}",
                "Give a number above 0. For what never fails, use a column failure_rate with a 0.",
                self._place(row, column),
            )
        return 1 / mean_life

    def deviations(self, column: int, is_missing: Callable[[str], bool]) -> Floats:
        """Return a column of standard deviations, with NaN where one `is_missing`. The caller checks their signs."""
        values = np.full(len(self.body.rows), np.nan)
        for index, row in enumerate(self.body.rows):
            if is_missing(row[column]):
                continue
            check_is_no_percentage(row[column], self._place(row, column))
            values[index] = self.number(row, column)
        return values

    def notices(self) -> list[str]:
        notices = []
        if self.empty_count:
            notices.append(
                f"Read {counted(self.empty_count, 'empty coefficient')} as zero, first at {self.first_empty}."
            )
        return notices + self.mark_notices()

    def mark_notices(self) -> list[str]:
        """Return the notices on how commas and points were read."""
        notices = []
        if self._grouped:
            example = self._grouped[0]
            value = f"{parse_number(example, self.grouping):.15g}"
            notices.append(f"Read '{self.grouping}' as separating thousands: {example} is {value}.")
        if self._doubtful_point:
            notices.append(
                f"Read the point in {self._doubtful_point} as a decimal mark. If it marks thousands, remove it."
            )
        if self._doubtful_comma:
            notices.append(
                f"Read the comma in {self._doubtful_comma} as a decimal mark. If it marks thousands, remove it."
            )
        return notices

    def number(self, row: Row, column: int) -> float:
        """Return the number in a cell that is not empty."""
        cell = row[column]
        if cell in self._parsed:
            return self._parsed[cell]
        is_text = bool(self.body.separator) or cell in self.body.texts
        value = parse_number(cell, self.grouping if is_text else "")
        if cell in self.body.also_numbers and value != float(cell):
            raise InputError(
                f"{cell} is a number in one cell and text in another, where it would mean {value:.15g}",
                "Turn the texts into numbers.",
                self._place(row, column),
            )
        if value is None or not math.isfinite(value):
            raise InputError(f"{quoted(cell)} is not a number", self._remedy(row, column), self._place(row, column))
        if len(self._parsed) < KEPT_NUMBERS:
            self._parsed[cell] = value
        return value

    def _remedy(self, row: Row, column: int) -> str:
        """Return advice for a cell that is not a number, by its likeliest cause."""
        remedy = "Write a finite number, such as 1.5 or 2e-3."
        if row[column].startswith(formulas.NEVER_COMPUTED):
            return formulas.REMEDY
        if column == 0:
            return f"{remedy} If this column holds the sensors' names, head it 'sensor' or say so (--name-column)."
        if (row is self.body.rows[0] and not any(self.header)) or row[0].lower() in NAME_HEADERS:
            return f"{remedy} If this row is the header, begin it with 'sensor' or say so (--header)."
        if attribute_named(self.header[column]) or header_key(self.header[column]) == MAX_STD:
            return "Write a plain number, such as 1200.5, with no unit."
        if not any(map(looks_numeric, self.body.column(column))):
            hint = header_hint(self.header[column])
            return hint or "Remove this column: besides the names and the station, all columns hold numbers."
        if attribute_named(row[0]):
            return "If the sensors are the columns, transpose the table (--transpose)."
        return remedy

    def _place(self, row: Row, column: int) -> str:
        return self.body.cell_place(row, column, self.header[column])
