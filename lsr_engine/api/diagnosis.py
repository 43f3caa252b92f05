"""What to test once a system is down."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

from lsr_engine.analyses.diagnosis.analysis import find_diagnosis
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.formats.precedence import rules_from


def diagnose_failure(
    source: Any,
    *,
    method: str = "auto",
    model: str | None = None,
    precedence: Any = None,
    failed: Sequence[str] = (),
    working: Sequence[str] = (),
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Diagnosis:
    """Plan the tests that find out why the system is down, at the least expected cost.

    Every sensor needs a ``test_cost``. To follow the plan, test its `first_test`, and call again with the result in
    `failed` or `working`.

    A device is tested whole, and so is a piece of equipment, each at its own ``test_cost``. The name of a row stands
    for its device. A test tells a component's own state, so a sound device on a dead supply works. A common-cause
    event is found by a check of its own, which is assumed to cost as much as the most expensive test in its group.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    method : str, default "auto"
        "auto" is "dp" where that fits the time limit, and otherwise "lookahead". "dp" and "mdp-lp" are optimal, and
        "cheapest-first" is a heuristic. "ip-leaf", "ip-node" and "hybrid" are for plain k-out-of-n systems only.
    model : {"wear", "shock"}, optional
        Under "wear", exactly n - k + 1 sensors have failed; it is for plain k-out-of-n systems, and their default.
        Under "shock", any sensors may have failed.
    precedence : table or list of pairs, optional
        Rules (before, after) on the order of the tests, in place of the system's own.
    failed : list of str, optional
        The sensors, devices or equipment tested so far and found to have failed.
    working : list of str, optional
        Those tested so far and found working.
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
    Diagnosis
        The `first_test`, the plan's `expected_cost` and `tree`, whether it is `optimal`, and the `suspects`.

    Raises
    ------
    InputError
        If a test cost is missing, the results so far leave the system working, or the method does not take it.

    Examples
    --------
    >>> plan = diagnose_failure("sample:by-hand")
    >>> plan.optimal, plan.first_test in plan.suspects
    (True, True)
    """
    system = load_system(source, **options)
    if precedence is not None:
        system = replace(system, precedence=rules_from(precedence))
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return find_diagnosis(problem_of(system), method, model, failed, working, budget)
