"""Crude Monte Carlo: draw states as they really occur, and count those that fail."""

import numpy as np

from lsr_engine.analyses.cut_tree.tree import suits, takes
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import mixture_kernels
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.mixture import batch_size, plain_mixture
from lsr_engine.analyses.reliability.sampling import Sampler, run_sampler
from lsr_engine.analyses.reliability.sparse_sampling import plain_sampling
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget

NAME = "crude"
# A state with more failures than the system can spare counts as a failure, like one that loses rank.
TOO_MANY_FAILED = 1.0


def crude(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """The method "crude". Each sample is 1 if the system fails, and otherwise 0."""
    if suits(problem):
        return plain_sampling(NAME, problem, goal, budget)
    try:
        rule = problem.compiled(budget.flag)
    except TableauUnavailable:
        if not takes(problem):
            raise
        return plain_sampling(NAME, problem, goal, budget)
    mixture = plain_mixture(problem.chances)

    def draw(random: np.random.Generator, size: int) -> Tally | None:
        values = np.empty(size)
        state = np.empty((1, problem.size), dtype=bool)
        if not mixture_kernels.draw(mixture, rule, TOO_MANY_FAILED, random, values, state, budget.flag):
            return None
        return Tally.of(values, 1 - values, np.ones(size))

    sampler = Sampler(NAME, draw, batch_size(rule, problem.chances.q), binary=True)
    return run_sampler(sampler, goal, budget)
