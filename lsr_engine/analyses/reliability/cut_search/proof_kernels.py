"""Improve on a cut, or prove it, by circuit branching."""

import math

import numpy as np

from lsr_engine.analyses.redundancy import branching_kernels
from lsr_engine.analyses.reliability.cut_search.tables import NO_CUT
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import StopFlag, kernel

# The arithmetic steps allowed for a proof: in a state that is certain, and in any state.
MOST_PROOF_WORK = 2e7
LEAST_PROOF_WORK = 8e3
# The same for looking for small cuts, where no proof is in reach. Much more would hardly lower the variance.
MOST_LOOKING_WORK = 3e5
LEAST_LOOKING_WORK = 1.5e3
# A search may take this many times the work that was foreseen.
OVERRUN = 4
# One more round of looking takes at least about this many times the work of the last.
GROWTH = 4
MOST_ROUNDS = 32


@kernel
def work_allowed(chance: float, effort: float) -> tuple[float, float]:
    """For a proof, and for looking."""
    for_proof = max(LEAST_PROOF_WORK, MOST_PROOF_WORK * chance)
    for_looking = max(LEAST_LOOKING_WORK, MOST_LOOKING_WORK * chance)
    return effort * for_proof, effort * for_looking


@kernel
def improve_or_prove(
    rows: Floats,
    pivots: Ints,
    sensors: Ints,
    costs: Ints,
    known: int,
    allowed: tuple[float, float],
    tolerance: float,
    stop: StopFlag,
) -> tuple[Ints, int]:
    """Returns a cut that costs less than `known`, or an empty one; and a cost that no cut falls below."""
    height = len(rows)
    width = len(sensors) - height
    cheapest = NO_CUT
    for sensor in sensors:
        cheapest = min(cheapest, costs[sensor])
    # The rows are known, and any other cut holds two pivots.
    bound = min(known, 2 * cheapest)
    best = sensors[:0]
    for_proof, for_looking = allowed
    may_prove = _foreseen_work(height, width, (known - 1) // cheapest) <= for_proof
    work_left = OVERRUN * for_proof if may_prove else for_looking
    last_work = float(height * width)
    if bound == known or (not may_prove and GROWTH * last_work > work_left):
        return best, bound

    entries, basis, others = _without_pivots(rows, pivots, sensors)
    roots = np.ones(height, np.bool_)
    step = max(cheapest, known // MOST_ROUNDS)
    while bound < known and (may_prove or GROWTH * last_work <= work_left):
        limit = known - 1 if may_prove else min(known, bound + step) - 1
        found, is_complete, last_work = branching_kernels.search(
            entries, basis, others, costs, roots, bound, limit, tolerance, work_left, stop
        )
        if len(found):
            best = found
            known = cost_of(found, costs)
        if not is_complete:
            break
        bound = min(known, limit + 1)
        work_left -= last_work
    return best, bound


@kernel
def _foreseen_work(height: int, width: int, largest_size: int) -> float:
    """About the most steps that ruling out all cuts of up to this size can take. Sparse tableaux need fewer."""
    # Each level fails one row's sensor and drops the rows before it, so a node is a multiset of rows.
    levels = max(0, min(largest_size - 2, width))
    nodes = math.exp(min(100.0, math.lgamma(levels + height) - math.lgamma(levels + 1) - math.lgamma(height)))
    rows_at_a_node = 2 + height / (levels + 2)
    return nodes * rows_at_a_node * (branching_kernels.NODE_COST + width)


@kernel
def _without_pivots(rows: Floats, pivots: Ints, sensors: Ints) -> tuple[Floats, Ints, Ints]:
    """The tableau as circuit branching takes it: the entries, each row's sensor and each column's."""
    is_pivot = np.zeros(len(sensors), np.bool_)
    basis = np.empty(len(rows), np.int64)
    for row, pivot in enumerate(pivots):
        is_pivot[pivot] = True
        basis[row] = sensors[pivot]
    entries = np.empty((len(rows), len(sensors) - len(rows)))
    others = np.empty(entries.shape[1], np.int64)
    width = 0
    for column, sensor in enumerate(sensors):
        if not is_pivot[column]:
            others[width] = sensor
            for row in range(len(rows)):
                entries[row, width] = rows[row, column]
            width += 1
    return entries, basis, others


@kernel
def cost_of(cut: Ints, costs: Ints) -> int:
    cost = 0
    for sensor in cut:
        cost += costs[sensor]
    return cost
