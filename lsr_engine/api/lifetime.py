"""How long a system lasts."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from lsr_engine.analyses.lifetime.analysis import find_lifetime
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.sensor_results import Lifetime
from lsr_engine.runtime.budget import Budget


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
    """Find the failure probability over time, and the mean time to failure.

    Each sensor needs a ``failure_rate``, or a ``weibull_shape`` and a ``weibull_scale``. Nothing is repaired here:
    see `system_availability` for that. Times are in the system's `time_unit`.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    target : float, optional
        A failure probability. The result then says when the system exceeds it.
    time_limit : float, default 30
        The seconds after which the best answer so far is returned.
    seed : int, optional
        Makes the random choices repeatable, on any number of cores. By default it is drawn at random.
    progress : callable, optional
        Called with a `Progress` several times a second, from another thread.
    cancel : threading.Event, optional
        Setting it ends the analysis as the time limit would.
    **options
        The keywords of `load_system`, such as `q` and `k`.

    Returns
    -------
    Lifetime
        The mean time to failure `mttf`, the `curve`, the `target_time`, and the likeliest `sequences` of failures.

    Raises
    ------
    InputError
        If a sensor has no lifetime, or the system is down even with every sensor working.

    Examples
    --------
    Two equal sensors in parallel last one and a half times as long as one:

    >>> import pandas as pd
    >>> gauges = pd.DataFrame({"sensor": ["a", "b"], "level": [1, 1], "failure_rate": [0.01, 0.01]})
    >>> round(system_lifetime(gauges).mttf)
    150
    """
    system = load_system(source, **options)
    problem = problem_of(system)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        result = find_lifetime(problem, target, budget)
    return replace(result, time_unit=system.time_unit or None)
