"""Write a system as a project, a CSV table, an Excel workbook or a Matrix Market file."""

import gzip
import io
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.io

from lsr_engine.model import limits
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import FAILURE, STATION, WORKING, complement
from lsr_engine.model.system import System
from lsr_engine.systems.formats.headers import escaped

EXCEL_COLUMNS = 16_384
# Beyond this many cells, a workbook leaves its zeros blank.
EXCEL_ZEROS = 200_000


class _Number(str):
    """The text of a number, with all its digits."""


def file_bytes(system: System, file_name: str) -> bytes:
    """The name's ending picks the format, and a further .gz compresses it."""
    name = file_name.lower().removesuffix(".gz")
    ending = next((ending for ending in WRITERS if name.endswith(ending)), None)
    if ending is None:
        raise InputError(f"{quoted(file_name)} names no format", f"End it with one of: {', '.join(WRITERS)}.")
    check_fits(system, ending)
    content = WRITERS[ending](system)
    return gzip.compress(content, 6, mtime=0) if name != file_name.lower() else content


def check_fits(system: System, ending: str) -> None:
    if system.sets and not ending.endswith(".json"):
        raise InputError(
            f"this format cannot hold {system.sets.noun}s", "Save a project, or export the cuts (lsr cuts -o)."
        )
    if ending == ".csv" and _most_bytes(system, ending) > limits.MAX_UNPACKED_BYTES:
        raise InputError("with all its zeros, the table would be too large to read back", "Save a project instead.")
    if ending == ".xlsx" and len(system.variables) + len(system.attributes) + 2 > EXCEL_COLUMNS:
        raise InputError(f"a sheet holds at most {EXCEL_COLUMNS:,} columns", "Save a project instead.")
    if ending == ".mtx" and not system.variables:
        raise InputError("a plain k-out-of-n system has no matrix", "Save it as a project, CSV or Excel.")


def needs_packing(system: System, ending: str) -> bool:
    """Whether the file might be too large to read back unless it is compressed."""
    return ending != ".xlsx" and _most_bytes(system, ending) > limits.MAX_FILE_BYTES


def _most_bytes(system: System, ending: str) -> int:
    zeros = 2 * len(system.sensors) * len(system.variables) if ending == ".csv" else 0
    name = max(map(len, system.variables), default=0) if ending.endswith(".json") else 0
    return zeros + (32 + name) * system.matrix.nnz + 300 * len(system.sensors)


def _project(system: System) -> bytes:
    from lsr_engine.systems.formats.project import project_text

    return project_text(system).encode()


def _csv(system: System) -> bytes:
    content = io.BytesIO()
    # The byte-order mark tells Excel the encoding.
    text = io.TextIOWrapper(content, "utf-8-sig", newline="")
    for row in _table(system, _Number("0"), formulas=True):
        # Every name is quoted, so that none reads as a comment or splits at another separator.
        text.write(",".join(cell if type(cell) is _Number else _in_quotes(cell) for cell in row) + "\r\n")
    text.detach()
    return content.getvalue()


def _in_quotes(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if cell else ""


def _excel(system: System) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    content = io.BytesIO()
    sheet = book.create_sheet("System")
    sheet.freeze_panes = "B2"
    sheet.column_dimensions["A"].width = min(40, 4 + max(map(len, ("sensor", *system.sensors))))

    def cell(text: str) -> Any:
        # Stating the type keeps =A1 as text, and a number's 17th digit, which openpyxl would round off.
        written = WriteOnlyCell(sheet, text)
        written.data_type = "n" if type(text) is _Number else "s"
        if type(text) is not _Number:
            written.quotePrefix = True
        return written

    zero = _Number("0" if len(system.sensors) * len(system.variables) <= EXCEL_ZEROS else "")
    for row in _table(system, zero, formulas=False):
        sheet.append([cell(text) if text else None for text in row])
    book.save(content)
    return content.getvalue()


def _matrix_market(system: System) -> bytes:
    content = io.BytesIO()
    scipy.io.mmwrite(content, system.matrix, " A row for each sensor, a column for each variable.", symmetry="general")
    return content.getvalue()


def _table(system: System, zero: str, formulas: bool) -> Iterator[list[str]]:
    attributes = _needed_attributes(system)
    matrix = system.matrix
    variables = [escaped(name, formulas=formulas) for name in system.variables]
    yield ["sensor", *variables, *attributes, *[STATION] * bool(system.stations)]
    for index, name in enumerate(system.sensors):
        row = [zero] * len(variables)
        entries = slice(*matrix.indptr[index : index + 2])
        for column, value in zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True):
            row[column] = _number(value)
        stations = [escaped(station, formulas=formulas) for station in system.stations[index : index + 1]]
        yield [
            escaped(name, formulas=formulas),
            *row,
            *(_number(system.attributes[at][index]) for at in attributes),
            *stations,
        ]


def _needed_attributes(system: System) -> list[str]:
    """One of the two probabilities, if the other follows from it to the last digit."""
    given = system.attributes
    for kept, left_out in ((FAILURE, WORKING), (WORKING, FAILURE)):
        if kept in given and np.array_equal(complement(given[kept]), given[left_out], equal_nan=True):
            return [name for name in given if name != left_out]
    return list(given)


def _number(value: float) -> _Number:
    return _Number("" if np.isnan(value) else repr(float(value)).removesuffix(".0"))


WRITERS: dict[str, Callable[[System], bytes]] = {
    ".json": _project,
    ".csv": _csv,
    ".xlsx": _excel,
    ".mtx": _matrix_market,
}
