"""A system in use: what to test once it is down, and what its readings say."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

from lsr_engine.analyses.diagnosis import analysis as diagnosis
from lsr_engine.analyses.estimation import analysis as estimation
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.estimation_results import Estimate
from lsr_engine.model.results import Progress
from lsr_engine.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from lsr_engine.systems.formats.precedence import rules_from
from lsr_engine.systems.formats.readings import with_readings


def diagnose_failure(
    source: Any,
    *,
    method: str = "auto",
    model: str | None = None,
    precedence: Any = None,
    failed: Sequence[str] = (),
    working: Sequence[str] = (),
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Diagnosis:
    """The system is down: the order of tests that finds the failed sensors at the least expected cost.

    Every sensor needs a ``test_cost``. `failed` and `working` name the sensors tested so far.
    `model` is "wear" (exactly n - k + 1 have failed; the default for plain k-out-of-n) or "shock"
    (any may have). `precedence` is a table or pairs (before, after), in place of the system's own rules.

    >>> plan = diagnose_failure("sample:by-hand")
    >>> plan.optimal, plan.first_test in plan.suspects
    (True, True)
    """
    system = load_system(source, **options)
    if precedence is not None:
        system = replace(system, precedence=rules_from(precedence))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return diagnosis.find_diagnosis(problem_of(system), method, model, failed, working, budget)


def estimate_variables(
    source: Any,
    *,
    readings: Any = None,
    h: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Estimate:
    """The variables by least trimmed squares and by least squares, and the sensors whose readings do not fit.

    `readings` is a table (sensor, reading), a mapping by name, or one number for each sensor with
    None or NaN for a gap. Without it, the system's own are used. The trimmed fit rests on `h`
    readings: by default, as many as withstand the most gross errors.

    >>> fit = estimate_variables([[1], [1], [1], [2]], readings=[3, 3, 40, 6])
    >>> round(fit.variables["x1"], 9), fit.suspects
    (3.0, ('s3',))
    """
    system = load_system(source, **options)
    if readings is not None:
        system = with_readings(system, readings)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return estimation.find_estimate(problem_of(system), h, budget)
