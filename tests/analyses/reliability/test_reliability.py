"""The methods that prove their answers."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lsr_engine as lsr
from lsr_engine.analyses.reliability import blockwise, shared_states, sweep
from tests.support import oracles, systems
from tests.support.methods import PLAIN_METHODS
from tests.support.tolerance import approx

PROVING = [name for name, method in PLAIN_METHODS.items() if not method.draws_samples]
ROUNDING = 1e-9


def assert_holds(result, truth):
    """One interval holds the true failure probability, and the other its complement, up to rounding."""
    assert result.lower * (1 - ROUNDING) <= float(truth) <= result.upper * (1 + ROUNDING)
    assert result.reliability_lower * (1 - ROUNDING) <= float(1 - truth) <= result.reliability_upper * (1 + ROUNDING)


def random_case(seed):
    """A random system and its exact failure probability."""
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=12)
    q = systems.failure_probabilities(random, len(matrix))
    k = int(random.integers(1, len(matrix) + 1)) if random.random() < 0.5 else None
    system = lsr.load_system(systems.in_other_units(random, matrix), q=q, k=k, observable_part=True)
    return system, oracles.failure_probability(matrix, q, k or 0)


@pytest.mark.parametrize("method", PROVING)
@given(systems.seeds)
def test_the_interval_holds_the_exact_value(method, seed):
    system, truth = random_case(seed)
    result = lsr.system_reliability(system, method=method)
    assert result.kind == "exact" or (result.kind == "certified" and method in ("blockwise", "cut-tree"))
    assert_holds(result, truth)


@given(systems.seeds)
def test_a_sweep_that_drops_states_still_holds_the_exact_value(seed):
    system, truth = random_case(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweep, "TRIVIAL_WORK", 0)
        patch.setattr(sweep, "FIRST_STATES", 1)
        patch.setattr(sweep, "MAX_STATES", 4 ** (seed % 4))
        assert_holds(lsr.system_reliability(system, method="sweep", rel_error=0.2), truth)


@given(st.floats(-20, 302), st.floats(-20, 302))
def test_the_sweeps_forecast_is_finite_across_the_whole_range_of_probabilities(decades, last_decades):
    assert 1e6 < sweep._forecast(1e6, 10**decades, 10**last_decades) < math.inf


@given(systems.seeds)
def test_blockwise_with_a_floor_and_few_border_states_still_holds_the_exact_value(seed):
    system, truth = random_case(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blockwise, "MAX_FULL_BRANCHES", 0)
        patch.setattr(shared_states, "MAX_STATES", 1 + seed % 4)
        assert_holds(lsr.system_reliability(system, method="blockwise", rel_error=0.5), truth)


@pytest.mark.parametrize("method", PROVING)
@settings(max_examples=25)
@given(systems.seeds)
def test_bordered_systems_whose_blocks_may_need_the_border(method, seed):
    random = np.random.default_rng(seed)
    matrix = systems.bordered(random, [(random.integers(1, 5), 2) for _ in range(4)], random.integers(1, 4), 2)
    q = systems.failure_probabilities(random, len(matrix))
    stations = [str(np.argmax(row != 0) // 2) for row in matrix]
    frame = pd.DataFrame(matrix).add_prefix("x").assign(station=stations)
    result = lsr.system_reliability(frame, q=q, method=method, observable_part=True)
    assert_holds(result, oracles.failure_probability(matrix, q))


@settings(max_examples=15)
@given(systems.seeds)
def test_sweep_and_blockwise_agree_beyond_brute_force(seed):
    random = np.random.default_rng(seed)
    matrix = systems.bordered(random, [(8, 3)] * 7, 2)
    system = lsr.load_system(matrix, q=random.choice([0.001, 0.01], len(matrix)), observable_part=True)
    swept = lsr.system_reliability(system, method="sweep")
    factored = lsr.system_reliability(system, method="blockwise")
    assert swept.upper - swept.lower <= 1e-3 * swept.lower
    assert max(swept.lower, factored.lower) <= min(swept.upper, factored.upper) * (1 + ROUNDING)


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(("count", "k", "q"), [(5, 3, "0.1"), (60, 1, "0.05"), (60, 60, "0.5"), (200, 150, "0.2")])
def test_k_out_of_n_is_binomial(method, count, k, q):
    q = Fraction(q)
    truth = sum(math.comb(count, up) * (1 - q) ** up * q ** (count - up) for up in range(k))
    result = lsr.system_reliability(np.empty((count, 0)), k=k, q=float(q), method=method)
    assert result.kind == "exact"
    assert_holds(result, truth)


def test_a_dense_system_whose_cuts_exceed_the_spare_sensors_is_k_out_of_n():
    matrix = np.random.default_rng(0).normal(size=(90, 45))
    result = lsr.system_reliability(matrix, q=1e-6, k=88)
    assert result.kind == "exact"
    assert result.unreliability == approx(math.comb(90, 3) * 1e-18, rel=1e-3)


def test_a_long_ring_matches_its_formula():
    count = 2000
    q = 1e-4
    ring = (np.eye(count) - np.roll(np.eye(count), 1, axis=1))[:, 1:]
    truth = 1 - (1 - Fraction(q)) ** count - count * Fraction(q) * (1 - Fraction(q)) ** (count - 1)
    assert_holds(lsr.system_reliability(ring, q=q), truth)


@pytest.mark.parametrize("method", PLAIN_METHODS)
@pytest.mark.parametrize(("p", "unreliability"), [(1, 0), (0, 1)])
def test_certain_sensors_give_certain_answers(method, p, unreliability):
    result = lsr.system_reliability([[1, 0], [0, 1], [1, 1]], p=p, method=method)
    assert result.kind == "exact"
    assert result.unreliability == unreliability
    assert result.reliability == 1 - unreliability


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize("options", [{"q": 1e-9}, {"p": 1e-9, "k": 50}])
def test_underflow_is_never_called_exactly_zero(method, options):
    result = lsr.system_reliability(np.ones((50, 1)), method=method, **options)
    assert result.kind == "certified"
    assert 0 < min(result.upper, result.reliability_upper) < 1e-280


def test_a_working_probability_near_one_keeps_its_digits():
    assert lsr.system_reliability([[1]], p=0.999999999999).unreliability == approx(1e-12, rel=1e-12, abs=0)


def test_the_default_probability_is_said():
    assert "0.95 for every sensor" in lsr.system_reliability([[1], [1]]).warnings[0]
    assert "0.95 for 1 sensor" in lsr.system_reliability([[1], [1]], q=[0.1, np.nan]).warnings[0]


@pytest.mark.parametrize("method", PLAIN_METHODS)
@pytest.mark.parametrize("time_limit", [1e-6, 0.3])
def test_a_time_limit_gives_an_answer(method, time_limit):
    result = lsr.system_reliability(systems.hard_matrix(), q=0.1, method=method, time_limit=time_limit, rel_error=1e-6)
    assert result.stop_reason != "finished"
    assert result.kind != "exact"
    assert result.upper > 0


def test_the_largest_blockwise_reference_system_within_reach_of_exact_arithmetic(reference):
    """Some block fails with all the border to itself, or two blocks fail alone, which is below 1e-31."""
    system = lsr.load_system(reference / "bbd" / "bbd-06.mtx", p=0.95)
    blocks = np.split(system.matrix.toarray().astype(int), 11, axis=1)
    truth = sum(oracles.rank_loss_probability(block[block.any(axis=1)], Fraction(1, 20)) for block in blocks)
    assert_holds(lsr.system_reliability(system), truth)


def test_thousands_of_sensors_on_few_variables_are_certified_by_disjoint_bases():
    result = lsr.system_reliability(np.random.default_rng(0).normal(size=(8000, 8)), p=0.95)
    assert (result.kind, result.stop_reason) == ("certified", "finished")
    assert 0 < result.upper < 1e-280


def test_near_certain_failure_keeps_the_digits_of_the_reliability():
    result = lsr.system_reliability(np.kron(np.eye(300), np.ones((2, 1))), q=0.5)
    assert (result.upper, result.reliability) == (1, approx(0.75**300, rel=1e-9, abs=0))


@pytest.mark.parametrize("rel_error", [1e-4, 1e-6])
def test_a_goal_too_tight_for_sampling_keeps_the_sweep_going(reference, rel_error):
    result = lsr.system_reliability(reference / "bbd" / "bbd-02.mtx", rel_error=rel_error, time_limit=120)
    assert (result.kind, result.stop_reason) == ("certified", "finished")
