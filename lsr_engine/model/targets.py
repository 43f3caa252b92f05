"""The check on a probability that a system should stay below, over its life or in service."""

from numbers import Real

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

SMALLEST_TARGET = 1e-200


def check_target(target: float | None, quantity: str) -> None:
    """`quantity` says what the target is, with its article: "an unavailability"."""
    if target is not None and not (isinstance(target, Real) and SMALLEST_TARGET < target < 1):
        raise InputError(f"the target {quoted(target)} is not valid", f"Give {quantity} between 0 and 1.")
