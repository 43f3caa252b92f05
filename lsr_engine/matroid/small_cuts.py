"""Quick ways to find small cuts. They prove nothing; whoever reports a cut confirms it by rank."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lsr_engine.matroid import small_cuts_kernels
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.matroid.tableau import MAX_CELLS, random_basis_cuts
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag

CELLS_PER_CHUNK = 4_000_000
MAX_PAIR_WORK = 2e9


def column_cuts(rows: sparse.csr_array) -> list[Ints]:
    """For each variable, the sensors that see it."""
    by_column = rows.tocsc()
    return np.split(by_column.indices.astype(np.int64), by_column.indptr[1:-1])


def column_pair_cuts(piece: Piece, tolerance: float, stop: StopFlag) -> Mask:
    """The columns' nonzeros, one column a row, once adding one column to another makes none sparser."""
    sensor_count, variable_count = piece.rows.shape
    if sensor_count * variable_count**2 > MAX_PAIR_WORK or sensor_count * variable_count > MAX_CELLS:
        return np.zeros((0, sensor_count), dtype=bool)
    readings = np.ascontiguousarray(piece.rows.toarray().T)
    small_cuts_kernels.sparsify(readings, tolerance, stop)
    return readings != 0


def random_cuts(
    piece: Piece, tolerance: float, costs: Floats, bases: int, random: np.random.Generator, stop: StopFlag
) -> Iterator[Mask]:
    """The cuts of random bases, in chunks."""
    cells = piece.rows.shape[0] * piece.rows.shape[1]
    chunk = max(1, CELLS_PER_CHUNK // cells)
    for done in range(0, bases if cells <= MAX_CELLS else 0, chunk):
        if stop[0]:
            return
        yield random_basis_cuts(piece.rows, tolerance, random_orders(costs, min(chunk, bases - done), random), stop)


def random_orders(costs: Floats, count: int, random: np.random.Generator) -> Ints:
    """Orders of the sensors, one a row. Costly ones tend to come first, into the basis and out of the cuts."""
    return np.argsort(random.exponential(size=(count, len(costs))) / np.clip(costs, 1e-3, 1e3), axis=1)


def affordable_bases(pieces: list[Piece], work: float, most: int) -> int:
    """How many random bases of every piece fit in `work` arithmetic steps."""
    call_cost = 100_000
    each = sum(piece.rows.shape[0] * piece.rows.shape[1] ** 2 + call_cost for piece in pieces)
    return int(min(most, work // each))
