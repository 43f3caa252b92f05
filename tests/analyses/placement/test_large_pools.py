"""The searches for large sparse pools, on small ones whose purchases can all be enumerated."""

import itertools
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.placement import offer, score_choice
from lsr_engine.analyses.placement.draft import Draft
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.sparse_watchers import watchers_of_cuts
from lsr_engine.analyses.placement.tree_score import TreeScore
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.improving import best_single_sensor, design_frontier, offer_for
from lsr_engine.runtime.budget import Budget
from tests.analyses.cut_tree.cases import as_if_large
from tests.analyses.placement.purchases import Purchases, check_budget_and_target, check_degrees
from tests.analyses.placement.test_specifications import SpecifiedPurchases
from tests.support import grids, oracles, systems
from tests.support.tolerance import approx


@contextmanager
def as_if_a_large_pool():
    with as_if_large() as patch:
        patch.setattr(score_choice, "MOST_ROWS_SWEPT", 0)
        yield


def purchases(seed, **options):
    """Devices with equipment and constraints. Every other case needs only some variables."""
    return SpecifiedPurchases(seed, limits=False, **options) if seed % 2 else Purchases(seed, **options)


def grid_pool(seed, size, meters, candidates):
    system = grids.random_case(np.random.default_rng(seed), size, chords=2, idle=0).system(meters)
    system = lsr.load_system(system, q=0.01)
    return Pool(problem_of(system), offer_for(system, candidates, 1), (), ())


@settings(max_examples=12)
@given(seed=systems.seeds)
def test_a_degree_is_reached_at_least_cost_or_refused(seed):
    with as_if_a_large_pool():
        check_degrees(purchases(seed, removes=seed % 5 == 0))


@settings(max_examples=10)
@given(seed=systems.seeds)
def test_budgets_and_targets_claim_only_what_enumeration_confirms(seed):
    with as_if_a_large_pool():
        check_budget_and_target(purchases(seed, removes=seed % 5 == 0, common_cause=seed % 3 == 0), "tree", seed)


@settings(max_examples=10)
@given(seed=systems.seeds)
def test_the_figures_of_the_frontier_are_true(seed):
    case = purchases(seed, common_cause=seed % 3 == 0)
    assume(case.choices)
    with as_if_a_large_pool():
        frontier = design_frontier(case.system, seed=1, **case.options)
    for design in frontier.designs:
        names = frozenset({*case.present, *design.add})
        assert names in case.choices
        assert (design.cost, design.degree) == (case.cost(design.add), case.design(names).degree())
        assert design.reliability.lower * (1 - 1e-9) <= case.failure(names) <= design.reliability.upper * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_watchers_of_a_cut_are_the_candidates_that_mend_it(seed):
    pool = grid_pool(seed, 6, "flows", ["grid", "duplicates"])
    members = pool.members(pool.nothing)
    matrix = pool.system.matrix.toarray()
    own = np.flatnonzero(members).tolist()

    def works_with(rows):
        return np.linalg.matrix_rank(matrix[list(rows)]) == matrix.shape[1]

    cuts = []
    for cut in itertools.chain.from_iterable(itertools.combinations(own, size) for size in (1, 2, 3)):
        if not works_with({*own} - {*cut}) and not any({*smaller} < {*cut} for smaller in cuts):
            cuts.append(cut)
    found, left = watchers_of_cuts(pool, members, list(map(np.array, cuts)), Budget())
    mending = [[row for row in range(len(matrix)) if works_with({*own} - {*cut} | {row})] for cut in cuts]
    assert ([watchers.tolist() for watchers in found], left) == (mending, [])


def test_a_draft_follows_the_score_and_its_swaps_only_gain():
    pool = grid_pool(0, 12, "flows", ["grid", "duplicates"])
    score = TreeScore(pool, Budget())
    score.learn(pool.nothing, Budget())
    draft = Draft(score, pool.nothing, None)
    for device in np.random.default_rng(0).integers(len(pool.costs), size=12):
        expected = score.value(draft.plan ^ pool.only(device))
        assert draft.value + draft.change_by(device) == approx(expected, rel=1e-9, abs=0)
        draft.switch(device)
    value = draft.value
    cost = draft.cost
    draft.swap(cost)
    assert score.value(draft.plan) == approx(draft.value, rel=1e-9, abs=0)
    assert (draft.value < value, pool.cost(draft.plan)) == (True, cost)


def test_the_frontier_of_a_grid_is_no_worse_than_its_plans_for_a_degree():
    system = grid_pool(1, 25, "all", "duplicates").present
    with as_if_a_large_pool():
        frontier = design_frontier(system, seed=1)
        for degree in (3, 4, 5):
            plan = lsr.improve_design(system, degree=degree, seed=1)
            (rival,) = (design for design in frontier.designs if design.cost == plan.cost)
            assert rival.degree == degree
            assert rival.reliability.lower <= plan.reliability.upper


def test_the_best_single_sensor_is_that_of_enumeration():
    matrix = np.array([[1, 0, 0], [1, -1, 0], [0, 1, -1], [0, 1, 0], [1, 0, -1], [0, 0, 1]])
    q = np.array([0.01, 0.03, 0.02, 0.05, 0.04, 0.015])
    with as_if_a_large_pool():
        single = best_single_sensor(lsr.load_system(matrix, q=q))
    doubled = ([*range(len(q)), row] for row in range(len(q)))
    best = min(oracles.failure_probability(matrix[rows], q[rows]) for rows in doubled)
    assert single.unreliability == approx(float(best), rel=1e-3, abs=0)


def test_too_many_candidates_are_refused_as_such(monkeypatch):
    monkeypatch.setattr(offer, "MAX_SENSORS", 5)
    with pytest.raises(lsr.InputError, match="With its candidates the system has 6 sensors"):
        lsr.improve_design([[1, 0], [0, 1], [1, 1]], degree=2)
