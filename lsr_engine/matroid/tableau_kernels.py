"""Dense Gauss-Jordan elimination."""

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def gauss_jordan(readings: Floats, order: Ints, smallest_pivot: float, tolerance: float, stop: StopFlag) -> int:
    """Reduce Aᵀ in place, taking sensors into the basis in `order`, and return the basis's size.

    Sensors that keep no more than `smallest_pivot` wait for a second pass, at the tolerance.
    """
    height, width = readings.shape
    rank = 0
    for threshold in (smallest_pivot, tolerance):
        for sensor in order:
            if rank == height or stop_requested(stop):
                break
            best = rank
            for row in range(rank + 1, height):
                if abs(readings[row, sensor]) > abs(readings[best, sensor]):
                    best = row
            pivot = readings[best, sensor]
            if abs(pivot) <= tolerance:
                for row in range(rank, height):
                    readings[row, sensor] = 0.0
            if abs(pivot) <= threshold:
                continue
            for column in range(width):
                moved = readings[best, column] / pivot
                readings[best, column] = readings[rank, column]
                readings[rank, column] = moved
            pivot_row = readings[rank]
            for row in range(height):
                factor = readings[row, sensor]
                if row != rank and factor != 0.0:
                    target = readings[row]
                    for column in range(width):
                        target[column] -= factor * pivot_row[column]
                    target[sensor] = 0.0
            rank += 1
    return rank
