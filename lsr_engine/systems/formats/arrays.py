"""What the files of named arrays share: MATLAB's, NumPy's, and matrices written in brackets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System
from lsr_engine.systems.formats.reading import Reading, ReadOptions, chosen_part

# NumPy's codes for booleans, signed and unsigned integers, floats and complex numbers.
NUMERIC_KINDS = "biufc"


@dataclass(frozen=True)
class Array:
    """An array of numbers whose shape is known before it is loaded."""

    shape: tuple[int, ...]
    load: Callable[[], Any]


def read_array(arrays: Mapping[str, Array], options: ReadOptions) -> Reading:
    """Read the array that the user named, or else the only likely one. An array may have the empty name."""
    name, notices = chosen_part(options.name, list(arrays), _likely_names(arrays), "array")
    try:
        system = _system(arrays[name], options.transpose)
    except InputError as error:
        raise error.within(f"array {quoted(name)}" if name else "") from None
    understood = (f"This is the array {quoted(name)}.",) if name else ()
    return Reading(replace(system, notices=tuple(notices)), understood, tuple(arrays))


def _likely_names(arrays: Mapping[str, Array]) -> list[str]:
    """Return the arrays that could be the design matrix. A matrix goes before a vector, and that before a number."""
    long_sides = {
        name: sum(side > 1 for side in array.shape) for name, array in arrays.items() if len(array.shape) == 2
    }
    most = max(long_sides.values(), default=0)
    return [name for name, count in long_sides.items() if count == most and all(arrays[name].shape)]


def _system(array: Array, transpose: bool) -> System:
    """Check the array's size, and only then load it."""
    if not all(array.shape):
        raise InputError("the matrix is empty", "Give a row for each sensor and a column for each variable.")
    if len(array.shape) == 2:
        sensors, variables = array.shape[::-1] if transpose else array.shape
        check_size(sensors, variables)
    matrix = array.load()
    return System(matrix.T if transpose else matrix)
