"""Sets of indices as a sparse table."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import NO_SENSORS, Ints


def membership_table(sets: Sequence[Ints | Sequence[int]], size: int, dtype: type = float) -> sparse.csr_array:
    """A table with a row for each set and `size` columns. It holds 1 for each member.

    >>> membership_table([np.array([0, 2]), np.array([1])], 3, int).toarray().tolist()
    [[1, 0, 1], [0, 1, 0]]
    """
    starts = np.cumsum([0, *map(len, sets)])
    # The empty set in front lets there be no sets at all.
    members = np.concatenate([NO_SENSORS, *sets])
    return sparse.csr_array((np.ones(len(members), dtype), members, starts), (len(sets), size))
