"""The linear algebra on one state of a sweep in which only some variables are needed.

Such a state has a second subspace: the hidden directions that move no needed variable which has closed. They are
*harmless*, since it does not matter if they stay hidden. The rows of the `basis` from `moving` on span them, and the
first `moving` rows are the rest of the hidden directions. `sweep_basis_kernels` has the other terms.
"""

from lsr_engine.analyses.reliability.sweep_basis_kernels import (
    isolate_slot,
    move_to_sums,
    orthonormalise,
    rotate_into_last,
)
from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.compiled import kernel

# In place of the number of moving rows, once a needed variable is hidden for good.
LOST = -1


@kernel
def reveal(basis: Floats, moving: int, dimension: int, readings: Floats, tolerance: float) -> int:
    """Leave in all rows but the last what a sensor with these `readings` cannot see. Return the new `moving`."""
    last = dimension - 1
    squares = 0.0
    for row in range(moving, dimension):
        squares += readings[row] ** 2
    if squares <= tolerance * tolerance:
        rotate_into_last(basis, moving, readings)
        _swap(basis, moving - 1, last)
        return moving - 1
    # One harmless direction is seen. A multiple of it hides each moving direction again.
    rotate_into_last(basis[moving:], dimension - moving, readings[moving:])
    for row in range(moving, last):
        readings[row] = 0.0
    rotate_into_last(basis, dimension, readings)
    return moving


@kernel
def close_slot(
    slot: int,
    is_needed: bool,
    terms: Floats,
    basis: Floats,
    moving: int,
    dimension: int,
    readings: Floats,
    tolerance: float,
) -> tuple[int, int]:
    """Close one slot, whose `terms` go into the running sums. Return the new `moving`, or LOST, and `dimension`."""
    last = dimension - 1
    if moving < dimension:
        harmless = basis[moving:]
        value = isolate_slot(harmless, dimension - moving, slot, readings)
        if is_needed and abs(value) > tolerance:
            basis[last, slot] = value
            _swap(basis, moving, last)
            moving += 1
        elif move_to_sums(basis, last, value, terms) and not orthonormalise(basis, last, moving, last, tolerance):
            # No later sensor can see this direction, and none has to.
            dimension -= 1
    if moving > 0:
        move_to_sums(basis, moving - 1, isolate_slot(basis, moving, slot, readings), terms)
    for row in range(moving - 1, -1, -1):
        if not orthonormalise(basis, row, row + 1, dimension, tolerance):
            return LOST, dimension
    return moving, dimension


@kernel
def _swap(basis: Floats, first: int, second: int) -> None:
    for slot in range(basis.shape[1]):
        basis[first, slot], basis[second, slot] = basis[second, slot], basis[first, slot]
