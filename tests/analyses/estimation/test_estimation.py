"""The fits against dense least squares on every subset, and against planted errors."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.estimation import trimming
from tests.cli.test_cli import run, run_json
from tests.support import oracles, systems
from tests.support.tolerance import approx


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
    # Unless h is given, further gross errors are trimmed too.
    if seed % 3 and errors.any():
        count = max(count, size - result.h)
    assert (result.degree, result.h, result.breakdown_point) == (degree, size - count, (degree // 2 + 1) / size)
    assert result.h_range == (np.floor(size - degree / 2), np.floor(size - (degree - 1) / 2))
    least = min(squares(matrix, readings, trimmed) for trimmed in itertools.combinations(range(size), count))
    kept = np.setdiff1d(np.arange(size), systems.positions(result.trimmed))
    assert oracles.rank(matrix[kept]) == width
    found, noise = (
        np.sum((readings - matrix @ values(result.variables))[kept] ** 2),
        1e-24 * np.sum(readings[kept] ** 2),
    )
    assert found <= least * (1 + 1e-5) + noise or not result.optimal
    assert result.optimal or np.sum(np.abs(errors) > 100) > min(degree // 2, degree - count)
    largest = np.abs(readings).max()
    assert values(result.least_squares) == approx(np.linalg.lstsq(matrix, readings)[0], abs=1e-9 * largest)
    if size > width:
        variances = np.diag(np.linalg.inv(matrix.T @ matrix)) * squares(matrix, readings, []) / (size - width)
        assert values(result.standard_errors) == approx(np.sqrt(variances), rel=1e-6, abs=1e-9 * largest)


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
    assert values(result.variables) * units == approx(truth, abs=0.05)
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
    assert np.mean([result.scale for result in results]) == approx(2, rel=0.15)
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
    assert result.variables == {"x1": approx(1), "x2": None}
    assert "x2 cannot be determined" in result.warnings[0]


def test_readings_come_in_any_form(tmp_path):
    system = replace(lsr.load_system([[1]] * 4), sensors=("a", "b", "c", "d"))
    (tmp_path / "named.csv").write_text("Sensor;Reading\nd;n/a\nb;2,5\na;2,5\nc;9\n")
    (tmp_path / "ordered.csv").write_text("reading\n2.5\n2.5\n9\nNaN\n")
    named = {"c": 9, "a": 2.5, "b": 2.5}
    frame = pd.DataFrame({"sensor": list(named), "reading": list(named.values())})
    for readings in (*tmp_path.iterdir(), named, pd.Series(named), frame, pd.Series([2.5, 2.5, 9, None])):
        result = lsr.estimate_variables(system, readings=readings)
        assert (result.variables, result.suspects, result.missing) == ({"x1": approx(2.5)}, ("c",), ("d",))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no readings"),
        ({"readings": [None] * 3}, "no readings"),
        ({"readings": [1, 2]}, "2 readings for 3 sensors"),
        ({"readings": [1, 2, "x"]}, "not a list of readings"),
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
    assert set(result.beyond_chance) == ({"s1", "s2"} if copies == 2 else {"s1"})
    assert [set(group) for group in result.groups] == ([{"s1", "s2"}] if copies == 2 else [])
    assert ("cannot be told apart" in " ".join(result.warnings)) == (copies == 2)


def with_a_weak_spot(random, matrix, readers):
    """One more variable, which only `readers` more sensors see. They see the old variables too."""
    weak = np.column_stack([random.integers(-3, 4, (readers, matrix.shape[1])), random.integers(1, 4, readers)])
    return np.vstack([np.column_stack([matrix, np.zeros(len(matrix), int)]), weak])


@settings(max_examples=40)
@given(systems.seeds)
def test_a_connected_weak_spot_costs_the_other_parts_none_of_their_protection(seed):
    random = np.random.default_rng(seed)
    strong = systems.bordered(random, [(random.integers(8, 12), 3)] * random.integers(1, 5), 2)
    assume(oracles.rank(strong) == strong.shape[1])
    redundancy = lsr.degree_of_redundancy(strong)
    cut = systems.positions(redundancy.cut)
    move = strong @ np.linalg.svd(np.delete(strong, cut, 0))[2][-1]
    wrong = random.choice(cut, redundancy.degree // 2, replace=False)
    matrix = with_a_weak_spot(random, strong, random.integers(1, 3))
    truth = random.normal(size=matrix.shape[1])
    readings = matrix @ truth + random.normal(0, 1e-3, len(matrix))
    readings[wrong] += move[wrong] * random.choice([1e4, 1e9, 1e30])
    result = lsr.estimate_variables(matrix, readings=readings, seed=seed)
    assert result.degree <= 1
    assert values(result.variables) == approx(truth, abs=0.05)
    assert set(systems.positions(result.beyond_chance)) >= set(wrong.tolist())


@pytest.mark.parametrize(("copies", "wrong"), [(7, 1), (7, 3), (41, 20), (400, 30)])
def test_equal_errors_do_not_hide_each_other_beside_an_unchecked_sensor(copies, wrong):
    readings = np.append(np.random.default_rng(0).normal(10, 0.01, copies), 5).round(2)
    readings[:wrong] = 55
    result = lsr.estimate_variables([[1, 0]] * copies + [[0, 1]], readings=readings)
    assert sorted(systems.positions(result.beyond_chance)) == list(range(wrong))
    assert result.variables == approx({"x1": 10, "x2": 5}, abs=0.02)


def test_noise_alone_is_seldom_trimmed_beside_an_unchecked_sensor():
    random = np.random.default_rng(0)
    matrix = with_a_weak_spot(random, systems.bordered(random, [(6, 3)] * 3, 1), 1)
    results = [lsr.estimate_variables(matrix, readings=random.normal(size=len(matrix)), seed=0) for _ in range(60)]
    assert sum(bool(result.trimmed) for result in results) <= 3


@settings(max_examples=40)
@given(systems.seeds)
def test_a_group_holds_exactly_the_readings_that_form_a_cut_with_the_wrong_one(seed):
    random = np.random.default_rng(seed)
    nodes = np.eye(12, dtype=int)
    ends = np.vstack([[(node, (node + 1) % 12) for node in range(12)], random.integers(12, size=(6, 2))])
    matrix = (nodes[ends[:, 0]] - nodes[ends[:, 1]])[:, 1:]
    wrong = int(random.integers(12))
    readings = matrix @ random.normal(size=11) + random.normal(0, 1e-3, 18)
    readings[wrong] += random.choice([10, -1e6])
    partners = {row for row in range(18) if oracles.rank(np.delete(matrix, [wrong, row], 0)) < 11}
    result = lsr.estimate_variables(matrix, readings=readings, seed=seed)
    worst = next((group for group in result.groups if result.suspects[0] in group), result.suspects[:1])
    assert set(systems.positions(worst)) == {wrong} | partners


def test_readings_that_are_nearly_alike_form_a_group_until_the_error_is_large_enough():
    matrix = [[1, 0], [1, 0], [1e-3, 1]] + [[0, 1]] * 30
    noise = np.random.default_rng(0).normal(size=33)
    for error, groups in ((100, [{"s1", "s2"}]), (1e6, [])):
        result = lsr.estimate_variables(matrix, readings=noise + error * np.eye(33)[0])
        assert [set(group) for group in result.groups] == groups
        assert "s1" in result.beyond_chance


def test_one_bad_meter_on_a_real_grid_is_one_suspect_or_group(reference):
    system = lsr.load_system(next(reference.glob("grids/*118*.m")), meters="flows")
    exact = system.matrix @ np.random.default_rng(0).normal(0, 0.1, len(system.variables))
    for name, size in (("flow 49-66", 1), ("flow 76-118", 3)):
        result = lsr.estimate_variables(system, readings=(exact + (np.array(system.sensors) == name)).round(4))
        assert (len(result.suspects), name in result.suspects, len(result.groups)) == (size, True, size > 1)


def test_a_chosen_h_says_what_it_gives_up():
    assert "withstands 0 gross errors, not 2" in lsr.estimate_variables([[1]] * 5, readings=range(5), h=5).warnings[0]


@pytest.mark.parametrize("readings", [[20.1, 20.9, 85], [10, 10.9, 9.2, 25], [10, 10.4, 9.8, 18, 19]])
@pytest.mark.parametrize("weak_spot", [[[0, 1]], [[2, 1]], [[0, 1], [0, 1]]])
def test_a_small_vote_beside_a_weak_spot_decides_as_it_does_alone(readings, weak_spot):
    alone = lsr.estimate_variables([[1]] * len(readings), readings=readings)
    others = [3, 3.5][: len(weak_spot)]
    beside = lsr.estimate_variables([[1, 0]] * len(readings) + weak_spot, readings=readings + others)
    assert set(beside.suspects) == set(alone.suspects) != set()
    assert beside.variables["x1"] == approx(alone.variables["x1"])


@pytest.mark.parametrize("barometers", [[[0, 1]], [[0.5, 1]], [[0, 1]] * 3])
@pytest.mark.parametrize("pressure", [12000, 101300])
def test_a_large_round_reading_excuses_no_error_elsewhere(barometers, pressure):
    readings = [10, 10.1, 9.9, 10, 10.2, 9.8, 55] + [pressure] * len(barometers)
    result = lsr.estimate_variables([[1, 0]] * 7 + barometers, readings=readings)
    assert (result.beyond_chance, result.variables["x1"]) == (("s7",), approx(10, abs=0.1))


def test_sensors_that_see_nothing_can_be_suspects():
    fit = lsr.estimate_variables([[1], [0], [0], [0], [0]], readings=[3, 0.01, -0.02, 0.01, 0.07], seed=1)
    assert (fit.variables["x1"], fit.suspects) == (approx(3), ("s5",))
