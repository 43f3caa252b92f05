"""The dual, laid out for kernels: the quick test of whether a few failed sensors lose rank."""

from typing import NamedTuple

import numpy as np

from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.matroid.tableau import Tableau
from lsr_engine.model.arrays import Floats, Ints


class Dual(NamedTuple):
    """A tableau, with each sensor's row (-1 outside the basis) and its columns named by sensor."""

    row_of: Ints
    starts: Ints
    sensors: Ints
    values: Floats
    tolerance: float


def dual_of(tableau: Tableau, tolerance: float) -> Dual:
    row_of = np.full(len(tableau.basis) + len(tableau.others), -1, dtype=np.int64)
    row_of[tableau.basis] = np.arange(len(tableau.basis))
    starts, columns, values = plain_arrays(tableau.scaled_rows())
    return Dual(row_of, starts, tableau.others[columns].astype(np.int64), values, tolerance)
