"""Estimates with constraints and devices, against the dense Karush-Kuhn-Tucker equations and planted errors."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from tests.analyses.estimation.test_estimation import values
from tests.cli.test_cli import run, run_json
from tests.support import oracles
from tests.support.tolerance import approx


def kkt_fit(matrix, readings, is_constraint, trimmed=()):
    """The variables, the sum of squares and the variables' covariance for noise of variance 1."""
    kept = np.setdiff1d(np.flatnonzero(~is_constraint), trimmed)
    rows = matrix[kept]
    constraints = matrix[is_constraint]
    zeros = np.zeros((len(constraints), len(constraints)))
    inverse = np.linalg.pinv(np.block([[rows.T @ rows, constraints.T], [constraints, zeros]]), rcond=1e-12)
    width = matrix.shape[1]
    variables = (inverse @ np.append(rows.T @ readings[kept], readings[is_constraint]))[:width]
    return variables, np.sum((readings[kept] - rows @ variables) ** 2), inverse[:width, :width]


def random_constrained(random):
    """Sparse whole numbers. A constraint may follow from the others, and a sensor may read just what they fix."""
    while True:
        width = int(random.integers(2, 6))
        shape = (width + int(random.integers(2, 7)), width)
        matrix = random.integers(-3, 4, shape) * (random.random(shape) < 0.7)
        count = int(random.integers(1, width))
        follower = random.integers(-2, 3, count) @ matrix[:count]
        is_constraint = np.append(np.arange(len(matrix)) < count, random.random() < 0.5)
        order = random.permutation(len(is_constraint))
        if oracles.rank(matrix) == width:
            return np.vstack([matrix, follower])[order], is_constraint[order]


def degree_beside_constraints(matrix, is_constraint):
    sensors = np.flatnonzero(~is_constraint).tolist()
    for size in itertools.count(1):
        if any(oracles.is_cut(matrix, failed) for failed in itertools.combinations(sensors, size)):
            return size - 1


