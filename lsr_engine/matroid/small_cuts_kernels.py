"""Make the columns of a design matrix sparser by eliminating between pairs of them."""

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# A ratio that many sensors share is likely to be among this many, so no more are tried.
MAX_CANDIDATES = 32


@kernel
def sparsify(readings: Floats, tolerance: float, stop: StopFlag) -> None:
    """Subtract multiples of one row of Aᵀ from another, in place, for as long as that removes nonzeros.

    `readings` has a row for each variable and a column for each sensor. Any combination of rows is what the sensors
    read in some direction, so the nonzeros of each row remain a cut.
    """
    height, width = readings.shape
    ratios = np.empty(width)
    improved = True
    while improved:
        improved = False
        for target_row in range(height):
            if stop_requested(stop):
                return
            for other_row in range(height):
                target = readings[target_row]
                other = readings[other_row]
                # A subtraction can cancel only the `shared` nonzeros, and turns `filled` zeros into nonzeros.
                # Truth values are added, since a loop without branches can be vectorised.
                shared = 0
                filled = 0
                for sensor in range(width):
                    shared += (other[sensor] != 0) & (target[sensor] != 0)
                    filled += (other[sensor] != 0) & (target[sensor] == 0)
                if target_row == other_row or shared <= filled:
                    continue

                # The best factor is the ratio that most of the shared nonzeros have.
                ratio_count = 0
                for sensor in range(width):
                    if other[sensor] != 0 and target[sensor] != 0:
                        ratios[ratio_count] = target[sensor] / other[sensor]
                        ratio_count += 1
                factor, cancelled = _commonest(ratios[:ratio_count], tolerance)
                if cancelled > filled:
                    improved = True
                    for sensor in range(width):
                        value = target[sensor] - factor * other[sensor]
                        target[sensor] = value if abs(value) > tolerance * abs(target[sensor]) else 0.0


@kernel
def _commonest(ratios: Floats, tolerance: float) -> tuple[float, int]:
    """Return the value that most ratios share, among evenly spaced candidates, and how many ratios share it.

    Ratios count as equal within half the tolerance, so that each of them is sure to cancel in `sparsify`.
    """
    best = 0.0
    best_count = 0
    step = 1 + len(ratios) // MAX_CANDIDATES
    for candidate in ratios[::step]:
        count = 0
        for index in range(len(ratios)):
            # Adding the truth value keeps this loop free of branches.
            count += abs(ratios[index] - candidate) <= 0.5 * tolerance * abs(candidate)
        if count > best_count:
            best = candidate
            best_count = count
    return best, best_count
