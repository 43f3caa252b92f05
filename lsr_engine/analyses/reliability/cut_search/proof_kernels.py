"""Improve on a cut, or prove that it is the cheapest, by circuit branching within a limit on the work.

If a *proof* seems affordable, one search covers all cheaper cuts. Otherwise a smaller amount of work goes into
*looking*: rounds of search with a rising limit on the cost, which find a cut that is much cheaper if there is one.

The work allowed is in proportion to the probability of the blocks' state. So the states that most samples meet get a
long search, once, and the many rare ones get a short search.
"""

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
# A proof that has been started may take this many times the work allowed, since the forecast is rough.
OVERRUN = 4
# One more round of looking takes at least about this many times the work of the last.
GROWTH = 4
# Each round raises the limit by enough to reach the known cost in about this many rounds, or fewer.
MOST_ROUNDS = 32
# The logarithm of a forecast is capped here, far above any work allowed, so that the forecast cannot overflow.
LARGEST_LOG_NODES = 100.0


@kernel
def work_allowed(chance: float, effort: float) -> tuple[float, float]:
    """Return the work allowed for a proof, and for looking, in a state that has this probability."""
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
    """Return a cut that costs less than `known`, or an empty array if none is found; and a bound on every cut's cost.

    The tableau is that of `minor_of`, with a pivot in every row. No row may cost less than `known`. `allowed` is the
    result of `work_allowed`.
    """
    height = len(rows)
    width = len(sensors) - height
    cheapest_sensor = NO_CUT
    for sensor in sensors:
        cheapest_sensor = min(cheapest_sensor, costs[sensor])
    # A cut that is no row comes from a combination of rows, so it holds the pivots of at least two.
    bound = min(known, 2 * cheapest_sensor)
    best = sensors[:0]

    # Choose between a proof and looking. Reading the tableau once stands for the round before the first.
    for_proof, for_looking = allowed
    largest_cheaper_size = (known - 1) // cheapest_sensor
    may_prove = _foreseen_work(height, width, largest_cheaper_size) <= for_proof
    work_left = OVERRUN * for_proof if may_prove else for_looking
    last_work = float(height * width)
    can_afford_round = may_prove or GROWTH * last_work <= work_left
    if bound == known or not can_afford_round:
        return best, bound

    entries, basis, others = _without_pivots(rows, pivots, sensors)
    all_roots = np.ones(height, np.bool_)
    limit_step = max(cheapest_sensor, known // MOST_ROUNDS)
    while bound < known and can_afford_round:
        # A round searches the cuts that cost from `bound` up to `limit`. A proof takes a single round.
        limit = known - 1 if may_prove else min(known, bound + limit_step) - 1
        cheaper, is_complete, last_work = branching_kernels.search(
            entries, basis, others, costs, all_roots, bound, limit, tolerance, work_left, stop
        )
        if len(cheaper) > 0:
            best = cheaper
            known = cost_of(cheaper, costs)
        if not is_complete:
            break
        bound = min(known, limit + 1)
        work_left -= last_work
        can_afford_round = may_prove or GROWTH * last_work <= work_left
    return best, bound


@kernel
def _foreseen_work(height: int, width: int, largest_size: int) -> float:
    """Estimate the steps needed to rule out all cuts of up to `largest_size` sensors. Sparse tableaux need fewer."""
    # Each level fails one row's sensor and drops the rows before it, so a node is a multiset of rows.
    # There are C(levels + height - 1, levels) of those.
    levels = max(0, min(largest_size - 2, width))
    log_nodes = math.lgamma(levels + height) - math.lgamma(levels + 1) - math.lgamma(height)
    nodes = math.exp(min(LARGEST_LOG_NODES, log_nodes))
    rows_at_a_node = 2 + height / (levels + 2)
    return nodes * rows_at_a_node * (branching_kernels.NODE_COST + width)


@kernel
def _without_pivots(rows: Floats, pivots: Ints, sensors: Ints) -> tuple[Floats, Ints, Ints]:
    """Return the tableau in the form that circuit branching takes, which leaves out the pivot columns.

    That is the remaining entries, the sensor of each row's pivot, and the sensor of each remaining column.
    """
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
    """Return the sum of the costs of the cut's sensors."""
    cost = 0
    for sensor in cut:
        cost += costs[sensor]
    return cost
