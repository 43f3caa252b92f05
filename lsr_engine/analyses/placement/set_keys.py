"""Sets of components as dictionary keys, and a table of such sets."""

from collections.abc import Collection

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import NO_SENSORS, Ints, Mask


def key_of(marked: Mask) -> bytes:
    """The key of the marked components: the bytes of their indices, in rising order."""
    return np.flatnonzero(marked).tobytes()


def members_of(key: bytes) -> Ints:
    """The indices that a key was made from."""
    return np.frombuffer(key, np.int64)


def membership(keys: Collection[bytes], size: int) -> sparse.csr_array:
    """A table with a row for each key and a column for each component. It holds 1 where that is in the set."""
    # The empty set in front supplies the first start, 0, and lets there be no keys at all.
    sets = [NO_SENSORS, *map(members_of, keys)]
    starts = np.cumsum([len(members) for members in sets])
    columns = np.concatenate(sets)
    return sparse.csr_array((np.ones(len(columns)), columns, starts), (len(keys), size))
