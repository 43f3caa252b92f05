"""The main answers in one document."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

from lsr_engine.api.report.answers import Wishes, gathered
from lsr_engine.api.report.writing import Report, written
from lsr_engine.api.sharing import SharedTime
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.alternatives import MOST_DESIGNS, named
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.phrases import told_apart
from lsr_engine.model.results import Progress
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget


def design_report(
    source: Any,
    *,
    alternatives: Sequence[Any] = (),
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Report:
    """Write the inputs and the main answers as one HTML page, which needs no network and no script.

    It holds the assumptions, the degree of redundancy with drawings of the weakest point, the failure probability and
    its bounds, the likeliest cuts, the sensors that matter most, and a recommended plan. Where the system has noise or
    limits, it gives the precision. Where it has lifetimes, repair times or test intervals, it gives the figures in
    service.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    alternatives : list, optional
        Up to three other designs to compare with, each anything that `load_system` takes. They go by their titles, and
        the `options` do not apply to them.
    time_limit : float, default 30
        The seconds that these analyses share.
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
    Report
        The page as `html`, and its opening `verdict`.

    Raises
    ------
    InputError
        If the system is down even with every sensor working.

    Examples
    --------
    >>> design_report("sample:by-hand").html.startswith("<!doctype html>")
    True
    """
    if not isinstance(alternatives, list | tuple) or len(alternatives) >= MOST_DESIGNS:
        raise InputError(
            f"a report takes a list of up to {MOST_DESIGNS - 1} alternatives", "Leave some out, or write two reports."
        )
    system = load_system(source, **options)
    wishes = Wishes(alternatives=[load_system(alternative) for alternative in alternatives])
    return report_as_wished(system, wishes, time_limit, seed, progress, cancel)


def report_as_wished(
    source: System,
    wishes: Wishes,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Report:
    """The report, with the choices that only the dashboard makes."""
    systems = [source, *wishes.alternatives]
    names = told_apart(system.title or "System" for system in systems)
    system, *alternatives = map(named, systems, names)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        shared = SharedTime(budget, cancel)
        answers = gathered(system, replace(wishes, alternatives=alternatives), shared)
        budget.report("Drawing")
        return written(answers, shared.refusals, budget)
