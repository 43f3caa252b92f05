"""Warnings where the readings at hand fall short of what the system needs."""

from collections.abc import Collection, Mapping

import numpy as np

from lsr_engine.analyses.problem.deviations import fatal_rises
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System, std_limits

Deviations = Mapping[str, float | None]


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
    missed_after = [text for text in _missed_limits(system, after_trimming) if text not in missed]
    cases = {"With the readings at hand": missed, "With the readings left after trimming": missed_after}
    return [
        f"{case}, the standard deviation is too large for {listed(texts, 5)}." for case, texts in cases.items() if texts
    ]


def _missed_limits(system: System, deviations: Deviations) -> list[str]:
    """Each determined variable that misses its limit, with its figures. The worst comes first."""
    stds = np.array([deviations[name] for name in system.variables], dtype=float)
    limits = std_limits(system)
    margins = fatal_rises(stds, limits)
    worst_first = np.argsort(margins, kind="stable")
    missed = worst_first[margins[worst_first] <= 0]
    return [f"{system.variables[at]} ({stds[at]:.4g}, limit {limits[at]:g})" for at in missed]
