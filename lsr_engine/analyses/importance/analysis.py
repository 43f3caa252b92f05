"""Measure how much each sensor matters."""

from typing import Any

import numpy as np

from lsr_engine.analyses.cuts.listing import Lister
from lsr_engine.analyses.importance.fussell_vesely import chances_of_own_cuts, fussell_vesely
from lsr_engine.analyses.importance.measures import FORMULAS
from lsr_engine.analyses.importance.measuring import LOWER, UPPER, VALUE, Figures, measure
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.model.phrases import Remark, listed
from lsr_engine.model.sensor_results import Importance
from lsr_engine.runtime.budget import Budget


def find_importance(problem: Problem, budget: Budget) -> Importance:
    """Each sensor's Birnbaum, criticality, risk achievement worth, risk reduction worth and Fussell-Vesely measures.

    `FORMULAS` defines them. A value that could not be found is None.
    """
    names = problem.components.names
    lister = Lister(problem, budget)
    measured = measure(problem, budget)
    if measured is None:
        return Importance(
            sensors={name: dict.fromkeys(FORMULAS) for name in names},
            kinds=dict.fromkeys(FORMULAS, "estimate"),
            unreliability=None,
            counts=problem.components.counts,
            warnings=(
                *lister.warnings,
                "The system is too large to rank its sensors in this time. Raise the time limit.",
            ),
            seconds=budget.elapsed,
        )

    figures = dict(measured.figures)
    kinds = dict.fromkeys(FORMULAS, measured.kind)
    listing_warnings = []
    if "fussell_vesely" not in figures:
        cut_chances, has_all_cuts = chances_of_own_cuts(lister, problem, budget)
        figures["fussell_vesely"] = fussell_vesely(cut_chances, has_all_cuts, measured, problem)
        if not has_all_cuts:
            listing_warnings.append(
                Remark("Fussell-Vesely counts only the cuts that were listed, so its true values may be higher.")
            )
            if measured.kind == "exact":
                kinds["fussell_vesely"] = "certified"
    warnings = [*lister.warnings, *problem.components.warnings, *measured.warnings, *listing_warnings]
    unsampled = problem.components.named(np.flatnonzero(np.isnan(figures["birnbaum"][VALUE])))
    if unsampled:
        warnings.append(f"Some values of {listed(unsampled)} cannot be sampled, as their probability is 0 or 1.")

    is_exact = set(kinds.values()) == {"exact"}
    return Importance(
        sensors=_by_sensor(names, figures, VALUE),
        intervals=None if is_exact else _by_sensor(names, figures, [LOWER, UPPER]),
        kinds=kinds,
        unreliability=float(measured.unreliability[VALUE]),
        seed=budget.seed if measured.kind == "estimate" else None,
        counts=problem.components.counts,
        warnings=tuple(warnings),
        seconds=budget.elapsed,
    )


def _by_sensor(names: tuple[str, ...], figures: Figures, rows: int | list[int]) -> dict[str, dict[str, Any]]:
    """These rows of the figures as plain numbers, by sensor and then by measure. NaN becomes None."""
    by_sensor: dict[str, dict[str, Any]] = {name: {} for name in names}
    for title, figure in figures.items():
        with_none = np.where(np.isnan(figure), np.array(None), figure)
        for name, entry in zip(names, with_none[rows].T.tolist(), strict=True):
            by_sensor[name][title] = entry
    return by_sensor
