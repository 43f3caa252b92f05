"""Text formats of the field that LSR does not read. Each is named, so that nobody gets advice about cells."""

import re

from lsr_engine.model.errors import InputError
from lsr_engine.systems.formats.reading import FORMATS

START = 4000
AS_CUTS = "List its minimal cut sets with a fault-tree program, and give them as a .cuts file."
AS_CASE = "Convert it to a MATPOWER case"

# What the start of the text shows, what the file is, and the way to a format that LSR reads.
FOREIGN = (
    (
        r"(?s)\A\s*(<.*)?<opsa-mef\b",
        "an Open-PSA fault tree",
        f"{AS_CUTS} If LSR exported it, open the system's project, or export its cuts as a .cuts file.",
    ),
    (r"(?s)\A\s*<.*\bxmlns:cim\b", "a CIM grid model", f"{AS_CASE}."),
    (r"(?i)\A\s*<(\?xml|!doctype|html|table)\b", "an XML or HTML document", f"Give {FORMATS}."),
    (r'(?m)^\s*toplevel\s+"?[^\s",;]+"?\s*;', "a Galileo fault tree", AS_CUTS),
    (
        r"(?i)\A.*\n[ \d]+\n[rcpiq][suhzr][ae]( +\d+){3,4} *\n *\(",
        "a Harwell-Boeing or Rutherford-Boeing matrix",
        "Give its Matrix Market file (.mtx). SciPy's hb_read and mmwrite convert it.",
    ),
    (r"(?m)^\s*BUS DATA FOLLOWS", "a grid in the IEEE Common Data Format (CDF)", f"{AS_CASE} with cdf2mpc."),
    (
        r"(?i)\A\s*(@!.*\n\s*)?[01][ ,]+[\d.]+\b.*/.*PSS.{0,4}E\b|\n\s*0 */ *end of (system-wide|bus) data",
        "a PSS/E grid",
        f"{AS_CASE} with psse2mpc.",
    ),
    (
        r"\Aprobability,size,sensor 1\b",
        "a table of cut or path sets",
        "Export the sets as a .cuts or .paths file, and open that.",
    ),
    (r'"_class":\s*"pandapowerNet"', "a pandapower network", f"{AS_CASE} with pandapower's to_mpc."),
    (r"""(?m)^\s*ppc\s*(\[["']\w+["']\]\s*=|=\s*\{)""", "a PYPOWER case", "Save it as a .mat file with savecase."),
)


def refuse_foreign(text: str) -> None:
    for signature, kind, remedy in FOREIGN:
        if re.search(signature, text[:START]):
            raise InputError(f"this is {kind}, which LSR does not read", remedy)
