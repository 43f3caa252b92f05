"""From a cut of one design to cuts of the whole pool, which say what could be added against it.

A direction is a joint change of the variables. Its watchers are the devices with a row whose reading moves with it.
Where equipment or a common-cause event has failed, that counts as a watcher in place of all the devices that it takes
down. Either way the watchers are a cut of the pool, and so those that a design has are a cut of that design.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from lsr_engine.analyses.placement.hidden_space import least_watched
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.problem.down_kernels import are_lost
from lsr_engine.analyses.problem.shrinking_kernels import shrunk
from lsr_engine.matroid.rank import Echelon, echelon
from lsr_engine.matroid.small_cuts import column_cuts
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.wiring import NO_DEVICE
from lsr_engine.runtime.compiled import never_stop

# Where a failure hides many directions, only a space of so many is looked at.
MOST_DIRECTIONS = 24


def watchers_by_variable(pool: Pool) -> Iterator[Ints]:
    """For each needed variable that no constraint reads, the devices that see it, in rising order."""
    device_of_row = pool.problem.wiring.devices
    matroid = pool.matroid
    for rows in itertools.compress(column_cuts(matroid.rows), matroid.is_needed_column):
        devices = set(device_of_row[rows].tolist())
        if NO_DEVICE not in devices:
            yield np.array(sorted(devices), np.int64)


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

    A cut of single rows hides one direction. A device or a supply may hide many, of which the least watched are taken.
    """
    reduced = _echelon_of(pool, working)
    lost = pool.matroid.rank - reduced.rank
    if not lost:
        return
    if lost == 1 or pool.components.are_rows:
        yield _watchers(pool, working, reduced.first_hidden_direction())
        return
    directions = [reduced.hidden_direction(free) for free in np.eye(min(lost, MOST_DIRECTIONS), lost)]
    basis = np.linalg.qr(np.column_stack(directions)).Q
    readings = _readings_of_missing(pool, working, basis)
    for coordinates in least_watched(readings, len(directions), pool.matroid.tolerance):
        yield _watchers(pool, working, basis @ coordinates)


def watchers_of_any_hidden(pool: Pool, working: Mask) -> Mask | None:
    """The watchers of all the directions that the `working` components cannot see, or None if there are none."""
    reduced = _echelon_of(pool, working)
    lost = pool.matroid.rank - reduced.rank
    if not lost:
        return None
    # Whatever sees one of the directions also sees a combination of them with random weights.
    return _watchers(pool, working, reduced.hidden_direction(np.random.default_rng(0).uniform(1, 2, lost)))


def _readings_of_missing(pool: Pool, working: Mask, directions: Floats) -> list[Floats]:
    """For each device that is not `working` and could see some of the `directions`, what its rows read of them."""
    readings = pool.matroid.rows @ directions
    is_seeing = np.abs(readings).max(axis=1) > pool.matroid.tolerance
    could_see = pool.rows_with(~pool.failed_shared(working)) & is_seeing
    devices = np.flatnonzero(_devices_with(pool, could_see) & ~working)
    return [readings[pool.problem.wiring.rows_of(device)] for device in pool.cheapest_first(devices)]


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
