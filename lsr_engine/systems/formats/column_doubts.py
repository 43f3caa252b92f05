"""Columns that are read as variables by the rules, yet probably describe the sensors. Each gets a notice."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensors import NUMERIC_ATTRIBUTES
from lsr_engine.systems.formats.headers import is_identifier_header, is_index_header, is_label_header

SUMS = ("total", "sum", "grand total")
_ATTRIBUTE = re.compile(r"p|q|prob|reliability|cost|(working|failure) prob|.*(probabil|mtbf|mttf|mttr|ausfall).*")
# A variable may have such a word in its name too, so these count only over values that are all positive.
_POSITIVE_ATTRIBUTE = re.compile(
    r"\b(weights?|wt|gewicht|sigma|σ|sd|std|stdev|stddev|deviation|variance|noise|accuracy|precision|uncertainty|"
    r"tolerance|stderr|var|rms|pfd|pf|fit|lambda|λ|fail\w*|repair|inspection|interval|life|lifetime|weibull|"
    r"(un)?availability|(un)?reliability|prob|costs?|price|kosten|preis)\d?\b"
)
_READING = re.compile(r"readings?|values?|measured( value)?|measurements?|observed|observations?|obs|messwert")
_LABEL_WORD = re.compile(r"\b(id|no|nr|number|serial|code|station|group|type|zone|label|element|location|site)$")
# Fewer whole numbers than this are often all different by chance.
FEWEST_LABELS = 4
# Names stand out from whole coefficients if they are typically this many times as large.
NAME_FACTOR = 5


def column_doubts(
    matrix: sparse.csr_array, variables: Sequence[str], may_hold_names: bool, settled: Collection[str]
) -> list[str]:
    """Return notices on variables that look like attributes or labels of the sensors.

    The first column `may_hold_names` if the sensors have none, and the user has not said so. The `settled` variables
    have a notice already.
    """
    by_column = matrix.tocsc()
    attributes = []
    labels = []
    for column, name in enumerate(variables):
        if name in settled:
            continue
        values = by_column.data[by_column.indptr[column] : by_column.indptr[column + 1]]
        if _looks_like_an_attribute(name, values, matrix.shape[0]):
            attributes.append(name)
        elif _looks_like_a_label(name, values, matrix.shape[0]):
            labels.append(name)
    if may_hold_names and variables and variables[0] not in (*attributes, *labels) and _starts_with_names(by_column):
        labels.insert(0, variables[0])
    doubts = []
    if attributes:
        doubts.append(
            f"{_read_as_variables(attributes)} A column that describes the sensors must be removed, or headed as one "
            f"of: {', '.join(NUMERIC_ATTRIBUTES)}."
        )
    if labels:
        doubts.append(
            f"{_read_as_variables(labels)} A column that only labels the sensors must be removed, or headed 'sensor' "
            "or 'station'."
        )
    return doubts


def sum_doubts(sensors: Sequence[str], variables: Sequence[str]) -> list[str]:
    """Return a notice for a last row or column that is named like a total."""
    doubts = []
    for what, names, role in (("row", sensors, "sensor"), ("column", variables, "variable")):
        if names and names[-1].lower().rstrip(":") in SUMS:
            doubts.append(f"The last {what}, {quoted(names[-1])}, is read as a {role}. If it is a sum, remove it.")
    return doubts


def _words(title: str) -> str:
    """Return the words of a title in lower case, without its unit.

    >>> _words("Failure_Rate [1/h]"), _words("noiseStd")
    ('failure rate', 'noise std')
    """
    without_unit = re.sub(r"\s*[(\[].*[)\]]$", "", title)
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", without_unit).strip().lower()


def _looks_like_an_attribute(title: str, values: Floats, row_count: int) -> bool:
    """Whether a column looks like a probability, a cost or the like. `values` are its nonzeros.

    Most sensors have a value of an attribute, while each sees few of the variables.
    """
    words = _words(title)
    is_filled = 2 * len(values) > row_count
    if _ATTRIBUTE.fullmatch(words) or (is_filled and _READING.fullmatch(words)):
        return True
    # Ones among zeros say which sensors see a variable.
    is_incidence = len(values) < row_count and np.all(values == 1)
    return is_filled and not is_incidence and bool(_POSITIVE_ATTRIBUTE.search(words)) and values.min() > 0


def _looks_like_a_label(title: str, values: Floats, row_count: int) -> bool:
    """Whether a column looks like numbers that label the sensors. Labels may start at 0, so one zero is allowed."""
    if len(values) < max(1, row_count - 1) or values.min() < 0 or values.max() <= 1:
        return False
    is_known = is_index_header(title) or is_label_header(title) or is_identifier_header(title)
    return is_known or bool(_LABEL_WORD.search(_words(title)))


def _starts_with_names(by_column: sparse.csc_array) -> bool:
    """Whether the first column has distinct whole numbers, and the others have decimals or are far smaller."""
    values, others = np.split(by_column.data, [by_column.indptr[1]])
    are_distinct = len(np.unique(values)) == by_column.shape[0] >= FEWEST_LABELS
    if not (are_distinct and len(others) and values.min() > 0 and not np.any(values % 1)):
        return False
    # Beside a constant alone, it is the variable of a straight line.
    if by_column.shape[1] == 2 and np.ptp(others) == 0:
        return False
    return bool(np.any(others % 1) or NAME_FACTOR * np.abs(others).max() < np.median(values))


def _read_as_variables(names: Sequence[str]) -> str:
    titles = listed([quoted(name) for name in names], 20)
    return f"Column {titles} is read as a variable." if len(names) == 1 else f"Columns {titles} are read as variables."
