"""A better design: which sensors or devices to add, and which can go."""

import os
import threading
from collections.abc import Callable, Sequence
from typing import Any, Unpack

from lsr_engine.analyses.placement import analysis as placement
from lsr_engine.analyses.placement import frontier
from lsr_engine.analyses.placement.candidates import KINDS, default_kinds, offered, ready_for
from lsr_engine.analyses.placement.offer import Offer
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system, read_candidates
from lsr_engine.model.design_results import Design, Frontier, Improvement
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.results import Progress
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.formats.frames import is_frame


def improve_design(
    source: Any,
    *,
    degree: int | None = None,
    target: float | None = None,
    budget: float | None = None,
    candidates: Any = None,
    copies: int = 1,
    require: Sequence[str] = (),
    forbid: Sequence[str] = (),
    remove: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[SystemOptions],
) -> Improvement:
    """Choose the sensors to add to a design, or those that it can do without.

    Give one goal: `degree`, `target` or `budget`. Where sensors form devices, a device is added or removed whole, at
    one cost, and all names here are those of devices. Equipment and constraints stay as they are.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    degree : int, optional
        Reach this degree of redundancy at the least cost.
    target : float, optional
        Reach this failure probability at the least cost.
    budget : float, optional
        Make the failure probability as low as this much money allows.
    candidates : table, str or list of these, optional
        What may be added: a table of rows like sensors, or a meter list, with an ``install_cost``; "duplicates" of the
        present sensors; "points" on the parts of an assembly line; "grid", the flows and injections that have no meter;
        "pmu", a PMU at each bus, which makes the reference angle a variable too; or "streams", the unmetered streams of
        a plant. The default is "duplicates". A system that cannot determine what is needed also gets the points, flows,
        injections or streams that it lacks.
        A table may have the columns ``device``, ``depends_on`` and ``common_cause_group``. A duplicate of a device has
        its rows, its equipment and its group.
    copies : int, default 1
        How many duplicates of each sensor or device are on offer.
    require : list of str, optional
        Candidates that must be added or, with `remove`, sensors that must stay.
    forbid : list of str, optional
        Candidates that must not be added or, with `remove`, sensors that must go.
    remove : bool, default False
        Add nothing, and find the present sensors that can go while the `degree` or the `target` is kept.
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
    Improvement
        The sensors to `add` or `remove`, the `cost` or `saving`, the changed `system`, and whether the plan is
        proven `optimal`.

    Raises
    ------
    InputError
        If no choice of the candidates can reach the goal, or the system has no matrix.

    Examples
    --------
    Only the third sensor sees the second variable, so that one is doubled:

    >>> plan = improve_design([[1, 0], [1, 0], [0, 1]], degree=1)
    >>> plan.add, plan.optimal, plan.system
    (('s3 copy',), True, <System: 4 sensors, 2 variables>)
    """
    system = load_system(source, **options)
    goal, limit = placement.checked_goal({"degree": degree, "target": target, "budget": budget}, remove)
    if remove and candidates is not None:
        raise InputError("candidates play no part in removing sensors", "Leave out one of the two.")
    problem_of(system).require(Ability.MATRIX)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as allowance:
        if remove:
            pool = Pool(problem_of(system), None, require, forbid)
        else:
            pool = _pool_of(system, candidates, copies, require, forbid)
        return placement.find_improvement(pool, goal, limit, allowance)


def design_frontier(
    source: System,
    *,
    candidates: Any = None,
    copies: int = 1,
    require: Sequence[str] = (),
    forbid: Sequence[str] = (),
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Frontier:
    """The best designs found over the range of costs, for the dashboard. The arguments are `improve_design`'s."""
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        pool = _pool_of(source, candidates, copies, require, forbid)
        return frontier.frontier(pool, budget)


def best_single_sensor(
    source: System,
    *,
    candidates: Any = None,
    forbid: Sequence[str] = (),
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Design | None:
    """The design with the one candidate that lowers the failure probability most, for the dashboard."""
    with Budget(time_limit, seed=0, progress=progress, cancel=cancel) as budget:
        pool = _pool_of(source, candidates, copies=1, require=(), forbid=forbid)
        return frontier.best_single(pool, budget)


def _pool_of(system: System, candidates: Any, copies: int, require: Sequence[str], forbid: Sequence[str]) -> Pool:
    """The system together with the devices on offer."""
    sources = _sources(system, candidates)
    system = ready_for(system, sources)
    return Pool(problem_of(system), offer_for(system, sources, copies), require, forbid)


def offer_for(system: System, candidates: Any, copies: int) -> Offer:
    """The devices on offer, from `candidates` in any of the forms that `improve_design` takes."""
    return offered(system, _sources(system, candidates), copies)


def _sources(system: System, candidates: Any) -> Sequence[str | System]:
    if candidates is None:
        return default_kinds(system)
    sources = candidates if _is_list_of_sources(candidates) else [candidates]
    return [source if _is_kind(source) else read_candidates(source, system) for source in sources]


def _is_list_of_sources(candidates: Any) -> bool:
    """As opposed to one source, which may itself be a list of rows."""
    if not isinstance(candidates, list | tuple):
        return False
    return all(isinstance(item, str | os.PathLike | System) or is_frame(item) for item in candidates)


def _is_kind(source: Any) -> bool:
    return isinstance(source, str) and source in KINDS
