"""Offsets: what sensors read while every variable is 0. They are 0 except in a grid with phase shifters."""

import numpy as np
from scipy import sparse

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.grid import GRID, grid_meters, meter_offsets


def offsets_of(system: System) -> tuple[Floats, list[str]]:
    """Return each sensor's offset, and a warning about the sensors that match none of the grid's own meters.

    Sensors may have been renamed or copied, so they are known by their coefficients. The name
    decides between parallel branches, which can differ in their shift alone.
    """
    offsets = np.zeros(len(system.sensors))
    by_row = _offsets_by_row(system)
    if not by_row:
        return offsets, []
    strangers = []
    for sensor, name in enumerate(system.sensors):
        by_name = by_row.get(_row_key(system.matrix, sensor), {})
        possible = {by_name[name]} if name in by_name else set(by_name.values())
        if len(possible) == 1:
            offsets[sensor] = possible.pop()
        else:
            strangers.append(name)
    if not strangers:
        return offsets, []
    return offsets, [
        f"The grid has phase shifts, and LSR cannot tell how they affect {listed(strangers)}, whose name or "
        "coefficients were changed. Take their effect off those readings yourself, or open the case again."
    ]


def _offsets_by_row(system: System) -> dict[bytes, dict[str, float]]:
    """Return the offsets of the grid's meters by `_row_key` and then by name, or nothing if all offsets are 0."""
    if not system.blueprint or system.blueprint.kind != GRID:
        return {}
    try:
        offsets = meter_offsets(system.blueprint)
        if not offsets.any():
            return {}
        meters = grid_meters(system.blueprint)
    except (LookupError, ValueError):
        raise InputError("the project's description of its grid is damaged", "Open the case again.") from None
    by_row: dict[bytes, dict[str, float]] = {}
    for meter, name in enumerate(meters.sensors):
        by_row.setdefault(_row_key(meters.matrix, meter), {})[name] = float(offsets[meter])
    return by_row


def _row_key(matrix: sparse.csr_array, row: int) -> bytes:
    """Return a key that is the same for rows with the same coefficients."""
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[entries].astype(np.int64).tobytes() + matrix.data[entries].tobytes()
