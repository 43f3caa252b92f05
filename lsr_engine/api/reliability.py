"""How likely a system is to fail."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability.analysis import find_reliability
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.methods import HIGHS
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress, Reliability
from lsr_engine.runtime.budget import Budget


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
    """Find the probability that the system fails, when its sensors fail independently.

    The result says what kind of answer it is: "exact", "certified" (a proven interval) or "estimate" (a 95% interval).

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    method : str, default "auto"
        "auto" gives a proof where one is within reach, and otherwise an estimate. "sweep", "cut-tree" and
        "blockwise" prove, and so does "enumeration" under limits on standard deviations. "cut-sampling", "crude",
        "cross-entropy", "rvr-rref", "rvr-mip", "rvr-dmip", "rvr-co" and "rvr-cir" sample. All but "auto" need a
        design matrix.
    samples : int, optional
        Draw this many samples. If `rel_error` is given too, whichever is reached first ends the run.
    rel_error : float, optional
        Stop at a proven interval of this width (default 0.001), or at an estimate with this half-width (default
        0.01). Both are relative to the smaller of the reliability and the failure probability.
    cut_solver : {"highs", "search"}, default "highs"
        What finds the cuts of "rvr-mip", "rvr-dmip", "rvr-co" and "rvr-cir": a MIP solver, or a compiled search
        that is far quicker. With devices, equipment, constraints or common cause, they need the search, and "rvr-rref"
        is refused.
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
    Reliability
        The failure probability `unreliability`, its interval from `lower` to `upper`, and its `kind`.

    Raises
    ------
    InputError
        If the system is down even with every sensor working, or the method does not take it.

    Examples
    --------
    This system fails when at least two of its three sensors do:

    >>> result = system_reliability([[1, 0], [0, 1], [1, 1]], q=0.1)
    >>> round(result.unreliability, 12), result.kind
    (0.028, 'exact')
    """
    system = load_system(source, **options)
    problem = problem_of(system)
    goal = Goal(rel_error, samples, cut_solver)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        result = find_reliability(problem, method, goal, budget)
    return replace(result, period=system.period or None)
