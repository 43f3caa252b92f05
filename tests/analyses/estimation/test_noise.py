"""Weighted estimates, against exact fractions and simulated noise."""

import itertools
import math
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg, stats

import lsr_engine as lsr
from lsr_engine.model.operation_verdicts import chi_square_verdict
from tests.analyses.estimation.test_constraints import random_constrained
from tests.analyses.estimation.test_estimation import values
from tests.cli.test_cli import run, run_json
from tests.support import oracles, systems
from tests.support.specified import exact_variances, random_specified
from tests.support.tolerance import approx

exactly = np.vectorize(lambda number: Fraction(float(number)), otypes=[object])


def noisy(matrix, noise, readings, **fields):
    return lsr.System(matrix, attributes={"noise_std": noise, "reading": readings}, **fields)


def exact_fit(matrix, noise, readings):
    """The variables, their standard deviations and the chi-square, by the normal equations in fractions."""
    rows = exactly(matrix) / exactly(noise)[:, None]
    targets = exactly(readings) / exactly(noise)
    width = rows.shape[1]
    table = np.hstack([rows.T @ rows, exactly(np.eye(width))])
    for column in range(width):
        pivot_row = table[column] / table[column, column]
        table = table - np.outer(table[:, column], pivot_row)
        table[column] = pivot_row
    covariance = table[:, width:]
    variables = covariance @ (rows.T @ targets)
    squares = np.sum((targets - rows @ variables) ** 2)
    return variables.astype(float), np.sqrt(np.diag(covariance).astype(float)), float(squares)


def stiff_case(random):
    """Columns that differ by 1e9, noises that differ by 1e6, and perhaps one gross error."""
    while True:
        width = int(random.integers(2, 5))
        shape = (width + int(random.integers(2, 7)), width)
        pattern = random.integers(-3, 4, shape) * (random.random(shape) < 0.75)
        if oracles.rank(pattern) == width:
            break
    units = 2.0 ** random.permutation([-15, 15, *random.integers(-15, 16, width - 2)])
    exponents = (
        random.choice([-3, 3, 3], len(pattern)) if random.random() < 0.6 else random.uniform(-3, 3, len(pattern))
    )
    noise = 10.0**exponents * random.uniform(1, 2, len(pattern))
    readings = pattern @ random.normal(0, 1e4, width) + random.normal(0, noise)
    readings[random.integers(len(pattern))] += random.choice([0, 1e6])
    return pattern, pattern * units, noise, readings


@pytest.mark.parametrize("seed", range(40))
def test_both_fits_match_exact_fractions_whatever_the_units_and_noises(seed):
    pattern, matrix, noise, readings = stiff_case(np.random.default_rng(seed))
    size, width = matrix.shape
    count = min(oracles.degree(pattern), 2)
    result = lsr.estimate_variables(noisy(matrix, noise, readings), h=size - count, seed=seed)

    variables, deviations, squares = exact_fit(matrix, noise, readings)
    assert values(result.least_squares) / deviations == approx(variables / deviations, rel=1e-9, abs=1e-5)
    assert values(result.standard_errors) == approx(deviations, rel=1e-7)
    assert (result.chi_square, result.degrees_of_freedom) == (approx(squares, rel=1e-6, abs=1e-6), size - width)
    assert result.p_value == approx(stats.chi2.sf(squares, size - width), abs=1e-5)
    assert values(result.least_squares_residuals) == approx(readings - matrix @ variables, rel=1e-7, abs=1e-6)

    def without(trimmed):
        return exact_fit(*(np.delete(each, list(trimmed), 0) for each in (matrix, noise, readings)))

    variables, deviations, squares = without(systems.positions(result.trimmed))
    assert values(result.variables) / deviations == approx(variables / deviations, rel=1e-9, abs=1e-5)
    least = min(without(trimmed)[2] for trimmed in itertools.combinations(range(size), count))
    assert squares == approx(least, rel=1e-4, abs=1e-6) or (count > 1 and not result.optimal)


@pytest.mark.parametrize("seed", range(20))
def test_a_score_is_the_root_of_what_its_reading_adds_to_the_chi_square(seed):
    pattern, matrix, noise, readings = stiff_case(np.random.default_rng(seed))
    result = lsr.estimate_variables(noisy(matrix, noise, readings), h=len(matrix))
    squares = exact_fit(matrix, noise, readings)[2]
    for row, score in enumerate(result.scores.values()):
        rest = squares
        if not oracles.is_cut(pattern, [row]):
            rest = exact_fit(*(np.delete(each, row, 0) for each in (matrix, noise, readings)))[2]
        assert score**2 == approx(squares - rest, rel=1e-5, abs=1e-5 + 1e-14 * squares)


