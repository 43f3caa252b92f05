"""Units in a table: a row of them under the header, and currency signs on costs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import (
    FAILURE,
    INSTALL_COST,
    TEST_COST,
    TIME_ATTRIBUTES,
    WORKING,
    attribute_named,
    split_title,
)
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
    """Return a table that has a header, without the row of units under it, if it has one."""
    if len(cells.rows) < 3 or not _are_units(list(cells.rows[1]), list(cells.rows[2])):
        return cells
    header, units, *body = cells.rows
    named = [quoted(unit) for unit in dict.fromkeys(units) if unit and not _UNITS_TITLE.fullmatch(unit)]
    of_times = {
        column: f"{header[column]} ({unit.strip('()[] ')})"
        for column, unit in enumerate(units)
        if _is_bare_time(header[column]) and not _NO_UNIT.fullmatch(unit.strip("()[] "))
    }
    converts = "only units of time" if of_times else "no units"
    notice = f"Skipped {cells.row_place(units)}, which holds units ({listed(named, 4)}). LSR converts {converts}."
    cells = replace(cells, rows=[header, *body], notices=(*cells.notices, notice))
    cells = cells.with_titles(of_times)
    for column, unit in enumerate(units):
        cells = with_probability_unit(cells, column, unit.strip("()[] "), cells.row_place(units))
    return cells


def _is_bare_time(title: str) -> bool:
    """Whether a title is that of a time or a rate, and names no unit itself."""
    return attribute_named(title) in TIME_ATTRIBUTES and not split_title(title)[1]


def with_probability_unit(cells: Cells, column: int, unit: str, units_place: str) -> Cells:
    """Return the table with the unit of a column applied, if that column holds probabilities."""
    if attribute_named(cells.rows[0][column]) in (WORKING, FAILURE) and not _NO_UNIT.fullmatch(unit):
        return _with_percentages(cells, column, unit, units_place)
    return cells


def _with_percentages(cells: Cells, column: int, unit: str, units_place: str) -> Cells:
    """Return the table with a % sign on each probability of a column. Any other unit is refused."""
    if unit.lower() not in ("%", "percent"):
        raise InputError(
            f"a probability cannot have the unit {quoted(unit)}",
            "Give numbers from 0 to 1, or percentages under %.",
            f"{units_place}, {cells.column_place(column)}",
        )
    if _may_be_formatted_as_percent(cells, column):
        raise InputError(
            "under the unit %, these numbers could be percentages, or fractions that the workbook shows as such",
            "Remove the unit, and give numbers from 0 to 1 or cells that show their own % sign.",
            cells.column_place(column),
        )
    title, *values = cells.column(column)
    percentages = [value.removesuffix("%") + "%" if value else "" for value in values]
    return _with_column(cells, column, percentages, f"Read {quoted(title)} as percentages.")


def without_currency_signs(cells: Cells) -> Cells:
    """Return a table that has a header, with plain numbers in its columns of costs."""
    for column, title in enumerate(cells.rows[0]):
        if attribute_named(title) in (TEST_COST, INSTALL_COST):
            cells = _with_plain_costs(cells, column)
    return cells


def _are_units(row: Sequence[str], below: Sequence[str]) -> bool:
    """Whether the row under the header holds units, judged with the row `below` it."""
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
    """Whether a column could hold fractions that a workbook shows as percentages. It stores 0.02 for 2%."""
    stored = [cell for cell in cells.column(column)[1:] if cell not in cells.texts and not cell.endswith("%")]
    numbers = [number for number in map(parse_number, stored) if number]
    return not cells.separator and bool(numbers) and max(numbers) <= 1


def _with_plain_costs(cells: Cells, column: int) -> Cells:
    costs = cells.column(column)[1:]
    signed = _signed_amounts(costs, cells.column_place(column))
    if not signed:
        return cells
    # A workbook's own numbers are plain already.
    unsigned = {cost: cost for cost in costs if cells.separator or cost in cells.texts}
    values = _money_values(unsigned | signed)
    readable = values.keys() & signed.keys()
    if not readable:
        return cells
    example = max(readable, key=lambda cost: (values[cost], cost))
    notice = f"Read the costs without their currency sign: {quoted(example)} is {values[example]:.15g}."
    plain = [_without_marks(values[cost]) if cost in values else cost for cost in costs]
    return _with_column(cells, column, plain, notice)


def _signed_amounts(costs: Sequence[str], place: str) -> dict[str, str]:
    """Return the amount of each cost that has a currency sign. Several currencies are refused."""
    amounts = {}
    signs = set()
    for cost in costs:
        money = _MONEY.fullmatch(cost)
        if money and money["amount"] != cost:
            amounts[cost] = money["amount"]
            signs.add(money["before"] or money["after"])
    if len({_CODES.get(sign, sign) for sign in signs}) > 1:
        raise InputError(
            f"the costs are in several currencies ({listed(sorted(signs))})", "Give them all in one.", place
        )
    return amounts


def _money_values(amounts: dict[str, str]) -> dict[str, float]:
    """Return the value of each cost whose amount is a number."""
    # Money seldom has three decimals, so $1,200 and 1.200 € are both more than a thousand.
    for mark in ",.":
        if all(is_grouped(amount, mark) for amount in amounts.values() if mark in amount):
            amounts = {cost: amount.replace(mark, "") for cost, amount in amounts.items()}
    values = {cost: parse_number(amount) for cost, amount in amounts.items()}
    return {cost: value for cost, value in values.items() if value is not None}


def _without_marks(value: float) -> str:
    """Return the value as text without a comma or a point.

    So the way that money is written says nothing about the table's other numbers.

    >>> _without_marks(1200.5)
    '12005e-1'
    """
    is_negative, digits, exponent = Decimal(repr(value)).as_tuple()
    sign = "-" if is_negative else ""
    return f"{sign}{''.join(map(str, digits))}e{exponent}"


def _with_column(cells: Cells, column: int, values: Sequence[str], notice: str) -> Cells:
    """Return the table with these values below the header of one column, and with the notice."""
    body = [
        row if row[column] == value else replace(row, others=row.others | {column: value})
        for row, value in zip(cells.rows[1:], values, strict=True)
    ]
    return replace(cells, rows=[cells.rows[0], *body], notices=(*cells.notices, notice))
