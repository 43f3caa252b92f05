"""Needed variables and limits on standard deviations, in each analysis, against enumeration in exact fractions."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.redundancy import target_search
from lsr_engine.analyses.reliability import enumeration
from lsr_engine.model.variable_verdicts import worst_case_verdict
from lsr_engine.runtime.compiled import never_stop
from tests.support import systems
from tests.support.specified import both_requirements, case_of, fewer_examples
from tests.support.tolerance import approx


@both_requirements
@fewer_examples
@given(systems.seeds)
def test_the_plain_and_the_compiled_test_agree_with_exact_arithmetic(limits, seed):
    case = case_of(seed, limits)
    problem = problem_of(case.system)
    states = np.random.default_rng(seed).random((30, problem.size)) < np.linspace(0, 0.7, 30)[:, None]
    expected = [case.is_cut(list(itertools.compress(case.names, state))) for state in states]
    assert [problem.is_down(state) for state in states] == expected
    assert are_down(problem.compiled(never_stop()), states, never_stop()).tolist() == expected


@both_requirements
@fewer_examples
@given(systems.seeds)
def test_the_degree_the_cuts_and_the_failure_probability_are_those_of_enumeration(limits, seed):
    case = case_of(seed, limits)
    redundancy = lsr.degree_of_redundancy(case.system, time_limit=600)
    assert redundancy.degree == case.degree()
    assert case.is_cut(redundancy.cut)

    cuts = lsr.minimal_sets(case.system, time_limit=600)
    assert cuts.complete
    assert sorted(map(sorted, cuts.sets)) == sorted(map(sorted, case.minimal_cuts()))

    reliability = lsr.system_reliability(case.system, time_limit=600)
    assert reliability.kind == "exact"
    assert reliability.unreliability == approx(float(case.failure_probability()))


@both_requirements
@pytest.mark.parametrize("method", ["cut-sampling", "crude", "cross-entropy"])
@settings(max_examples=settings().max_examples // 10)
@given(systems.seeds)
def test_the_samplers_estimate_the_probability_of_missing_the_specification(limits, method, seed):
    case = case_of(seed, limits)
    truth = float(case.failure_probability())
    result = lsr.system_reliability(case.system, method=method, samples=20_000, seed=seed, time_limit=600)
    slack = result.upper - result.lower + 1e-9 * truth
    assert result.lower - slack <= truth <= result.upper + slack or result.trusted is False


def dense_with_limits():
    """Many small losses add up here, so there are thousands of cuts."""
    system = lsr.load_system(np.random.default_rng(0).normal(size=(20, 3)), q=0.02)
    return lsr.load_system(system, max_std=0.42)


def sparse_with_needs():
    """The last two variables cannot be told apart."""
    random = np.random.default_rng(0)
    matrix = random.integers(1, 4, (16, 5)) * (random.random((16, 5)) < 0.45)
    return lsr.load_system(np.column_stack([matrix, matrix[:, -1]]), need=["x1", "x2"], q=0.05)


@pytest.mark.parametrize("make", [dense_with_limits, sparse_with_needs])
def test_a_sampled_interval_holds_the_truth_in_at_least_90_of_100_seeds(make):
    system = make()
    proven = lsr.system_reliability(system, rel_error=1e-5, time_limit=600)
    assert proven.kind != "estimate"
    runs = [
        lsr.system_reliability(system, method="cut-sampling", rel_error=0.05, seed=seed, time_limit=600)
        for seed in range(100)
    ]
    assert {run.kind for run in runs} == {"estimate"}
    assert sum(run.lower <= proven.unreliability <= run.upper for run in runs) >= 90


@pytest.mark.parametrize("seed", range(12))
def test_searching_block_by_block_gives_the_degree_of_searching_the_whole(seed, monkeypatch):
    random = np.random.default_rng(seed)
    blocks = [random.integers(-2, 3, (random.integers(5, 9), 3)) for _ in range(4)]
    border = random.integers(-1, 2, (seed % 3, 12)) if seed % 3 else None
    system = lsr.block_system(blocks, border)
    system = lsr.load_system(system, need=random.choice(system.variables, 2, replace=False).tolist())
    whole = lsr.degree_of_redundancy(system, time_limit=600)
    monkeypatch.setattr(target_search, "SMALL_MATRIX", 0)
    by_block = lsr.degree_of_redundancy(system, time_limit=600)
    assert by_block.degree == whole.degree is not None
    assert set(lsr.hidden_variables(system, by_block.cut)) & set(system.needed)


def test_a_certified_interval_of_enumeration_holds_the_exact_value(monkeypatch):
    system = lsr.load_system(np.random.default_rng(1).normal(size=(16, 3)), q=0.02, max_std=1.1)
    exact = lsr.system_reliability(system, time_limit=600)
    monkeypatch.setattr(enumeration, "MOST_COMPONENTS_WHOLE", 0)
    certified = lsr.system_reliability(system, time_limit=600)
    assert (exact.kind, certified.kind, certified.method) == ("exact", "certified", "enumeration")
    assert certified.lower <= exact.unreliability <= certified.upper <= 1.001 * certified.lower


ANALYSES = [
    lsr.degree_of_redundancy,
    lsr.system_reliability,
    lsr.minimal_sets,
    lsr.reliability_bounds,
    lsr.sensor_importance,
    lsr.diagnose_failure,
    lsr.variable_precision,
    lsr.variable_reliability,
]


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[1, 0], [0, 1], [0, 1]], {"max_std": 0.9}, r"too large for x1 \(1, limit 0.9\)\. Raise"),
        ([[1, 0, 0], [0, 1, 1]], {"need": ["x1", "x2"]}, "cannot determine x2, which is needed"),
        ([[1, 1], [2, 2]], {"max_std": 9, "observable_part": True}, "x1 and x2, which cannot be determined at all"),
    ],
)
def test_a_specification_that_the_intact_system_misses_is_refused(analysis, matrix, options, message):
    with pytest.raises(lsr.InputError, match=message):
        analysis(matrix, **options)


def test_a_limit_on_what_is_never_observable_draws_a_warning():
    result = lsr.degree_of_redundancy([[1, 0, 0], [1, 0, 0], [0, 1, 1]], max_std=2, observable_part=True)
    assert "No limit applies to what is never observable: x2 and x3." in result.warnings


@pytest.mark.parametrize("scale", [1e-9, 0.1, 3, 1e9])
def test_a_standard_deviation_just_at_its_limit_meets_it(scale):
    system = lsr.load_system(np.full((9, 1), 1 / scale), max_std=scale / 2)
    assert lsr.degree_of_redundancy(system).degree == 5
    assert "Every limit is met after any 5 failures." in worst_case_verdict(lsr.variable_precision(system, failures=5))


def test_of_the_smallest_cuts_the_one_furthest_over_a_limit_is_named():
    result = lsr.degree_of_redundancy("sample:assembly", max_std=2, time_limit=600)
    assert result.cut == ("M10 z", "M11 z")
    assert result.imprecise["P7 z"] == approx(11.5, rel=0.01)
