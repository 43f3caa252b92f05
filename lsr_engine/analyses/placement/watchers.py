"""From a cut of one design to cuts of the whole pool, which say what could be added against it.

A direction is a joint change of the variables. Its watchers are the devices with a row whose reading moves with it.
Where equipment or a common-cause event has failed, that counts as a watcher in place of all the devices that it takes
down. Either way the watchers are a cut of the pool, and so those that a design has are a cut of that design.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.problem.down_kernels import are_lost
from lsr_engine.analyses.problem.shrinking_kernels import shrunk
from lsr_engine.matroid.rank import Echelon, echelon
from lsr_engine.matroid.small_cuts import column_cuts
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.system import constraint_rows
from lsr_engine.runtime.compiled import never_stop

# Where a failure hides many directions, only a space of so many is looked at.
MOST_DIRECTIONS = 24


def watchers_by_variable(pool: Pool) -> Iterator[Mask]:
    """For each needed variable that no constraint reads, the devices that see it."""
    is_constraint = constraint_rows(pool.system)
    matroid = pool.matroid
    for rows in itertools.compress(column_cuts(matroid.rows), matroid.is_needed[matroid.columns]):
        if not is_constraint[rows].any():
            is_seeing = np.zeros(pool.matroid.size, bool)
            is_seeing[rows] = True
            yield _devices_with(pool, is_seeing)


def watchers_of_hidden(pool: Pool, working: Mask) -> Iterator[Mask]:
    """The watchers of some directions that matter, and that the `working` components cannot see."""
    return _watchers_of_needed(pool, working) if pool.system.needed else _watchers_of_rank(pool, working)


def _watchers_of_needed(pool: Pool, working: Mask) -> Iterator[Mask]:
    """For some needed variables that are hidden, what a maximal design still lacks that hides the variable too."""
    problem = pool.problem.without_limits()
    try:
        rule = problem.remembered("rule", lambda: problem.compiled(never_stop()))
    except TableauUnavailable:
        return
    # Too few rows are a need of another kind.
    rule = rule._replace(spare_rows=pool.matroid.size)
    # The cheap devices are added first, so that a need is hard to meet. The equipment stays down while it can.
    order = np.full(len(working), -np.inf)
    order[pool.optional] = -pool.costs
    (is_hidden,) = are_lost(rule, ~working[None], never_stop())
    for _ in range(MOST_DIRECTIONS):
        if not is_hidden.any():
            return
        own_rule = rule._replace(watch=rule.watch.only(np.flatnonzero(is_hidden)[:1]))
        (cut,) = shrunk([np.flatnonzero(~working)], own_rule, order, never_stop())
        watchers = np.isin(np.arange(len(working)), cut)
        yield watchers
        is_hidden &= ~are_lost(rule, watchers[None], never_stop())[0]


def _watchers_of_rank(pool: Pool, working: Mask) -> Iterator[Mask]:
    """The same where every direction matters. There are none at full rank.

    A cut of single rows hides one direction. A device or a supply may hide many, and most of their combinations have
    needlessly many watchers. So the failing design first grows to a maximal one, and each further direction is one
    that a watcher of the last cannot see.
    """
    reduced = _echelon_of(pool, working)
    lost = pool.matroid.rank - reduced.rank
    if not lost:
        return
    if lost == 1 or pool.components.are_rows:
        yield _watchers(pool, working, reduced.first_hidden_direction())
        return
    directions = [reduced.hidden_direction(free) for free in np.eye(min(lost, MOST_DIRECTIONS), lost)]
    space = _HiddenSpace(pool, working, np.column_stack(directions))
    while space.dimension:
        watchers = _watchers(pool, working, space.least_watched_direction())
        yield watchers
        if not space.narrow_by_one_of(watchers):
            return


def watchers_of_any_hidden(pool: Pool, working: Mask) -> Mask | None:
    """The watchers of all the directions that the `working` components cannot see, or None if there are none."""
    reduced = _echelon_of(pool, working)
    lost = pool.matroid.rank - reduced.rank
    if not lost:
        return None
    # Whatever sees one of the directions also sees a combination of them with random weights.
    return _watchers(pool, working, reduced.hidden_direction(np.random.default_rng(0).uniform(1, 2, lost)))


class _HiddenSpace:
    """Directions that the `working` components cannot see, and what the devices that are missing would read of them.

    Within this class, a direction is given by its coordinates in an orthonormal basis of the space first given.
    """

    def __init__(self, pool: Pool, working: Mask, directions: Floats) -> None:
        self._tolerance = pool.matroid.tolerance
        self._basis = np.linalg.qr(directions).Q
        self._left = np.eye(directions.shape[1])
        readings = pool.matroid.rows @ self._basis
        could_see = pool.rows_with(~pool.failed_shared(working)) & (np.abs(readings).max(axis=1) > self._tolerance)
        devices = np.flatnonzero(_devices_with(pool, could_see) & ~working)
        # A need is the stronger, the fewer fixed and cheap devices are left among its watchers.
        costs = np.full(len(working), -1.0)
        costs[pool.optional] = pool.costs
        devices = devices[np.argsort(costs[devices], kind="stable")]
        self._readings = {device: readings[pool.problem.wiring.rows_of(device)] for device in devices.tolist()}

    @property
    def dimension(self) -> int:
        return self._left.shape[1]

    def least_watched_direction(self) -> Floats:
        """A direction that stays hidden while all devices are added that leave any hidden, in terms of variables."""
        hidden = self._left
        for device in self._readings:
            if hidden.shape[1] == 1:
                break
            rest = self._unseen_by(device, hidden)
            if rest.shape[1]:
                hidden = rest
        return self._basis @ hidden[:, 0]

    def narrow_by_one_of(self, watchers: Mask) -> bool:
        """Keep only the directions that the first of these devices cannot see. Returns whether any were dropped."""
        former_dimension = self.dimension
        device = next((device for device in self._readings if watchers[device]), None)
        if device is not None:
            self._left = self._unseen_by(device, self._left)
        return self.dimension < former_dimension

    def _unseen_by(self, device: int, directions: Floats) -> Floats:
        """An orthonormal basis of those combinations of the `directions` that the device cannot see."""
        _, sizes, axes = np.linalg.svd(self._readings[device] @ directions)
        seen_count = int(np.sum(sizes > self._tolerance))
        return directions @ axes[seen_count:].T


def _echelon_of(pool: Pool, working: Mask) -> Echelon:
    return echelon(pool.matroid.rows, pool.matroid.tolerance, without=np.flatnonzero(~pool.rows_with(working)))


def _watchers(pool: Pool, working: Mask, direction: Floats) -> Mask:
    """The watchers of a direction that is hidden from the `working` components."""
    shared = pool.failed_shared(working)
    is_seeing = pool.matroid.seeing(direction) & pool.rows_with(~shared)
    return shared | (_devices_with(pool, is_seeing) & ~working)


def _devices_with(pool: Pool, rows: Mask) -> Mask:
    """A mask over the pool's components, of the devices that have one of the marked rows."""
    devices = pool.problem.wiring.needed_by(rows)
    devices[pool.components.device_count :] = False
    return devices
