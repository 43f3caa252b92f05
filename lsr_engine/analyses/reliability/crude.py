"""Crude Monte Carlo: draw states as they really occur, and count those that fail."""

import numpy as np

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import mixture_kernels
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.mixture import batch_size, plain_mixture
from lsr_engine.analyses.reliability.sampling import Sampler, run_sampler
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget


def crude(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    matroid = problem.matroid
    dual = dual_of(tableau(matroid.rows, matroid.tolerance, budget.flag), matroid.tolerance)
    mixture = plain_mixture(problem.chances)

    def draw(random: np.random.Generator, size: int) -> Tally | None:
        values = np.empty(size)
        state = np.empty((1, matroid.size), dtype=bool)
        if not mixture_kernels.draw(mixture, dual, problem.matroid.spare, 1.0, random, values, state, budget.flag):
            return None
        return Tally.of(values, 1 - values, np.ones(size))

    return run_sampler(Sampler("crude", draw, batch_size(dual, problem.chances.q), binary=True), goal, budget)
