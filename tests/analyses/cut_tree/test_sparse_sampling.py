"""Sampling without a tableau."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.cut_tree.peeling_kernels import are_down
from lsr_engine.analyses.cut_tree.tree import takes
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.redundancy import inflation
from lsr_engine.analyses.reliability import cut_sampling, sparse_sampling
from lsr_engine.matroid import tableau
from lsr_engine.model.arrays import flattened
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import never_stop
from tests.analyses.cut_tree.cases import any_case, as_if_large, metered_grid
from tests.support import systems


def peeled(problem, states):
    rule = sparse_sampling.sparse_rule(problem, Budget(600))
    return are_down(rule, *flattened([np.flatnonzero(state) for state in states]), never_stop()).tolist()


@given(systems.seeds)
def test_peeling_agrees_with_exact_arithmetic(seed):
    case = any_case(seed)
    problem = problem_of(case.system)
    assume(takes(problem))
    states = np.random.default_rng(seed).random((20, problem.size)) < np.linspace(0, 1, 20)[:, None]
    with as_if_large(seed):
        found = peeled(problem, states)
    assert found == [case.is_cut(problem.components.named(np.flatnonzero(state))) for state in states]


@settings(max_examples=10)
@given(systems.seeds)
def test_peeling_agrees_with_the_rank_rule_on_grids(seed):
    grid = metered_grid(seed, 60)
    problem = problem_of(replace(grid, needed=grid.variables[::20]) if seed % 2 else grid)
    states = np.random.default_rng(seed).random((60, problem.size)) < np.linspace(0.05, 0.5, 60)[:, None]
    with as_if_large(seed):
        assert peeled(problem, states) == [problem.is_down(state) for state in states]


@pytest.mark.parametrize("way", ["plain", "avoiding", "forcing"])
@settings(max_examples=15)
@given(seed=systems.seeds)
def test_each_way_of_drawing_is_unbiased(way, seed):
    case = any_case(seed)
    truth = float(case.failure_probability())
    assume(takes(problem_of(case.system)) and 0.01 < truth < 0.99)
    with as_if_large(seed) as patch:
        patch.setattr(cut_sampling, "steers_well", lambda *_: True)
        patch.setattr(sparse_sampling, "COMMON", math.inf if way == "forcing" else 0.0)
        method = "crude" if way == "plain" else "cut-sampling"
        result = lsr.system_reliability(case.system, method=method, samples=20_000, seed=seed, time_limit=600)
    assert result.kind == "estimate"
    assert abs(result.unreliability - truth) <= 5 * result.std_error + 1e-3 * truth


def test_a_tiny_reliability_gets_a_sharp_estimate():
    system = np.repeat(np.eye(300), 2, axis=0)
    with as_if_large():
        result = lsr.system_reliability(system, q=0.2, method="cut-sampling", seed=1, rel_error=0.1, time_limit=600)
    assert (result.kind, result.stop_reason) == ("estimate", "finished")
    assert result.reliability_lower <= 0.96**300 <= result.reliability_upper


@pytest.mark.parametrize("method", ["crude", "cut-sampling"])
def test_a_system_whose_tableau_does_not_fit_is_sampled_without_it(method, monkeypatch):
    grid = metered_grid(5, 60)
    truth = lsr.system_reliability(grid, q=0.1, method="sweep", time_limit=600).unreliability
    monkeypatch.setattr(tableau, "MAX_CELLS", 0)
    monkeypatch.setattr(inflation, "is_quick_to_fit", lambda _: False)
    result = lsr.system_reliability(grid, q=0.1, method=method, samples=20_000, seed=1, time_limit=600)
    assert result.samples == 20_000
    assert abs(result.unreliability - truth) <= 4 * result.std_error
