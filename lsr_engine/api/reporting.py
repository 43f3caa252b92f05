"""The main answers in one document."""

import threading
from collections.abc import Callable
from typing import Any, Unpack

from lsr_engine.analyses.cuts.analysis import find_minimal_sets
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability.shares import find_shares
from lsr_engine.api.cuts import minimal_sets
from lsr_engine.api.importance import sensor_importance
from lsr_engine.api.redundancy import degree_of_redundancy
from lsr_engine.api.reliability import system_reliability
from lsr_engine.api.report.writing import Answers, Report, written
from lsr_engine.api.structure import block_structure
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.api.variables import variable_precision
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.sensor_noise import states_noise
from lsr_engine.model.sensor_results import Importance
from lsr_engine.runtime.budget import Budget

# The report lists the cuts with up to this many members more than the smallest cut of the devices alone.
LARGER_CUTS = 1
# Its worst cases go to one failure more than the system survives, but no further than this.
MOST_FAILURES = 3


def design_report(
    source: Any,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Report:
    """Write the inputs and the main answers as one HTML page, which needs no network and no script.

    It holds the structure, the degree of redundancy, the failure probability, the likeliest cuts and the sensors that
    matter most. Where the system has devices, equipment or common cause, the answers name those. Where it has noise
    or limits, a table gives the standard deviations of the variables, now and at worst after failures.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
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
    system = load_system(source, **options)
    problem = problem_of(system)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:

        def within(share: float, activity: str) -> dict[str, Any]:
            """The options that give an analysis this share of the time limit."""
            budget.report(activity)
            return {"time_limit": budget.part(1, share * time_limit).time_limit, "cancel": cancel}

        structure = block_structure(system) if problem.offers(Ability.MATRIX) else None
        redundancy = degree_of_redundancy(system, **within(0.25, "Finding the degree"))
        reliability = system_reliability(system, seed=budget.seed, **within(0.5, "Finding the reliability"))
        refusals = []
        precision = None
        if system.variables and (states_noise(system) or system.max_std):
            failures = min(redundancy.lower + 1, MOST_FAILURES)
            try:
                precision = variable_precision(system, failures=failures, **within(0.15, "Finding the precision"))
            except InputError as refusal:
                refusals.append(str(refusal))
        try:
            importance = sensor_importance(system, seed=budget.seed, **within(0.3, "Ranking the sensors"))
        except InputError as refusal:
            importance = Importance(sensors={}, kinds={}, unreliability=None)
            refusals.append(str(refusal))
        # Sets that are given need no search, so all of them are listed.
        smallest_of_devices = len((redundancy.among_devices or redundancy).cut)
        largest = None if problem.offers(Ability.SETS) else smallest_of_devices + LARGER_CUTS
        shares = None
        device_cuts = None
        if problem.size > problem.components.device_count:
            # The devices get a list of their own, since many likelier cuts may hold equipment or common cause.
            budget.report("Listing the cuts of the devices")
            with budget.part(1, 0.1 * time_limit) as part:
                device_cuts = find_minimal_sets(problem.devices_alone(), "cuts", largest, part)
            budget.report("Dividing the risk")
            with budget.part(0.7, 0.3 * time_limit) as part:
                shares = find_shares(problem, part, reliability)
        cuts = minimal_sets(system, max_size=largest, **within(0.1, "Listing the cuts"))
        answers = Answers(problem, structure, redundancy, reliability, cuts, importance, shares, device_cuts, precision)
        return written(answers, refusals, budget)
