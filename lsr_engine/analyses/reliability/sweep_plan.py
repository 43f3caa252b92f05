"""Order the sensors so that the sweep has few variables open at once.

A variable is open between its first and last sensor. A border sensor would keep them all open,
so it gets a running sum instead: each variable adds its term as it closes, and the sensor reads
the sum at the end.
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

MAX_WIDTH = 400
MAX_RUNNING_SUMS = 32
MAX_STARTS = 48
ORDERING_WORK = 2e6
NO_SENSOR = -1


class Plan(NamedTuple):
    """The steps of a sweep. Each opens slots, reads one sensor, and closes slots.

    A slot is a coordinate of the state: the first few hold the running sums, the others are lent
    to open variables. Each `*_starts` array tells where a step's part of its list begins.
    """

    width: int
    sensors: Ints
    row_starts: Ints
    row_slots: Ints
    row_values: Floats
    open_starts: Ints
    open_slots: Ints
    close_starts: Ints
    close_slots: Ints
    close_terms: Floats


def plan_sweep(matroid: SensorMatroid, stop: StopFlag) -> Plan | None:
    """The narrowest plan found, or None if every order keeps too many variables open."""
    borders = [np.empty(0, dtype=np.int64)]
    # A link of a network keeps one variable open, which is no more than its running sum would take.
    if not matroid.is_network and 0 < len(matroid.decomposition.border) <= MAX_RUNNING_SUMS:
        borders.append(matroid.decomposition.border)
    cost, order, border = min(
        ((*_best_order(matroid.rows, border, stop), border) for border in borders), key=lambda found: found[0]
    )
    return _steps(matroid.rows, order, border) if np.isfinite(cost) else None


def _best_order(rows: sparse.csr_array, border: Ints, stop: StopFlag) -> tuple[float, Ints]:
    inner = np.setdiff1d(np.arange(rows.shape[0]), border)
    if not rows[inner].nnz:
        return 0.0, inner
    row_order, column_order = canonical_order(rows[inner].astype(bool))
    inner = inner[row_order]
    pattern = rows[inner][:, column_order]
    by_row = plain_arrays(pattern)[:2]
    by_column = plain_arrays(pattern.T.tocsr())[:2]
    starts = int(np.clip(ORDERING_WORK // pattern.nnz, 1, MAX_STARTS))
    cost, order = min(
        (
            sweep_order_kernels.greedy_order(*by_row, *by_column, first, len(border), MAX_WIDTH, stop)
            for first in np.unique(np.linspace(0, pattern.shape[1] - 1, starts).astype(np.int64))
        ),
        key=lambda found: found[0],
    )
    return cost, inner[order]


def _steps(rows: sparse.csr_array, order: Ints, border: Ints) -> Plan:
    ordered = rows[order]
    terms = rows[border].toarray().T
    # A variable that only the border sees opens and closes in a step without a sensor.
    unseen = np.setdiff1d(np.arange(rows.shape[1]), ordered.indices)
    steps = [
        (sensor, ordered.indices[start:end].tolist(), ordered.data[start:end].tolist())
        for sensor, start, end in zip(order, ordered.indptr[:-1], ordered.indptr[1:], strict=True)
    ] + [(NO_SENSOR, [variable], [0.0]) for variable in unseen]
    last_step = {variable: step for step, (_, variables, _) in enumerate(steps) for variable in variables}

    slot_of: dict[int, int] = {}
    idle_slots: list[int] = []
    width = len(border)
    sensors = []
    reads = []
    values = []
    opens = []
    closes = []
    close_terms = []
    for step, (sensor, variables, coefficients) in enumerate(steps):
        opening = [variable for variable in variables if variable not in slot_of]
        for variable in opening:
            slot_of[variable] = idle_slots.pop() if idle_slots else width
            width = max(width, slot_of[variable] + 1)
        closing = [variable for variable in variables if last_step[variable] == step]
        sensors.append(sensor)
        values += coefficients
        reads.append([slot_of[variable] for variable in variables])
        opens.append([slot_of[variable] for variable in opening])
        closes.append([slot_of[variable] for variable in closing])
        close_terms += [terms[variable] for variable in closing]
        idle_slots += closes[-1]
    for slot, sensor in enumerate(border):
        sensors.append(sensor)
        values.append(1.0)
        reads.append([slot])
        opens.append([])
        closes.append([slot])
        close_terms.append(np.zeros(len(border)))
    return Plan(
        width,
        np.array(sensors, dtype=np.int64),
        *flattened(reads),
        np.array(values, dtype=float),
        *flattened(opens),
        *flattened(closes),
        np.array(close_terms, dtype=float).reshape(len(close_terms), len(border)),
    )
