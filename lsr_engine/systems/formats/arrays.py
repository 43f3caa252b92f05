"""What the files of named arrays share: MATLAB's, NumPy's, and matrices written in brackets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System
from lsr_engine.systems.formats.reading import Reading, ReadOptions, chosen_part


@dataclass(frozen=True)
class Array:
    """An array of numbers whose shape is known before it is loaded."""

    shape: tuple[int, ...]
    load: Callable[[], Any]


def read_array(arrays: Mapping[str, Array], options: ReadOptions) -> Reading:
    """A matrix goes before a vector, and that before a single number."""
    flat = {name: sum(side > 1 for side in array.shape) for name, array in arrays.items() if len(array.shape) == 2}
    fitting = [name for name, sides in flat.items() if sides == max(flat.values()) and all(arrays[name].shape)]
    name, notices = chosen_part(options.name, list(arrays), fitting, "array")
    array = arrays[name]
    try:
        if not all(array.shape):
            raise InputError("the matrix is empty", "Give a row for each sensor and a column for each variable.")
        if len(array.shape) == 2:
            check_size(*array.shape[:: -1 if options.transpose else 1])
        system = System(array.load().T if options.transpose else array.load())
    except InputError as error:
        raise error.within(f"array {quoted(name)}" if name else "") from None
    understood = (f"This is the array {quoted(name)}.",) if name else ()
    return Reading(replace(system, notices=tuple(notices)), understood, tuple(arrays))
