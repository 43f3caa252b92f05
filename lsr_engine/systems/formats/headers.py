"""The words that mean something in a header, and how a name that looks like one, or like a formula, is kept apart."""

import re
from collections.abc import Iterable

from lsr_engine.model.sensors import attribute_named, header_key
from lsr_engine.model.specification import MAX_STD, NEEDED, VARIABLE

NAME_HEADERS = ("sensor", "name")
EQUIPMENT_HEADER = "equipment"
VARIANCE = "variance"
KEEP_AS_VARIABLE = "To keep a column as a variable, put an apostrophe before its header (in Excel, type two)."
_INDEX_HEADER = re.compile(
    r"((sensor|row)[ _-]?)?(id|no\.?|nr\.?|#|number|index|idx|row)|unnamed: 0(\.\d+)?|level_0|row[ ._-]?names?",
    re.IGNORECASE,
)
_LABEL_HEADER = re.compile(r"sensors?([ _-]?\w+)?|names|tag|label|channel|point|meter|gauge|instrument", re.IGNORECASE)
_IDENTIFIER_HEADER = re.compile(
    r"(prn|sv|svn|sat|satellite|node|bus|stream|probe|device|serial|item|tag|channel|point|meter|"
    r"gauge|instrument|mess(punkt|stelle)|punkt|knoten|kanal|fühler|bezeichnung|"
    r"capteur|n[oœ]e?ud|punto|nodo|nombre|nom)[ ._-]?(id|no\.?|nr\.?|#|num|number|nummer|name|label)?",
    re.IGNORECASE,
)
_FORMULA_STARTS = ("=", "+", "-", "@")


def is_keyword(cell: str) -> bool:
    """Whether the cell is the title of the names or of a sensor attribute."""
    return cell.lower() in NAME_HEADERS or attribute_named(cell) is not None


def may_head_noise(cell: str) -> bool:
    """Whether this title gives the sensors' noise if all its values are positive. A variable could have it too."""
    return header_key(cell) in ("sigma", VARIANCE)


def heads_variables(cells: Iterable[str]) -> bool:
    """Whether the cells hold the header of a table of variables."""
    keys = set(map(header_key, cells))
    return VARIABLE in keys and (NEEDED in keys or MAX_STD in keys)


def is_index_header(cell: str) -> bool:
    """Whether the cell is a title for row numbers, such as "No." or "id"."""
    return bool(_INDEX_HEADER.fullmatch(cell))


def is_label_header(cell: str) -> bool:
    """Whether whole numbers under this title are far more likely names than coefficients."""
    return bool(_LABEL_HEADER.fullmatch(cell))


def is_identifier_header(cell: str) -> bool:
    """Whether whole numbers under this title are names if all differ. A variable could have the title too."""
    return bool(_IDENTIFIER_HEADER.fullmatch(cell))


def is_sure_identifier_header(cell: str) -> bool:
    """Whether this title marks names even in the middle of a table, where "meter" or "sat" may be a variable."""
    return is_identifier_header(cell) and cell.lower().startswith(("prn", "sv", "node", "mess", "knoten"))


def escaped(name: str, *, formulas: bool = True) -> str:
    """Return the name with an apostrophe in front, if it could be taken for a keyword or a formula.

    That is how spreadsheets mark text. Without `formulas`, a name that starts like a formula stays as it is.

    >>> escaped("=A1"), escaped("'=A1"), escaped("station"), escaped("'s-Hertogenbosch")
    ("'=A1", "''=A1", "'station", "'s-Hertogenbosch")
    """
    if not formulas and name.startswith(_FORMULA_STARTS):
        return name
    return f"'{name}" if _is_special(name) else name


def unescaped(cell: str) -> str:
    """Return the name in a cell, without the apostrophe of `escaped` and with control characters as spaces."""
    name = re.sub(r"[\x00-\x1f\u00a0]+", " ", cell).strip()
    return name[1:] if name.startswith("'") and _is_special(name) else name


def looks_like_a_formula(name: str) -> bool:
    """Whether a spreadsheet would run the name, once any apostrophes in front of it are gone."""
    return name.lstrip("'").startswith(_FORMULA_STARTS)


def _is_special(name: str) -> bool:
    bare = name.lstrip("'")
    return looks_like_a_formula(name) or is_keyword(bare) or may_head_noise(bare)
