"""The failure probability of a system against one failure probability q that all its sensors share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from lsr_engine.analyses.lifetime.evaluator import Evaluator
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Progress, Reliability, Result
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

# The values of q are evenly spaced in their log odds, from this up to 0. That is from about 0.001 to 0.5.
LOWEST_LOG_ODDS = -7
POINTS_WITH_GRAPH = 50
POINTS_BY_RUNS = 8


@dataclass(frozen=True, kw_only=True)
class CommonCurve(Result):
    """`points[i]` is the system's reliability when every sensor fails with probability `q[i]`."""

    q: tuple[float, ...]
    points: tuple[Reliability, ...]


def against_common_q(
    source: System,
    time_limit: float = 15.0,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> CommonCurve:
    """The system's failure probability when all sensors fail with the same probability, from about 0.001 to 0.5."""
    with Budget(time_limit, seed=0, progress=progress, cancel=cancel) as budget:
        evaluate = Evaluator(problem_of(source), budget)
        count = POINTS_WITH_GRAPH if evaluate.graph else POINTS_BY_RUNS
        common_qs = expit(np.linspace(LOWEST_LOG_ODDS, 0, count)).tolist()
        # A fixed allowance, so that the answer does not depend on how many points run at once.
        seconds_per_point = 2 * time_limit / count

        def point_at(q: float) -> Reliability:
            return evaluate(Chances.equal(evaluate.problem.size, q), share=1, most_seconds=seconds_per_point)

        results = spread(point_at, common_qs, budget, stays_here=bool(evaluate.graph))
        points = tuple(replace(result, trace=()) for result in results)
        return CommonCurve(q=tuple(common_qs), points=points, seconds=budget.elapsed)
