"""Short names for the array types in signatures, and lists of lists as arrays."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

NO_SENSORS: Ints = np.empty(0, dtype=np.int64)


def flattened(lists: Sequence[Sequence[int] | Ints]) -> tuple[Ints, Ints]:
    """Pack lists into the arrays (starts, items). List i is ``items[starts[i] : starts[i + 1]]``.

    >>> [part.tolist() for part in flattened([[4, 2], [], [7]])]
    [[0, 2, 2, 3], [4, 2, 7]]
    """
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return starts, np.fromiter((item for items in lists for item in items), np.int64)


def unpacked(flat: Ints) -> Iterator[Ints]:
    """Yield the cuts in a kernel's array, which holds each as its size and then its members."""
    position = 0
    while position < len(flat):
        end = position + 1 + int(flat[position])
        yield flat[position + 1 : end]
        position = end
