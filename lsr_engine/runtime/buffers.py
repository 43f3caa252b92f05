"""Arrays that grow inside kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsr_engine.runtime.compiled import kernel


@kernel
def with_room(array: NDArray[Any], size: int) -> NDArray[Any]:
    """The array if it holds `size` items, else a longer copy."""
    if size <= len(array):
        return array
    longer = np.empty(max(size, 2 * len(array)), array.dtype)
    for index in range(len(array)):
        longer[index] = array[index]
    return longer