@pytest.mark.parametrize("seed", range(20))
def test_the_chi_square_test_counts_constraints_gaps_and_missing_rank(seed):
    random = np.random.default_rng(seed)
    matrix, is_constraint = random_constrained(random)
    # The last two variables are seen only in their sum.
    matrix = np.column_stack([matrix, matrix[:, -1]])
    noise = np.where(is_constraint, np.nan, random.uniform(0.1, 10, len(matrix)))
    readings = matrix @ random.integers(-9, 10, matrix.shape[1]) + random.normal(0, np.nan_to_num(noise))
    readings[random.choice(np.flatnonzero(~is_constraint))] = np.nan
    result = lsr.estimate_variables(
        noisy(matrix, noise, readings, constraints=tuple(is_constraint), observable_part=True), seed=seed
    )

    is_read = ~is_constraint & ~np.isnan(readings)
    rows = matrix[is_read] / noise[is_read, None]
    base = np.linalg.lstsq(matrix[is_constraint], readings[is_constraint])[0]
    free = linalg.null_space(matrix[is_constraint])
    inverse = linalg.pinv(rows @ free, atol=1e-9)
    targets = readings[is_read] / noise[is_read] - rows @ base
    spare = is_read.sum() - oracles.rank(matrix[~np.isnan(readings)]) + oracles.rank(matrix[is_constraint])
    assert (result.noise, result.degrees_of_freedom) == ("stated", spare)
    assert (result.chi_square or 0) == approx(np.sum((targets - rows @ free @ inverse @ targets) ** 2), abs=1e-9)
    is_determined = ~np.isnan(values(result.least_squares))
    assert not is_determined[-2:].any()
    assert values(result.least_squares)[is_determined] == approx(
        (base + free @ inverse @ targets)[is_determined], abs=1e-8
    )
    deviations = np.linalg.norm(free @ inverse, axis=1)
    assert values(result.standard_errors)[is_determined] == approx(deviations[is_determined], abs=1e-8)


def test_noise_alone_raises_as_many_false_alarms_as_the_p_value_says():
    random = np.random.default_rng(0)
    matrix = np.array([[1, 1, -1], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, -1, 0], [2, 0, 1], [0, 1, 1]])
    noise = np.array([np.nan, 0.01, 0.1, 1, 0.3, 0.05, 2])
    system = noisy(matrix, noise, np.zeros(7), constraints=(True,) + (False,) * 6)
    results = [lsr.estimate_variables(system, readings=random.normal(0, noise[1:]), h=6) for _ in range(150)]
    p_values = np.array([result.p_value for result in results])
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert 2 <= np.sum(p_values < 0.05) <= 15
    assert sum(bool(result.beyond_chance) for result in results) <= 5


def test_the_same_residual_is_wrong_for_a_precise_sensor_and_sound_for_a_rough_one():
    readings = [10.01, 9.99, 10.0, 10.02, 11.0, 11.0]
    result = lsr.estimate_variables(noisy([[1]] * 6, [0.02] * 5 + [2], readings))
    assert result.suspects == result.beyond_chance == ("s5",)
    assert result.residuals["s5"] == approx(1, abs=0.02)
    assert "fail the chi-square test" in chi_square_verdict(result)


