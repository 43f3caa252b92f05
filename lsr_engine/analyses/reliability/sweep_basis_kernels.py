"""The linear algebra on one state of the sweep. `sweep_kernels` defines the terms.

These kernels change two scratch arrays in place:

- `basis` has a column for each slot of the plan. Its first `dimension` rows are orthonormal, and span the hidden
  directions. The other rows mean nothing. The column of a slot that is not in use is zero.
- `readings` has a number for each row of the basis: what a sensor reads in that direction.
"""

import math

from lsr_engine.matroid.noise import NOISE
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import kernel

# The two numbers that identify a subspace are cut to multiples of 1 / GRID. Rounding can put equal subspaces on
# different sides of a grid line. They then stay two states, which costs only time.
GRID = 2.0**36
# In a key, the dimension takes this many low bits, and the number of failures lies above them.
DIMENSION_BITS = 20
# An odd number with well-mixed bits.
HASH_MULTIPLIER = 0x2545F4914F6CDD1D


@kernel
def read_sensor(slots: Ints, values: Floats, basis: Floats, dimension: int, readings: Floats) -> float:
    """Fill `readings` with what a sensor reads in each hidden direction, and return their Euclidean length.

    The sensor's row has these `values` in these `slots`.
    """
    squares = 0.0
    for row in range(dimension):
        reading = 0.0
        for entry in range(len(slots)):
            reading += basis[row, slots[entry]] * values[entry]
        readings[row] = reading
        squares += reading * reading
    return math.sqrt(squares)


@kernel
def rotate_into_last(basis: Floats, dimension: int, readings: Floats) -> None:
    """Turn the basis, by Givens rotations, until only its last row has a reading.

    The rows stay orthonormal and span the same subspace. So the rows before the last span the part that reads zero.
    Of the `readings`, only the last is kept up to date.
    """
    last = dimension - 1
    for row in range(last):
        if abs(readings[row]) > NOISE:
            length = math.sqrt(readings[row] ** 2 + readings[last] ** 2)
            cosine = readings[last] / length
            sine = readings[row] / length
            for slot in range(basis.shape[1]):
                in_row = basis[row, slot]
                in_last = basis[last, slot]
                basis[row, slot] = cosine * in_row - sine * in_last
                basis[last, slot] = sine * in_row + cosine * in_last
            readings[last] = length


@kernel
def close_slots(slots: Ints, terms: Floats, basis: Floats, dimension: int, readings: Floats, tolerance: float) -> bool:
    """Clear the `slots` that a step closes, and return whether the system can still reach full rank.

    It cannot if some hidden direction has nothing left in the other slots, because no later sensor can then see it.
    The basis is of no further use in that case. Otherwise it keeps its dimension. `terms` has the step's rows of
    `Plan.close_terms`.
    """
    if dimension == 0:
        return True
    last = dimension - 1
    for entry in range(len(slots)):
        value = isolate_slot(basis, dimension, slots[entry], readings)
        if move_to_sums(basis, last, value, terms[entry]) and not orthonormalise(basis, last, 0, last, tolerance):
            return False
    return True


@kernel
def isolate_slot(basis: Floats, dimension: int, slot: int, readings: Floats) -> float:
    """Turn the basis until only its last row uses the slot. Clear the slot, and return what that row had there."""
    for row in range(dimension):
        readings[row] = basis[row, slot]
    rotate_into_last(basis, dimension, readings)
    value = basis[dimension - 1, slot]
    for row in range(dimension):
        basis[row, slot] = 0.0
    return value


@kernel
def move_to_sums(basis: Floats, row: int, value: float, terms: Floats) -> bool:
    """Put the `terms` of a closing variable into the running sums, since the border sensors have yet to read it.

    `value` is what the row had in the variable's slot. Return whether that was more than noise.
    """
    if abs(value) <= NOISE:
        return False
    for slot in range(len(terms)):
        basis[row, slot] += value * terms[slot]
    return True


@kernel
def orthonormalise(basis: Floats, row: int, first: int, end: int, tolerance: float) -> bool:
    """Keep the row's part that is orthogonal to the rows from `first` up to `end`, at length 1 (Gram-Schmidt).

    Return False if there is no such part.
    """
    width = basis.shape[1]
    for other in range(first, end):
        overlap = 0.0
        for slot in range(width):
            overlap += basis[other, slot] * basis[row, slot]
        for slot in range(width):
            basis[row, slot] -= overlap * basis[other, slot]
    squares = 0.0
    for slot in range(width):
        squares += basis[row, slot] ** 2
    if squares <= tolerance * tolerance:
        return False
    # Noise is cleared, as it would grow along with a short row.
    scale = 1 / math.sqrt(squares)
    for slot in range(width):
        cell = basis[row, slot]
        basis[row, slot] = cell * scale if abs(cell) > NOISE else 0.0
    return True


@kernel
def state_key(basis: Floats, dimension: int, failures: int, failed_bits: int, probes: Floats) -> int:
    """Return a 64-bit hash of the state. States with equal keys are taken to be equal.

    A subspace has many bases, but only one orthogonal projector P. With u and v as the two random `probes`, the key is
    made from uᵀPv and uᵀPu - vᵀPv, and from the dimension, the number of failures and the failed components.
    """
    across = 0.0
    along = 0.0
    for row in range(dimension):
        on_u = 0.0
        on_v = 0.0
        for slot in range(basis.shape[1]):
            on_u += basis[row, slot] * probes[0, slot]
            on_v += basis[row, slot] * probes[1, slot]
        across += on_u * on_v
        along += on_u * on_u - on_v * on_v
    key = mixed(dimension + (failures << DIMENSION_BITS))
    if failed_bits:
        # The key is mixed once more, or a count of failures and a set of bits could change places without a trace.
        key = mixed(mixed(key) + mixed(failed_bits))
    key = mixed(key + int(across * GRID))
    return mixed(key + int(along * GRID))


@kernel
def mixed(key: int) -> int:
    """Scramble a key, and fold its high half into the low half, which chooses the place in the hash table."""
    key *= HASH_MULTIPLIER
    return key ^ ((key >> 32) & 0xFFFFFFFF)
