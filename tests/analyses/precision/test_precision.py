"""Standard deviations, worst cases and redundancy numbers, against weighted least squares in exact fractions."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.precision import analysis
from tests.support import systems
from tests.support.specified import case_of, exact_variances, fewer_examples
from tests.support.tolerance import approx


def stds_after(case, failed):
    return [math.sqrt(variance) for variance in case.variances(failed)]


def worst_after(case, size):
    return np.max([stds_after(case, failed) for failed in itertools.combinations(case.parts, size)], axis=0)


@fewer_examples
@given(systems.seeds)
def test_the_worst_cases_are_those_of_enumeration_and_their_failures_cause_them(seed):
    case = case_of(seed, limits=seed % 2 == 0)
    result = lsr.variable_precision(case.system, failures=3, time_limit=600)
    assert result.proven
    variables = list(result.variables.values())
    assert [own.std for own in variables] == approx(stds_after(case, ()))
    for size in range(1, 1 + min(3, len(case.parts))):
        cases = [own.by_failures[size - 1] for own in variables]
        assert [worst.std for worst in cases] == approx(worst_after(case, size).tolist())
        for column, worst in enumerate(cases):
            assert len(worst.failures) <= size
            assert stds_after(case, worst.failures)[column] == approx(worst.std)
    assert [own.worst_std for own in variables] == [worst.std for worst in cases]


@fewer_examples
@given(systems.seeds)
def test_a_worst_case_that_is_not_proven_says_so_and_is_a_true_case(seed):
    case = case_of(seed, limits=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(analysis, "MOST_WORK_PER_SECOND", 0)
        result = lsr.variable_precision(case.system, failures=2, time_limit=600)
    assert (result.proven, result.proven_failures, result.stop_reason) == (False, 0, "time-limit")
    for column, own in enumerate(result.variables.values()):
        assert stds_after(case, own.worst_failures)[column] == approx(own.worst_std)
    assert any(own.worst_std > own.std for own in result.variables.values()) or case.system.constraints


@fewer_examples
@given(systems.seeds)
def test_a_redundancy_number_is_the_share_of_a_sensor_s_variance_that_its_fitted_value_lacks(seed):
    case = case_of(seed, limits=False)
    result = lsr.variable_precision(case.system, failures=0)
    noise = [noise if device else 0 for noise, device in zip(case.noise, case.devices, strict=True)]
    assert list(result.sensors) == list(itertools.compress(case.system.sensors, case.devices))
    for row in np.flatnonzero(noise):
        # One more variable, which a constraint ties to the sensor's fitted value.
        extended = np.block([[case.matrix, np.zeros((len(noise), 1))], [case.matrix[row], -1]])
        number = 1 - exact_variances(extended, [*noise, 0])[-1] / noise[row] ** 2
        check = result.sensors[case.system.sensors[row]]
        if abs(number) < 1e-14:
            assert (check.redundancy_number, check.mdb) == (0, math.inf)
        else:
            assert check.redundancy_number == approx(float(number))
            assert check.mdb == approx(4.132 * noise[row] / math.sqrt(number), rel=1e-4)


@fewer_examples
@given(systems.seeds)
def test_units_that_differ_by_1e9_and_more_only_scale_the_figures(seed):
    case = case_of(seed, limits=False)
    random = np.random.default_rng(seed)
    units = 10.0 ** random.choice([-6, 0, 3, 6], case.matrix.shape[1])
    gains = 10.0 ** random.choice([-3, 0, 3], len(case.matrix))
    scaled = replace(case, matrix=gains[:, None] * case.matrix * units, noise=(gains * case.noise).tolist())
    result = lsr.variable_precision(scaled.system, failures=1, time_limit=600)
    worst = [own.worst_std * unit for own, unit in zip(result.variables.values(), units, strict=True)]
    assert worst == approx(worst_after(case, 1).tolist(), rel=1e-8, abs=1e-12)


def test_json_has_inf_as_text():
    fields = json.loads(json.dumps(lsr.variable_precision([[1, 0, 0], [0, 1, 1]]).to_dict(), allow_nan=False))
    assert [own["std"] for own in fields["variables"].values()] == [1, "inf", "inf"]
    assert fields["variables"]["x1"]["by_failures"] == [{"std": "inf", "failures": ["s1"]}]
    assert (fields["proven"], fields["unchecked"], fields["sensors"]["s1"]["mdb"]) == (True, ["s1", "s2"], "inf")


def test_more_failures_than_sensors_are_proven_too():
    result = lsr.variable_precision([[1], [1]], failures=5)
    assert (result.proven, result.variables["x1"].worst_failures) == (True, ("s1", "s2"))


def test_a_matrix_may_determine_nothing():
    result = lsr.variable_precision([[1, 1], [2, 2]])
    assert [own.std for own in result.variables.values()] == [math.inf] * 2
    assert [check.redundancy_number for check in result.sensors.values()] == approx([0.8, 0.2])


@pytest.mark.parametrize("failures", [-1, 1.5, 1000, True, "2"])
def test_a_bad_number_of_failures_is_refused(failures):
    with pytest.raises(lsr.InputError, match="not a valid number of failures"):
        lsr.variable_precision([[1], [1]], failures=failures)


@pytest.mark.parametrize("analysis", [lsr.variable_precision, lsr.variable_reliability])
def test_a_system_without_variables_is_refused(analysis):
    for system in (lsr.k_out_of_n_system(2, 3), lsr.load_system("sample:pipeline")):
        with pytest.raises(lsr.InputError, match="needs a design matrix and variables"):
            analysis(system)
