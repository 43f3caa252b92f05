"""How many sensors under repair keep the system down. The cross-entropy method finds its repair times from this."""

import numpy as np

from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.dual_kernels import loses_rank, new_workspace
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def shortest_cuts(dual: Dual, orders: Ints, spare: int, sizes: Ints, stop: StopFlag) -> bool:
    """For each row of `orders`, write into `sizes` the least number of its first sensors that form a cut.

    Each row is an order of all sensors. A set is a cut if its failure loses rank, or if it has more than `spare`
    members. Return False if it was interrupted.
    """
    failed = np.zeros(orders.shape[1], np.bool_)
    slots, touched, scratch = new_workspace(dual)
    for sample in range(len(orders)):
        order = orders[sample]
        # The first `enough` sensors are known to be a cut, and the first `too_few` are not.
        too_few = 0
        enough = spare + 1
        while enough - too_few > 1:
            if stop_requested(stop):
                return False
            # The size doubles until a cut is found, and then bisects, since short sets are much quicker to test.
            size = min(2 * too_few + 2, (too_few + enough) // 2)
            for sensor in order[:size]:
                failed[sensor] = True
            is_lost, scratch = loses_rank(dual, failed, order[:size], slots, touched, scratch)
            for sensor in order[:size]:
                failed[sensor] = False
            if is_lost:
                enough = size
            else:
                too_few = size
        sizes[sample] = enough
    return True
