"""Sets of components as dictionary keys, and a table of such sets."""

from collections.abc import Collection

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.membership import membership_table


def key_of(marked: Mask) -> bytes:
    """The key of the marked components: the bytes of their indices, in rising order."""
    return np.flatnonzero(marked).tobytes()


def key_of_members(members: Ints) -> bytes:
    """The same for a list of them."""
    return np.sort(members).astype(np.int64).tobytes()


def members_of(key: bytes) -> Ints:
    """The indices that a key was made from."""
    return np.frombuffer(key, np.int64)


def membership(keys: Collection[bytes], size: int) -> sparse.csr_array:
    """A table with a row for each key and a column for each component. It holds 1 where that is in the set."""
    return membership_table([members_of(key) for key in keys], size)
