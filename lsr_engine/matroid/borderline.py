"""Notice a matrix whose dependencies lie so near the rank tolerance that two sound rank tests can differ."""

import numpy as np

from lsr_engine.matroid.balancing import entry_rows
from lsr_engine.matroid.noise import BEYOND_NOISE
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import TableauUnavailable, tableau
from lsr_engine.runtime.compiled import StopFlag

# A number is near the tolerance if it is within this factor of it.
NEAR = 1e3
# If "near" reaches beyond this size, the user has raised the tolerance, and means it to decide the doubtful cases.
LARGEST_NEAR_VALUE = 1e-5
# A tableau of more cells would cost more than some analyses do.
MAX_CELLS = 250_000
# Cuts this much larger than the smallest hardly count towards any answer.
SLACK = 2


def borderline_warnings(matroid: SensorMatroid, stop: StopFlag) -> tuple[str, ...]:
    """Return a warning if the rank, or one of the smaller cuts, rests on a number near the tolerance."""
    if matroid.tolerance * NEAR > LARGEST_NEAR_VALUE or not matroid.rank:
        return ()
    if matroid.smallest_pivot > matroid.tolerance * NEAR and not _has_borderline_cut(matroid, stop):
        return ()
    return (
        f"Some sensors are dependent, or nearly so, at about the rank tolerance of {matroid.tolerance:g}. The answer "
        "can then change with the tolerance, the method or the order of the rows. Compare it at a tolerance 1,000 "
        "times larger and smaller (--tolerance).",
    )


def _has_borderline_cut(matroid: SensorMatroid, stop: StopFlag) -> bool:
    """Whether one of the smaller cuts in a tableau has a sensor whose reading lies near the tolerance."""
    # In a graph's tableau, every entry is either 0 or about 1.
    if matroid.size * matroid.rank > MAX_CELLS or matroid.is_graph:
        return False
    try:
        readings = tableau(matroid.rows, matroid.tolerance, stop).scaled_rows()
    except TableauUnavailable:
        return False
    sizes = np.abs(readings.data)
    rows = entry_rows(readings)
    is_clear = sizes > matroid.tolerance * NEAR / 10
    is_doubtful = ~is_clear & (sizes > max(BEYOND_NOISE, matroid.tolerance / NEAR))
    # Each row is a cut, and its clear entries are the members that it has at any nearby tolerance.
    clear_counts = np.bincount(rows[is_clear], minlength=matroid.rank)
    is_small_cut = clear_counts <= clear_counts.min() + SLACK
    return bool(is_small_cut[rows[is_doubtful]].any())
