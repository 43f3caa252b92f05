"""Estimate every component's conditional failure probabilities from one set of samples of the cut mixture.

A table here has the rows and columns of `StateGraph.conditionals`.
"""

import itertools
from contextlib import closing

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, are_down
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.redundancy.single_points import are_vital
from lsr_engine.analyses.reliability import mixture_kernels
from lsr_engine.analyses.reliability.counting import more_failures_than
from lsr_engine.analyses.reliability.cut_sampling import (
    COUNTED_EXACTLY,
    counts_k_exactly,
    cut_mixture,
    sampling_rule,
)
from lsr_engine.analyses.reliability.goal import ESTIMATE_HALF_WIDTH
from lsr_engine.analyses.reliability.graphs import swept_graph
from lsr_engine.analyses.reliability.known_cuts import known_cuts
from lsr_engine.analyses.reliability.mixture import SMALLEST_BATCH, Mixture, batch_size
from lsr_engine.analyses.reliability.state_graph import DIFFERENCE, FAILS, IF_FAILED, IF_WORKS, WHOLE_SYSTEM
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.executor import spread

# The samples fall into this many independent groups. The differences between the groups give the intervals.
GROUPS = 20
# Student's t for a 95% interval with GROUPS - 1 degrees of freedom.
T_95 = 2.093
STREAM = 21
CELLS_PER_BATCH = 4_000_000
# Each component that always fails costs one more test of every failing sample, so only this many are measured.
MOST_REPAIRED = 20


def sampled_tables(problem: Problem, budget: Budget) -> Floats:
    """One table for each of the `GROUPS`. Raises `Interrupted` if time ends before each group has a batch.

    A component that never or always fails has no samples in its other state. For one that always fails, each sample is
    tested again with it repaired. The other missing values are NaN.
    """
    matroid = problem.matroid
    first_tableau = tableau(matroid.rows, matroid.tolerance, budget.flag)
    rule = sampling_rule(problem, first_tableau, budget.flag)
    # A single supply or a common cause can be far likelier than any other cut. If it were sampled, its noise would
    # drown what the devices add.
    is_vital = are_vital(rule, problem.size, budget.flag) if rule.is_wired else np.zeros(problem.size, dtype=bool)
    rest = problem.with_chances(problem.chances.given(working=is_vital)) if is_vital.any() else problem
    counted = _table_of_too_few(rest, budget)
    known = known_cuts(rest, first_tableau, budget)
    mixture, _ = cut_mixture(rest, rule, first_tableau.cuts(matroid.tolerance), known.cuts, 1.0, budget)
    return _with_vital(_tables_of_groups(rest, rule, mixture, counted, budget), is_vital, problem.chances)


def _tables_of_groups(problem: Problem, rule: DownRule, mixture: Mixture, counted: Floats, budget: Budget) -> Floats:
    """Sample until the failure probability is precise. Each table includes the part that is `counted` exactly."""
    can_fail = problem.can_fail
    size = min(batch_size(rule, problem.chances.q) // 4, CELLS_PER_BATCH // problem.size)
    size = max(SMALLEST_BATCH, size)

    def draw(batch: int) -> Floats | None:
        weights = np.empty(size)
        states = np.empty((size, problem.size), dtype=bool)
        random = budget.random(STREAM, batch)
        if not mixture_kernels.draw(mixture, rule, COUNTED_EXACTLY, random, weights, states, budget.flag):
            return None
        is_down = weights > 0
        return _table_of_batch(problem, rule, states[is_down], weights[is_down] / size, budget)

    # A round adds one batch to each group.
    totals = np.zeros((GROUPS, *counted.shape))
    rounds = 0
    this_round = []
    with closing(spread(draw, itertools.count(), budget)) as tables:
        for table in tables:
            if table is None:
                break
            this_round.append(table)
            if len(this_round) < GROUPS:
                continue
            totals += np.array(this_round)
            rounds += 1
            this_round = []
            budget.report(f"Sampling: {rounds * GROUPS * size:,} samples")
            unreliabilities = totals[:, WHOLE_SYSTEM, IF_WORKS] / rounds + counted[WHOLE_SYSTEM, IF_WORKS]
            if _is_precise(unreliabilities) or not can_fail:
                break
    if not rounds:
        raise Interrupted
    return totals / rounds + counted


def _table_of_too_few(problem: Problem, budget: Budget) -> Floats:
    """The table of the probability that fewer than k sensors work. It is all 0 unless that is left to counting."""
    if not counts_k_exactly(problem):
        return np.zeros((problem.size + 1, 3))
    # Without variables, only the number of working sensors matters.
    k_out_of_n = problem_of(System(np.empty((problem.size, 0)), k=problem.matroid.k))
    graph = swept_graph(k_out_of_n.with_chances(problem.chances), budget, budget.time_limit)
    if graph is None:
        raise Interrupted
    return graph.conditionals(FAILS, problem.chances)


def _with_vital(tables: Floats, is_vital: Mask, chances: Chances) -> Floats:
    """The tables of the system, from those of the case that its vital components work."""
    vital = np.flatnonzero(is_vital)
    rest_fails = tables[:, WHOLE_SYSTEM, IF_WORKS]
    lost = more_failures_than(0, chances[vital])
    tables = lost.works * tables
    tables[:, :, [IF_WORKS, IF_FAILED]] += lost.fails
    for component in vital:
        another_lost = more_failures_than(0, chances[vital[vital != component]])
        tables[:, component, IF_WORKS] = another_lost.fails + another_lost.works * rest_fails
        tables[:, component, IF_FAILED] = 1.0
        tables[:, component, DIFFERENCE] = another_lost.works * (1 - rest_fails)
    return tables


def _table_of_batch(problem: Problem, rule: DownRule, states: Mask, weights: Floats, budget: Budget) -> Floats | None:
    """The table from the failing `states` of one batch, or None if it was interrupted.

    A row of `states` marks the failed components. The `weights` add up to the batch's estimated failure probability.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        if_works = np.einsum("i,ij->j", weights, ~states) / problem.chances.p
        if_failed = np.einsum("i,ij->j", weights, states) / problem.chances.q
    # A repair must not lead from states that were left to counting.
    if not counts_k_exactly(problem):
        for component in np.flatnonzero(problem.chances.p == 0)[:MOST_REPAIRED]:
            repaired = states.copy()
            repaired[:, component] = False
            if_works[component] = weights @ are_down(rule, repaired, budget.flag)
            if budget.flag[0]:
                return None
    by_component = np.column_stack([if_works, if_failed, if_failed - if_works])
    unreliability = weights.sum()
    return np.vstack([by_component, [unreliability, unreliability, 0]])


def _is_precise(unreliabilities: Floats) -> bool:
    """Whether the groups' estimates of the failure probability give an interval that meets the usual goal."""
    # Scaled to about 1, since the squares of very small probabilities would underflow.
    scale = unreliabilities.max() or 1
    half_width = T_95 * (unreliabilities / scale).std(ddof=1) / GROUPS**0.5
    return bool(half_width < ESTIMATE_HALF_WIDTH * unreliabilities.mean() / scale)
