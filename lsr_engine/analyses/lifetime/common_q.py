"""The failure probability of a system against one failure probability q that all its devices share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from lsr_engine.analyses.lifetime.evaluator import Evaluator
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.changed_systems import with_probability
from lsr_engine.model.components import components_of
from lsr_engine.model.results import Progress, Reliability, Result
from lsr_engine.model.sensors import FAILURE
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

# The values of q are evenly spaced in their log odds, from this up to 0. That is from about 0.001 to 0.5.
LOWEST_LOG_ODDS = -7
POINTS_WITH_GRAPH = 50
POINTS_BY_RUNS = 8


@dataclass(frozen=True, kw_only=True)
class CommonCurve(Result):
    """`points[i]` is the system's reliability when every device fails with probability `q[i]`."""

    q: tuple[float, ...]
    points: tuple[Reliability, ...]


def against_common_q(
    source: System,
    time_limit: float = 15.0,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> CommonCurve:
    """The system's failure probability when all devices fail with the same probability, from about 0.001 to 0.5.

    The equipment keeps its own probabilities, and common cause takes its share β of each value.
    """
    with Budget(time_limit, seed=0, progress=progress, cancel=cancel) as budget:
        evaluate = Evaluator(problem_of(source), budget)
        count = POINTS_WITH_GRAPH if evaluate.graph else POINTS_BY_RUNS
        common_qs = expit(np.linspace(LOWEST_LOG_ODDS, 0, count)).tolist()
        cases = [components_of(with_probability(source, FAILURE, q)).chances for q in common_qs]
        points = tuple(evaluate.each(cases))
        return CommonCurve(q=tuple(common_qs), points=points, seconds=budget.elapsed)
