"""Order the rows for the sweep, so that few variables and components are open at once.

A variable is *open* from the first row that reads it to the last, and a component from the first row that needs it to
the last. The number of states grows quickly with both.

A border sensor reads variables of many blocks, and would keep them all open. So it can get a *running sum* instead:
each variable adds its term to that sum as it closes, and the sensor reads the sum at the end.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.analyses.reliability import sweep_order_kernels
from lsr_engine.matroid.communities import canonical_order
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.wiring import NO_DEVICE, Wiring
from lsr_engine.runtime.compiled import StopFlag

# An order is given up if it keeps more variables open than this.
MAX_WIDTH = 400
# Or more components: each takes one bit of a state's 64, and the sign bit is not used.
MAX_OPEN_COMPONENTS = 62
# A larger border gets no running sums.
MAX_RUNNING_SUMS = 32
# The greedy order is tried from several first variables: at most MAX_STARTS, and so few that their number times the
# nonzeros of the matrix stays within ORDERING_WORK.
MAX_STARTS = 48
ORDERING_WORK = 2e6
# A component of more rows stays open for long in any order, and following it would only slow the greedy order down.
MOST_FOLLOWED_ROWS = 200


class Order(NamedTuple):
    """An order of the `inner` rows, which are those outside the `border`. An infinite cost means none was found."""

    cost: float
    inner: Ints
    border: Ints


def best_order(matroid: SensorMatroid, wiring: Wiring, stop: StopFlag) -> Order:
    """Return the cheapest order found, with running sums or without."""
    borders = [NO_SENSORS]
    # A link of a network keeps one variable open, which is no more than its running sum would take.
    if not matroid.is_network and 0 < len(matroid.decomposition.border) <= MAX_RUNNING_SUMS:
        borders.append(matroid.decomposition.border)
    pattern = matroid.rows.astype(bool)
    # Then no component stays open from one row to the next, and the wiring has no say in the order.
    is_row_by_row = wiring.sizes.max() <= 1 and np.diff(wiring.need_starts).max() <= MAX_OPEN_COMPONENTS
    orders = []
    for border in borders:
        inner = np.setdiff1d(np.arange(matroid.size), border)
        if is_row_by_row:
            cost, positions = _greedy_order(pattern[inner], len(border), stop)
            orders.append(Order(cost, inner[positions], border))
        else:
            orders += _wired_orders(pattern, wiring, inner, border, stop)
    return min(orders, key=lambda order: order.cost)


def counting_order(wiring: Wiring) -> Order:
    """An order for rows without variables: those that need the same wide components follow each other."""
    sizes = wiring.sizes.tolist()

    def widest_needs_first(row: int) -> list[tuple[int, int]]:
        return sorted((-sizes[component], component) for component in wiring.needs_of(row).tolist())

    rows = np.array(sorted(range(wiring.row_count), key=widest_needs_first))
    return _costed(sparse.csr_array((wiring.row_count, 0)), wiring, rows, NO_SENSORS)


def _wired_orders(pattern: sparse.csr_array, wiring: Wiring, inner: Ints, border: Ints, stop: StopFlag) -> list[Order]:
    """Two orders of rows that fail together.

    One takes the rows of each device together, which suits devices that measure in one place. The other treats the
    components like variables, which suits devices and equipment whose rows lie far apart.
    """
    if not pattern.nnz:
        return [counting_order(wiring)]
    # A constraint has no device, and gets a group of its own.
    devices = wiring.devices[inner]
    _, groups = np.unique(np.where(devices == NO_DEVICE, wiring.component_count + inner, devices), return_inverse=True)
    by_group = sparse.csr_array((np.ones(len(inner), bool), (groups, np.arange(len(inner)))))
    is_followed = (wiring.sizes > 1) & (wiring.sizes <= MOST_FOLLOWED_ROWS)
    followed = wiring.incidence[np.flatnonzero(is_followed)].T.tocsr()

    orders = [Order(np.inf, inner, border)]
    cost, group_order = _greedy_order(by_group @ pattern[inner], len(border), stop)
    if np.isfinite(cost):
        positions = np.argsort(np.argsort(group_order)[groups], kind="stable")
        orders.append(_costed(pattern, wiring, inner[positions], border))
    cost, positions = _greedy_order(sparse.hstack([pattern, followed], format="csr")[inner], len(border), stop)
    if np.isfinite(cost):
        orders.append(_costed(pattern, wiring, inner[positions], border))
    return orders


def _greedy_order(pattern: sparse.csr_array, running_sums: int, stop: StopFlag) -> tuple[float, Ints]:
    """Return the cost of the cheapest of several greedy orders of the pattern's rows, and that order."""
    if not pattern.nnz:
        return 0.0, np.arange(pattern.shape[0])

    # The greedy order breaks ties by position, which should not depend on how the user's file was sorted.
    row_order, column_order = canonical_order(pattern)
    pattern = pattern[row_order][:, column_order]
    row_starts, row_columns, _ = plain_arrays(pattern)
    column_starts, column_rows, _ = plain_arrays(pattern.T.tocsr())

    start_count = int(np.clip(ORDERING_WORK // pattern.nnz, 1, MAX_STARTS))
    first_columns = np.unique(np.linspace(0, pattern.shape[1] - 1, start_count).astype(np.int64))
    least_cost = np.inf
    best = NO_SENSORS
    for first in first_columns.tolist():
        cost, positions = sweep_order_kernels.greedy_order(
            row_starts, row_columns, column_starts, column_rows, first, running_sums, MAX_WIDTH, least_cost, stop
        )
        if cost < least_cost:
            least_cost = cost
            best = positions
    return least_cost, row_order[best]


def _costed(pattern: sparse.csr_array, wiring: Wiring, inner: Ints, border: Ints) -> Order:
    """The order with a cost like that of the greedy order, in which an open component counts as a variable does."""
    variables = np.append(open_counts(pattern[inner]), np.zeros(len(border)))
    components = open_counts(wiring.incidence.T.tocsr()[np.append(inner, border)])
    if components.max() > MAX_OPEN_COMPONENTS:
        return Order(np.inf, inner, border)
    cost = np.sum((variables + components + len(border)) ** sweep_order_kernels.COST_EXPONENT)
    return Order(float(cost), inner, border)


def open_counts(pattern: sparse.csr_array) -> Ints:
    """For each row, how many columns have a nonzero both at or before it, and at or after it."""
    by_column = pattern.tocsc()
    is_used = np.diff(by_column.indptr) > 0
    firsts = by_column.indices[by_column.indptr[:-1][is_used]]
    lasts = by_column.indices[by_column.indptr[1:][is_used] - 1]
    row_count = pattern.shape[0]
    changes = np.bincount(firsts, minlength=row_count + 1) - np.bincount(lasts + 1, minlength=row_count + 1)
    return np.cumsum(changes)[:row_count]
