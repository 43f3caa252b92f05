"""The columns of a table that say how sensors fail together: device, depends_on, constraint and common_cause_group."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from lsr_engine.model.equipment import SEPARATOR, Needs
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import COMMON_CAUSE_GROUP, CONSTRAINT, DEPENDS_ON, DEVICE
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.formulas import REMEDY, was_never_computed
from lsr_engine.systems.formats.headers import escaped, unescaped
from lsr_engine.systems.formats.numbers import looks_numeric, parse_number

# What people and programs write in place of an empty cell.
BLANKS = ("", "-", "--", "–", "—", "nan", "na", "n/a", "<na>", "null", "none")
YES = ("yes", "y", "true", "t", "x", "✓", "✔", "ja", "wahr", "oui", "vrai")
NO = ("no", "n", "false", "f", "nein", "falsch", "non", "faux")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL)!|NAME\?)")
# pandas and spreadsheets write whole numbers so, in a column that has gaps or a fixed format.
_WHOLE_WITH_DECIMAL = re.compile(r"[0-9]+[.,]0")


@dataclass(frozen=True)
class Dependence:
    """What a table says in these columns, row by row. A column that the table lacks is empty here."""

    devices: tuple[str, ...] = ()
    depends_on: Needs = ()
    # None stands for an empty cell.
    constraints: tuple[bool | None, ...] = ()
    common_cause_groups: tuple[str, ...] = ()


def read_dependence(body: Cells, header: Sequence[str], columns: Mapping[str, int]) -> Dependence:
    """Return the entries of these `columns`, which go by their standard headers. A faulty cell is refused."""
    cells = {name: _checked_cells(body, header, column, name) for name, column in columns.items()}
    return Dependence(
        devices=tuple(map(label_in, cells.get(DEVICE, ()))),
        depends_on=tuple(map(_needs_in, cells.get(DEPENDS_ON, ()))),
        constraints=tuple(map(answer_in, cells.get(CONSTRAINT, ()))),
        common_cause_groups=tuple(map(label_in, cells.get(COMMON_CAUSE_GROUP, ()))),
    )


def label_in(cell: str) -> str:
    """Return the name of a device, a group or a piece of equipment in a cell, or nothing for a blank.

    >>> [label_in(cell) for cell in ("head 1", "7.0", "NaN", "-", "'7.0", "'none")]
    ['head 1', '7', '', '', '7.0', 'none']
    """
    if is_blank(cell):
        return ""
    if _WHOLE_WITH_DECIMAL.fullmatch(cell):
        return cell[:-2]
    if cell.startswith("'") and _may_be_no_name(cell.lstrip("'")):
        return cell[1:]
    return unescaped(cell)


def label_cell(name: str, *, formulas: bool = True) -> str:
    """Return the cell from which `label_in` reads this name. `formulas` is that of `escaped`."""
    if name and _may_be_no_name(name.lstrip("'")):
        return f"'{name}"
    return escaped(name, formulas=formulas)


def needs_cell(names: Sequence[str], name_cell: Callable[[str], str] = label_cell) -> str:
    """Return the cell of depends_on that lists this equipment."""
    return f"{SEPARATOR} ".join(map(name_cell, names))


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS


def is_answer(cell: str) -> bool:
    """Whether the cell says yes or no."""
    return answer_in(cell) is not None


def check_is_computed(cell: str, place: str) -> None:
    """Refuse what a spreadsheet's formula has left in place of a name."""
    if was_never_computed(cell):
        raise InputError(f"a name is {cell}", REMEDY, place)
    if _SPREADSHEET_ERROR.fullmatch(cell):
        raise InputError(f"{quoted(cell)} is the error of a formula", "Correct the formula, or empty the cell.", place)


def _checked_cells(body: Cells, header: Sequence[str], column: int, name: str) -> list[str]:
    for row in body.rows:
        cell = row[column]
        if is_blank(cell):
            continue
        place = body.cell_place(row, column, header[column])
        check_is_computed(cell, place)
        if name == CONSTRAINT and not is_answer(cell):
            raise InputError(
                f"{quoted(cell)} is neither yes nor no",
                "Write yes for a known relation, and no or nothing for a sensor. If the column means something else, "
                "give it another header.",
                place,
            )
    return body.column(column)


def _needs_in(cell: str) -> tuple[str, ...]:
    names = (label_in(part.strip()) for part in cell.split(SEPARATOR))
    return tuple(dict.fromkeys(filter(None, names)))


def answer_in(cell: str) -> bool | None:
    """Return True for yes and False for no, in any usual spelling. Return None for anything else."""
    if cell.lower() in (*YES, *NO):
        return cell.lower() in YES
    number = parse_number(cell)
    return bool(number) if number in (0, 1) else None


def _may_be_no_name(text: str) -> bool:
    """Whether a cell with just this text could be read as a blank, a number or an error."""
    return bool(text) and (is_blank(text) or looks_numeric(text) or bool(_SPREADSHEET_ERROR.fullmatch(text)))
