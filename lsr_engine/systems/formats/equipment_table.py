"""A system's equipment from a table of its own: a file or a DataFrame."""

import os
import re
from typing import Any

from lsr_engine.model.equipment import Equipment
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.rule_heirs import changed_with_rules
from lsr_engine.model.system import System
from lsr_engine.systems.formats import delimited, excel
from lsr_engine.systems.formats.equipment_columns import NOTICE_START, equipment_in
from lsr_engine.systems.formats.files import format_of, source_of
from lsr_engine.systems.formats.frames import is_frame, named_cells
from lsr_engine.systems.formats.headers import EQUIPMENT_HEADER
from lsr_engine.systems.formats.text import file_content

# The start of a list that has nothing but names, and must not be split at their spaces.
_ONLY_NAMES = re.compile(rf'"?{EQUIPMENT_HEADER}"?\n(?!\s*"?{EQUIPMENT_HEADER}"?\s*[,;|\t])')


def with_equipment(system: System, source: Any) -> System:
    """Return the system with the equipment of a path, a DataFrame or an `Equipment`, in place of all its own."""
    if isinstance(source, str | os.PathLike):
        return with_equipment_file(system, file_content(source), os.path.basename(source))
    if is_frame(source):
        return _with_pieces(system, *equipment_in(named_cells(source, EQUIPMENT_HEADER)))
    if isinstance(source, Equipment):
        return _with_pieces(system, source, ())
    raise InputError(f"{quoted(source)} is not a table of equipment", "Give the path of a table, or a DataFrame.")


def with_equipment_file(system: System, content: bytes, file_name: str) -> System:
    """Return the system with the equipment of a file, in place of all its own."""
    return _with_pieces(system, *read_equipment(content, file_name))


def read_equipment(content: bytes, file_name: str) -> tuple[Equipment, tuple[str, ...]]:
    """Return the equipment of a text or a workbook, and the notices of what was skipped or assumed."""
    try:
        source = source_of(content, file_name)
        file_format = format_of(source)
        if file_format is delimited.TABLE:
            separator = "," if _ONLY_NAMES.match(source.opening) else ""
            equipment, notices = equipment_in(delimited.cells_of(source, separator))
            return equipment, (*source.encoding_notices, *notices)
        if file_format.is_table:
            return excel.equipment_of(source)
        raise InputError("this file is not a table of equipment", "Give a CSV file or an Excel workbook.")
    except InputError as error:
        raise error.within(file_name) from None


def _with_pieces(system: System, equipment: Equipment, notices: tuple[str, ...]) -> System:
    kept = [notice for notice in system.notices if not notice.startswith(NOTICE_START)]
    return changed_with_rules(system, equipment=equipment, notices=tuple(dict.fromkeys((*kept, *notices))))
