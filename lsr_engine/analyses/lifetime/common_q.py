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


@dataclass(frozen=True, kw_only=True)
class CommonCurve(Result):
    q: tuple[float, ...]
    points: tuple[Reliability, ...]


def against_common_q(
    source: System,
    time_limit: float = 15.0,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> CommonCurve:
    """The failure probability when every sensor has the same, from 0.001 to 0.5."""
    with Budget(time_limit, seed=0, progress=progress, cancel=cancel) as budget:
        evaluate = Evaluator(problem_of(source), budget)
        chances = expit(np.linspace(-7, 0, 50 if evaluate.graph else 8)).tolist()

        def point(q: float) -> Reliability:
            # A fixed allowance, so that the answer does not depend on how many points run at once.
            return evaluate(Chances.equal(evaluate.problem.size, q), 1, 2 * time_limit / len(chances))

        points = list(spread(point, chances, budget, stays_here=bool(evaluate.graph)))
        return CommonCurve(
            q=tuple(chances), points=tuple(replace(at, trace=()) for at in points), seconds=budget.elapsed
        )
