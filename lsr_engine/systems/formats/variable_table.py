"""A system's needed variables and limits: from keywords, from a table of their own, or from both."""

import os
from dataclasses import replace
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import header_key
from lsr_engine.model.specification import MAX_STD, VARIABLE
from lsr_engine.model.specifying import limits_in, named, needed_in, needed_names
from lsr_engine.model.system import System
from lsr_engine.systems.formats import delimited, excel
from lsr_engine.systems.formats.cells import MARGIN
from lsr_engine.systems.formats.files import format_of, source_of
from lsr_engine.systems.formats.frames import is_frame, named_cells
from lsr_engine.systems.formats.text import file_content
from lsr_engine.systems.formats.variable_columns import VariableTable, variable_table_in


def specified(system: System, need: Any, max_std: Any, variables: Any) -> System:
    """Return the system with what these keywords of `load_system` say."""
    if need is None and max_std is None and variables is None:
        return system
    given = VariableTable() if variables is None else _table_of(variables, system)
    if need is not None:
        if given.needed is not None:
            raise InputError(
                "the needed variables are given twice, by name and in the table of variables",
                f"Leave out the names, or let the table hold only '{VARIABLE}' and '{MAX_STD}'.",
            )
        given = replace(given, needed=needed_in(system, need))
    if max_std is not None:
        given = _with_further_limits(given, limits_in(system, max_std, given.needed or needed_names(system)))
    return given.applied_to(system)


def with_variable_file(system: System, content: bytes, file_name: str) -> System:
    """Return the system with what a file says about its variables."""
    return _read(content, file_name, system).applied_to(system)


def _with_further_limits(table: VariableTable, limits: dict[str, float]) -> VariableTable:
    """Return the table with these limits too. Of two for one variable both must hold, so the lower counts."""
    own = table.limits or {}
    lowered = [name for name, limit in limits.items() if name in own and limit < own[name]]
    notices = table.notices
    if lowered:
        notices += (f"The table's limit for {named(lowered)} is replaced by the lower one that was also given.",)
    combined = {**limits, **own, **{name: limits[name] for name in lowered}}
    return replace(table, limits=combined, notices=notices)


def _table_of(source: Any, system: System) -> VariableTable:
    if isinstance(source, str | os.PathLike):
        return _read(file_content(source), os.path.basename(source), system)
    if is_frame(source):
        return variable_table_in(named_cells(source, VARIABLE), system)
    raise InputError(
        f"{quoted(source)} is not a table of variables",
        "Give the path of a table, or a DataFrame. For a list of the needed variables, use the keyword need.",
    )


def _read(content: bytes, file_name: str, system: System) -> VariableTable:
    try:
        source = source_of(content, file_name)
        file_format = format_of(source)
        if file_format is delimited.TABLE:
            table = variable_table_in(delimited.cells_of(source, _separator(source.opening)), system)
            return replace(table, notices=(*source.encoding_notices, *table.notices))
        if file_format.is_table:
            return excel.variable_table_of(source, system)
        raise InputError("this file is not a table of variables", "Give a CSV file or an Excel workbook.")
    except InputError as error:
        raise error.within(file_name) from None


def _separator(opening: str) -> str:
    """Return the separator of the header, if there is one. The rows may have too few numbers to tell it by."""
    for line in opening.splitlines()[:MARGIN]:
        if header_key(line.strip('"')) == VARIABLE:
            # A plain list, whose names must not be split.
            return "\t"
        for mark in delimited.SEPARATORS[:-1]:
            if any(header_key(cell.strip(' "#')) == VARIABLE for cell in line.split(mark)):
                return mark
    return ""
