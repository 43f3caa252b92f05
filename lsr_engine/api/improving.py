"""A better design: which sensors to add, and which can go."""

import os
import threading
from collections.abc import Callable, Sequence
from typing import Any, Unpack

from lsr_engine.analyses.placement import analysis as placement
from lsr_engine.analyses.placement import frontier
from lsr_engine.analyses.placement.candidates import DUPLICATES, GRID, POINTS, Offer, offered
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.design_results import Design, Frontier, Improvement
from lsr_engine.model.errors import InputError
from lsr_engine.model.results import Progress
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import DEFAULT_TIME_LIMIT, Budget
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
    """The cheapest sensors that reach a `degree` or a `target` failure probability, or the best within a `budget`.

    `candidates` is a table of rows like sensors, with an ``install_cost``; or "duplicates" (the default, `copies`
    of each sensor), "points" (on the parts of a line) or "grid" (unmetered flows and injections); or a list of these.
    With `remove`, the present sensors are chosen among, and `require` and `forbid` name those that must stay and go.

    >>> plan = improve_design([[1, 0], [1, 0], [0, 1]], degree=1)
    >>> plan.add, plan.optimal, plan.system
    (('s3 copy',), True, <System: 4 sensors, 2 variables>)
    """
    system = load_system(source, **options)
    goal, limit = placement.checked_goal({"degree": degree, "target": target, "budget": budget}, remove)
    if remove and candidates is not None:
        raise InputError("candidates play no part in removing sensors", "Leave out one of the two.")
    problem = problem_of(system)
    problem.require(Ability.MATRIX)
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as allowance:
        pool = Pool(problem, None if remove else offer_for(system, candidates, copies), require, forbid)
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
    with Budget(time_limit, seed=seed, progress=progress, cancel=cancel) as budget:
        return frontier.frontier(
            Pool(problem_of(source), offer_for(source, candidates, copies), require, forbid), budget
        )


def best_single_sensor(
    source: System,
    *,
    candidates: Any = None,
    forbid: Sequence[str] = (),
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Design | None:
    with Budget(time_limit, seed=0, progress=progress, cancel=cancel) as budget:
        return frontier.best_single(Pool(problem_of(source), offer_for(source, candidates, 1), (), forbid), budget)


def offer_for(system: System, candidates: Any, copies: int) -> Offer:
    is_list = isinstance(candidates, list | tuple) and all(
        isinstance(each, str | os.PathLike | System) or is_frame(each) for each in candidates
    )
    sources = [DUPLICATES] if candidates is None else candidates if is_list else [candidates]
    kinds = (DUPLICATES, POINTS, GRID)
    return offered(system, [at if isinstance(at, str) and at in kinds else load_system(at) for at in sources], copies)
