"""Numbers as people and spreadsheets write them.

The command line parses its options with this, so it imports neither NumPy nor SciPy.
"""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, TypeAlias

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

# The mark that separates thousands in a table, if any. Every other comma or point is a decimal mark.
Grouping: TypeAlias = Literal["", ",", "."]

_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,4})?"
# Nearly every cell is like this. Its digits are too few for the value to underflow.
_ORDINARY = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?(?:[eE][+-]?[0-9]{1,2})?")
# A plain number, a percentage or a fraction.
_NUMBER = re.compile(rf"({_PLAIN})(?:\s*(%)|\s*/\s*({_PLAIN}))?")
# Typographic minus signs and spaces, and the exponent letter of Fortran.
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "d": "e"})
_GROUPED = {
    ",": re.compile(r"[+−-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ".": re.compile(r"[+−-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ '’][0-9]{3})+([.,][0-9]*)?")
_NOT_FINITE = re.compile(r"[+−-]?(nan|inf|infinity|∞)|n/?a|#[a-z/0]+[!?]?")


def parse_number(cell: str, grouping: Grouping = "") -> float | None:
    """The value of a cell, or None if it holds no number.

    >>> [parse_number(cell) for cell in ("−1,5", "95%", "5/2", "1D-3", "l.5")]
    [-1.5, 0.95, 2.5, 0.001, None]
    """
    if grouping != "." and _ORDINARY.fullmatch(cell):
        return float(cell)
    text = cell.lower().translate(_SIGNS)
    if "," in text and "." in text:
        grouping = "," if text.index(",") < text.index(".") else "."
    if grouping and _GROUPED[grouping].fullmatch(text):
        text = text.replace(grouping, "")
    elif _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    match = _NUMBER.fullmatch(text.replace(",", "."))
    if not match:
        return None
    number, percent, divisor = match.groups()
    if not float(number) and Decimal(number):
        return None  # too small for a float, and not the zero that it would become
    if divisor:
        return float(number) / float(divisor) if float(divisor) else None
    return float(Decimal(number).scaleb(-2)) if percent else float(number)


def check_is_no_percentage(cell: str, place: str) -> None:
    """Refuse a percentage where a quantity with a unit is meant. As a fraction it would be silently wrong."""
    if cell.endswith("%"):
        raise InputError(
            f"{quoted(cell)} is a percentage, and LSR does not know of what",
            "Give a plain number, in the unit of the quantity itself.",
            place,
        )


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number, or what a program writes for one that went wrong."""
    grouped = any(pattern.fullmatch(cell) for pattern in _GROUPED.values())
    return grouped or parse_number(cell) is not None or bool(_NOT_FINITE.fullmatch(cell.lower()))


def is_grouped(cell: str, mark: str) -> bool:
    """Whether this mark could separate thousands in the cell."""
    return bool(_GROUPED[mark].fullmatch(cell))


def ambiguous_points(cells: Iterable[str], may_be_continental: bool) -> str | None:
    """Return an example, if a point that is read as a decimal mark could well separate thousands.

    The source `may_be_continental` if it could come from a country that writes decimal commas.
    """
    marked = [cell for cell in cells if "." in cell or "," in cell]
    grouped = [cell for cell in marked if is_grouped(cell, ".") and "," not in cell]
    if not grouped:
        return None
    has_commas = any("," in cell for cell in marked)
    are_all_grouped = len(grouped) == len(marked)
    return min(grouped) if has_commas or (may_be_continental and are_all_grouped) else None


def ambiguous_commas(cells: Iterable[str]) -> str | None:
    """Return an example, if every comma could separate thousands just as well as decimals."""
    marked = [cell for cell in cells if "," in cell]
    return min(marked) if _are_all_grouped(marked, ",") else None


def grouping_of(cells: Iterable[str], separator: str) -> Grouping:
    """Return the mark that separates thousands in a table, judged by all its numbers and its separator, if any."""
    with_commas = []
    with_points = []
    for cell in cells:
        if "," in cell:
            with_commas.append(cell)
        if "." in cell:
            with_points.append(cell)
    # That a mark could separate thousands everywhere is not enough. Something must show that it marks no decimals.
    if _are_all_grouped(with_commas, ",") and (with_points or separator == "," or _repeats(with_commas, ",")):
        return ","
    if separator and _are_all_grouped(with_points, ".") and (with_commas or _repeats(with_points, ".")):
        return "."
    return ""


def _are_all_grouped(cells: list[str], mark: str) -> bool:
    return bool(cells) and all(is_grouped(cell, mark) for cell in cells)


def _repeats(cells: list[str], mark: str) -> bool:
    """Whether any cell has the mark more than once."""
    return any(cell.count(mark) > 1 for cell in cells)
