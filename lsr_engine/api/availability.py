"""How much of the time a system is down in service."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.service.analysis import find_availability
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.service_results import Availability
from lsr_engine.runtime.budget import Budget


def system_availability(
    source: Any,
    *,
    target: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Availability:
    """Find the long-run share of the time that the system is down, how often that happens, and for how long.

    Each device and piece of equipment needs a lifetime, and a ``repair_time``, a ``test_interval`` or both. With only a
    repair time, its failure shows at once. With a test interval, it stays hidden until the next inspection.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    target : float, optional
        The highest unavailability allowed. The result then gives the longest test interval that meets it, if all that
        are inspected share one. What has a lifetime but no service counts as inspected.
    time_limit : float, default 30
        The seconds after which the best answer so far is returned.
    seed : int, optional
        Makes the random choices repeatable, on any number of cores. By default it is drawn at random.
    progress : callable, optional
        Called with a `Progress` several times a second, from another thread.
    cancel : threading.Event, optional
        Setting it ends the analysis as the time limit would.
    **options
        The keywords of `load_system`, such as `equipment` and `time_unit`.

    Returns
    -------
    Availability
        The `unavailability` with its interval and `kind`, the `failure_frequency`, the `mean_down_time` and the
        `longest_interval`.

    Raises
    ------
    InputError
        If a component has no lifetime or no service, or the system is down even with every sensor working.

    Examples
    --------
    Each of two gauges is down for a tenth of the time, and either is enough:

    >>> import pandas as pd
    >>> gauges = pd.DataFrame({"sensor": ["a", "b"], "level": [1, 1], "mtbf": [90, 90], "repair_time": [10, 10]})
    >>> result = system_availability(gauges)
    >>> round(result.unavailability, 12), round(result.mean_down_time, 9)
    (0.01, 5.0)
    """
    system = load_system(source, **options)
    problem = problem_of(system)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        result = find_availability(problem, target, budget)
    return replace(result, time_unit=system.time_unit or None)
