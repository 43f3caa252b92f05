"""The linear algebra on one state of the sweep."""

import math

from lsr_engine.analyses.reliability.sweep_plan import Plan
from lsr_engine.matroid.noise import NOISE
from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.compiled import kernel

# Subspaces whose two probes agree on this grid are one state. A missed merge costs only time.
GRID = 2.0**36


@kernel
def read_sensor(plan: Plan, step: int, basis: Floats, dimension: int, readings: Floats) -> float:
    """What the step's sensor reads in each hidden direction, and the length of all that."""
    squares = 0.0
    for row in range(dimension):
        reading = 0.0
        for entry in range(plan.row_starts[step], plan.row_starts[step + 1]):
            reading += basis[row, plan.row_slots[entry]] * plan.row_values[entry]
        readings[row] = reading
        squares += reading * reading
    return math.sqrt(squares)


@kernel
def rotate_into_last(basis: Floats, dimension: int, readings: Floats) -> None:
    """Turn the basis, by Givens rotations, until only its last row has a reading."""
    last = dimension - 1
    for row in range(last):
        if abs(readings[row]) > NOISE:
            length = math.sqrt(readings[row] ** 2 + readings[last] ** 2)
            cosine = readings[last] / length
            sine = readings[row] / length
            for slot in range(basis.shape[1]):
                kept = basis[row, slot]
                moved = basis[last, slot]
                basis[row, slot] = cosine * kept - sine * moved
                basis[last, slot] = sine * kept + cosine * moved
            readings[last] = length


@kernel
def close_slots(plan: Plan, step: int, basis: Floats, dimension: int, readings: Floats, tolerance: float) -> bool:
    """Drop the step's closing slots. False if a hidden direction goes with them, which no later sensor sees."""
    last = dimension - 1
    width = basis.shape[1]
    for entry in range(plan.close_starts[step], plan.close_starts[step + 1] if dimension else 0):
        closing = plan.close_slots[entry]
        for row in range(dimension):
            readings[row] = basis[row, closing]
        rotate_into_last(basis, dimension, readings)
        value = basis[last, closing]
        for row in range(dimension):
            basis[row, closing] = 0.0
        # Noise is cleared before a short remainder is scaled up to length 1 along with it.
        if abs(value) <= NOISE:
            continue
        for slot in range(plan.close_terms.shape[1]):
            basis[last, slot] += value * plan.close_terms[entry, slot]
        for row in range(last):
            overlap = 0.0
            for slot in range(width):
                overlap += basis[row, slot] * basis[last, slot]
            for slot in range(width):
                basis[last, slot] -= overlap * basis[row, slot]
        squares = 0.0
        for slot in range(width):
            squares += basis[last, slot] ** 2
        if squares <= tolerance * tolerance:
            return False
        scale = 1 / math.sqrt(squares)
        for slot in range(width):
            basis[last, slot] *= scale * (abs(basis[last, slot]) > NOISE)
    return True


@kernel
def state_key(basis: Floats, dimension: int, failures: int, probes: Floats) -> int:
    """A hash of the subspace, whatever its basis: its projector applied between fixed random vectors."""
    across = 0.0
    along = 0.0
    for row in range(dimension):
        first = 0.0
        second = 0.0
        for slot in range(basis.shape[1]):
            first += basis[row, slot] * probes[0, slot]
            second += basis[row, slot] * probes[1, slot]
        across += first * second
        along += first * first - second * second
    key = _mixed(dimension + (failures << 20))
    return _mixed(_mixed(key + int(across * GRID)) + int(along * GRID))


@kernel
def _mixed(key: int) -> int:
    key *= 0x2545F4914F6CDD1D
    return key ^ ((key >> 32) & 0xFFFFFFFF)
