"""What a system's readings say."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from lsr_engine.analyses.estimation.analysis import find_estimate
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.estimation_results import Estimate
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.domains.plants.plant import is_plant
from lsr_engine.systems.formats.readings import with_readings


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
    """Estimate the variables from readings of which some may be grossly wrong.

    Least trimmed squares fits the `h` readings that agree best, so a few wrong ones cannot pull it away. The readings
    that lie far from that fit are the suspects. Plain least squares is given beside it.

    Where the system states the sensors' noise, both fits weigh each reading by it, and the result has the chi-square
    test. A warning names each needed variable that the readings do not determine, or not within its limit.

    Constraints hold exactly in both fits. The reading of a constraint is its right-hand side, and is 0 if it has none.
    The fit trims single readings, also where several come from one device.

    For a plant this is data reconciliation, and `streams` has each measured flow beside the reconciled one. A stream
    without a meter is deduced from the balances, or is called unobservable.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    readings : table, mapping or list, optional
        A table with the columns sensor and reading, a mapping by name, or one number for each sensor, with None or
        NaN for a gap. The default is the system's own readings. A constraint that is left out keeps its own.
    h : int, optional
        How many readings the trimmed fit keeps. The default withstands the most gross errors.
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
    Estimate
        The trimmed fit in `variables`, the plain one in `least_squares`, and the `suspects`.

    Raises
    ------
    InputError
        If there are no readings, the system has no variables, or its constraints contradict each other.

    Examples
    --------
    >>> fit = estimate_variables([[1], [1], [1], [2]], readings=[3, 3, 40, 6])
    >>> round(fit.variables["x1"], 9), fit.suspects
    (3.0, ('s3',))
    """
    system = load_system(source, **options)
    if readings is not None:
        system = with_readings(system, readings)
    if is_plant(system) and not system.needed:
        system = replace(system, observable_part=True)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return find_estimate(problem_of(system), h, budget)
