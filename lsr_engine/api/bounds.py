"""What the cut and path sets prove about the failure probability."""

import threading
from collections.abc import Callable
from typing import Any, Unpack

from lsr_engine.analyses.bounds.analysis import find_bounds
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.set_results import Bounds
from lsr_engine.runtime.budget import Budget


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
    """Bound the failure probability by the cut sets and path sets.

    The Esary-Proschan bound treats the sets as independent, and needs all the sets of one kind. The Fu-Koutras bound
    lies on the other side, and holds for a partial list too. It solves a set cover for each set, and depends on the
    order of the sets.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    cover : {"exact", "greedy", "genetic"}, default "exact"
        How the set covers are solved. Any cover gives a true bound, and a cheaper one gives a tighter bound.
    order : {"best", "given"}, default "best"
        "best" searches for an order of the sets that gives a tighter bound.
    max_size : int, optional
        Use only the sets of up to this many sensors.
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
    Bounds
        Each valid bound by name in `bounds`, and the tightest interval from `lower` to `upper`.

    Raises
    ------
    InputError
        If the system is down even with every sensor working.

    Examples
    --------
    >>> result = reliability_bounds("sample:pipeline", p=0.9, order="given")
    >>> [round(result.bounds[name], 5) for name in ("fu-koutras-cuts", "esary-proschan-cuts")]
    [0.01996, 0.02108]
    """
    problem = problem_of(load_system(source, **options))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return find_bounds(problem, cover, order, max_size, budget)
