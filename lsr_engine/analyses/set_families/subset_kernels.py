"""Find the sets that contain any of many others. One bit stands for each set, so that many are tested at once."""

import numpy as np

from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.runtime.compiled import kernel

WORD_BITS = 64
# Sets are tested in batches of at most this many words, so that the bits stay in the processor's cache.
BATCH_WORDS = 128
BATCH_SIZE = BATCH_WORDS * WORD_BITS


@kernel
def contain_any(starts: Ints, members: Ints, other_starts: Ints, other_members: Ints, sensor_count: int) -> Mask:
    """Return, for each set, whether it contains one of the other sets.

    Set j is `members[starts[j] : starts[j + 1]]`, and the other sets are given in the same way.
    """
    set_count = len(starts) - 1
    contains = np.zeros(set_count, np.bool_)
    word_count = min(BATCH_WORDS, set_count // WORD_BITS + 1)
    # Bit b of `holders[sensor]` says whether set b of the batch holds that sensor.
    holders = np.empty((sensor_count, word_count), np.int64)
    supersets = np.empty(word_count, np.int64)
    for first in range(0, set_count, BATCH_SIZE):
        batch_size = min(BATCH_SIZE, set_count - first)
        holders[:] = 0
        for bit in range(batch_size):
            for place in range(starts[first + bit], starts[first + bit + 1]):
                holders[members[place], bit // WORD_BITS] |= 1 << (bit % WORD_BITS)
        for other in range(len(other_starts) - 1):
            # Start from all sets of the batch, and keep those that hold each member in turn. Mostly none is left soon.
            supersets[:] = -1
            any_left = -1
            for place in range(other_starts[other], other_starts[other + 1]):
                sensor = other_members[place]
                any_left = 0
                for word in range(word_count):
                    supersets[word] &= holders[sensor, word]
                    any_left |= supersets[word]
                if not any_left:
                    break
            if any_left:
                for bit in range(batch_size):
                    if supersets[bit // WORD_BITS] >> (bit % WORD_BITS) & 1:
                        contains[first + bit] = True
    return contains
