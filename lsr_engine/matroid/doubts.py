"""Other readings of a matrix that its numbers would support just as well.

Rounding and numerical noise hide dependence, and so make a system look safer than it is. Each
analysis takes a second look at these readings, and warns if its own answer rests on the difference.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lsr_engine.matroid.balancing import without_entries
from lsr_engine.matroid.cleaning import line_names
from lsr_engine.matroid.residue import suspicious_lines
from lsr_engine.matroid.rounding import supported_tolerance
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.phrases import listed
from lsr_engine.model.tolerance_advice import tolerance_advice

UNCHECKED = "the answer could be worse, and there was too little time to check"


@dataclass(frozen=True)
class Doubt:
    """The system as it may really be, the start of a sentence that says why, and what the user can do."""

    matroid: SensorMatroid
    premise: str
    advice: str


def second_look(matroid: SensorMatroid, compare: Callable[[SensorMatroid], str | None]) -> tuple[str, ...]:
    """Return a warning for each other reading of the matrix that makes the answer worse.

    `compare` gets the matroid of such a reading. It returns a phrase that says what changes, or None if nothing does.
    It is not called for a reading of lower rank, or one that hides a needed variable, which always draws
    a warning.
    """
    warnings = []
    for doubt in (_about_faint_lines(matroid), _about_rounding(matroid)):
        if doubt is None:
            continue
        if doubt.matroid.rank < matroid.rank:
            finding: str | None = f"the rank falls from {matroid.rank:,} to {doubt.matroid.rank:,}"
        elif matroid.system.needed and (lost := doubt.matroid.unobservable & matroid.is_needed).any():
            finding = f"{listed(matroid.variable_names(np.flatnonzero(lost)), 5)} cannot be determined"
        else:
            finding = compare(doubt.matroid)
        if finding:
            warnings.append(f"{doubt.premise}, {finding}. {doubt.advice}")
    return tuple(warnings)


def rank_doubts(matroid: SensorMatroid) -> tuple[str, ...]:
    """Return the warnings for an answer that depends on the rank alone."""
    return second_look(matroid, lambda _: None)


def _about_faint_lines(matroid: SensorMatroid) -> Doubt | None:
    """The reading without the rows and columns that may be numerical noise, if there are any."""
    lines = suspicious_lines(matroid.cleaned)
    is_faint = lines.entries(matroid.cleaned)
    if not is_faint.any():
        return None
    sizes = np.abs(matroid.cleaned.data)
    return Doubt(
        SensorMatroid(replace(matroid.system, matrix=without_entries(matroid.cleaned, is_faint))),
        f"All coefficients of {line_names(matroid.system, lines)} are tiny ({sizes[is_faint].max():.2g} at most, "
        f"beside {sizes.max():.3g}), and may be numerical noise. Without them",
        "If they are noise, set them to 0. If they are real, choose a unit that makes them larger.",
    )


def _about_rounding(matroid: SensorMatroid) -> Doubt | None:
    """The reading at the tolerance that the digits support, if they look rounded and the user has set no tolerance."""
    system = matroid.system
    if system.tolerance is not None:
        return None
    # Coefficients from geometry are exact, however few digits they have.
    if system.blueprint and system.blueprint.kind in ("assembly", "line"):
        return None
    tolerance = supported_tolerance(matroid.cleaned, matroid.balanced)
    if tolerance is None or tolerance <= matroid.tolerance:
        return None
    return Doubt(
        SensorMatroid(replace(system, tolerance=tolerance)),
        "The coefficients look rounded. At the precision of their digits",
        tolerance_advice(tolerance),
    )
