"""The dual matroid in plain arrays, for the kernels that test whether a few failed sensors lose rank."""

from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.matroid.tableau import Tableau
from lsr_engine.model.arrays import Floats, Ints

NOT_IN_BASIS = -1


class Dual(NamedTuple):
    """A tableau's scaled rows in the CSR format, with sensors in place of column numbers.

    `row_of` gives each sensor's row, or NOT_IN_BASIS. Row i has the `values` from `starts[i]` up to `starts[i + 1]`,
    and `sensors` says which sensor outside the basis each value belongs to.
    """

    row_of: Ints
    starts: Ints
    sensors: Ints
    values: Floats
    tolerance: float


def dual_of(tableau: Tableau, tolerance: float) -> Dual:
    row_of = np.full(len(tableau.basis) + len(tableau.others), NOT_IN_BASIS, dtype=np.int64)
    row_of[tableau.basis] = np.arange(len(tableau.basis))
    starts, columns, values = plain_arrays(tableau.scaled_rows())
    return Dual(row_of, starts, tableau.others[columns].astype(np.int64), values, tolerance)
