"""What a system must deliver: the variables that are needed, and limits on their standard deviations."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import places_among

# The columns of a table of variables.
VARIABLE = "variable"
NEEDED = "needed"
MAX_STD = "max_std"

# A variance may exceed its limit by this share, so that rounding does not decide where the two are equal.
LEEWAY = 1e-9


def is_over_limit(std: float, limit: float | None) -> bool:
    """Whether a standard deviation misses its limit, if it has one."""
    return limit is not None and std > limit * math.sqrt(1 + LEEWAY)


def checked_specification(
    variables: Sequence[str], needed: Sequence[str], max_std: Mapping[str, Any]
) -> tuple[tuple[str, ...], dict[str, float]]:
    """The needed variables and their limits, in the order of the `variables`. If all are needed, none is listed.

    >>> checked_specification(["x", "y", "clock"], ["y", "x"], {"y": 2})
    (('x', 'y'), {'y': 2.0})
    """
    if not needed and not max_std:
        return (), {}
    check_has_variables(variables)
    needed_places = set(places_among(variables, needed, "variable"))
    limit_at = dict(zip(places_among(variables, list(max_std), "variable"), max_std.values(), strict=True))
    for place, limit in limit_at.items():
        where = f"variable {quoted(variables[place])}"
        check_limit(limit, where)
        if needed_places and place not in needed_places:
            raise InputError("it has a limit, but is not needed", "Mark it as needed, or remove its limit.", where)
    limits = {variables[place]: float(limit_at[place]) for place in sorted(limit_at)}
    if len(needed_places) == len(variables):
        return (), limits
    return tuple(variables[place] for place in sorted(needed_places)), limits


def check_has_variables(variables: Sequence[str]) -> None:
    if not variables:
        raise InputError(
            "the system has no variables, so none can be needed or have a limit",
            "Leave out the needed variables and their limits.",
        )


def check_limit(limit: Any, place: str = "") -> None:
    """Refuse a value that cannot be a limit on a standard deviation."""
    if isinstance(limit, bool) or not isinstance(limit, Real) or not 0 < float(limit) < math.inf:
        shown = str(limit).removesuffix(".0") if isinstance(limit, Real) else quoted(limit)
        raise InputError(
            f"the largest standard deviation cannot be {shown}",
            "Give a number above 0, in the unit of the variable.",
            place,
        )
