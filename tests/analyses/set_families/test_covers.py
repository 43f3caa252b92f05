"""Set covers and the Fu-Koutras bound where some row has no column, as when one set contains another."""

import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.analyses.set_families import cover_kernels, fu_koutras, genetic_kernels
from lsr_engine.analyses.set_families.covers import ExactCovers, GeneticCovers, GreedyCovers
from lsr_engine.model.arrays import flattened
from lsr_engine.runtime.budget import Budget
from tests.analyses.bounds.test_bounds import assert_all_hold
from tests.analyses.cuts.test_sets import failure_probability, indices, nearly_dependent_system
from tests.support import systems

COVERS = {"exact": ExactCovers, "greedy": GreedyCovers, "genetic": GeneticCovers}


@pytest.mark.parametrize("cost", [1.0, 0.0, -1.0, np.inf, np.nan])
@pytest.mark.parametrize("rows", [[], [[]], [[], [0, 1]], [[0, 1], [], [1, 2]], [[0, 1], [2], [], []]], ids=str)
def test_every_kernel_ends_and_covers_the_rows_that_have_a_column(rows, cost):
    starts, columns = flattened(rows)
    costs = np.full(len(set(columns)), cost)
    greedy = cover_kernels.greedy(starts, columns, costs, np.zeros(len(costs), bool))
    exact, _ = cover_kernels.cheapest(starts, columns, costs, greedy, np.inf)
    genetic, _ = genetic_kernels.evolve(starts, columns, costs, np.random.default_rng(0), Budget().flag)
    for chosen in (greedy, exact, genetic):
        assert all(chosen[row].any() for row in rows if row)


@pytest.mark.parametrize("cover", COVERS)
def test_a_cover_that_does_not_exist_is_not_made_up(cover):
    covers = COVERS[cover](np.ones(2), Budget())
    with pytest.raises(ValueError, match="no column"):
        covers.cover(*flattened([[0, 1], []]), np.arange(2))


@pytest.mark.parametrize("cover", COVERS)
@settings(max_examples=25)
@given(systems.seeds)
def test_the_bound_holds_for_sets_that_repeat_or_contain_each_other(cover, seed):
    random = np.random.default_rng(seed)
    sets = [tuple(sorted(random.choice(6, random.integers(1, 5), replace=False))) for _ in range(8)]
    sets.append(sets[0])
    q = random.uniform(0.05, 0.6, 6)
    truth = failure_probability(q, lambda failed: any(map(failed.issuperset, sets)))
    family = fu_koutras.Family(sets, q, 1 - q)
    with Budget(seed=seed) as budget:
        for order in (np.arange(len(sets)), fu_koutras.better_order(family, budget)):
            solved = fu_koutras.cover_costs(family, order, COVERS[cover](family.costs, budget), budget)
            greedy, _ = fu_koutras.greedy_costs(family, order, budget)
            for costs in (solved, greedy):
                assert np.isfinite(costs).all()
                log_of_none = fu_koutras.log_none(family.log_chances[order] - costs).sum()
                assert 0 < fu_koutras.failure("cuts", log_of_none) <= float(truth) * (1 + 1e-9)


@pytest.mark.parametrize("cover", COVERS)
@pytest.mark.parametrize("seed", range(2))
def test_near_the_tolerance_the_bounds_finish_and_hold_for_the_listed_cuts(cover, seed):
    system = nearly_dependent_system(seed)
    cuts = indices(lsr.minimal_sets(system), system)
    q = np.full(len(system.sensors), 0.2)
    result = lsr.reliability_bounds(system, q=q, cover=cover, seed=seed)
    assert result.stop_reason == "finished"
    assert_all_hold(result, failure_probability(q, lambda failed: any(map(failed.issuperset, cuts))))
