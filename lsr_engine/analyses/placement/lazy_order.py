"""Greedy choices among many devices, without rating all of them anew at each step (Minoux's lazy greedy rule)."""

import heapq
from collections.abc import Callable, Iterator

from lsr_engine.model.arrays import Floats, Ints


def best_first(devices: Ints, appeals: Floats, appeal_of: Callable[[int], float]) -> Iterator[int]:
    """Yield each device once, always the one that appeals most at that moment. Of equals, the lowest comes first.

    They start with these `appeals`. Between two steps the caller may change what `appeal_of` gives, but none may rise.

    >>> import numpy as np
    >>> appeals = np.array([3.0, 2.0, 1.0])
    >>> order = best_first(np.arange(3), appeals, appeals.__getitem__)
    >>> next(order)
    0
    >>> appeals[1] = 0
    >>> list(order)
    [2, 1]
    """
    heap = list(zip((-appeals).tolist(), devices.tolist(), strict=True))
    heapq.heapify(heap)
    while heap:
        _, device = heapq.heappop(heap)
        rated = (-appeal_of(device), device)
        if heap and rated > heap[0]:
            heapq.heappush(heap, rated)
        else:
            yield device
