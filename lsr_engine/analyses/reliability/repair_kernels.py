"""How many components under repair keep the system down. The cross-entropy method finds its repair times from this."""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, wired_is_down
from lsr_engine.matroid.dual_kernels import loses_rank, new_workspace
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def shortest_cuts(rule: DownRule, orders: Ints, sizes: Ints, stop: StopFlag) -> bool:
    """For each row of `orders`, write into `sizes` the least number of its first components that form a cut.

    Each row is an order of all components. Together they must be a cut, and the rule must be that of a matrix.
    Return False if it was interrupted.
    """
    dual = rule.dual
    failed = np.zeros(orders.shape[1], np.bool_)
    slots, touched, scratch = new_workspace(dual)
    for sample in range(len(orders)):
        order = orders[sample]
        # The first `enough` components are known to be a cut, and the first `too_few` are not.
        too_few = 0
        enough = min(rule.spare + 1, len(order))
        while enough - too_few > 1:
            if stop_requested(stop):
                return False
            # The size doubles until a cut is found, and then bisects, since short sets are much quicker to test.
            size = min(2 * too_few + 2, (too_few + enough) // 2)
            for component in order[:size]:
                failed[component] = True
            if rule.is_wired:
                is_cut, scratch = wired_is_down(rule, order[:size], slots, touched, scratch)
            else:
                is_cut, scratch = loses_rank(dual, failed, order[:size], slots, touched, scratch)
            for component in order[:size]:
                failed[component] = False
            if is_cut:
                enough = size
            else:
                too_few = size
        sizes[sample] = enough
    return True
