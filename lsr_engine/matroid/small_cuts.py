"""Quick ways to find small cuts. They prove nothing; whoever reports a cut confirms it by rank."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from lsr_engine.matroid import matching_kernels, small_cuts_kernels
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import MAX_CELLS, random_basis_cuts, reduced_row_echelon_form
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.compiled import StopFlag

CELLS_PER_CHUNK = 4_000_000
# Work is counted in arithmetic steps. Each basis of each piece costs CALL_COST beside its elimination.
MAX_PAIR_WORK = 2e9
CALL_COST = 100_000
# Costs are clipped to this range, so that a cost of zero or infinity still leaves the order random.
COST_RANGE = (1e-3, 1e3)


def column_cuts(rows: sparse.csr_array) -> list[Ints]:
    """For each variable, the sensors that see it. They form a cut."""
    by_column = rows.tocsc()
    sensors = by_column.indices.astype(np.int64)
    return [sensors[start:end] for start, end in pairwise(by_column.indptr.tolist())]


def pattern_cut(rows: sparse.csr_array, stop: StopFlag) -> Ints:
    """The smallest set of rows that is a cut whatever the coefficients, for rows of full rank. A stop gives none."""
    by_column = rows.tocsc()
    starts = by_column.indptr.astype(np.int64)
    return matching_kernels.pattern_cut(starts, by_column.indices.astype(np.int64), rows.shape[0], stop)


def minimal_cut_within(rows: sparse.csr_array, tolerance: float, cut: Ints, failed: Ints, costs: Floats) -> Ints:
    """A cheap minimal cut among the members of `cut`, for rows of full rank without those in `failed`.

    It takes one elimination however large the cut is, where `rank.minimal_cut` takes one for each member.
    """
    basis = echelon(rows, tolerance, without=np.append(cut, failed)).basis
    if not len(cut) or (len(basis) + len(cut)) * rows.shape[1] > MAX_CELLS:
        return cut
    # With the other sensors' basis in front, each later row of the RREF is a minimal cut among the members.
    never_stop = np.zeros(1, np.uint8)
    rref = reduced_row_echelon_form(rows[np.append(basis, cut)], tolerance, never_stop)
    sizes = np.abs(rref[len(basis) :, len(basis) :])
    candidates = sizes > tolerance * sizes.max(axis=1, keepdims=True)
    candidate_costs = (candidates * costs[cut]).sum(axis=1)
    for candidate in candidates[np.argsort(candidate_costs, kind="stable")]:
        if echelon(rows, tolerance, without=np.append(cut[candidate], failed)).rank < rows.shape[1]:
            return cut[candidate]
    return cut


def column_pair_cuts(piece: Piece, tolerance: float, stop: StopFlag) -> Mask:
    """Return the cuts of the piece's columns, after making the columns sparser by combining them in pairs.

    Each row of the result marks one cut among the piece's sensors. A piece that is too large gives no rows.
    """
    sensor_count, variable_count = piece.rows.shape
    if sensor_count * variable_count**2 > MAX_PAIR_WORK or sensor_count * variable_count > MAX_CELLS:
        return np.zeros((0, sensor_count), dtype=bool)
    readings = np.ascontiguousarray(piece.rows.toarray().T)
    small_cuts_kernels.sparsify(readings, tolerance, stop)
    return readings != 0


def random_cuts(
    piece: Piece,
    tolerance: float,
    costs: Floats,
    bases: int,
    random: np.random.Generator,
    stop: StopFlag,
    wiring: Wiring | None = None,
) -> Iterator[Mask]:
    """Yield the cuts of `bases` random bases, in chunks. Each row of a chunk marks a cut among the piece's sensors.

    `costs` and `wiring` are as in `random_orders`.
    """
    cells = piece.rows.shape[0] * piece.rows.shape[1]
    if cells > MAX_CELLS:
        return
    chunk = max(1, CELLS_PER_CHUNK // cells)
    for done in range(0, bases, chunk):
        if stop[0]:
            return
        orders = random_orders(costs, min(chunk, bases - done), random, wiring)
        yield random_basis_cuts(piece.rows, tolerance, orders, stop)


def random_orders(costs: Floats, count: int, random: np.random.Generator, wiring: Wiring | None = None) -> Ints:
    """Draw `count` orders of the sensors, one in each row.

    Costly sensors tend to come first. They then enter the basis, where each lies in only one of the tableau's cuts.
    With a `wiring`, the costs are those of its components, and the rows of a component stay close together.
    """
    times = random.exponential(size=(count, len(costs))) / np.clip(costs, *COST_RANGE)
    if wiring is not None:
        # A row's time is the sum over the components that it needs. A constraint needs none, and so comes first.
        times = times @ wiring.incidence
    return np.argsort(times, axis=1)


def affordable_bases(pieces: list[Piece], work: float, most: int) -> int:
    """How many random bases of every piece fit in `work` arithmetic steps, up to `most`."""
    work_per_basis = sum(piece.rows.shape[0] * piece.rows.shape[1] ** 2 + CALL_COST for piece in pieces)
    return int(min(most, work // work_per_basis))
