"""What a table says about a system's variables. Each row is a variable: whether it is needed, and its limit."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import header_key, places_among
from lsr_engine.model.specification import MAX_STD, NEEDED, VARIABLE, check_has_variables, check_limit
from lsr_engine.model.specifying import named, needed_names, with_specification
from lsr_engine.model.system import System
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.dependence_columns import answer_in, check_is_computed, is_blank
from lsr_engine.systems.formats.headers import unescaped
from lsr_engine.systems.formats.number_reader import NumberReader
from lsr_engine.systems.formats.table import check_names_differ, unused_column_notices
from lsr_engine.systems.formats.units import without_units_row

COLUMNS = (VARIABLE, NEEDED, MAX_STD)
_FORM = f"Head one column '{VARIABLE}' for the names, and the others '{NEEDED}' (yes or no) and '{MAX_STD}'."
_INFINITE = re.compile(r"inf(inity)?|∞", re.IGNORECASE)


@dataclass(frozen=True)
class VariableTable:
    """The needed variables and the limits that a table gives. Either is None if the table does not speak of it."""

    needed: tuple[str, ...] | None = None
    limits: Mapping[str, float] | None = None
    notices: tuple[str, ...] = ()

    def applied_to(self, system: System) -> System:
        return with_specification(system, self.needed, self.limits, self.notices)


def variable_table_in(cells: Cells, system: System) -> VariableTable:
    """Return what the cells say about the system's variables."""
    check_has_variables(system.variables)
    header = list(cells.rows[0])
    top_place = cells.row_place(cells.rows[0])
    columns = _columns(header, top_place)
    if len(cells.rows) == 1:
        raise InputError("the table is empty below its header", "Give a row for each variable.", top_place)
    if unescaped(cells.rows[1][columns[VARIABLE]]) not in system.variables:
        cells = without_units_row(cells)
    body = replace(cells, rows=cells.rows[1:])
    names = _names(body, header, columns[VARIABLE], system)
    unused = unused_column_notices(body, header, set(columns.values()), COLUMNS)
    notices = [*cells.notices, *unused]

    answers: dict[str, bool] | None = None
    if NEEDED in columns:
        answers = _answers(body, header, columns[NEEDED], names)
    elif MAX_STD not in columns:
        if unused:
            raise InputError(f"the table has neither a column '{NEEDED}' nor '{MAX_STD}'", _FORM, top_place)
        # A plain list of names.
        answers = dict.fromkeys(names, True)

    limits = None
    if MAX_STD in columns:
        reader = NumberReader(body, header, {columns[MAX_STD]})
        limits = _limits(reader, columns[MAX_STD], names, answers or {})
        notices += reader.notices()

    if answers is None:
        listed = set(names)
        if unlisted := [name for name in needed_names(system) if name not in listed]:
            notices.append(f"The table does not list {named(unlisted)}. Each is left without a limit.")
        return VariableTable(None, limits, tuple(notices))
    needed, assumptions = _needed(system, answers, limits or {})
    return VariableTable(needed, limits, (*notices, *assumptions))


def _columns(header: Sequence[str], place: str) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, key in enumerate(map(header_key, header)):
        if key in columns:
            raise InputError(f"two columns are headed '{key}'", "Remove one of them.", place)
        if key in COLUMNS:
            columns[key] = column
    if VARIABLE not in columns:
        raise InputError(f"the table of variables has no column '{VARIABLE}'", _FORM, place)
    return columns


def _names(body: Cells, header: Sequence[str], column: int, system: System) -> list[str]:
    """Return the variable of each row, as the system spells it."""
    places = [body.cell_place(row, column, header[column]) for row in body.rows]
    for cell, place in zip(body.column(column), places, strict=True):
        check_is_computed(cell, place)
        if not cell:
            raise InputError("this row names no variable", "Name one, or remove the row.", place)
    written = list(map(unescaped, body.column(column)))
    names = [system.variables[index] for index in places_among(system.variables, written, "variable", places)]
    check_names_differ(body, names, "rows", remedy="Give each variable one row.")
    return names


def _answers(body: Cells, header: Sequence[str], column: int, names: Sequence[str]) -> dict[str, bool]:
    """Return whether each variable is needed, for those whose cell says so."""
    answers = {}
    for row, name in zip(body.rows, names, strict=True):
        answer = answer_in(row[column])
        if answer is not None:
            answers[name] = answer
        elif not is_blank(row[column]):
            place = body.cell_place(row, column, header[column])
            check_is_computed(row[column], place)
            raise InputError(f"{quoted(row[column])} is neither yes nor no", "Write one of the two.", place)
    return answers


def _sets_no_limit(cell: str) -> bool:
    return is_blank(cell) or bool(_INFINITE.fullmatch(cell))


def _limits(reader: NumberReader, column: int, names: Sequence[str], answers: Mapping[str, bool]) -> dict[str, float]:
    """Return the limit of each variable that has one."""
    limits = {}
    values = reader.deviations(column, _sets_no_limit).tolist()
    for row, name, limit in zip(reader.body.rows, names, values, strict=True):
        if math.isnan(limit):
            continue
        place = reader.body.cell_place(row, column, reader.header[column])
        check_limit(limit, place)
        if answers.get(name) is False:
            raise InputError(
                f"{quoted(name)} has a limit, but is not needed", "Mark it as needed, or remove its limit.", place
            )
        limits[name] = limit
    return limits


def _needed(
    system: System, answers: Mapping[str, bool], limits: Mapping[str, float]
) -> tuple[tuple[str, ...], list[str]]:
    """Return the needed variables, and a notice of what was assumed where the table does not say.

    A table with a yes in it picks what is needed. One without only rules variables out.
    """
    others_are_needed = not any(answers.values())
    needed = tuple(name for name in system.variables if answers.get(name, name in limits or others_are_needed))
    if not needed:
        raise InputError("the table marks every variable as not needed", "Write yes for at least one.")
    unsaid = [name for name in system.variables if name not in answers and name not in limits]
    if not unsaid:
        return needed, []
    assumed = "needed" if others_are_needed else "not needed"
    return needed, [f"The table says neither yes nor no for {named(unsaid)}. Each is taken as {assumed}."]
