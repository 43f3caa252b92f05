"""The report's picture of the design matrix."""

from typing import Any

import numpy as np

from lsr_engine.model.arrays import Ints
from lsr_engine.model.results import Structure
from lsr_engine.model.system import System, sensor_indices

PICTURE_CELLS = 150
PICTURE_PIXELS = (620, 300)


def matrix_picture(system: System, structure: Structure) -> dict[str, Any] | None:
    """The nonzeros block by block, as two SVG paths. On a large matrix, a cell stands for several."""
    if not system.matrix.nnz:
        return None
    sensors = [name for block in structure.blocks for name in block.sensors]
    sensors += structure.border
    column_of = {name: column for column, name in enumerate(system.variables)}
    columns = [column_of[name] for block in structure.blocks for name in block.variables]
    nonzeros = system.matrix[sensor_indices(system, sensors)][:, columns].tocoo()
    height = min(PICTURE_CELLS, len(sensors))
    width = min(PICTURE_CELLS, len(columns))
    xs = nonzeros.col.astype(int) * width // len(columns)
    ys = nonzeros.row.astype(int) * height // len(sensors)
    cells = np.column_stack([xs, ys])
    in_border = nonzeros.row >= len(sensors) - len(structure.border)
    most_width, most_height = PICTURE_PIXELS
    return {
        "blocks": _squares(cells[~in_border]),
        "border": _squares(cells[in_border]),
        "width": width,
        "height": height,
        "pixels": (min(most_width, max(120, 24 * width)), min(most_height, max(60, 14 * height))),
    }


def _squares(cells: Ints) -> str:
    """An SVG path with a unit square at each (x, y)."""
    return "".join(f"M{x} {y}h1v1h-1z" for x, y in np.unique(cells, axis=0))
