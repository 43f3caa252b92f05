"""The row reduction behind an RREF cut, step by step and in exact fractions."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from lsr_engine.model.system import System, sensor_indices

Rows = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class Reduction:
    """The transposed matrix, with a column for each of the `sensors`, before the first pivot and after each.

    `pivots` names the sensor of each row's leading 1.
    """

    sensors: tuple[str, ...]
    steps: tuple[Rows, ...]
    pivots: tuple[str, ...]

    def supports(self) -> list[tuple[str, ...]]:
        """For each row of the reduced matrix, the sensors with a nonzero in it."""
        return [tuple(name for name, entry in zip(self.sensors, row, strict=True) if entry) for row in self.steps[-1]]


def row_reduction(system: System, working: Sequence[str], failed: Sequence[str]) -> Reduction:
    """The failed sensors are left out. The working ones come first, so that the later rows are free of them."""
    sensors = (*working, *(name for name in system.sensors if name not in (*working, *failed)))
    transposed = system.matrix[sensor_indices(system, sensors)].toarray().T
    rows = [tuple(map(Fraction, row)) for row in transposed.tolist()]
    steps = [tuple(rows)]
    pivots: list[str] = []
    for column, name in enumerate(sensors):
        place = len(pivots)
        found = next((row for row in range(place, len(rows)) if rows[row][column]), None)
        if found is None:
            continue
        pivot_row = tuple(entry / rows[found][column] for entry in rows[found])
        rows[found] = rows[place]
        rows = [tuple(entry - row[column] * own for entry, own in zip(row, pivot_row, strict=True)) for row in rows]
        rows[place] = pivot_row
        pivots.append(name)
        steps.append(tuple(rows))
    return Reduction(sensors, tuple(steps), tuple(pivots))
