"""How many failures a system survives."""

import threading
from collections.abc import Callable
from typing import Any, Unpack

from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.redundancy.analysis import find_redundancy
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress, Redundancy
from lsr_engine.runtime.budget import Budget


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
    """Find how many sensor failures the system always survives, and a smallest cut.

    A cut is a set of sensors whose failure stops the system. The degree of redundancy is one less than the size of the
    smallest cut.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    method : str, default "auto"
        "auto" is circuit branching, or the cut tree on a large sparse system. "probable" adds a random search, for
        where no proof is in reach. The published methods are "mip-co", "mip-co-warm", "mip-cir", "bdnew", "bdmif",
        "dmip-co", "dmip-cir" and "two-stage-l1". All but "auto" need a design matrix.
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
    Redundancy
        The `degree`, or None if the time was too short to prove it. `lower` and `upper` are proven bounds in either
        case.

    Raises
    ------
    InputError
        If the system is down even with every sensor working, or the method does not take it.

    Examples
    --------
    Any two of these four sensors determine both variables:

    >>> result = degree_of_redundancy([[1, 0], [0, 1], [1, 1], [1, 2]])
    >>> result.degree, len(result.cut)
    (2, 3)
    """
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return find_redundancy(problem, method, budget)
