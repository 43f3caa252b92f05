"""The fits against dense least squares on every subset, and against planted errors."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.estimation import trimming
from tests import oracles, systems
from tests.test_cli import run, run_json


def squares(matrix, readings, trimmed):
    kept = np.setdiff1d(np.arange(len(matrix)), trimmed)
    residuals = readings[kept] - matrix[kept] @ np.linalg.lstsq(matrix[kept], readings[kept])[0]
    return residuals @ residuals


def redundant_matrix(random):
    shapes = [(random.integers(3, 8), random.integers(1, 3)) for _ in range(random.integers(1, 3))]
    matrix = systems.bordered(random, shapes, random.integers(0, 3), density=0.95)
    assume(oracles.rank(matrix) == matrix.shape[1])
    return matrix


def values(by_name):
    return np.array(list(by_name.values()), float)


@settings(max_examples=80)
@given(systems.seeds)
def test_both_fits_match_brute_force(seed):
    random = np.random.default_rng(seed)
    matrix = redundant_matrix(random)
    (size, width), degree = matrix.shape, oracles.degree(matrix)
    errors = random.choice([0, 0, 0, 5, 1e3, -1e12], size)
    readings = matrix @ random.normal(size=width) + random.normal(size=size) + errors
    count = degree // 2 if seed % 3 else int(random.integers(degree + 1))
    result = lsr.estimate_variables(matrix, readings=readings, h=None if seed % 3 else size - count, seed=seed)
    # With an odd degree, a further gross error is trimmed too.
    count += bool(seed % 3 and degree % 2 and errors.any() and result.h < size - count)
    assert (result.degree, result.h, result.breakdown_point) == (degree, size - count, (degree // 2 + 1) / size)
    assert result.h_range == (np.floor(size - degree / 2), np.floor(size - (degree - 1) / 2))
    least = min(squares(matrix, readings, trimmed) for trimmed in itertools.combinations(range(size), count))
    kept = np.setdiff1d(np.arange(size), systems.positions(result.trimmed))
    found, noise = (
        np.sum((readings - matrix @ values(result.variables))[kept] ** 2),
        1e-24 * np.sum(readings[kept] ** 2),
    )
    assert found <= least * (1 + 1e-5) + noise or not result.optimal
    assert result.optimal or np.sum(np.abs(errors) > 100) > min(degree // 2, degree - count)
    largest = np.abs(readings).max()
    assert values(result.least_squares) == pytest.approx(np.linalg.lstsq(matrix, readings)[0], abs=1e-9 * largest)
    if size > width:
        variances = np.diag(np.linalg.inv(matrix.T @ matrix)) * squares(matrix, readings, []) / (size - width)
        assert values(result.standard_errors) == pytest.approx(np.sqrt(variances), rel=1e-6, abs=1e-9 * largest)


@pytest.mark.parametrize("can_prove", [True, False])
@settings(max_examples=20)
@given(seed=systems.seeds)
def test_half_the_degree_in_gross_errors_is_withstood_even_when_they_conspire(can_prove, seed):
    random = np.random.default_rng(seed)
    matrix = systems.bordered(random, [(random.integers(8, 12), 3)] * random.integers(1, 7), 2)
    assume(oracles.rank(matrix) == matrix.shape[1])
    redundancy, truth = lsr.degree_of_redundancy(matrix), random.normal(size=matrix.shape[1])
    cut = systems.positions(redundancy.cut)
    # These errors look like a move of the variables that only the rest of a smallest cut contradicts.
    move = matrix @ np.linalg.svd(np.delete(matrix, cut, 0))[2][-1]
    wrong = random.choice(cut, redundancy.degree // 2, replace=False)
    readings = matrix @ truth + random.normal(0, 1e-3, len(matrix))
    readings[wrong] += move[wrong] * random.choice([1e4, 1e9, 1e30])
    units = 10 ** random.uniform(-6, 6, len(truth))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trimming, "SETS_PER_SECOND", trimming.SETS_PER_SECOND * can_prove)
        result = lsr.estimate_variables(matrix * units, readings=readings, seed=seed)
    assert values(result.variables) * units == pytest.approx(truth, abs=0.05)
    assert set(systems.positions(result.beyond_chance)) >= set(wrong.tolist())
    assert result.optimal or not can_prove
    assert result.optimal != any("not proven optimal" in warning for warning in result.warnings)


@pytest.mark.parametrize("form", ["%.0f", "%.2f", "%.4g", "%.17g"])
@settings(max_examples=25)
@given(seed=systems.seeds)
def test_rounding_is_never_flagged(form, seed):
    random = np.random.default_rng(seed)
    matrix = redundant_matrix(random)
    exact = matrix @ (random.normal(size=matrix.shape[1]) * 10 ** random.uniform(0, 3))
    assert not lsr.estimate_variables(matrix, readings=[float(form % value) for value in exact]).suspects


def test_noise_alone_is_seldom_flagged_and_its_scale_is_found():
    random = np.random.default_rng(0)
    matrix = systems.bordered(random, [(8, 3)] * 5, 2)
    results = [lsr.estimate_variables(matrix, readings=random.normal(0, 2, len(matrix)), seed=0) for _ in range(20)]
    assert np.mean([result.scale for result in results]) == pytest.approx(2, rel=0.15)
    assert np.mean([len(result.suspects) for result in results]) < 0.04 * len(matrix)
    assert sum(bool(result.beyond_chance) for result in results) <= 2


def test_more_errors_than_can_be_withstood_draw_a_warning():
    matrix = np.kron(np.eye(20), np.ones((3, 1)))
    readings = np.random.default_rng(0).normal(size=60)
    readings[[0, 10, 20]] += 1000
    result = lsr.estimate_variables(matrix, readings=readings)
    assert {"s1", "s11", "s21"} <= set(result.suspects[:3])
    assert any("sure to withstand only 1" in warning for warning in result.warnings)


def test_gaps_lower_the_trimming_and_may_hide_a_variable():
    matrix = [[1, 0]] * 5 + [[0, 1]] * 5
    assert lsr.estimate_variables(matrix, readings=[1] * 10).h == 8
    result = lsr.estimate_variables(matrix, readings=[1, 1, 9, None, np.nan] + [None] * 5)
    assert (result.h, result.suspects, len(result.missing)) == (2, ("s3",), 7)
    assert result.variables == {"x1": pytest.approx(1), "x2": None}
    assert "x2 cannot be determined" in result.warnings[0]


def test_readings_come_in_any_form(tmp_path):
    system = replace(lsr.load_system([[1]] * 4), sensors=("a", "b", "c", "d"))
    (tmp_path / "named.csv").write_text("Sensor;Reading\nd;n/a\nb;2,5\na;2,5\nc;9\n")
    (tmp_path / "ordered.csv").write_text("reading\n2.5\n2.5\n9\nNaN\n")
    named = {"c": 9, "a": 2.5, "b": 2.5}
    frame = pd.DataFrame({"sensor": list(named), "reading": list(named.values())})
    for readings in (*tmp_path.iterdir(), named, pd.Series(named), frame, pd.Series([2.5, 2.5, 9, None])):
        result = lsr.estimate_variables(system, readings=readings)
        assert (result.variables, result.suspects, result.missing) == ({"x1": pytest.approx(2.5)}, ("c",), ("d",))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no readings"),
        ({"readings": [None] * 3}, "no readings"),
        ({"readings": [1, 2]}, "2 readings for 3 sensors"),
        ({"readings": [1, 2, "x"]}, "no list of readings"),
        ({"readings": [1, 2, np.inf]}, "sensor 's3'"),
        ({"readings": {"s9": 1}}, "no sensor named 's9'"),
        ({"readings": pd.DataFrame({"sensor": ["s1"], "value": [1]})}, "Head two columns"),
        ({"readings": [1, 2, 3], "h": 0}, "from 1 to 3"),
    ],
)
def test_bad_readings_get_a_clear_error(options, message):
    with pytest.raises(lsr.InputError, match=message):
        lsr.estimate_variables([[1], [1], [1]], **options)


def test_the_command_names_the_suspect_and_needs_variables():
    assert run_json("estimate", "sample:assembly")["suspects"] == ["M3 z"]
    assert run("estimate", "sample:assembly").stdout.startswith("M3 z reads wrong.")
    assert run_json("estimate", "sample:assembly", "--time-limit", 1e-9)["stop_reason"] == "time-limit"
    assert [run("estimate", f"sample:{name}").exit_code for name in ("voting", "pipeline")] == [2, 2]


@pytest.mark.parametrize("copies", [2, 3, 6, 30])
def test_an_error_does_not_hide_behind_a_weak_spot_elsewhere(copies):
    rows, readings = [[1, 0]] * copies + [[0, 1]] * 2, [500.02, *[1.01] * (copies - 1), 2.01, 2.02]
    result = lsr.estimate_variables(rows, readings=readings)
    assert result.beyond_chance == ("s1",) or (copies, result.beyond_chance) == (2, ("s2",))
    assert "sure to withstand none" in " ".join(result.warnings)


def test_a_chosen_h_says_what_it_gives_up():
    assert "withstands 0 gross errors, not 2" in lsr.estimate_variables([[1]] * 5, readings=range(5), h=5).warnings[0]
