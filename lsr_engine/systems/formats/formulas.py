"""Whether the formulas of a workbook (.xlsx) were ever computed. LSR reads their stored values, and computes none."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass

from lsr_engine.systems.formats.text import CHUNK_BYTES

# How the text begins that stands in for a formula without a value.
NEVER_COMPUTED = "the formula "
REMEDY = "Open the workbook in Excel and save it. In LibreOffice, recalculate it first (Ctrl+Shift+F9)."
# In the XML of a sheet, <f> holds a formula and <v> its stored value.
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_WITH_A_VALUE = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f [^>]{0,200}/>)\s*<(\w+:)?v>([^0<]|0[^<])")
_ASKS_TO_COMPUTE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
# Chunks overlap by this many bytes, so that no match is cut in two.
OVERLAP = 300


@dataclass(frozen=True)
class Formulas:
    """What a workbook shows about its formulas.

    They `await_computing` if the workbook asks Excel to compute it on opening. They `have_values` if, in such a
    workbook, any of them stores a value other than 0. XlsxWriter asks so, and stores 0 unless it is given the value.
    """

    exist: bool
    await_computing: bool
    have_values: bool

    @property
    def zeros_are_false(self) -> bool:
        """Whether a formula's stored 0 is only a placeholder."""
        return self.await_computing and not self.have_values


def formulas_of(content: bytes) -> Formulas:
    """Search the workbook's XML for formulas, without parsing it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        exist = any(map(_FORMULA.search, _chunks(archive, "worksheets/")))
        await_computing = exist and any(map(_ASKS_TO_COMPUTE.search, _chunks(archive, "xl/workbook")))
        have_values = await_computing and any(map(_WITH_A_VALUE.search, _chunks(archive, "worksheets/")))
    return Formulas(exist, await_computing, have_values)


def _chunks(archive: zipfile.ZipFile, part_of_name: str) -> Iterator[bytes]:
    """Yield, in overlapping chunks, the content of each file in the archive whose name contains `part_of_name`."""
    for name in archive.namelist():
        if part_of_name in name:
            with archive.open(name) as part:
                tail = b""
                while chunk := part.read(CHUNK_BYTES):
                    yield tail + chunk
                    tail = chunk[-OVERLAP:]


def was_never_computed(cell: str) -> bool:
    """Whether the cell is the text that stands in for a formula without a value."""
    return cell.startswith(NEVER_COMPUTED) and cell.endswith("never computed")
