"""Units in a table: a row of them under the header, and currency signs on costs. Nothing is converted."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import FAILURE, INSTALL_COST, TEST_COST, WORKING, attribute_named
from lsr_engine.systems.formats.cells import Cells
from lsr_engine.systems.formats.numbers import is_grouped, looks_numeric, parse_number

_UNITS_TITLE = re.compile(r"[#(\[]? ?(units?|einheit(en)?|unités?|unidad(es)?)[)\]:]?", re.IGNORECASE)
# Not a mistyped number (l.5, 2 mm), an amount ($5) or an expression (sqrt(2), pi). 1/h and 10^-6 are units.
_UNIT = re.compile(r"(?!.*(\d[.,]|[.,]\d|[$€£] ?\d|\w\()|-?pi$)(\D|1 ?/|1e-\d+ ?/|10\^).{0,20}", re.IGNORECASE)
_NO_UNIT = re.compile(r"[-–—]?|1|none|fraction|probability", re.IGNORECASE)
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL|kr\.?|zł)"
_MONEY = re.compile(rf"(?P<before>{_CURRENCY})?\s*(?P<amount>.*?\d)\s*(?P<after>{_CURRENCY})?")
_CODES = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP"}


def without_units_row(cells: Cells) -> Cells:
    """For a table that has a header. A probability under % is read as a percentage."""
    if len(cells.rows) < 3 or not _are_units(list(cells.rows[1]), list(cells.rows[2])):
        return cells
    header, units, *body = cells.rows
    named = [quoted(unit) for unit in dict.fromkeys(units) if unit and not _UNITS_TITLE.fullmatch(unit)]
    notice = f"Skipped {cells.row_place(units)}, which holds units ({listed(named, 4)}). LSR converts no units."
    cells = replace(cells, rows=[header, *body], notices=(*cells.notices, notice))
    for column, title in enumerate(header):
        unit = units[column].strip("()[] ")
        if attribute_named(title) not in (WORKING, FAILURE) or _NO_UNIT.fullmatch(unit):
            continue
        if unit.lower() not in ("%", "percent"):
            raise InputError(
                f"a probability cannot have the unit {quoted(unit)}",
                "Give numbers from 0 to 1, or percentages under %.",
                f"{cells.row_place(units)}, {cells.column_place(column)}",
            )
        if _may_be_formatted_as_percent(cells, column):
            raise InputError(
                "under the unit %, these numbers could be percentages, or fractions that the workbook shows as such",
                "Remove the unit, and give numbers from 0 to 1 or cells that show their own % sign.",
                cells.column_place(column),
            )
        percentages = [cell and cell.removesuffix("%") + "%" for cell in cells.column(column)[1:]]
        cells = _with_column(cells, column, percentages, f"Read {quoted(title)} as percentages.")
    return cells


def without_currency_signs(cells: Cells) -> Cells:
    """For a table that has a header."""
    for column, title in enumerate(cells.rows[0]):
        if attribute_named(title) in (TEST_COST, INSTALL_COST):
            cells = _with_plain_costs(cells, column)
    return cells


def _are_units(row: Sequence[str], below: Sequence[str]) -> bool:
    if _UNITS_TITLE.fullmatch(row[0]):
        named = [cell for cell in row[1:] if cell not in ("", "1")]
        return bool(named) and not any(map(looks_numeric, named))
    # A row with a name of its own is a sensor, whatever else it holds.
    has_name = row[0].strip("-–—") and not row[0].startswith(("[", "(")) and not looks_numeric(below[0])
    # Beside a dash in place of the name, 1 is the unit of a pure number.
    units = ["" if cell == "1" and row[0] and not looks_numeric(below[0]) else cell for cell in row]
    if has_name or not all(_UNIT.fullmatch(unit) and not looks_numeric(unit) for unit in units if unit):
        return False
    return any(unit and looks_numeric(number) for unit, number in zip(units, below, strict=True))


def _may_be_formatted_as_percent(cells: Cells, column: int) -> bool:
    """A workbook stores 0.02 for a cell that it shows as 2%."""
    stored = [cell for cell in cells.column(column)[1:] if cell not in cells.texts and not cell.endswith("%")]
    numbers = [number for number in map(parse_number, stored) if number]
    return not cells.separator and bool(numbers) and max(numbers) <= 1


def _with_plain_costs(cells: Cells, column: int) -> Cells:
    costs = cells.column(column)[1:]
    signed = {cost: found for cost in costs if (found := _MONEY.fullmatch(cost)) and found["amount"] != cost}
    if not signed:
        return cells
    signs = {found["before"] or found["after"] for found in signed.values()}
    if len({_CODES.get(sign, sign) for sign in signs}) > 1:
        raise InputError(
            f"the costs are in several currencies ({listed(sorted(signs))})",
            "Give them all in one.",
            cells.column_place(column),
        )
    # A workbook's own numbers are plain already.
    unsigned = {cost: cost for cost in costs if cells.separator or cost in cells.texts}
    amounts = unsigned | {cost: found["amount"] for cost, found in signed.items()}
    # Money seldom has three decimals, so $1,200 and 1.200 € are both more than a thousand.
    for mark in ",.":
        if all(is_grouped(amount, mark) for amount in amounts.values() if mark in amount):
            amounts = {cost: amount.replace(mark, "") for cost, amount in amounts.items()}
    values = {cost: value for cost, amount in amounts.items() if (value := parse_number(amount)) is not None}
    if not values.keys() & signed.keys():
        return cells
    example = max(values.keys() & signed.keys(), key=lambda cost: (values[cost], cost))
    notice = f"Read the costs without their currency sign: {quoted(example)} is {values[example]:.15g}."
    plain = [_without_marks(values[cost]) if cost in values else cost for cost in costs]
    return _with_column(cells, column, plain, notice)


def _without_marks(value: float) -> str:
    """So that the way money is written says nothing about the table's other numbers.

    >>> _without_marks(1200.5)
    '12005e-1'
    """
    sign, digits, exponent = Decimal(repr(value)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _with_column(cells: Cells, column: int, values: Sequence[str], notice: str) -> Cells:
    """With these values below the header."""
    body = [
        row if row[column] == value else replace(row, others=row.others | {column: value})
        for row, value in zip(cells.rows[1:], values, strict=True)
    ]
    return replace(cells, rows=[cells.rows[0], *body], notices=(*cells.notices, notice))
