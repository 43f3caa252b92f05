"""The words that mean something in a header, and how a name that looks like one, or like a formula, is kept apart."""

import re

from lsr_engine.model.sensors import attribute_named

NAME_HEADERS = ("sensor", "name")
_INDEX_HEADER = re.compile(
    r"((sensor|row)[ _-]?)?(id|no\.?|nr\.?|#|number|index|idx|row)|unnamed: 0(\.\d+)?|level_0|row[ ._-]?names?",
    re.IGNORECASE,
)
_LABEL_HEADER = re.compile(r"sensors?([ _-]?\w+)?|names|tag|label|channel|point|meter|gauge|instrument", re.IGNORECASE)
_IDENTIFIER_HEADER = re.compile(
    r"(prn|sv|svn|sat|satellite|node|bus|probe|device|serial|item|tag|channel|point|meter|"
    r"gauge|instrument|mess(punkt|stelle)|punkt|knoten|kanal|fühler|bezeichnung|"
    r"capteur|n[oœ]e?ud|punto|nodo|nombre|nom)[ ._-]?(id|no\.?|nr\.?|#|num|number|nummer|name|label)?",
    re.IGNORECASE,
)
_FORMULA_STARTS = ("=", "+", "-", "@")


def is_keyword(cell: str) -> bool:
    return cell.lower() in NAME_HEADERS or attribute_named(cell) is not None


def is_index_header(cell: str) -> bool:
    return bool(_INDEX_HEADER.fullmatch(cell))


def is_label_header(cell: str) -> bool:
    """A title under which whole numbers are far more likely names than coefficients."""
    return bool(_LABEL_HEADER.fullmatch(cell))


def is_identifier_header(cell: str) -> bool:
    """A title under which whole numbers are names if they are all different. A variable could have it too."""
    return bool(_IDENTIFIER_HEADER.fullmatch(cell))


def is_sure_identifier_header(cell: str) -> bool:
    """One that holds names even in the middle of a table. A variable may well be called meter or sat."""
    return is_identifier_header(cell) and cell.lower().startswith(("prn", "sv", "node", "mess", "knoten"))


def escaped(name: str, *, formulas: bool = True) -> str:
    """A leading apostrophe is how spreadsheets mark text. `unescaped` takes it off again.

    >>> escaped("=A1"), escaped("'=A1"), escaped("station"), escaped("'s-Hertogenbosch")
    ("'=A1", "''=A1", "'station", "'s-Hertogenbosch")
    """
    return f"'{name}" if _is_special(name) and (formulas or not name.startswith(_FORMULA_STARTS)) else name


def unescaped(cell: str) -> str:
    name = re.sub(r"[\x00-\x1f\u00a0]+", " ", cell).strip()
    return name[1:] if name.startswith("'") and _is_special(name) else name


def looks_like_a_formula(name: str) -> bool:
    """Whether a spreadsheet would run the name, once any apostrophes in front of it are gone."""
    return name.lstrip("'").startswith(_FORMULA_STARTS)


def _is_special(name: str) -> bool:
    return looks_like_a_formula(name) or is_keyword(name.lstrip("'"))
