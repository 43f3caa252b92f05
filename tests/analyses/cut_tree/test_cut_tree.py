"""The cut tree and what it serves, against brute force on small systems and against the sweep on larger ones."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.cut_tree.sizes import largest_without_k
from lsr_engine.analyses.cut_tree.tree import CutTree, takes
from lsr_engine.analyses.cuts.tree_cuts import tree_cuts
from lsr_engine.analyses.importance import measuring
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.redundancy import inflation
from lsr_engine.analyses.reliability import cut_tree
from lsr_engine.analyses.reliability.counting import with_k
from lsr_engine.matroid import tableau
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.runtime.budget import Budget
from tests.analyses.cut_tree.cases import any_case, as_if_large, is_narrow, metered_grid
from tests.analyses.importance.test_importance import brute_force, ends
from tests.support import systems
from tests.support.tolerance import approx

ROUNDING = 1e-11


def check_holds(result, truth):
    assert result.lower * (1 - ROUNDING) <= truth <= result.upper * (1 + ROUNDING)
    assert result.reliability_lower * (1 - ROUNDING) <= 1 - truth <= result.reliability_upper * (1 + ROUNDING)


@given(systems.seeds)
def test_the_tree_lists_each_minimal_cut_once(seed):
    case = any_case(seed)
    problem = problem_of(case.system)
    assume(takes(problem))
    with as_if_large(seed):
        listing = tree_cuts(problem, Budget(600), 10_000, None)
    found = [frozenset(problem.components.named(cut)) for cut in listing.sets]
    truth = case.minimal_cuts()
    assert len(set(found)) == len(found)
    assert {cut for cut in truth if len(cut) <= listing.complete_up_to} <= set(found) <= set(truth)
    if not is_narrow(seed):
        assert listing.complete_up_to == largest_without_k(problem)


@settings(max_examples=60)
@given(systems.seeds)
def test_degrees_and_lists_are_whole_where_the_tree_goes_first(seed):
    case = any_case(seed)
    with as_if_large(seed):
        redundancy = lsr.degree_of_redundancy(case.system)
        listed = lsr.minimal_sets(case.system)
    assert redundancy.degree == case.degree()
    assert case.is_cut(redundancy.cut)
    if redundancy.single_points is not None:
        assert set(redundancy.single_points) == {name for name in case.parts if case.is_cut([name])}
    assert listed.complete
    assert sorted(map(sorted, listed.sets)) == sorted(map(sorted, case.minimal_cuts()))


@settings(max_examples=200)
@given(systems.seeds)
def test_every_round_holds_the_failure_probability(seed):
    case = any_case(seed)
    problem = problem_of(case.system)
    assume(takes(problem))
    truth = case.failure_probability()
    with as_if_large(seed) as patch:
        patch.setattr(cut_tree, "STEP", 0.9)
        patch.setattr(cut_tree, "SMALL_SHARE", 0.0)
        for latest in cut_tree.rounds(problem, 1e-3, Budget(600), 500.0 if seed % 7 == 0 else 1e9):
            check_holds(with_k(problem, latest.bracket).result("cut-tree"), truth)


@settings(max_examples=12)
@given(systems.seeds)
def test_the_tree_agrees_with_the_sweep_on_grids_in_any_order_and_units(seed):
    random = np.random.default_rng(seed)
    matrix = metered_grid(seed, 25).matrix.toarray()
    q = random.choice([1e-4, 0.003, 0.02, 0.05], len(matrix))
    rows = random.permutation(len(matrix))
    disguised = systems.in_other_units(random, matrix)[rows][:, random.permutation(matrix.shape[1])]
    swept = lsr.system_reliability(matrix, q=q, method="sweep", rel_error=1e-7, time_limit=600)
    result = lsr.system_reliability(disguised, q=q[rows], method="cut-tree", time_limit=600)
    assert (result.kind, result.stop_reason) == ("certified", "finished")
    assert result.upper - result.lower <= 1e-3 * result.lower
    assert result.lower <= swept.upper
    assert swept.lower <= result.upper


@settings(max_examples=8)
@given(systems.seeds)
def test_the_tree_lists_the_cuts_that_the_tableau_does(seed):
    grid = metered_grid(seed, 20)
    if seed % 2:
        grid = replace(grid, needed=grid.variables[seed % 7 :: 7])
    by_tableau = lsr.minimal_sets(grid, max_size=5, time_limit=600)
    with as_if_large():
        by_tree = lsr.minimal_sets(grid, max_size=5, time_limit=600)
    assert by_tree.sets == by_tableau.sets
    assert by_tree.complete or by_tree.complete_up_to == 5


@settings(max_examples=60)
@given(systems.seeds)
def test_the_intervals_of_importance_hold(seed):
    case = any_case(seed)
    assume(takes(problem_of(case.system)) and len(case.names) <= 7)
    q = np.array([float(case.q[name]) for name in case.names])
    expected = brute_force(q, lambda failed: case.is_cut([case.names[place] for place in failed]))
    with as_if_large(seed) as patch:
        patch.setattr(measuring, "_from_graph_or_samples", lambda *_: None)
        patch.setattr(cut_tree, "SMALL_SHARE", 10.0 ** (seed % 4 - 1))
        result = lsr.sensor_importance(case.system)
    assert set(result.kinds.values()) == {"certified"}
    lower, upper = ends(result)[:, [list(result.sensors).index(name) for name in case.names]]
    assert np.all(lower * (1 - 1e-9) - 1e-15 <= expected)
    assert np.all(expected <= upper * (1 + 1e-9) + 1e-15)


def test_the_values_of_importance_are_close_on_a_grid():
    grid = metered_grid(3, 25)
    swept = lsr.sensor_importance(grid, q=0.01, time_limit=600)
    with as_if_large():
        result = lsr.sensor_importance(grid, q=0.01, time_limit=600)
    for measure in ("birnbaum", "criticality", "raw", "rrw"):
        expected = np.array([row[measure] for row in swept.sensors.values()])
        found = [row[measure] for row in result.sensors.values()]
        np.testing.assert_allclose(found, expected, rtol=0.01, atol=1e-4 * expected.max())


def test_a_large_grid_needs_no_tableau_and_no_blocks(monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("too costly for a large grid")

    # This check is made only on systems that are not much larger than the one below.
    monkeypatch.setattr(inflation, "is_quick_to_fit", lambda _: False)
    monkeypatch.setattr(tableau, "echelon", refuse)
    monkeypatch.setattr(SensorMatroid, "decomposition", property(refuse))
    grid = metered_grid(1, 400)
    assert lsr.degree_of_redundancy(grid, time_limit=600).degree == 2
    assert lsr.minimal_sets(grid, max_size=4, time_limit=600).complete_up_to == 4
    result = lsr.system_reliability(grid, q=0.01, time_limit=600)
    assert (result.method, result.kind, result.stop_reason) == ("cut-tree", "certified", "finished")
    bounds = lsr.reliability_bounds(grid, q=0.01, max_size=3, cover="greedy", order="given", time_limit=600)
    assert bounds.certified == (result.lower, result.upper)
    assert set(lsr.sensor_importance(grid, q=0.01, time_limit=600).kinds.values()) == {"certified"}


def test_the_number_of_threads_changes_nothing(monkeypatch):
    grid = metered_grid(2, 100)
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("LSR_THREADS", threads)
        results.append(lsr.system_reliability(grid, q=0.02, method="cut-tree", time_limit=600))
    assert (results[0].lower, results[0].upper) == (results[1].lower, results[1].upper)


@pytest.mark.parametrize("needed", [False, True])
def test_a_tree_that_is_stopped_leaves_the_rest_open(needed):
    grid = metered_grid(4, 30)
    problem = problem_of(replace(grid, needed=grid.variables[-2:]) if needed else grid)
    budget = Budget(600)
    tree = CutTree(problem, budget)
    budget.flag[0] = 1
    grown = tree.grow(max_size=4)
    assert grown.complete_up_to == 1
    assert grown.open_hazard > 0


@pytest.mark.parametrize("copies", [1, 2])
def test_a_long_feeder_whose_cuts_share_no_meter_is_exact(copies):
    links = np.eye(600) - np.eye(600, k=-1)
    result = lsr.system_reliability(np.repeat(links, copies, axis=0), q=0.01, time_limit=600)
    assert (result.method, result.kind) == ("cut-tree", "exact")
    assert result.reliability == approx((1 - 0.01**copies) ** 600, rel=1e-12)


def test_many_small_sparse_blocks_are_left_to_the_blockwise_method():
    system = lsr.random_block_system([(9, 2)] * 100, border=2, seed=1)
    assert lsr.system_reliability(system, time_limit=600).method == "blockwise"


def test_a_grid_whose_substations_have_many_meters_is_certified():
    grid = metered_grid(6, 12)
    # Each meter is repeated within its device, which leaves the cuts as they are.
    copies = 40
    devices = [f"unit {row}" for row in range(len(grid.sensors)) for _ in range(copies)]
    repeated = lsr.load_system(np.repeat(grid.matrix.toarray(), copies, axis=0), q=0.001)
    result = lsr.system_reliability(replace(repeated, devices=tuple(devices)), method="cut-tree", time_limit=600)
    assert result.stop_reason == "finished"
    check_holds(result, lsr.system_reliability(grid, q=0.001, method="sweep", rel_error=1e-12).unreliability)


@pytest.mark.parametrize("q", [0.3, 0.6, 0.9, 0.999])
def test_the_tree_gives_up_by_itself_where_sensors_mostly_fail(q):
    problem = problem_of(lsr.load_system(metered_grid(7, 100), q=q))
    work = [latest.grown.work for latest in cut_tree.rounds(problem, 1e-3, Budget(600), 1e9)]
    assert sum(work) < 1e9
