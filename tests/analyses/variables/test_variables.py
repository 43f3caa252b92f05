"""Each variable's own degree and failure probability, against enumeration in exact fractions."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.variables import analysis, by_blocks
from lsr_engine.analyses.variables.ledger import Ledger
from lsr_engine.api.variables import variable_reliability_whatever_the_limits
from lsr_engine.model.variable_verdicts import risks_sentences
from lsr_engine.runtime.budget import Budget
from tests.support import systems
from tests.support.specified import both_requirements, case_of, fewer_examples
from tests.support.tolerance import approx


def alone(case, column):
    """The same case if only this variable is needed."""
    return replace(case, needed=(column,), limits={key: limit for key, limit in case.limits.items() if key == column})


def check_degrees(case, result):
    for column, own in enumerate(result.variables.values()):
        assert own.observable == (case.variances()[column] < math.inf)
        if not own.observable or not case.loses(column, case.parts):
            assert (own.degree_lower, own.degree_upper, own.cut) == (None, None, ())
            continue
        assert own.degree == alone(case, column).degree() == len(own.cut) - 1
        assert case.loses(column, own.cut)


def without_proofs_of_probability(patch):
    patch.setattr(analysis, "sweep_variables", lambda *_: None)
    patch.setattr(analysis, "_enumerate", lambda *_: None)


@both_requirements
@fewer_examples
@given(systems.seeds)
def test_each_variable_has_the_figures_of_a_system_that_needs_it_alone(limits, seed):
    case = case_of(seed, limits, most_devices=6)
    result = lsr.variable_reliability(case.system, time_limit=600)
    check_degrees(case, result)
    assert result.stop_reason == "finished"
    for column, own in enumerate(result.variables.values()):
        assert own.kind == "exact"
        assert own.unreliability == approx(float(alone(case, column).failure_probability()))
        assert own.needed == (column in case.needed or not case.needed)


@both_requirements
@fewer_examples
@given(systems.seeds)
def test_without_a_sweep_the_degrees_are_still_proven_and_the_intervals_hold(limits, seed):
    case = case_of(seed, limits, most_devices=6)
    with pytest.MonkeyPatch.context() as patch:
        without_proofs_of_probability(patch)
        result = lsr.variable_reliability(case.system, time_limit=600, seed=seed)
    check_degrees(case, result)
    for column, own in enumerate(result.variables.values()):
        truth = float(alone(case, column).failure_probability())
        # Three times a 95% interval is missed once in hundreds of millions.
        slack = (own.upper - own.lower if own.kind == "estimate" else 0) + 1e-9 * truth
        assert own.lower - slack <= truth <= own.upper + slack


def test_sampled_intervals_hold_the_truth_about_19_times_in_20(monkeypatch):
    system = lsr.load_system("sample:assembly", q=0.01)
    proven = lsr.variable_reliability(system, time_limit=600).variables
    without_proofs_of_probability(monkeypatch)
    hits = []
    for seed in range(10):
        for name, own in lsr.variable_reliability(system, time_limit=600, seed=seed).variables.items():
            if own.kind == "estimate":
                hits.append(own.lower <= proven[name].unreliability <= own.upper)
    assert len(hits) >= 100
    assert np.mean(hits) >= 0.88


def test_a_grid_s_variables_agree_with_separate_runs():
    system = lsr.load_system("sample:grid", q=0.05)
    result = lsr.variable_reliability(system, time_limit=600)
    for name in system.variables[::4]:
        own = result.variables[name]
        separate = lsr.system_reliability(system, need=[name], time_limit=600)
        assert own.unreliability == approx(separate.unreliability, rel=2e-3)
        assert own.degree == lsr.degree_of_redundancy(system, need=[name], time_limit=600).degree


def test_a_missed_limit_is_refused_but_the_page_learns_that_the_variable_is_lost():
    system = lsr.load_system([[1, 0], [0, 1], [0, 1], [0, 1]], max_std=0.9, q=0.1)
    with pytest.raises(lsr.InputError, match=r"x1 \(1, limit 0.9\)"):
        lsr.variable_reliability(system)
    first, second = variable_reliability_whatever_the_limits(system).variables.values()
    assert (first.observable, first.degree, first.unreliability) == (True, None, 1)
    assert (second.degree, second.unreliability) == (1, approx(0.028))


def test_a_matrix_may_determine_nothing():
    result = lsr.variable_reliability([[1, 1], [2, 2]])
    assert [(own.observable, own.unreliability) for own in result.variables.values()] == [(False, 1)] * 2


@pytest.mark.parametrize("options", [{}, {"max_std": 2}])
def test_underflow_is_never_called_exactly_zero(options):
    (own,) = lsr.variable_reliability([[1]] * 4, q=1e-100, **options).variables.values()
    assert (own.kind, own.lower, own.upper) == ("certified", 0, 1e-290)
    (own,) = lsr.variable_reliability([[1]] * 4, q=0, **options).variables.values()
    assert (own.kind, own.upper, own.degree) == ("exact", 0, 3)


@fewer_examples
@given(systems.seeds)
def test_the_bounds_from_blocks_hold_the_figures_of_the_whole_sweep(seed):
    random = np.random.default_rng(seed)
    blocks = [np.vstack([np.eye(2), random.integers(-1, 2, (random.integers(0, 4), 2))]) for _ in range(3)]
    border = random.integers(-1, 2, (seed % 4, 6)) if seed % 4 else None
    system = lsr.block_system(blocks, border)
    system = lsr.load_system(system, q=systems.failure_probabilities(random, len(system.sensors)))
    whole = lsr.variable_reliability(system, rel_error=1e-9, time_limit=600).variables.values()
    ledger = Ledger(problem_of(system), None)
    with pytest.MonkeyPatch.context() as patch, Budget(600) as budget:
        patch.setattr(by_blocks, "FEWEST_SENSORS", 0)
        by_blocks.bound_by_blocks(ledger, budget, math.inf)
    for own, bracket, fewest, cut in zip(whole, ledger.brackets, ledger.smallest_possible, ledger.cuts, strict=True):
        assert bracket.fails * (1 - 1e-8) <= own.unreliability <= bracket.may_fail * (1 + 1e-8)
        assert fewest <= own.degree + 1 <= len(cut)


def test_a_line_of_many_blocks_is_proven_block_by_block():
    system = lsr.random_block_system("222x55", seed=1)
    variables = lsr.variable_reliability(system, time_limit=600).variables.values()
    assert all(own.kind == "certified" and own.upper <= 1.01 * own.lower for own in variables)
    assert min(own.degree for own in variables) == lsr.degree_of_redundancy(system, time_limit=600).degree


def test_a_system_of_too_many_variables_is_refused():
    with pytest.raises(lsr.InputError, match=r"too large to follow each of 4,001 .*--need"):
        lsr.variable_reliability(sparse.eye_array(4001))


def test_the_verdict_calls_no_other_variable_needed():
    system = lsr.System([[1, 0, 0], [0, 1, 1], [1, 1, 1]], needed=("x2",))
    assert risks_sentences(variable_reliability_whatever_the_limits(system)) == ["Unobservable: x2 and x3."]
