"""Warnings where the readings at hand fall short of what the system needs."""

import math
from collections.abc import Collection, Mapping

from lsr_engine.model.phrases import listed
from lsr_engine.model.specification import is_over_limit
from lsr_engine.model.specifying import against_limits
from lsr_engine.model.system import System

Deviations = Mapping[str, float | None]
# A variable is not named again if trimming changes its standard deviation by less than this share.
SAME_STD = 1e-3


def undetermined_warnings(system: System, lost: Collection[str]) -> list[str]:
    """Name the variables that are `lost` with the missing readings, the needed ones first."""
    needed = [name for name in system.needed if name in lost]
    others = [name for name in lost if name not in needed]
    warnings = []
    if needed:
        warnings.append(
            f"{listed(needed)} {'is' if len(needed) == 1 else 'are'} needed, but cannot be determined without the "
            "missing readings."
        )
    if others:
        warnings.append(f"Without the missing readings, {listed(others)} cannot be determined.")
    return warnings


def weakest_spot_warnings(system: System, hidden: Collection[str]) -> list[str]:
    """Say what the degree rests on, if the smallest cut leaves only variables `hidden` that are not needed."""
    if any(name in hidden for name in system.needed):
        return []
    return [
        "The trimmed fit keeps all that the readings determine, and its weakest spot concerns no needed variable. "
        "The needed ones withstand at least as many gross errors as stated, and perhaps more."
    ]


def limit_warnings(system: System, with_all: Deviations | None, after_trimming: Deviations | None) -> list[str]:
    """Name the variables whose standard deviations miss their limits. Deviations are None if time ran out."""
    if with_all is None or after_trimming is None:
        return ["Time ran out before the limits on the standard deviations were checked."]
    missed = _missed_limits(system, with_all)
    missed_after = {
        name: std
        for name, std in _missed_limits(system, after_trimming).items()
        if not math.isclose(std, missed.get(name, 0), rel_tol=SAME_STD)
    }
    cases = {"With the readings at hand": missed, "With the readings left after trimming": missed_after}
    return [
        f"{case}, the standard deviation is too large for {against_limits(system, stds)}."
        for case, stds in cases.items()
        if stds
    ]


def _missed_limits(system: System, deviations: Deviations) -> dict[str, float]:
    """The standard deviation of each determined variable that misses its limit."""
    determined = {name: std for name, std in deviations.items() if std is not None}
    return {name: std for name, std in determined.items() if is_over_limit(std, system.max_std.get(name))}
