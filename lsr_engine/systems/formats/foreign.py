"""Formats that LSR recognises and does not read. Each is named, so that nobody gets advice about cells."""

import re

from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
    refused,
)
from lsr_engine.systems.formats.numpy_files import PICKLE_REMEDY
from lsr_engine.systems.formats.reading import FORMATS

SEARCHED_CHARACTERS = 4000
AS_CUTS = "List its minimal cut sets with a fault-tree program, and give them as a .cuts file."
AS_CASE = "Convert it to a MATPOWER case"
# The main file in the archive of OpenDocument (.ods), of binary Excel (.xlsb) and of Apple Numbers.
_SPREADSHEET_MEMBERS = {"content.xml", "xl/workbook.bin", "Index/Document.iwa"}

OTHER_SPREADSHEET = refused(
    "a spreadsheet of another kind",
    lambda source: not _SPREADSHEET_MEMBERS.isdisjoint(source.archive_names),
    "this kind of spreadsheet is not read",
    "Save it as .xlsx or CSV.",
)
ZIP = refused(
    "a zip archive",
    lambda source: source.is_archive,
    "this is a zip archive",
    f"Unpack it, and give {FORMATS}.",
)
PICKLE = refused(
    "a pickle",
    lambda source: bool(re.match(rb"\x80[\x02-\x05]", source.content)),
    "this is a pickle, which can run code and is never read",
    PICKLE_REMEDY,
)
PDF = refused(
    "a PDF document",
    lambda source: bool(re.match(rb"%PDF-\d", source.content)),
    "this is a PDF document, which LSR does not read",
    f"Give {FORMATS}.",
)


def _refused_text(name: str, signature: str, remedy: str) -> Format:
    """Return a refused format that is recognised by the pattern `signature` near the start of the text."""

    def recognises(source: Source) -> bool:
        return bool(re.search(signature, source.text[:SEARCHED_CHARACTERS]))

    return refused(name, recognises, f"this is {name}, which LSR does not read", remedy)


TEXT_FORMATS = (
    _refused_text(
        "an Open-PSA fault tree",
        r"(?s)\A\s*(<.*)?<opsa-mef\b",
        f"{AS_CUTS} If LSR exported it, open the system's project, or export its cuts as a .cuts file.",
    ),
    _refused_text("a CIM grid model", r"(?s)\A\s*<.*\bxmlns:cim\b", f"{AS_CASE}."),
    _refused_text("an XML or HTML document", r"(?i)\A\s*<(\?xml|!doctype|html|table)\b", f"Give {FORMATS}."),
    _refused_text("a Galileo fault tree", r'(?m)^\s*toplevel\s+"?[^\s",;]+"?\s*;', AS_CUTS),
    _refused_text(
        "a Harwell-Boeing or Rutherford-Boeing matrix",
        r"(?i)\A.*\n[ \d]+\n[rcpiq][suhzr][ae]( +\d+){3,4} *\n *\(",
        "Give its Matrix Market file (.mtx). SciPy's hb_read and mmwrite convert it.",
    ),
    _refused_text(
        "a grid in the IEEE Common Data Format (CDF)", r"(?m)^\s*BUS DATA FOLLOWS", f"{AS_CASE} with cdf2mpc."
    ),
    _refused_text(
        "a table of cut or path sets",
        r"\Aprobability,size,sensor 1\b",
        "Export the sets as a .cuts or .paths file, and open that.",
    ),
    _refused_text(
        "a PYPOWER case", r"""(?m)^\s*ppc\s*(\[["']\w+["']\]\s*=|=\s*\{)""", "Save it as a .mat file with savecase."
    ),
)
