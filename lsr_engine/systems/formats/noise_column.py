"""The column of a table that gives the sensors' noise. Under 'sigma' or 'variance' it could be a variable instead."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import NOISE_STD, attribute_named, check_attribute, header_key
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.headers import VARIANCE, may_head_noise
from lsr_engine.systems.formats.number_reader import NumberReader, is_gap
from lsr_engine.systems.formats.numbers import parse_number


@dataclass(frozen=True)
class NoiseColumn:
    """The `columns` of a table's noise, of which there is one or none.

    The `notices` are about the columns that could be read either way, which are the `doubted` ones.
    """

    columns: tuple[int, ...]
    doubted: tuple[int, ...]
    notices: tuple[str, ...]


def noise_column(
    body: Cells,
    header: Sequence[str],
    taken: Collection[int | None],
    constraints: Sequence[bool | None],
    place: str,
    advice: str,
) -> NoiseColumn:
    """Return the column of the noise, among those not `taken`. `constraints` marks the rows that have none.

    The `advice` says how to keep such a column as a variable, if the table can have any.
    """
    free = [column for column in range(len(header)) if column not in taken]
    found = [column for column in free if attribute_named(header[column]) == NOISE_STD]
    doubtful = [column for column in free if may_head_noise(header[column])]
    others = [column for column in free if header[column] and column not in (*found, *doubtful)]
    sensor_rows = [row for index, row in enumerate(body.rows) if not (constraints and constraints[index])]
    notices = {}
    for column in doubtful:
        title = quoted(header[column])
        obstacle = _row_against_noise(sensor_rows, column, others)
        if obstacle is None and any(_is_positive(row[column]) for row in sensor_rows):
            found.append(column)
            meaning = "variance" if header_key(header[column]) == VARIANCE else "standard deviation"
            notices[column] = f"Read the column {title} as the {meaning} of each sensor's noise. {advice}".strip()
        elif obstacle and _looks_like_noise([row[column] for row in sensor_rows], is_alone=not others):
            notices[column] = (
                f"The column {title} is not read as the sensors' noise, because {body.row_place(obstacle)} has no "
                "number above 0 there. If it is the noise, give one for every sensor."
            )
    if len(found) > 1:
        first, second = (quoted(header[column]) for column in sorted(found)[:2])
        raise InputError(
            f"the columns {first} and {second} both give the noise", f"Remove one. {advice}".strip(), place
        )
    return NoiseColumn(tuple(found), tuple(notices), tuple(notices.values()))


def read_noise(reader: NumberReader, column: int, constraints: Sequence[bool | None], advice: str) -> Floats:
    """Return each row's standard deviation, or NaN. A constraint may have a 0, which says that it has no noise."""
    title = reader.header[column]
    values = reader.deviations(column, is_gap)
    for index, row in enumerate(reader.body.rows):
        if np.isnan(values[index]):
            continue
        place = reader.body.cell_place(row, column, title)
        if not (constraints and constraints[index]):
            _check_noise(values[index], place, advice)
        elif values[index] == 0:
            values[index] = np.nan
        else:
            raise InputError("a constraint holds exactly, so it has no noise", "Empty this cell.", place)
    return np.sqrt(values) if header_key(title) == VARIANCE else values


def _check_noise(value: float, place: str, advice: str) -> None:
    try:
        check_attribute(NOISE_STD, value, place)
    except InputError as error:
        raise InputError(error.cause, f"{error.remedy} {advice}".strip(), place) from None


def _row_against_noise(rows: Sequence[Row], column: int, others: Sequence[int]) -> Row | None:
    """Return the first row whose cell is no noise. An empty one is a zero if the `others` have empty cells too."""
    has_gaps = any(not row[column] for row in rows)
    gaps_are_zeros = has_gaps and any(_has_empty_coefficients(rows, other) for other in others)
    for row in rows:
        cell = row[column]
        is_missing = is_gap(cell) and (cell or not gaps_are_zeros)
        if not (is_missing or _is_positive(cell)):
            return row
    return None


def _has_empty_coefficients(rows: Sequence[Row], column: int) -> bool:
    cells = {row[column] for row in rows}
    return "" in cells and any(parse_number(cell) is not None for cell in cells)


def _looks_like_noise(cells: Sequence[str], is_alone: bool) -> bool:
    """Whether the column could be noise with a slip in it. Ones among zeros say which sensors see a variable."""
    positive = list(filter(_is_positive, cells))
    return is_alone or (2 * len(positive) >= len(cells) and set(map(parse_number, positive)) != {1})


def _is_positive(cell: str) -> bool:
    # Which mark separates thousands is not known yet, and does not change the sign.
    return any((parse_number(cell, grouping) or 0) > 0 for grouping in ("", ",", "."))
