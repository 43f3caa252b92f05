"""The columns of a meter list or a stream table that say, by yes or no, whether a row's meter counts."""

from collections.abc import Collection

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import header_key
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.dependence_columns import answer_in, is_blank
from lsr_engine.systems.formats.descriptions import IN_USE_TITLES, METERED_TITLES, column_key
from lsr_engine.systems.formats.numbers import looks_numeric

METERED = "metered"
_ON = ("on", "in", "in_service", "active", "enabled", "ok", METERED, "measured")
_OFF = ("off", "out", "out_of_service", "inactive", "disabled", "failed", "unmetered", "unmeasured")


class MeteredColumns:
    """Those `columns` of a table. One with the title but without answers, such as measured values, is not of them."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        keys = [column_key(title).removeprefix("is_").removesuffix("?") for title in cells.rows[0]]
        self.columns = [
            column
            for column, key in enumerate(keys)
            if key == METERED or (key in (*METERED_TITLES, *IN_USE_TITLES) and _holds_answers(cells.column(column)[1:]))
        ]
        self.of_existence = [column for column in self.columns if keys[column] in METERED_TITLES]
        self.of_use = [column for column in self.columns if keys[column] in IN_USE_TITLES]

    def exists(self, row: Row) -> bool:
        """Whether the row has a meter, in use or not. An empty cell says no, as in a column of ticks."""
        return all(not is_blank(row[column]) and self._says_yes(row, column) for column in self.of_existence)

    def counts(self, row: Row) -> bool:
        """Whether the row has a meter that is in use. An empty cell could mean either, and is refused."""
        return self.exists(row) and all(self._says_yes(row, column) for column in self.of_use)

    def titles(self, columns: Collection[int]) -> str:
        """Return the titles of some columns, for a message."""
        return listed([quoted(self._cells.rows[0][column]) for column in columns])

    def listed_rows(self, faults: Faults) -> tuple[list[Row], list[str]]:
        """Return the rows of a meter list that count, and a notice of the others."""
        rows: list[Row] = []
        left_out: list[Row] = []
        for row in self._cells.rows[1:]:
            with faults.noted():
                (rows if self.counts(row) else left_out).append(row)
        if not left_out:
            return rows, []
        titles = self.titles(self.columns)
        if not (rows or faults.found):
            raise InputError(f"no row says yes under {titles}", "Write yes for each meter, or remove the column.")
        first = self._cells.row_place(left_out[0])
        return rows, [f"Left out {counted(len(left_out), 'meter')} without a yes under {titles}, first in {first}."]

    def _says_yes(self, row: Row, column: int) -> bool:
        answer = _answer(row[column])
        if answer is None:
            cause = f"{quoted(row[column]) if row[column] else 'an empty cell'} is neither yes nor no"
            place = self._cells.cell_place(row, column, self._cells.rows[0][column])
            raise InputError(cause, "Write one of these.", place)
        return answer


def _answer(cell: str) -> bool | None:
    word = header_key(cell)
    return word in _ON if word in (*_ON, *_OFF) else answer_in(cell)


def _holds_answers(cells: Collection[str]) -> bool:
    """Whether the cells say yes or no. Among other numbers, a 0 or a 1 is no answer."""
    filled = [cell for cell in cells if not is_blank(cell)]
    answers = [cell for cell in filled if _answer(cell) is not None]
    return bool(answers) and (answers == filled or not all(map(looks_numeric, answers)))
