"""Estimate every sensor's conditional failure probabilities from one set of samples of the cut mixture.

A table here has the rows and columns of `StateGraph.conditionals`.
"""

import itertools
from contextlib import closing

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, are_down, rule_of_rank
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability import mixture_kernels
from lsr_engine.analyses.reliability.cut_collection import CutCollection
from lsr_engine.analyses.reliability.cut_sampling import (
    COUNTED_EXACTLY,
    PILOT_SAMPLES,
    most_sampled_failures,
    run_pilots,
)
from lsr_engine.analyses.reliability.goal import ESTIMATE_HALF_WIDTH
from lsr_engine.analyses.reliability.graphs import swept_graph
from lsr_engine.analyses.reliability.mixture import SMALLEST_BATCH, Mixture, batch_size
from lsr_engine.analyses.reliability.state_graph import FAILS, IF_WORKS, WHOLE_SYSTEM
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.system import System, sensor_indices
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.executor import spread

# The samples fall into this many independent groups. The differences between the groups give the intervals.
GROUPS = 20
# Student's t for a 95% interval with GROUPS - 1 degrees of freedom.
T_95 = 2.093
STREAM = 21
CELLS_PER_BATCH = 4_000_000
# Each sensor that always fails costs one more test of every failing sample, so only this many are measured.
MOST_REPAIRED = 20


def sampled_tables(problem: Problem, budget: Budget) -> Floats:
    """One table for each of the `GROUPS`. Raises `Interrupted` if time ends before each group has a batch.

    Failing for too few sensors is counted exactly. A sensor that never or always fails has no samples in its other
    state. For one that always fails, each sample is tested again with it repaired. The other missing values are NaN.
    """
    counted = _table_of_too_few(problem, budget)
    mixture, rule = _cut_mixture(problem, budget)
    size = min(batch_size(rule.dual, problem.chances.q) // 4, CELLS_PER_BATCH // problem.size)
    size = max(SMALLEST_BATCH, size)

    def draw(batch: int) -> Floats | None:
        weights = np.empty(size)
        states = np.empty((size, problem.size), dtype=bool)
        random = budget.random(STREAM, batch)
        if not mixture_kernels.draw(
            mixture, rule.dual, rule.spare, COUNTED_EXACTLY, random, weights, states, budget.flag
        ):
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
            if _is_precise(unreliabilities):
                break
    if not rounds:
        raise Interrupted
    return totals / rounds + counted


def _table_of_too_few(problem: Problem, budget: Budget) -> Floats:
    """The table of the probability that fewer than k sensors work. It is all 0 unless k binds."""
    if not problem.matroid.k_binds:
        return np.zeros((problem.size + 1, 3))
    # Without variables, only the number of working sensors matters.
    k_out_of_n = problem_of(System(np.empty((problem.size, 0)), k=problem.matroid.k))
    graph = swept_graph(k_out_of_n.with_chances(problem.chances), budget, budget.time_limit)
    if graph is None:
        raise Interrupted
    return graph.conditionals(FAILS, problem.chances)


def _cut_mixture(problem: Problem, budget: Budget) -> tuple[Mixture, DownRule]:
    """The mixture of the problem's likely cuts, and the rule that tests its samples."""
    matroid = problem.matroid
    first_tableau = tableau(matroid.rows, matroid.tolerance, budget.flag)
    rule = rule_of_rank(dual_of(first_tableau, matroid.tolerance), most_sampled_failures(matroid))
    collection = CutCollection(problem, rule.spare)
    budget.report("Collecting small cuts")
    cuts = first_tableau.cuts(matroid.tolerance)
    smallest_cut = sensor_indices(matroid.system, quick_redundancy(problem, budget).cut)
    collection.add([*cuts, smallest_cut])
    collection.explore(budget)
    pilot_samples = min(PILOT_SAMPLES, 2 * batch_size(rule.dual, problem.chances.q))
    run_pilots(collection, rule.dual, pilot_samples, budget)
    mixture, _ = collection.mixture()
    return mixture, rule


def _table_of_batch(problem: Problem, rule: DownRule, states: Mask, weights: Floats, budget: Budget) -> Floats | None:
    """The table from the failing `states` of one batch, or None if it was interrupted.

    A row of `states` marks the failed sensors. The `weights` add up to the batch's estimate of the failure probability.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        if_works = np.einsum("i,ij->j", weights, ~states) / problem.chances.p
        if_failed = np.einsum("i,ij->j", weights, states) / problem.chances.q
    # With a binding k, a repair would lead to states that were left to counting.
    if not problem.matroid.k_binds:
        for sensor in np.flatnonzero(problem.chances.p == 0)[:MOST_REPAIRED]:
            repaired = states.copy()
            repaired[:, sensor] = False
            if_works[sensor] = weights @ are_down(rule, repaired, budget.flag)
            if budget.flag[0]:
                return None
    by_sensor = np.column_stack([if_works, if_failed, if_failed - if_works])
    unreliability = weights.sum()
    return np.vstack([by_sensor, [unreliability, unreliability, 0]])


def _is_precise(unreliabilities: Floats) -> bool:
    """Whether the groups' estimates of the failure probability give an interval that meets the usual goal."""
    # Scaled to about 1, since the squares of very small probabilities would underflow.
    scale = unreliabilities.max() or 1
    half_width = T_95 * (unreliabilities / scale).std(ddof=1) / GROUPS**0.5
    return bool(half_width < ESTIMATE_HALF_WIDTH * unreliabilities.mean() / scale)
