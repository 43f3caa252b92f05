"""What a design can bear, and how likely it is to fail."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from lsr_engine.analyses.bounds import analysis as bounds
from lsr_engine.analyses.cuts.analysis import find_minimal_sets
from lsr_engine.analyses.importance import analysis as importance
from lsr_engine.analyses.lifetime import analysis as lifetime
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.redundancy import analysis as redundancy
from lsr_engine.analyses.reliability import analysis as reliability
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


def block_structure(source: Any, **options: Unpack[SystemOptions]) -> Structure:
    """The rank, the unobservable variables, and the blocks with their border.

    >>> block_structure([[1, 0, 0], [0, 1, 1]]).unobservable
    ('x2', 'x3')
    """
    problem = problem_of(load_system(source, **options))
    start = working_clock()
    structure = structure_of(_matroid_as_given(problem))
    return replace(structure, seconds=working_clock() - start)


def hidden_variables(source: Any, failed: Sequence[str], **options: Unpack[SystemOptions]) -> tuple[str, ...]:
    """The variables that cannot be determined while the named sensors have failed.

    >>> hidden_variables([[1, 0], [0, 1], [1, 1]], ["s2", "s3"])
    ('x2',)
    """
    problem = problem_of(load_system(source, **options))
    matroid = _matroid_as_given(problem)
    indices = sensor_indices(problem.system, [failed] if isinstance(failed, str) else failed)
    return matroid.variable_names(np.flatnonzero(matroid.hidden_by(indices)))


def degree_of_redundancy(
    source: Any,
    *,
    method: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Redundancy:
    """The most sensor failures that the system always survives, and a smallest cut.

    At `time_limit` seconds, or once `cancel` is set, it returns the proven interval so far.
    `progress` is called from another thread.

    >>> degree_of_redundancy([[1, 0], [0, 1], [1, 1], [1, 2]]).degree
    2
    """
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return redundancy.find_redundancy(problem, method, budget)


def system_reliability(
    source: Any,
    *,
    method: str = "auto",
    samples: int | None = None,
    rel_error: float | None = None,
    cut_solver: str = HIGHS,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Reliability:
    """The probability that the system fails, when its sensors fail independently.

    It stops at a certified interval of relative width `rel_error` (0.001), or at an estimate
    whose 95% half-width is `rel_error` (0.01). `samples` alone draws that many. `cut_solver`
    is "highs" or "search", and finds the cuts of rvr-mip, rvr-dmip, rvr-co and rvr-cir. The other
    arguments are those of `degree_of_redundancy`.

    >>> result = system_reliability([[1, 0], [0, 1], [1, 1]], q=0.1)
    >>> round(result.unreliability, 12), result.kind
    (0.028, 'exact')
    """
    problem = problem_of(load_system(source, **options))
    goal = Goal(rel_error, samples, cut_solver)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return reliability.find_reliability(problem, method, goal, budget)


def minimal_sets(
    source: Any,
    *,
    paths: bool = False,
    max_size: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> MinimalSets:
    """The minimal cut sets, or else the `paths`, of up to `max_size` sensors, likeliest first.

    >>> minimal_sets([[1, 0], [0, 1], [0, 2]]).sets
    (('s1',), ('s2', 's3'))
    """
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, progress=progress, cancel=cancel) as budget:
        return find_minimal_sets(problem, "paths" if paths else "cuts", max_size, budget)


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
        return bounds.find_bounds(problem, cover, order, max_size, budget)


def sensor_importance(
    source: Any,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Importance:
    """How much each sensor matters, by five measures.

    >>> round(sensor_importance([[1], [1]], q=0.1).sensors["s1"]["raw"], 9)
    10.0
    """
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return importance.find_importance(problem, budget)


def system_lifetime(
    source: Any,
    *,
    target: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Lifetime:
    """The failure probability over time, the mean time to failure, and when a `target` probability is exceeded."""
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return lifetime.find_lifetime(problem, target, budget)


def _matroid_as_given(problem: Problem) -> SensorMatroid:
    """Unlike the problem's own matroid, this one may lack rank: finding that out is the point."""
    problem.require(Ability.MATRIX)
    return SensorMatroid(problem.system)
