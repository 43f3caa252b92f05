"""Disjoint bases. A cut meets every basis, so they bound the smallest cut and the failure probability."""

import numpy as np

from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import StopFlag

MAX_BASES = 2000
MAX_WORK = 1e9


def disjoint_bases(matroid: SensorMatroid, stop: StopFlag) -> list[Ints]:
    """As many as a greedy pass finds within a fixed amount of work."""
    rows = matroid.rows
    rank = matroid.rank
    left = np.random.default_rng(0).permutation(matroid.size)
    bases: list[Ints] = []
    work = 0.0
    while 0 < rank <= len(left) and len(bases) < MAX_BASES and work < MAX_WORK and not stop[0]:
        # Look among a few sensors first, as all of them cost far more and are seldom needed.
        for pool in (left[: 2 * rank], left):
            found = echelon(rows[pool], matroid.tolerance)
            work += 20 * len(pool) + rank * found.reduced[0][-1]
            if found.rank == rank:
                break
        else:
            break
        bases.append(pool[found.basis])
        left = np.delete(left, found.basis)
    return bases
