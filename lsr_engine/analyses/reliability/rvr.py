"""Recursive variance reduction (RVR): the one recursion of all five RVR methods, with the cut finder plugged in.

At each node, RVR takes a cut and counts the chance that all of it fails exactly. It then draws which member is the
first to work, and goes on with those sensors fixed (Vijayaraghavan 2020, equations 2.17 to 2.20). Each batch is one
call of procedure P in section 6.1 there. The methods differ only in its step 6, which finds the cut.

The papers track the reliability. This tracks the failure probability beside it, so that a value of 1e-20 survives.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Protocol, TypeAlias

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability import rvr_kernels
from lsr_engine.analyses.reliability.component_finder_kernels import ComponentFinder
from lsr_engine.analyses.reliability.cut_problem import cut_costs
from lsr_engine.analyses.reliability.cut_search.tables import BlockSearch, WholeSearch
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.rref_kernels import RrefFinder
from lsr_engine.analyses.reliability.sampling import FIRST_BATCH, Sampler, run_sampler
from lsr_engine.analyses.reliability.tally import Tally
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.errors import SolverError
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget, Interrupted

CELLS_PER_BATCH = 1e8
SMALLEST_BATCH = 16
LARGEST_BATCH = 100_000


class CutFinder(Protocol):
    """A cut finder that is written in Python, and not compiled."""

    def find_cut(self, depth: int, fixed: Ints, is_free: Mask, cut: Ints) -> tuple[int, bool]:
        """See `rvr_kernels.find_cut`."""


AnyFinder: TypeAlias = RrefFinder | WholeSearch | BlockSearch | ComponentFinder | CutFinder


def rare_sample_value(q: Floats) -> float:
    """The value that one rare sample may have.

    A path on which all but one member of a cut have failed is worth that member's failure probability.
    """
    return float(q[q < 1].max())


def compiled_batch_size(problem: Problem) -> int:
    """The largest batch of a compiled finder. It takes about a tenth of a second."""
    cells_per_sample = problem.matroid.size * problem.matroid.k
    return int(np.clip(CELLS_PER_BATCH / cells_per_sample, SMALLEST_BATCH, LARGEST_BATCH))


def run_rvr(
    name: str,
    lend_finder: Callable[[np.random.Generator], AbstractContextManager[AnyFinder]],
    problem: Problem,
    goal: Goal,
    budget: Budget,
    largest_batch: int,
    first_batch: int = FIRST_BATCH,
    shares_state: bool = False,
    proves_cuts: bool = False,
) -> Reliability:
    """Estimate the failure probability by RVR.

    `lend_finder` gives a cut finder for the time of one batch. The last four arguments are those of `Sampler`.
    """
    if problem.offers(Ability.RANK):
        finder_depth = problem.matroid.rank
        k = problem.matroid.k
    else:
        # The finder counts the working rows itself, and says when they are enough.
        finder_depth = problem.size
        k = 1
    by_risk = np.argsort(-problem.chances.q, kind="stable")
    costs = cut_costs(problem.chances.q)

    def draw(random: np.random.Generator, samples: int) -> Tally | None:
        with lend_finder(random) as finder:
            # A finder that calls a solver cannot be compiled, so the same source then runs as Python.
            is_compiled = type(finder) in rvr_kernels.COMPILED_FINDERS
            walk = rvr_kernels.walk if is_compiled else rvr_kernels.walk.py_func  # type: ignore[attr-defined]
            try:
                leaves, size_counts, proven_cuts, ending = walk(
                    finder,
                    finder_depth,
                    k,
                    problem.chances.p,
                    problem.chances.q,
                    costs,
                    by_risk,
                    samples,
                    random,
                    budget.flag,
                )
            except Interrupted:
                return None
        if ending == rvr_kernels.INTERRUPTED:
            return None
        if ending == rvr_kernels.FOUND_NO_CUT:
            raise SolverError(
                "The solver found no cut where there must be one, so the matrix is too close to losing rank "
                "for it. Use the auto method, or a larger tolerance."
            )
        return _tally_of_walk(leaves, size_counts, proven_cuts)

    sampler = Sampler(
        name,
        draw,
        largest_batch,
        surprise=rare_sample_value(problem.chances.q),
        first_batch=first_batch,
        shares_state=shares_state,
        proves_cuts=proves_cuts,
    )
    return run_sampler(sampler, goal, budget)


def _tally_of_walk(leaves: Floats, size_counts: Ints, proven_cuts: int) -> Tally:
    """The tally of one batch, from what `rvr_kernels.walk` returns."""
    failure_values, working_values, repeats = leaves.reshape(-1, 3).T
    # Size 0 stands for a node at which the system has already failed, which is no cut.
    cut_sizes = {size: int(size_counts[size]) for size in np.flatnonzero(size_counts).tolist() if size > 0}
    tally = Tally.of(failure_values, working_values, repeats)
    return replace(tally, cut_sizes=cut_sizes, proven_cuts=proven_cuts)
