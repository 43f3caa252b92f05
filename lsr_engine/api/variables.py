"""How safe and how precise each variable is."""

import threading
from collections.abc import Callable
from typing import Any, Unpack

from lsr_engine.analyses.precision.analysis import find_precision
from lsr_engine.analyses.problem.problem import problem_of_variables
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.variables.analysis import find_variable_risks
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.system import System
from lsr_engine.model.variable_results import Precision, VariableRisks
from lsr_engine.runtime.budget import Budget


def variable_precision(
    source: Any,
    *,
    failures: int = 1,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Precision:
    """Find each variable's standard deviation, now and at worst after failures, and how well each sensor is checked.

    The standard deviations are those of weighted least squares on the working sensors, in the units of the matrix.
    Each sensor's noise is its `noise_std`, or else 1. The matrix may lack rank.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    failures : int, default 1
        The worst case allows so many sensors to fail, or else devices and equipment if the system has those.
    time_limit : float, default 30
        The seconds after which the best answer so far is returned.
    progress : callable, optional
        Called with a `Progress` several times a second, from another thread.
    cancel : threading.Event, optional
        Setting it ends the analysis as the time limit would.
    **options
        The keywords of `load_system`, such as `need` and `max_std`.

    Returns
    -------
    Precision
        The figures of the `variables` and of the `sensors`. Unless it is `proven`, a worst case is only the worst that
        was found.

    Raises
    ------
    InputError
        If the system has no variables, or misses its specification even with every sensor working.

    Examples
    --------
    Four equal readings halve the noise, and losing three of them undoes that:

    >>> x = variable_precision([[1], [1], [1], [1]], failures=3).variables["x1"]
    >>> round(x.std, 9), round(x.worst_std, 9), len(x.worst_failures)
    (0.5, 1.0, 3)
    """
    system = load_system(source, **options)
    with Budget(time_limit, progress=progress, cancel=cancel) as budget:
        return find_precision(problem_of_variables(system), failures, budget)


def variable_reliability(
    source: Any,
    *,
    rel_error: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> VariableRisks:
    """Find each variable's own degree of redundancy, smallest cut and failure probability.

    These are the figures that the system would have if only that variable were needed, with its own limit and with the
    system's k. The matrix may lack rank.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    rel_error : float, optional
        Stop once every variable has a proven interval of this relative width, or an estimate with this half-width. By
        default these are 0.001 and 0.05, and a variable that is far safer than the others gets only bounds.
    time_limit : float, default 30
        The seconds after which the best answer so far is returned.
    seed : int, optional
        Makes the random choices repeatable, on any number of cores. By default it is drawn at random.
    progress : callable, optional
        Called with a `Progress` several times a second, from another thread.
    cancel : threading.Event, optional
        Setting it ends the analysis as the time limit would.
    **options
        The keywords of `load_system`, such as `q` and `max_std`.

    Returns
    -------
    VariableRisks
        The figures of the `variables`, by name. Each probability says what `kind` of answer it is.

    Raises
    ------
    InputError
        If the system has no variables, or misses its specification even with every sensor working.

    Examples
    --------
    Two sensors read the first variable, and one reads the second:

    >>> result = variable_reliability([[1, 0], [1, 0], [0, 1]], q=0.1)
    >>> [(own.degree, round(own.unreliability, 12)) for own in result.variables.values()]
    [(1, 0.01), (0, 0.1)]
    """
    system = load_system(source, **options)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return find_variable_risks(problem_of_variables(system), Goal(rel_error), budget)


def precision_whatever_the_limits(
    source: System,
    *,
    failures: int = 1,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Precision:
    """`variable_precision` for the dashboard, which shows the figures beside the message that they miss the limits."""
    with Budget(time_limit, progress=progress, cancel=cancel) as budget:
        return find_precision(problem_of_variables(source, must_work=False), failures, budget)


def variable_reliability_whatever_the_limits(
    source: System,
    *,
    rel_error: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> VariableRisks:
    """The same for `variable_reliability`. A variable that misses its limit already is lost with probability 1."""
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return find_variable_risks(problem_of_variables(source, must_work=False), Goal(rel_error), budget)
