"""What the cut and path sets prove about the failure probability."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from lsr_engine.analyses.bounds.analysis import find_bounds
from lsr_engine.analyses.cuts.analysis import find_minimal_sets
from lsr_engine.analyses.importance.analysis import find_importance
from lsr_engine.analyses.lifetime.analysis import find_lifetime
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.redundancy.analysis import find_redundancy
from lsr_engine.analyses.reliability.analysis import find_reliability
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.methods import HIGHS
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.structure import structure_of
from lsr_engine.model.results import Progress, Redundancy, Reliability, Structure
from lsr_engine.model.sensor_results import Importance, Lifetime
from lsr_engine.model.set_results import Bounds, MinimalSets
from lsr_engine.model.system import sensor_indices
from lsr_engine.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from lsr_engine.runtime.compiled import working_clock
from lsr_engine.analyses.diagnosis.analysis import find_diagnosis
from lsr_engine.analyses.estimation.analysis import find_estimate
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.estimation_results import Estimate
from lsr_engine.model.results import Progress
from lsr_engine.systems.formats.precedence import rules_from
from lsr_engine.systems.formats.readings import with_readings

def reliability_bounds(
    source: Any,
    *,
    cover: str = "exact",
    order: str = "best",
    max_size: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Bounds:
    """The Esary-Proschan and Fu-Koutras bounds on the failure probability, from the sets of up to `max_size`.

    `cover` is "exact", "greedy" or "genetic". `order` is "given", or "best" to search for a tighter one.

    >>> result = reliability_bounds("sample:pipeline", p=0.9, order="given")
    >>> [round(result.bounds[name], 5) for name in ("fu-koutras-cuts", "esary-proschan-cuts")]
    [0.01996, 0.02108]
    """
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return find_bounds(problem, cover, order, max_size, budget)
