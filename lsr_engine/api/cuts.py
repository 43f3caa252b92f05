"""Which failures stop a system."""

import threading
from collections.abc import Callable
from typing import Any, Unpack

from lsr_engine.analyses.cuts.analysis import find_minimal_sets
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.set_results import MinimalSets
from lsr_engine.runtime.budget import Budget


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
    """List the minimal cut sets or the minimal path sets, likeliest first.

    The system fails when all the sensors of a cut set fail, and works when all those of a path set work. A set is
    minimal if no part of it does the same.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    paths : bool, default False
        List the path sets instead of the cut sets.
    max_size : int, optional
        List only the sets of up to this many sensors.
    time_limit : float, default 30
        The seconds after which the best answer so far is returned.
    progress : callable, optional
        Called with a `Progress` several times a second, from another thread.
    cancel : threading.Event, optional
        Setting it ends the analysis as the time limit would.
    **options
        The keywords of `load_system`, such as `q` and `k`.

    Returns
    -------
    MinimalSets
        The `sets` and their `probabilities`. `complete` says whether the system has no others, and `complete_up_to`
        up to which size all are listed.

    Raises
    ------
    InputError
        If the system is down even with every sensor working.

    Examples
    --------
    >>> minimal_sets([[1, 0], [0, 1], [0, 2]]).sets
    (('s1',), ('s2', 's3'))
    >>> minimal_sets([[1, 0], [0, 1], [0, 2]], paths=True).sets
    (('s1', 's2'), ('s1', 's3'))
    """
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, progress=progress, cancel=cancel) as budget:
        return find_minimal_sets(problem, "paths" if paths else "cuts", max_size, budget)
