"""One system's failure probability under many sets of probabilities."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from lsr_engine.analyses.bounds import set_systems
from lsr_engine.analyses.cuts.listing import Lister
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.graphs import graph_of_sets, swept_graph
from lsr_engine.analyses.reliability.problem import Goal, Problem
from lsr_engine.analyses.reliability.state_graph import FAILS, WORKS
from lsr_engine.model.arrays import Floats
from lsr_engine.model.results import Progress, Reliability, Result
from lsr_engine.model.sensors import FAILURE, WORKING
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

REL_ERROR = 0.03
GRAPH_SECONDS = 1.0


class Evaluator:
    """A whole state graph answers at once. Without one, each answer is a run of `auto`."""

    def __init__(self, system: System, budget: Budget) -> None:
        self.system = system
        self.budget = budget
        self.lister = Lister(system, budget)
        half = np.full(len(system.sensors), 0.5)
        matroid = self.lister.matroid
        with budget.part(0.3) as part:
            graph = swept_graph(Problem(matroid, half, half), part, GRAPH_SECONDS) if matroid else None
            graph = graph_of_sets(system.sets, part) if system.sets else graph
        self.graph = graph if graph and graph.is_whole else None
        self.fewest_working = matroid.k if matroid else 1

    def __call__(self, p: Floats, q: Floats, share: float, most_seconds: float = math.inf) -> Reliability:
        """A run may take this share of the time that is left."""
        if self.graph:
            return Bracket.exactly(*(self.graph.chance_of(end, p, q) for end in (FAILS, WORKS))).result("graph")
        with self.budget.part(share, most_seconds) as part:
            if self.lister.matroid:
                return reliability.run_method(Problem(self.lister.matroid, p, q), "auto", Goal(REL_ERROR), part)
            assert self.system.sets
            system = replace(self.system, attributes={WORKING: p, FAILURE: q})
            return set_systems.reliability(system, self.system.sets, "auto", part)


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
        evaluate = Evaluator(source, budget)
        ones = np.ones(len(source.sensors))
        chances = expit(np.linspace(-7, 0, 50 if evaluate.graph else 8)).tolist()

        def point(q: float) -> Reliability:
            # A fixed allowance, so that the answer does not depend on how many points run at once.
            return evaluate((1 - q) * ones, q * ones, 1, 2 * time_limit / len(chances))

        points = list(spread(point, chances, budget, stays_here=bool(evaluate.graph)))
        return CommonCurve(
            q=tuple(chances), points=tuple(replace(at, trace=()) for at in points), seconds=budget.elapsed
        )
