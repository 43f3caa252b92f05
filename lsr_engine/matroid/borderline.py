"""Notice a matrix whose dependencies lie so near the rank tolerance that two sound rank tests can differ."""

import numpy as np

from lsr_engine.matroid.balancing import entry_rows
from lsr_engine.matroid.noise import BEYOND_NOISE
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import TableauUnavailable, tableau
from lsr_engine.runtime.compiled import StopFlag

NEAR = 1e3
# A tableau of more cells would cost more than some analyses do.
MAX_CELLS = 250_000
# Cuts this much larger than the smallest hardly count towards any answer.
SLACK = 2


def borderline_warnings(matroid: SensorMatroid, stop: StopFlag) -> tuple[str, ...]:
    """A tolerance that the user has raised is meant to decide such cases."""
    if matroid.tolerance * NEAR > 1e-5 or not matroid.rank:
        return ()
    if matroid.smallest_pivot > matroid.tolerance * NEAR and not _has_borderline_cut(matroid, stop):
        return ()
    return (
        f"Some sensors are dependent, or nearly so, at about the rank tolerance of {matroid.tolerance:g}. The answer "
        "can then change with the tolerance, the method or the order of the rows. Compare it at a tolerance 1,000 "
        "times larger and smaller (--tolerance).",
    )


def _has_borderline_cut(matroid: SensorMatroid, stop: StopFlag) -> bool:
    if matroid.size * matroid.rank > MAX_CELLS:
        return False
    try:
        readings = tableau(matroid.rows, matroid.tolerance, stop).scaled_rows()
    except TableauUnavailable:
        return False
    size = np.abs(readings.data)
    rows = entry_rows(readings)
    is_clear = size > matroid.tolerance * NEAR / 10
    clear = np.bincount(rows[is_clear], minlength=matroid.rank)
    doubtful = rows[~is_clear & (size > max(BEYOND_NOISE, matroid.tolerance / NEAR))]
    return bool(np.any(clear[doubtful] <= clear.min() + SLACK))
