"""Dense Gauss-Jordan elimination."""

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def gauss_jordan(readings: Floats, order: Ints, smallest_pivot: float, tolerance: float, stop: StopFlag) -> int:
    """Reduce Aᵀ in place, taking sensors into the basis in `order`, and return the size of the basis.

    `readings` has a row for each variable and a column for each sensor. Afterwards, row i is the tableau's row of the
    i-th sensor taken. A sensor whose pivot is no larger than `smallest_pivot` waits for a second pass, which takes
    any pivot above the tolerance. If a stop is requested, the reduction is left unfinished.
    """
    height, width = readings.shape
    rank = 0
    for threshold in (smallest_pivot, tolerance):
        for sensor in order:
            if rank == height or stop_requested(stop):
                break
            # The pivot is the sensor's largest entry in the rows that have no pivot yet.
            best = rank
            for row in range(rank + 1, height):
                if abs(readings[row, sensor]) > abs(readings[best, sensor]):
                    best = row
            pivot = readings[best, sensor]
            if abs(pivot) <= tolerance:
                # The sensor depends on the basis so far, and must not appear in the cuts of later rows.
                for row in range(rank, height):
                    readings[row, sensor] = 0.0
            if abs(pivot) <= threshold:
                continue

            # Swap the pivot's row into place, and scale the pivot to 1.
            for column in range(width):
                moved = readings[best, column] / pivot
                readings[best, column] = readings[rank, column]
                readings[rank, column] = moved

            # Clear the sensor's column in all other rows.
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
