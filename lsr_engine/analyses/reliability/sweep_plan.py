"""Plan the steps of the sweep, in an order that keeps few variables open at once.

A variable is *open* from the first sensor that reads it to the last. The number of states grows quickly with the
number of open variables.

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
from lsr_engine.model.arrays import Floats, Ints, flattened
from lsr_engine.runtime.compiled import StopFlag

# An order is given up if it keeps more variables open than this.
MAX_WIDTH = 400
# A larger border gets no running sums.
MAX_RUNNING_SUMS = 32
# The greedy order is tried from several first variables: at most MAX_STARTS, and so few that their number times the
# nonzeros of the matrix stays within ORDERING_WORK.
MAX_STARTS = 48
ORDERING_WORK = 2e6
# In place of a sensor, for a step that only opens and closes a variable.
NO_SENSOR = -1


class Plan(NamedTuple):
    """The steps of a sweep. Each step opens slots, reads one sensor's row, and closes slots.

    A *slot* is a coordinate of the state. The first slots hold the running sums, one for each border sensor. Each of
    the others is lent to a variable while it is open, and is then used again.

    The lists of all steps are joined. For example, step s opens `open_slots[open_starts[s] : open_starts[s + 1]]`.
    """

    # The number of slots.
    width: int
    # By step: its sensor, or NO_SENSOR. Every sensor has exactly one step.
    sensors: Ints
    # The row that each step reads, as slots and their coefficients.
    row_starts: Ints
    row_slots: Ints
    row_values: Floats
    # The slots that each step opens before it reads. The running sums start at zero, and are never opened.
    open_starts: Ints
    open_slots: Ints
    # The slots that each step closes after it reads.
    close_starts: Ints
    close_slots: Ints
    # A row for each entry of `close_slots`: the coefficient of the closing variable in each running sum.
    close_terms: Floats


class _Order(NamedTuple):
    """An order of the `inner` sensors, which are those outside the `border`. An infinite cost means none was found."""

    cost: float
    inner: Ints
    border: Ints


class _Row(NamedTuple):
    """What one step reads, in terms of variables."""

    sensor: int
    variables: list[int]
    coefficients: list[float]


class _Step(NamedTuple):
    """One step's part of each list of the `Plan`."""

    sensor: int
    row_slots: list[int]
    row_values: list[float]
    open_slots: list[int]
    close_slots: list[int]
    close_terms: list[Floats]


def plan_sweep(matroid: SensorMatroid, stop: StopFlag) -> Plan | None:
    """Return the cheapest plan found, with running sums or without.

    Return None if every order keeps too many variables open, or if the stop flag is set before one is found.
    """
    borders = [np.empty(0, dtype=np.int64)]
    # A link of a network keeps one variable open, which is no more than its running sum would take.
    if not matroid.is_network and 0 < len(matroid.decomposition.border) <= MAX_RUNNING_SUMS:
        borders.append(matroid.decomposition.border)
    orders = [_best_order(matroid.rows, border, stop) for border in borders]
    best = min(orders, key=lambda order: order.cost)
    if not np.isfinite(best.cost):
        return None
    steps, width = _steps(matroid.rows, best)
    return _as_plan(steps, width, running_sums=len(best.border))


def _best_order(rows: sparse.csr_array, border: Ints, stop: StopFlag) -> _Order:
    """Return the cheapest of several greedy orders of the sensors outside the `border`."""
    inner = np.setdiff1d(np.arange(rows.shape[0]), border)
    if not rows[inner].nnz:
        return _Order(0.0, inner, border)

    # The greedy order breaks ties by position, which should not depend on how the user's file was sorted.
    row_order, column_order = canonical_order(rows[inner].astype(bool))
    inner = inner[row_order]
    pattern = rows[inner][:, column_order]
    row_starts, row_columns, _ = plain_arrays(pattern)
    column_starts, column_rows, _ = plain_arrays(pattern.T.tocsr())

    start_count = int(np.clip(ORDERING_WORK // pattern.nnz, 1, MAX_STARTS))
    first_columns = np.unique(np.linspace(0, pattern.shape[1] - 1, start_count).astype(np.int64))
    orders = []
    for first in first_columns:
        cost, positions = sweep_order_kernels.greedy_order(
            row_starts, row_columns, column_starts, column_rows, first, len(border), MAX_WIDTH, stop
        )
        orders.append(_Order(cost, inner[positions], border))
    return min(orders, key=lambda order: order.cost)


def _inner_rows(rows: sparse.csr_array, inner: Ints) -> list[_Row]:
    """Return what each step before the border's reads. Together these rows name every variable."""
    ordered = rows[inner]
    inner_rows = [
        _Row(sensor, ordered.indices[start:end].tolist(), ordered.data[start:end].tolist())
        for sensor, start, end in zip(inner, ordered.indptr[:-1], ordered.indptr[1:], strict=True)
    ]
    # A variable that only the border sees must still reach the running sums. It gets a step without a sensor.
    border_only = np.setdiff1d(np.arange(rows.shape[1]), ordered.indices)
    return inner_rows + [_Row(NO_SENSOR, [variable], [0.0]) for variable in border_only]


def _steps(rows: sparse.csr_array, order: _Order) -> tuple[list[_Step], int]:
    """Lend a slot to each variable while it is open. Return the steps, and the number of slots that they need."""
    inner_rows = _inner_rows(rows, order.inner)
    last_step = {variable: step for step, row in enumerate(inner_rows) for variable in row.variables}
    # By variable: its coefficient in the row of each border sensor.
    border_terms = rows[order.border].toarray().T

    steps = []
    slot_of: dict[int, int] = {}
    idle_slots: list[int] = []
    width = len(order.border)
    for step, row in enumerate(inner_rows):
        opening = [variable for variable in row.variables if variable not in slot_of]
        closing = [variable for variable in row.variables if last_step[variable] == step]
        for variable in opening:
            if idle_slots:
                slot_of[variable] = idle_slots.pop()
            else:
                slot_of[variable] = width
                width += 1
        close_slots = [slot_of[variable] for variable in closing]
        steps.append(
            _Step(
                sensor=row.sensor,
                row_slots=[slot_of[variable] for variable in row.variables],
                row_values=row.coefficients,
                open_slots=[slot_of[variable] for variable in opening],
                close_slots=close_slots,
                close_terms=[border_terms[variable] for variable in closing],
            )
        )
        idle_slots += close_slots

    # Every variable has closed, so the sums are complete. Each border sensor reads its own sum and closes it.
    no_terms = np.zeros(len(order.border))
    for slot, sensor in enumerate(order.border):
        steps.append(
            _Step(sensor, row_slots=[slot], row_values=[1.0], open_slots=[], close_slots=[slot], close_terms=[no_terms])
        )
    return steps, width


def _as_plan(steps: list[_Step], width: int, running_sums: int) -> Plan:
    """Join the lists of the steps into the arrays that a kernel can read."""
    row_starts, row_slots = flattened([step.row_slots for step in steps])
    open_starts, open_slots = flattened([step.open_slots for step in steps])
    close_starts, close_slots = flattened([step.close_slots for step in steps])
    close_terms = [terms for step in steps for terms in step.close_terms]
    return Plan(
        width=width,
        sensors=np.array([step.sensor for step in steps], dtype=np.int64),
        row_starts=row_starts,
        row_slots=row_slots,
        row_values=np.array([value for step in steps for value in step.row_values], dtype=float),
        open_starts=open_starts,
        open_slots=open_slots,
        close_starts=close_starts,
        close_slots=close_slots,
        close_terms=np.array(close_terms, dtype=float).reshape(len(close_terms), running_sums),
    )
