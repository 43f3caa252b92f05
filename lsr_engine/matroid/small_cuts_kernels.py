"""Make columns sparser by eliminating between pairs of them."""

import numpy as np

from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def sparsify(readings: Floats, tolerance: float, stop: StopFlag) -> None:
    """Subtract multiples of one row of Aᵀ from another, in place, while that removes nonzeros."""
    height, width = readings.shape
    ratios = np.empty(width)
    improved = True
    while improved:
        improved = False
        for first in range(height):
            if stop_requested(stop):
                return
            for second in range(height):
                target = readings[first]
                other = readings[second]
                shared = 0
                filled = 0
                for index in range(width):
                    shared += (other[index] != 0) & (target[index] != 0)
                    filled += (other[index] != 0) & (target[index] == 0)
                if first == second or shared <= filled:
                    continue
                shared = 0
                for index in range(width):
                    if other[index] != 0 and target[index] != 0:
                        ratios[shared] = target[index] / other[index]
                        shared += 1
                factor, cancelled = _commonest(ratios[:shared], tolerance)
                if cancelled > filled:
                    improved = True
                    for index in range(width):
                        value = target[index] - factor * other[index]
                        target[index] = value if abs(value) > tolerance * abs(target[index]) else 0.0


@kernel
def _commonest(ratios: Floats, tolerance: float) -> tuple[float, int]:
    """The value that most ratios share, and how many do. Past 32 candidates a common one has turned up."""
    best = 0.0
    most = 0
    for candidate in ratios[:: 1 + len(ratios) // 32]:
        count = 0
        for index in range(len(ratios)):
            count += abs(ratios[index] - candidate) <= 0.5 * tolerance * abs(candidate)
        if count > most:
            best = candidate
            most = count
    return best, most
