"""The main answers in one document."""

import threading
from collections.abc import Callable
from typing import Any, Unpack

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.structure import block_structure
from lsr_engine.api.redundancy import degree_of_redundancy
from lsr_engine.api.reliability import system_reliability
from lsr_engine.api.importance import sensor_importance
from lsr_engine.api.cuts import minimal_sets
from lsr_engine.api.report.writing import Answers, Report, written
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.errors import InputError
from lsr_engine.model.results import Progress
from lsr_engine.model.sensor_results import Importance
from lsr_engine.runtime.budget import DEFAULT_TIME_LIMIT, Budget

LARGER_CUTS = 1


def design_report(
    source: Any,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Report:
    """The inputs and the main answers as one self-contained `html` page. The analyses share the time limit.

    >>> design_report("sample:by-hand").html.startswith("<!doctype html>")
    True
    """
    system = load_system(source, **options)
    problem = problem_of(system)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:

        def within(share: float, activity: str) -> dict[str, Any]:
            budget.report(activity)
            return {"time_limit": budget.part(1, share * time_limit).time_limit, "cancel": cancel}

        structure = block_structure(system) if problem.offers(Ability.MATRIX) else None
        redundancy = degree_of_redundancy(system, **within(0.25, "Finding the degree"))
        reliability = system_reliability(system, seed=budget.seed, **within(0.5, "Finding the reliability"))
        try:
            importance = sensor_importance(system, seed=budget.seed, **within(0.3, "Ranking the sensors"))
        except InputError as refusal:
            importance = Importance(sensors={}, kinds={}, unreliability=None, warnings=(str(refusal),))
        # Sets that are given need no search, so all of them are listed.
        largest = None if problem.offers(Ability.SETS) else len(redundancy.cut) + LARGER_CUTS
        cuts = minimal_sets(system, max_size=largest, **within(0.1, "Listing the cuts"))
        return written(Answers(problem, structure, redundancy, reliability, cuts, importance), budget)
