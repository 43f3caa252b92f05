"""Which sensors under repair keep the system down."""

import numpy as np

from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.dual_kernels import loses_rank, new_workspace
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def shortest_cuts(dual: Dual, orders: Ints, spare: int, sizes: Ints, stop: StopFlag) -> bool:
    """For each order of the sensors, how many of its first form a cut. Returns False if it was interrupted."""
    failed = np.zeros(orders.shape[1], np.bool_)
    slots, touched, scratch = new_workspace(dual)
    for sample in range(len(orders)):
        order = orders[sample]
        too_few = 0
        enough = spare + 1
        while enough - too_few > 1:
            if stop_requested(stop):
                return False
            # Doubling before halving, since short sets are much quicker to test.
            size = min(2 * too_few + 2, (too_few + enough) // 2)
            for sensor in order[:size]:
                failed[sensor] = True
            is_lost, scratch = loses_rank(dual, failed, order[:size], slots, touched, scratch)
            for sensor in order[:size]:
                failed[sensor] = False
            too_few, enough = (too_few, size) if is_lost else (size, enough)
        sizes[sample] = enough
    return True
