"""One system's failure probability under many sets of probabilities."""

import math

from lsr_engine.analyses.cuts.listing import Lister
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import analysis as reliability
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.graphs import state_graph_of
from lsr_engine.analyses.reliability.state_graph import FAILS, WORKS
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget

REL_ERROR = 0.03
GRAPH_SECONDS = 1.0


class Evaluator:
    """A whole state graph answers at once. Without one, each answer is a run of `auto`."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem = problem
        self.budget = budget
        self.lister = Lister(problem, budget)
        # With even chances no state is unlikely, so the sweep keeps as many as it can.
        even = problem.with_chances(Chances.equal(problem.size, 0.5))
        with budget.part(0.3) as part:
            graph = state_graph_of(even, part, GRAPH_SECONDS)
        self.graph = graph if graph and graph.is_whole else None
        self.fewest_working = max(1, problem.requirement.k)

    def __call__(self, chances: Chances, share: float, most_seconds: float = math.inf) -> Reliability:
        """A run may take this share of the time that is left."""
        if self.graph:
            fails = self.graph.chance_of(FAILS, chances)
            works = self.graph.chance_of(WORKS, chances)
            return Bracket.exactly(fails, works).result("graph")
        with self.budget.part(share, most_seconds) as part:
            return reliability.run_method(self.problem.with_chances(chances), "auto", Goal(REL_ERROR), part)
