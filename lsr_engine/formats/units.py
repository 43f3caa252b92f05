"""Units in a table: a row of them under the header, and currency signs on costs. Nothing is converted."""

import re
from collections.abc import Sequence
from dataclasses import replace

from lsr_engine.formats.cells import Cells
from lsr_engine.formats.numbers import is_grouped, looks_numeric
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import FAILURE, INSTALL_COST, TEST_COST, WORKING, attribute_named

_UNITS_TITLE = re.compile(r"[#(\[]? ?(units?|einheit(en)?|unités?|unidad(es)?)[)\]:]?", re.IGNORECASE)
# A cell that starts with a digit, or has a decimal mark beside one, is a mistyped number. 1/h is a unit.
_UNIT = re.compile(r"(?!.*(\d[.,]|[.,]\d))(\D|1 ?/|1e-\d+ ?/).{0,20}", re.IGNORECASE)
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
        return not any(looks_numeric(cell) and cell != "1" for cell in row) and set(row[1:]) - {"", "1"} != set()
    # A row with a name of its own is a sensor, whatever else it holds.
    has_name = row[0].strip("-–—") and not row[0].startswith(("[", "(")) and not looks_numeric(below[0])
    if has_name or not all(_UNIT.fullmatch(cell) and not looks_numeric(cell) for cell in row if cell):
        return False
    return any(cell and looks_numeric(number) for cell, number in zip(row, below, strict=True))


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
    amounts = {cost: found["amount"] for cost, found in signed.items()}
    # Money seldom has three decimals, so $1,200 and 1.200 € are both more than a thousand.
    for mark in ",.":
        if all(is_grouped(amount, mark) for amount in amounts.values() if mark in amount):
            amounts = {cost: amount.replace(mark, "") for cost, amount in amounts.items()}
    example = max(signed, key=lambda cost: amounts[cost] != signed[cost]["amount"])
    notice = f"Read the costs without their currency sign: {quoted(example)} is {amounts[example]}."
    return _with_column(cells, column, [amounts.get(cost, cost) for cost in costs], notice)


def _with_column(cells: Cells, column: int, values: Sequence[str], notice: str) -> Cells:
    """With these values below the header."""
    body = [
        row if row[column] == value else replace(row, others=row.others | {column: value})
        for row, value in zip(cells.rows[1:], values, strict=True)
    ]
    return replace(cells, rows=[cells.rows[0], *body], notices=(*cells.notices, notice))
