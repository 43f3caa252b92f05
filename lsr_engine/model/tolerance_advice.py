"""The sentence that ends a warning about rounded coefficients. The dashboard makes a button of it."""

import re
from collections.abc import Iterable

_ADVICE = re.compile(r"Give more digits, or set the tolerance to ([0-9.e-]+) \(--tolerance\)\.$")


def tolerance_advice(tolerance: float) -> str:
    return f"Give more digits, or set the tolerance to {tolerance:g} (--tolerance)."


def advised_tolerance(warnings: Iterable[str]) -> float | None:
    """The tolerance that the first such sentence among the warnings advises, or None.

    >>> advised_tolerance(["Another warning.", f"It is rounded. {tolerance_advice(2.4e-05)}"])
    2.4e-05
    """
    for warning in warnings:
        if advice := _ADVICE.search(warning):
            return float(advice[1])
    return None
