"""Offsets: what sensors read while every variable is 0. They are 0 except in a grid with phase shifters."""

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.grid import GRID, Grid
from lsr_engine.systems.domains.grids.metering import possible_meters


def offsets_of(system: System) -> tuple[Floats, list[str]]:
    """Return each sensor's offset, and a warning about the sensors that match none of the grid's own meters.

    Sensors may have been renamed or copied, so they are known by their coefficients. The name
    decides between parallel branches, which can differ in their shift alone.
    """
    offsets = np.zeros(len(system.sensors))
    strangers = []
    for sensor, possible in enumerate(_possible_offsets(system)):
        if len(possible) == 1:
            offsets[sensor] = possible.pop()
        else:
            strangers.append(system.sensors[sensor])
    if not strangers:
        return offsets, []
    return offsets, [
        f"The grid has phase shifts, and LSR cannot tell how they affect {listed(strangers)}, whose name or "
        "coefficients were changed. Take their effect off those readings yourself, or open the case again."
    ]


def _possible_offsets(system: System) -> list[set[float]]:
    """Return for each sensor the offsets of the meters that it may be, or nothing if all offsets are 0."""
    if not system.blueprint or system.blueprint.kind != GRID:
        return []
    try:
        grid = Grid(system.blueprint)
        # The variables may have been renamed, so their number tells.
        absolute = len(system.variables) == len(grid.variables(absolute=True))
        offsets = grid.offsets(grid.single_meters, absolute)
        if not offsets.any():
            return []
        possible = possible_meters(system, grid, absolute)
    except (LookupError, ValueError):
        raise InputError("the project's description of its grid is damaged", "Open the case again.") from None
    offset_of = dict(zip(grid.single_meters, offsets.tolist(), strict=True))
    return [{offset_of[meter] for meter in meters} for meters in possible]
