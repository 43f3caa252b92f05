"""One system's failure probability under many sets of probabilities."""

import math
from collections.abc import Sequence
from dataclasses import replace

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.graphs import state_graph_of
from lsr_engine.analyses.reliability.state_graph import FAILS, WORKS
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread

REL_ERROR = 0.03
GRAPH_SECONDS = 1.0
GRAPH_SHARE = 0.3


class Evaluator:
    """Finds a problem's reliability for any probabilities of its sensors.

    It first tries to build a whole state graph, which then answers at once. If `graph` is None, each answer is a run of
    the reliability method `auto`.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem = problem
        self.budget = budget
        # With even chances no state is unlikely, so the sweep keeps as many as it can.
        even = problem.with_chances(Chances.equal(problem.size, 0.5))
        with budget.part(GRAPH_SHARE) as part:
            graph = state_graph_of(even, part, GRAPH_SECONDS)
        self.graph = graph if graph and graph.is_whole else None

    def __call__(self, chances: Chances, share: float, most_seconds: float = math.inf) -> Reliability:
        """The reliability with these chances. A run may take this share of the time left, up to `most_seconds`."""
        if self.graph:
            fails = self.graph.chance_of(FAILS, chances)
            works = self.graph.chance_of(WORKS, chances)
            return Bracket.exactly(fails, works).result("graph")
        with self.budget.part(share, most_seconds) as part:
            return reliability.run_method(self.problem.with_chances(chances), "auto", Goal(REL_ERROR), part)

    def each(self, cases: Sequence[Chances]) -> list[Reliability]:
        """The reliability with each of these chances, for a curve. The runs share the cores, and keep no traces."""
        # A fixed allowance, so that the answer does not depend on how many run at once.
        seconds = 2 * self.budget.time_limit / len(cases)

        def run(chances: Chances) -> Reliability:
            return replace(self(chances, share=1, most_seconds=seconds), trace=())

        return list(spread(run, cases, self.budget, stays_here=bool(self.graph)))
