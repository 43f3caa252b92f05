"""Disjoint bases. A cut meets every basis, so they bound the smallest cut and the failure probability."""

import numpy as np

from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import StopFlag

MAX_BASES = 2000
# Work is counted in arithmetic steps, of which handing one row to the elimination takes about ROW_COST.
MAX_WORK = 1e9
ROW_COST = 20


def disjoint_bases(matroid: SensorMatroid, stop: StopFlag) -> list[Ints]:
    """Return as many disjoint bases as a greedy pass finds within a fixed amount of work."""
    rank = matroid.rank
    unused = np.random.default_rng(0).permutation(matroid.size)
    bases: list[Ints] = []
    work = 0.0
    while 0 < rank <= len(unused) and len(bases) < MAX_BASES and work < MAX_WORK and not stop[0]:
        # Look among a few sensors first, as all of them cost far more and are seldom needed.
        for pool in (unused[: 2 * rank], unused):
            elimination = echelon(matroid.rows[pool], matroid.tolerance)
            work += ROW_COST * len(pool) + rank * elimination.nonzero_count
            if elimination.rank == rank:
                break
        if elimination.rank != rank:
            break
        # Both pools start where `unused` does, so positions in them are positions in it.
        bases.append(unused[elimination.basis])
        unused = np.delete(unused, elimination.basis)
    return bases
