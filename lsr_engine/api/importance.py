"""Which sensors matter."""

import threading
from collections.abc import Callable
from typing import Any, Unpack

from lsr_engine.analyses.importance.analysis import find_importance
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.sensor_results import Importance
from lsr_engine.runtime.budget import Budget


def sensor_importance(
    source: Any,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Importance:
    """Measure how much each sensor matters to the system's failure.

    With Q for the system's failure probability and q for the sensor's, the five measures are:

    - "birnbaum": Q if the sensor has failed, less Q if it works. It is the chance that this sensor decides.
    - "criticality": Birnbaum's measure times q / Q. It is the share of Q that a perfect sensor would remove.
    - "raw", the risk achievement worth: Q if the sensor has failed, divided by Q.
    - "rrw", the risk reduction worth: Q divided by Q if the sensor works.
    - "fussell_vesely": the probability that a minimal cut with this sensor has failed, divided by Q.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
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
    Importance
        `sensors` maps each name to its measures, and `kinds` says of each measure whether it is exact, certified or
        an estimate.

    Raises
    ------
    InputError
        If the system is down even with every sensor working, or if it cannot fail.

    Examples
    --------
    One of two equal sensors is enough, so the risk grows tenfold while the other is down:

    >>> round(sensor_importance([[1], [1]], q=0.1).sensors["s1"]["raw"], 9)
    10.0
    """
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return find_importance(problem, budget)
