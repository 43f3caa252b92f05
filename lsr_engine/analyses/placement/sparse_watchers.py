"""The watchers of thousands of small cuts at once, in a large sparse pool. `watchers.py` defines them."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lsr_engine.analyses.placement.directions import Directions
from lsr_engine.analyses.placement.hidden_space import least_watched
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.matroid.fingerprints import MOST_ROWS
from lsr_engine.matroid.rank import echelon
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.model.membership import membership_table
from lsr_engine.runtime.budget import Budget

# Cuts are handled in batches. Even if no direction were sparse, those of a batch would have about so many entries.
ENTRIES_AT_ONCE = 20_000_000
# A reading is surely zero below this share of the rank tolerance. One from there up to the tolerance is unclear.
SURELY_ZERO = 1e-2
# Each cut that is left over takes an elimination, so at most so many of one design are worth it.
MOST_DENSE_CUTS = 300


def watchers_of_cuts(pool: Pool, members: Mask, cuts: list[Ints], budget: Budget) -> tuple[list[Ints], list[Ints]]:
    """The watchers of directions that these `cuts` of the design of `members` hide, as far as time allows.

    Also returns the cuts that are left to `watchers_of_hidden`: those with too many rows or an unclear reading, and all
    if the design lacks some of the pool's rank.
    """
    matroid = pool.matroid
    own_rows = np.flatnonzero(pool.rows_with(members))
    rows = matroid.rows[own_rows]
    failed = membership_table(cuts, len(members), bool) @ pool.problem.wiring.incidence[:, own_rows]
    sizes = np.diff(failed.indptr)
    small = np.flatnonzero((sizes > 0) & (sizes <= MOST_ROWS))
    basis = echelon(rows, matroid.tolerance).basis
    if not len(small) or len(basis) < matroid.rank:
        return [], cuts

    directions = Directions(rows, basis, int(sizes[small].max()), matroid.tolerance)
    reader = _Reader(pool, members)
    found: list[Ints] = []
    left = [cuts[cut] for cut in np.setdiff1d(np.arange(len(cuts)), small)]
    batch_size = max(1, ENTRIES_AT_ONCE // matroid.rank)
    for first in range(0, len(small), batch_size):
        if budget.spent:
            break
        batch = small[first : first + batch_size]
        batch_cuts = [cuts[cut] for cut in batch]
        for cut, watchers in reader.watchers(batch_cuts, *directions.hidden_by(failed[batch])):
            found += watchers
            if not watchers:
                left.append(cut)
    return found, left


def watchers_of_blind(pool: Pool, members: Mask, budget: Budget) -> list[Ints]:
    """The watchers of a basis of the directions that the design of `members` cannot see, as far as they are clear.

    In a grid, each of these directions moves one island.
    """
    matroid = pool.matroid
    reduced = echelon(matroid.rows, matroid.tolerance, without=np.flatnonzero(~pool.rows_with(members)))
    lost = matroid.rank - reduced.rank
    reader = _Reader(pool, members)
    found = []
    for free in range(lost):
        if budget.spent:
            break
        direction = reduced.hidden_direction(np.eye(1, lost, free)[0])
        readings = matroid.rows @ direction / np.abs(direction).max()
        rows = np.flatnonzero(readings)
        found.append(reader.seeing(NO_SENSORS, rows, readings[rows]))
    return [watchers for watchers in found if watchers is not None]


class _Reader:
    """Finds the devices of the pool that see the directions which cuts of one design hide."""

    def __init__(self, pool: Pool, members: Mask) -> None:
        matroid = pool.matroid
        self._pool = pool
        self._tolerance = matroid.tolerance
        self._rows = sparse.csc_array(matroid.rows)
        self._device_of_row = pool.problem.wiring.devices
        self._is_own_row = pool.rows_with(members)
        # A random mix of the needed variables moves if any of them does.
        self._mix = matroid.is_needed_column * np.random.default_rng(0).uniform(1, 2, matroid.rank)

    def watchers(
        self, cuts: list[Ints], directions: sparse.csc_array, owners: Ints
    ) -> Iterator[tuple[Ints, list[Ints]]]:
        """Each cut, with the watchers of some of its `directions`. It gets none if any of them is unclear."""
        readings = sparse.csc_array(self._rows @ directions)
        ends = np.searchsorted(owners, np.arange(len(cuts) + 1)).tolist()
        for cut, first, last in zip(cuts, ends, ends[1:], strict=False):
            shared = cut[cut >= self._pool.components.device_count]
            rows, table = _dense_part(readings, first, last)
            if len(shared):
                is_supplied = ~np.isin(rows, self._rows_of(shared))
                rows = rows[is_supplied]
                table = table[is_supplied]
            if last - first > 1:
                table = self._least_watched(rows, table, *_dense_part(directions, first, last))
            watchers = [self.seeing(cut, rows, column) for column in table.T]
            are_clear = all(devices is not None for devices in watchers)
            yield cut, [np.append(devices, shared) for devices in watchers if are_clear and devices is not None]

    def seeing(self, cut: Ints, rows: Ints, readings: Floats) -> Ints | None:
        """The devices of the `rows` that have a reading. None if one is unclear, or if the `cut` leaves one working."""
        sizes = np.abs(readings)
        is_seeing = sizes > SURELY_ZERO * self._tolerance
        seeing = rows[is_seeing]
        devices = self._device_of_row[seeing]
        own_devices = set(devices[self._is_own_row[seeing]].tolist())
        if sizes[is_seeing].min(initial=1.0) <= self._tolerance or not own_devices.issubset(cut.tolist()):
            return None
        return np.array(sorted(set(devices.tolist())), np.int64)

    def _least_watched(self, rows: Ints, readings: Floats, columns: Ints, directions: Floats) -> Floats:
        """The `readings` of a few combinations of the `directions`, which few devices see."""
        basis, triangle = np.linalg.qr(directions)
        readings = readings @ np.linalg.pinv(triangle)
        device_of = self._device_of_row[rows]
        devices = np.unique(device_of[np.abs(readings).max(axis=1) > self._tolerance])
        by_device = [readings[device_of == device] for device in self._pool.cheapest_first(devices)]
        aim = self._mix[columns] @ basis if self._pool.system.needed else None
        mixes = list(least_watched(by_device, basis.shape[1], self._tolerance, aim))
        chosen = np.reshape(mixes, (len(mixes), basis.shape[1])).T
        return readings @ chosen / np.abs(basis @ chosen).max(axis=0)

    def _rows_of(self, components: Ints) -> Ints:
        return np.concatenate([self._pool.problem.wiring.rows_of(component) for component in components])


def _dense_part(matrix: sparse.csc_array, first: int, last: int) -> tuple[Ints, Floats]:
    """The rows in which the columns from `first` up to `last` have entries, and that part of the matrix."""
    entries = slice(matrix.indptr[first], matrix.indptr[last])
    if last - first == 1:
        return matrix.indices[entries], matrix.data[entries, None]
    rows, places = np.unique(matrix.indices[entries], return_inverse=True)
    columns = np.repeat(np.arange(last - first), np.diff(matrix.indptr[first : last + 1]))
    part = np.zeros((len(rows), last - first))
    part[places, columns] = matrix.data[entries]
    return rows, part
