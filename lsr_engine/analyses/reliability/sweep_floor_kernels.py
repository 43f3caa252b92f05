"""Which states a step of the sweep drops: the least likely ones."""

import math

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.compiled import kernel

# States are ranked by a histogram of -log2 of their chance. The smallest positive float is 2**-1074.
BINS_PER_OCTAVE = 4
BINS = 1100 * BINS_PER_OCTAVE


@kernel
def floors(chances: Floats, allowance: float, room: int) -> tuple[float, float]:
    """Return two limits on the chance of a state. A state below either is to be dropped.

    The states below the first limit total no more than `allowance`. The second limit leaves at most `room` states,
    except that it always spares the likeliest bin of the histogram. A limit that is not needed is 0.
    """
    if allowance <= 0 and len(chances) <= room:
        return 0.0, 0.0

    # Level 0 is the bin of the likeliest states. A histogram is quicker than sorting them.
    counts = np.zeros(BINS, np.int64)
    totals = np.zeros(BINS)
    deepest = 0
    for chance in chances:
        level = max(0, int(-math.log2(chance) * BINS_PER_OCTAVE))
        counts[level] += 1
        totals[level] += chance
        deepest = max(deepest, level)

    # Give up whole bins, the least likely first.
    free_floor = 0.0
    forced_floor = 0.0
    given_up = 0.0
    states_left = len(chances)
    for level in range(deepest, -1, -1):
        was_crowded = states_left > room
        given_up += totals[level]
        states_left -= counts[level]
        if given_up <= allowance:
            free_floor = 2.0 ** (-level / BINS_PER_OCTAVE)
        elif was_crowded and states_left > 0:
            forced_floor = 2.0 ** (-level / BINS_PER_OCTAVE)
        else:
            break
    return free_floor, forced_floor
