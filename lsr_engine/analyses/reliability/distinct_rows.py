"""The different rows of a mask, for states and for cuts."""

import numpy as np

from lsr_engine.model.arrays import Ints, Mask


def distinct_rows(marks: Mask) -> tuple[Mask, Ints]:
    """The different rows of a mask, and which of them each row is.

    >>> [part.tolist() for part in distinct_rows(np.array([[True], [False], [True]]))]
    [[[False], [True]], [1, 0, 1]]
    """
    # With each row packed into one opaque value, this is far quicker than `np.unique` along an axis.
    packed = np.packbits(np.column_stack([marks, np.zeros(len(marks), dtype=bool)]), axis=1)
    keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return marks[firsts], inverse