@pytest.mark.parametrize("precise_noise", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("weak_spot", [[[0, 1]], [[0, 1]] * 6])
def test_rough_sensors_outvote_a_precise_one(precise_noise, weak_spot):
    noise = [precise_noise] + [1] * (5 + len(weak_spot))
    readings = [60, 10.3, 9.1, 10.8, 9.6, 10.1] + [5] * len(weak_spot)
    result = lsr.estimate_variables(noisy([[1, 0]] * 6 + weak_spot, noise, readings))
    assert (result.suspects, result.optimal) == (("s1",), True)
    assert result.variables["x1"] == approx(10, abs=0.5)


def test_a_stated_noise_exposes_two_readings_that_check_only_each_other():
    result = lsr.estimate_variables(noisy([[1], [1]], [0.1, 0.2], [10, 13]))
    assert [set(group) for group in result.groups] == [set(result.beyond_chance)] == [{"s1", "s2"}]


def test_a_single_reading_has_a_standard_error_but_no_test():
    result = lsr.estimate_variables(noisy([[2]], [0.5], [3]))
    assert (result.standard_errors, result.degrees_of_freedom, result.p_value) == ({"x1": approx(0.25)}, 0, None)
    assert "needs a reading to spare" in chi_square_verdict(result)


def test_a_noise_that_is_far_too_small_does_not_make_every_sensor_a_suspect():
    random = np.random.default_rng(0)
    matrix = systems.bordered(random, [(8, 3)] * 6, 2)
    noise = random.uniform(0.1, 1, len(matrix))
    readings = random.normal(0, 10 * noise)
    readings[4] += 500
    result = lsr.estimate_variables(noisy(matrix, noise, readings), seed=0)
    assert (result.beyond_chance, result.scale) == (("s5",), approx(10, rel=0.3))
    assert any("times as much as their stated noise" in warning for warning in result.warnings)


def test_noise_that_some_sensors_lack_makes_the_test_untrustworthy():
    system = noisy([[1]] * 4, [0.1, 0.1, 0.1, np.nan], [1.0, 1.1, 0.9, 1.2])
    result = lsr.estimate_variables(system)
    assert result.noise == "partly assumed"
    assert "The noise is missing for 1 sensor (s4)" in result.warnings[0]
    assert "cannot be trusted" in chi_square_verdict(result)
    assert lsr.estimate_variables(system, readings=[1.0, 1.1, 0.9, None]).noise == "stated"


def test_missed_limits_are_named_with_their_figures():
    system = noisy([[1, 0]] * 4 + [[0, 1]] * 4, [2] * 8, [1, 2, 3, 90, 1, 2, 3, 2], max_std={"x1": 1.1, "x2": 1.1})
    assert lsr.estimate_variables(system).warnings == (
        "With the readings left after trimming, the standard deviation is too large for x1 (1.15, limit 1.1).",
    )
    with_gaps = lsr.estimate_variables(system, readings=[1, 2, 3, 2, 1, 2, None, None])
    assert with_gaps.warnings == (
        "With the readings at hand, the standard deviation is too large for x2 (1.41, limit 1.1).",
    )
    assert not lsr.estimate_variables(replace(system, max_std={"x1": 1.2})).warnings


def test_a_limit_that_is_just_met_is_not_missed_by_rounding():
    system = noisy([[1]] * 10, [0.3] * 10, [1] * 9 + [np.nan], max_std={"x1": 0.1})
    assert not lsr.estimate_variables(system).warnings


@pytest.mark.parametrize("seed", range(60))
def test_needs_and_limits_are_judged_by_the_readings_at_hand_with_any_devices_constraints_and_k(seed):
    random = np.random.default_rng(seed)
    case = random_specified(random, limits=seed % 3 > 0)
    system = case.system
    noise = np.where([bool(device) for device in case.devices], case.noise, 0)
    truth = random.integers(-9, 10, case.matrix.shape[1])
    readings = case.matrix @ truth * 1.0
    readings[random.choice(np.flatnonzero(noise))] = np.nan
    is_known = ~np.isnan(readings)
    stds = np.sqrt(np.array(exact_variances(case.matrix[is_known], noise[is_known]), dtype=float))
    system = replace(system, attributes={**system.attributes, "reading": readings})
    if oracles.rank(case.matrix[is_known]) == oracles.rank(case.matrix[noise == 0]):
        with pytest.raises(lsr.InputError, match=r"no readings|sensors that reported see"):
            lsr.estimate_variables(system)
        return
    result = lsr.estimate_variables(system, h=int(np.sum(is_known & (noise > 0))))

    is_determined = np.isfinite(stds)
    assert result.undetermined == tuple(itertools.compress(system.variables, ~is_determined))
    assert values(result.variables)[is_determined] == approx(truth[is_determined], abs=1e-8)
    assert values(result.standard_errors)[is_determined] == approx(stds[is_determined], abs=1e-9)

    def named_where(phrase):
        return set(re.findall(r"x\d+", " ".join(warning for warning in result.warnings if phrase in warning)))

    too_rough = [column for column, limit in case.limits.items() if limit < stds[column] < math.inf]
    assert named_where("is too large for") == {f"x{column + 1}" for column in too_rough}
    assert named_where("needed, but cannot") == set(system.needed) & set(result.undetermined)


def test_a_weak_spot_that_nobody_needs_leaves_the_needed_variable_protected():
    matrix = [[1, 0, 0]] * 5 + [[0, 1, 1]]
    result = lsr.estimate_variables(noisy(matrix, [0.1] * 6, [2, 2.1, 9, 1.9, 2, 7], needed=("x1",)))
    assert (result.variables, result.suspects) == ({"x1": approx(2), "x2": None, "x3": None}, ("s3",))
    assert any("concerns no needed variable" in warning for warning in result.warnings)


def test_a_specification_that_the_intact_system_misses_is_refused():
    with pytest.raises(lsr.InputError, match=r"x1 \(0\.5, limit 0\.4\)"):
        lsr.estimate_variables(noisy([[1]] * 4, [1] * 4, [1] * 4, max_std={"x1": 0.4}))


def test_the_command_gives_the_test_only_where_noise_is_stated(tmp_path):
    table = tmp_path / "scales.csv"
    table.write_text("sensor,mass,a,b,noise_std,reading\nfine,1,0,0,1,10\nrough,1,0,0,2,15\nsum,0,1,1,1,4\n")
    printed = run("estimate", table, "--need", "mass").stdout
    assert "pass the chi-square test (chi-square 5, 1 degree of freedom, p = 0.025)" in printed
    assert re.search("Undetermined +a and b", printed)
    fields = run_json("estimate", table, "--need", "mass")
    assert (fields["least_squares"], fields["chi_square"]) == ({"mass": approx(11), "a": None, "b": None}, approx(5))
    assert not {"noise", "chi_square", "degrees_of_freedom", "p_value"} & set(run_json("estimate", "sample:assembly"))
