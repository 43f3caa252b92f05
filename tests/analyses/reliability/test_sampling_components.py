"""The samplers on devices, equipment, constraints and common cause, against enumeration of the components."""

import functools
import math

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.importance.sampled import sampled_tables
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.problem.shrinking_kernels import shrunk
from lsr_engine.analyses.reliability import component_search
from lsr_engine.analyses.reliability.component_cuts import Covers
from lsr_engine.analyses.reliability.state_graph import DIFFERENCE, IF_FAILED, IF_WORKS
from lsr_engine.runtime.budget import Budget
from tests.support.dependent import Dependent, random_dependent
from tests.support.tolerance import approx

NEVER_STOP = np.zeros(1, np.uint8)


@functools.cache
def drawn(count, *chances):
    """Random systems whose parts fail with some of these chances. Each has several cuts of more than one component."""
    random = np.random.default_rng(count)
    cases = []
    while len(cases) < count:
        case = random_dependent(random)
        case.given_q = {name: float(random.choice(chances)) for name in case.given_q}
        others = [name for name in case.names if not case.is_cut([name])]
        if len(others) > 3 and case.is_cut(others) and len(case.minimal_cuts(others)) > 2:
            cases.append(case)
    return list(enumerate(cases))


@pytest.mark.parametrize("method", ["crude", "cut-sampling", "cross-entropy"])
def test_estimates_are_unbiased(method):
    check_unbiased(method)


def check_unbiased(method, **options):
    errors = []
    for seed, case in drawn(16, 0, 1, *[0.2, 0.35, 0.5] * 10):
        result = lsr.system_reliability(case.system, method=method, samples=5000, seed=seed, **options)
        error = result.unreliability - float(case.failure_probability())
        assert abs(error) <= 2.5 * (result.upper - result.lower) / 2 + 1e-12, seed
        if result.trusted and result.std_error > 1e-12:
            errors.append(error / result.std_error)
    # A bias of one standard error would hide in each run, but not in their sum.
    assert len(errors) >= 8
    assert abs(sum(errors)) < 3.5 * math.sqrt(len(errors))


@pytest.mark.parametrize("work", [0, component_search.QUICK_WORK], ids=["without the list", "with the list"])
def test_cut_sampling_finds_rare_failures_of_very_unequal_components(work, monkeypatch):
    """A large system gets little from the list of likeliest cuts, and depends on covers, overloads and pilots."""
    monkeypatch.setattr(component_search, "QUICK_WORK", work)
    for seed, case in drawn(6, 1e-9, 1e-6, 1e-3):
        result = lsr.system_reliability(case.system, method="cut-sampling", rel_error=0.02, seed=seed)
        assert result.stop_reason == "finished"
        assert result.unreliability == approx(float(case.failure_probability()), rel=0.05, abs=0), seed


def three_heads(**options):
    """Any one of three heads determines both variables."""
    chances = {"a": 1e-4, "b": 1e-4, "c": 1e-4, "supply": 0.01}
    needs = dict.fromkeys("abc", ("supply",))
    return Dependent(np.tile(np.eye(2, dtype=int), (3, 1)), list("aabbcc"), ["supply"], needs, chances, **options)


def test_cut_sampling_settles_a_single_supply_and_a_common_cause_exactly():
    case = three_heads(beta=0.1)
    result = lsr.system_reliability(case.system, method="cut-sampling", seed=0)
    assert result.unreliability == approx(float(case.failure_probability()), rel=1e-11)


def test_cut_sampling_draws_the_many_ways_to_fall_short_of_k():
    """Of 40 heads on 10 supplies, 30 must work. There are far too many cuts to list."""
    heads = [f"head {number}" for number in range(40)]
    supplies = [f"supply {number}" for number in range(10)]
    needs = {head: (supplies[number // 4],) for number, head in enumerate(heads)}
    chances = dict.fromkeys(heads, 0.01) | dict.fromkeys(supplies, 0.001)
    case = Dependent(np.zeros((80, 0), int), np.repeat(heads, 2).tolist(), supplies, needs, chances, k=60)
    # The distribution of the number of heads that are down: on one supply, and then on all.
    on_one = 0.999 * np.polynomial.Polynomial([0.99, 0.01]) ** 4 + np.polynomial.Polynomial([0, 0, 0, 0, 0.001])
    result = lsr.system_reliability(case.system, method="cut-sampling", rel_error=0.04, seed=0)
    assert result.stop_reason == "finished"
    assert result.unreliability == approx((on_one**10).coef[11:].sum(), rel=0.1, abs=0)


def test_covers_are_cuts_and_shrink_to_minimal_ones():
    for _, case in drawn(12, 0.01, 0.1):
        problem = problem_of(case.system)
        costs = -np.log(problem.chances.q)
        sensors = np.flatnonzero([device is not None for device in case.devices])
        covers = Covers(problem.components, costs).cheapest([sensors], most=100)
        rows_down = [case.rows_down(set(problem.components.named(cover))) for cover in covers]
        assert set(rows_down) == {frozenset(sensors)}
        cuts = shrunk(covers, problem.compiled(NEVER_STOP), costs, NEVER_STOP)
        assert {frozenset(problem.components.named(cut)) for cut in cuts} <= set(case.minimal_cuts())


def test_cut_sampling_says_when_an_unseen_cut_of_components_could_matter(monkeypatch):
    system = three_heads().system
    assert not lsr.system_reliability(system, method="cut-sampling", seed=0).warnings
    monkeypatch.setattr(component_search, "QUICK_WORK", 0)
    (warning,) = lsr.system_reliability(system, method="cut-sampling", seed=0).warnings
    assert "undiscovered cut" in warning


def test_sampled_importance_gives_each_components_conditional_probabilities():
    for seed, case in drawn(4, 0.05, 0.1, 0.3):
        problem = problem_of(case.system)
        with Budget(seed=seed) as budget:
            tables = sampled_tables(problem, budget)
        margins = 6 * tables.std(axis=0) / math.sqrt(len(tables)) + 1e-12
        for name, row, margin in zip(problem.components.names, tables.mean(axis=0), margins, strict=False):
            if_works = float(case.failure_probability({name: 0}))
            if_failed = float(case.failure_probability({name: 1}))
            errors = row[[IF_WORKS, IF_FAILED, DIFFERENCE]] - [if_works, if_failed, if_failed - if_works]
            assert all(abs(errors) <= margin[[IF_WORKS, IF_FAILED, DIFFERENCE]]), (seed, name)


def test_a_single_supply_does_not_drown_the_sampled_importance_of_the_devices():
    with Budget(seed=0) as budget:
        tables = sampled_tables(problem_of(three_heads().system), budget)
    assert tables[:, :3, DIFFERENCE].mean(axis=0) == approx([0.99e-8] * 3, rel=0.1, abs=0)