@pytest.mark.parametrize("seed", range(24))
def test_both_fits_match_the_kkt_equations(seed):
    random = np.random.default_rng(seed)
    matrix, is_constraint = random_constrained(random)
    sensors = np.flatnonzero(~is_constraint)
    readings = matrix @ random.integers(-9, 10, matrix.shape[1]) + random.normal(size=len(matrix)) * ~is_constraint
    readings[random.choice(sensors)] += random.choice([0, 50])
    degree = degree_beside_constraints(matrix, is_constraint)
    # Neither the units of the variables nor the scale of a constraint may matter.
    units = 10.0 ** random.integers(-5, 6, matrix.shape[1])
    factors = np.where(is_constraint, 10.0 ** random.integers(-5, 6, len(matrix)), 1)
    system = lsr.System(factors[:, None] * matrix * units, constraints=tuple(is_constraint))
    given = np.where(is_constraint & (readings == 0), np.nan, factors * readings)
    result = lsr.estimate_variables(system, readings=given, h=len(sensors) - degree // 2, seed=seed)

    assert (result.degree, result.missing) == (degree, ())
    assert result.breakdown_point == (degree // 2 + 1) / len(sensors)
    assert list(result.residuals) == [system.sensors[row] for row in sensors]
    variables, squares, covariance = kkt_fit(matrix, readings, is_constraint)
    assert values(result.least_squares) * units == approx(variables, abs=1e-6)
    spare = len(sensors) - matrix.shape[1] + oracles.rank(matrix[is_constraint])
    assert (values(result.standard_errors) * units) ** 2 == approx(np.diag(covariance) * squares / spare, abs=1e-6)

    fitted = matrix @ (values(result.variables) * units)
    assert fitted[is_constraint] == approx(readings[is_constraint], abs=1e-9)
    assert values(result.residuals) == approx((readings - fitted)[sensors], abs=1e-9)
    trimmings = itertools.combinations(sensors, degree // 2)
    least = min(kkt_fit(matrix, readings, is_constraint, trimmed)[1] for trimmed in trimmings)
    found = sum(residual**2 for name, residual in result.residuals.items() if name not in result.trimmed)
    assert result.optimal
    assert found == approx(least, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_fit_withstands_as_many_faulty_devices_as_it_says(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(-9, 10, (int(random.integers(8, 15)), 3))
    devices = ["", *(f"d{number}" for number in random.integers(0, 9, len(matrix) - 3)), "pair", "pair"]
    system = lsr.System(matrix, devices=tuple(devices), constraints=tuple(not device for device in devices))
    truth = random.normal(size=3)
    clean = lsr.estimate_variables(system, readings=matrix @ truth, seed=seed)
    assert clean.suspects == ()
    by_size = sorted(dict.fromkeys(devices[1:]), key=devices.count, reverse=True)
    faulty = by_size[: clean.devices_withstood]
    assert sum(map(devices.count, by_size[: len(faulty) + 1])) > clean.degree // 2
    # The wrong readings agree with each other, which is the hardest case.
    readings = np.where(
        np.isin(devices, faulty), matrix @ (truth + 100 * np.cross(matrix[0], [1, 2, 4])), matrix @ truth
    )
    result = lsr.estimate_variables(system, readings=readings, seed=seed)
    assert values(result.variables) == approx(truth, abs=1e-6)
    assert set(result.suspect_devices.values()) == set(faulty)


def test_constraints_that_contradict_each_other_are_named():
    matrix = [[1, -1, 0], [0, 0, 1], [2, -2, 0], [0, 0, 0], [1, 0, 0], [0, 1, 0]]
    system = lsr.System(matrix, tuple("abcdef"), constraints=(True,) * 4 + (False,) * 2)
    with pytest.raises(lsr.InputError, match="constraints 'a' and 'c' contradict each other"):
        lsr.estimate_variables(system, readings={"a": 1, "e": 1, "f": 2})
    with pytest.raises(lsr.InputError, match="constraint 'd' has no coefficients"):
        lsr.estimate_variables(system, readings={"d": 1, "e": 1, "f": 2})
    with pytest.raises(lsr.InputError, match="There are no readings"):
        lsr.estimate_variables(system, readings={"a": 1, "c": 2})


def test_gaps_leave_only_what_the_constraints_and_the_other_readings_determine():
    matrix = [[1, -1, 0, 0], [0, 0, 1, -1], [1, -1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0]]
    system = lsr.System(matrix, constraints=(True, True, False, False, False))
    result = lsr.estimate_variables(system, readings={"s1": 2, "s4": 5})
    assert result.variables == {"x1": approx(5), "x2": approx(3), "x3": None, "x4": None}
    assert (result.missing, result.h) == (("s3", "s5"), 1)
    with pytest.raises(lsr.InputError, match="nothing that the constraints leave open"):
        lsr.estimate_variables(system, readings={"s3": 1})


def test_new_readings_keep_the_right_hand_side_of_a_constraint():
    system = lsr.System([[1, 1], [1, 0], [0, 1]], constraints=(True, False, False))
    system = replace(system, attributes={"reading": [10, 1, 1]})
    for readings in ({"s2": 3, "s3": 5}, [3, 5], [None, 3, 5]):
        assert lsr.estimate_variables(system, readings=readings).variables == approx({"x1": 4, "x2": 6})


def test_the_command_names_the_device_and_says_that_it_counts_readings(tmp_path):
    readings = [1.01, 90, 0.99, 1.02, 0.98, 1.0]
    rows = [f"r{row},1,head {row // 2},{reading}" for row, reading in enumerate(readings)]
    (tmp_path / "heads.csv").write_text("\n".join(["sensor,x,device,reading", *rows]))
    answer = run_json("estimate", tmp_path / "heads.csv")
    assert (answer["suspect_devices"], answer["devices_withstood"]) == ({"r1": "head 0"}, 1)
    text = " ".join(run("estimate", tmp_path / "heads.csv").output.split())
    assert "Check the device head 0." in text
    assert "These figures count readings." in text
    assert "withstand only 1 such device" in text
