"""Every sensor's conditional failure probabilities from one set of samples of the cut mixture."""

import itertools
from contextlib import closing

import numpy as np

from lsr_engine.analyses.problem.down_kernels import are_down, rule_of_rank
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability import mixture_kernels
from lsr_engine.analyses.reliability.cut_collection import CutCollection
from lsr_engine.analyses.reliability.cut_sampling import PILOT_SAMPLES, run_pilots
from lsr_engine.analyses.reliability.goal import ESTIMATE_HALF_WIDTH
from lsr_engine.analyses.reliability.graphs import swept_graph
from lsr_engine.analyses.reliability.mixture import batch_size
from lsr_engine.analyses.reliability.state_graph import FAILS
from lsr_engine.matroid.dual import dual_of
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import Floats
from lsr_engine.model.system import System, sensor_indices
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.executor import spread

GROUPS = 20
STREAM = 21
CELLS_PER_BATCH = 4_000_000
MOST_REPAIRED = 20
# Student's t for 19 degrees of freedom.
T_95 = 2.093


def sampled_tables(problem: Problem, budget: Budget) -> Floats:
    """One table of conditionals for each of `GROUPS` independent groups of samples.

    Failing for too few sensors is counted exactly. A sensor that never or always fails has no
    samples on its other side. One that always fails is repaired in each sample; the rest get NaN.
    """
    matroid = problem.matroid
    p = problem.chances.p
    q = problem.chances.q
    counted = _too_few(problem, budget)
    found = tableau(matroid.rows, matroid.tolerance, budget.flag)
    dual = dual_of(found, matroid.tolerance)
    spare = problem.matroid.spare if problem.matroid.k_binds else matroid.size
    collection = CutCollection(problem, spare)
    budget.report("Collecting small cuts")
    collection.add(
        [*found.cuts(matroid.tolerance), sensor_indices(matroid.system, quick_redundancy(problem, budget).cut)]
    )
    collection.explore(budget)
    run_pilots(collection, dual, min(PILOT_SAMPLES, 2 * batch_size(dual, q)), budget)
    mixture = collection.mixture()[0]
    size = max(16, min(batch_size(dual, q) // 4, CELLS_PER_BATCH // matroid.size))

    # With a binding k, a repair leads to states that were left to counting.
    dead = [] if problem.matroid.k_binds else np.flatnonzero(p == 0)[:MOST_REPAIRED].tolist()

    def draw(batch: int) -> Floats | None:
        weights = np.empty(size)
        states = np.empty((size, matroid.size), dtype=bool)
        if not mixture_kernels.draw(
            mixture, dual, spare, 0.0, budget.random(STREAM, batch), weights, states, budget.flag
        ):
            return None
        weights, states = weights[weights > 0] / size, states[weights > 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            works, failed = (
                np.einsum("i,ij->j", weights, side) / chance for side, chance in ((~states, p), (states, q))
            )
        for sensor in dead:
            repaired = states & (np.arange(matroid.size) != sensor)
            works[sensor] = weights @ are_down(rule_of_rank(dual, spare), repaired, budget.flag)
            if budget.flag[0]:
                return None
        return np.vstack([np.column_stack([works, failed, failed - works]), [weights.sum(), weights.sum(), 0]])

    totals = np.zeros((GROUPS, matroid.size + 1, 3))
    rounds = 0
    latest = []
    with closing(spread(draw, itertools.count(), budget)) as batches:
        for table in itertools.takewhile(lambda table: table is not None, batches):
            latest.append(table)
            if len(latest) == GROUPS:
                totals = totals + np.array(latest)
                rounds = rounds + 1
                latest = []
                wholes = totals[:, -1, 0] / rounds + counted[-1, 0]
                budget.report(f"Sampling: {rounds * GROUPS * size:,} samples")
                if T_95 * (wholes / (wholes.max() or 1)).std(
                    ddof=1
                ) / GROUPS**0.5 < ESTIMATE_HALF_WIDTH * wholes.mean() / (wholes.max() or 1):
                    break
    if not rounds:
        raise Interrupted
    return totals / rounds + counted


def _too_few(problem: Problem, budget: Budget) -> Floats:
    if not problem.matroid.k_binds:
        return np.zeros((problem.matroid.size + 1, 3))
    voters = problem_of(System(np.empty((problem.size, 0)), k=problem.matroid.k))
    graph = swept_graph(voters.with_chances(problem.chances), budget, budget.time_limit)
    if graph is None:
        raise Interrupted
    return graph.conditionals(FAILS, problem.chances)
