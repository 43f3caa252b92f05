"""Residue, noise and rounding in the coefficients: the answer is right, or says what it rests on."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from scipy.linalg import block_diag

import lsr_engine as lsr
from lsr_engine.model.phrases import probability_text
from lsr_engine.model.tolerance_advice import advised_tolerance
from tests.support import oracles, systems
from tests.support.inflation import without_inflation
from tests.support.tolerance import approx
from tests.ui.test_pages import metric, open_page, press, words

# Flows in a loop, three of whose legs are two pipes side by side.
LOOP = np.array(
    [[1, 0, 0, 0]] * 3 + [[0, 1, 0, 0], [1, -1, 0, 0], [0, 0, 1, 0], [1, 0, -1, 0], [0, 0, 0, 1], [1, 0, 0, -1]]
)


def about(result, phrase):
    return [warning for warning in result.warnings if phrase in warning]


def rounded_loop(seed, decimals=4):
    """In an orthonormal basis, as a null-space routine would give it."""
    rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(4, 4)))[0]
    return (np.linalg.qr(LOOP)[0] @ rotation).round(decimals)


@given(systems.seeds)
def test_whole_rows_and_columns_of_residue_count_as_zero(seed):
    random = np.random.default_rng(seed)
    real = systems.small_matrix(random)
    assume(real.any(axis=0).all() and real.any(axis=1).all())
    rows, columns = [(1, 0), (0, 1), (1, 1), (3, 2)][seed % 4]
    exact = np.pad(real, ((0, rows), (0, columns)))
    residue = random.uniform(0.1, 4, exact.shape) * 1e-16
    residue[: len(real), : real.shape[1]] = 0
    given_matrix = (exact + residue) * random.choice([1e-3, 1, 2e11])
    structure = lsr.block_structure(given_matrix)
    assert structure.rank == oracles.rank(exact)
    assert systems.positions(structure.unobservable) == oracles.hidden_columns(exact)
    (warning,) = about(structure, "are rounding residue")
    assert (f"'s{len(exact)}'" in warning, f"'x{exact.shape[1]}'" in warning) == (rows > 0, columns > 0)
    assert lsr.degree_of_redundancy(given_matrix, observable_part=True).degree == oracles.degree(exact)


@pytest.mark.parametrize("printed", ["{!r}", "{:.2E}", "{:.0e}"])
def test_gyros_in_a_plane_and_a_gauge_on_a_support(printed):
    def as_printed(matrix):
        return [
            [float(printed.format(value)) if abs(value) < 1e-9 else value for value in row] for row in matrix.tolist()
        ]

    turns = np.arange(5) * 2 * np.pi / 5
    gyros = as_printed(np.column_stack([np.cos(turns), np.sin(turns), np.full(5, np.cos(np.pi / 2))]))
    assert lsr.block_structure(gyros).unobservable == ("x3",)
    with pytest.raises(lsr.InputError, match=r"cannot determine x3.*rounding residue"):
        lsr.degree_of_redundancy(gyros)
    beam = as_printed(np.sin(np.outer([0.25, 0.5, 0.75, 1], [1, 2, 3]) * np.pi))
    assert lsr.degree_of_redundancy(beam).degree == 0


@pytest.mark.parametrize(
    "matrix",
    [
        [[1e9, 0], [0, 1e-9], [2e9, 3e-9]],
        [[1e9, 1e-9], [1e9, 2e-9], [2e9, 3e-9]],
        [[1e9, 1e9], [1e-9, 2e-9], [2e9, 3e9]],
        [[(1.7e9 + hours * 3e7) ** 2, 1.7e9 + hours * 3e7, 1] for hours in range(4)],
    ],
)
def test_odd_units_are_not_taken_for_residue(matrix):
    result = lsr.degree_of_redundancy(matrix)
    assert (result.degree, about(result, "residue")) == (1, [])


def test_a_suspiciously_small_line_is_named_only_where_the_answer_rests_on_it():
    modes = [[16, 0], [0, 12], [0, 11], [7e-9, 2e-9]]
    for analysis, finding in (
        (lsr.degree_of_redundancy, "falls from 1 to 0"),
        (lsr.system_reliability, "failure probability is 0.052"),
        (lsr.minimal_sets, "one of 1 sensor: s1"),
    ):
        (warning,) = about(analysis(modes), "numerical noise")
        assert "'s4'" in warning
        assert finding in warning
    assert not lsr.block_structure(modes).warnings
    assert not lsr.degree_of_redundancy([[16, 0, 0], [0, 12, 0], [0, 11, 1], [0, 0, 3], [0, 7e-9, 2e-9]]).warnings
    (warning,) = lsr.block_structure([[16, 7e-9], [12, -2e-9], [3, 1e-9]]).warnings
    assert "variable 'x2'" in warning
    assert "rank falls from 2 to 1" in warning


@settings(max_examples=15)
@given(systems.seeds)
def test_rounding_that_leaves_the_degree_alone_and_hides_cuts_is_reported_with_the_true_figure(seed):
    system, truth = lsr.load_system(rounded_loop(seed), q=0.05), float(oracles.failure_probability(LOOP, 0.05))
    result = lsr.system_reliability(system)
    assume(result.unreliability < 0.9 * truth)
    (warning,) = about(result, "look rounded")
    assert f"failure probability is {probability_text(truth, digits=2)}" in warning
    advised = lsr.system_reliability(system, tolerance=advised_tolerance([warning]))
    assert (advised.unreliability, advised.warnings) == (approx(truth), ())
    assert about(lsr.minimal_sets(system), "further cuts")


def test_every_analysis_that_rests_on_the_cuts_reports_hidden_ones():
    ones = np.ones(len(LOOP))
    attributes = {"test_cost": ones, "failure_rate": ones, "failure_probability": ones / 20}
    system = lsr.System(rounded_loop(0), attributes=attributes)
    results = [
        analysis(system)
        for analysis in (lsr.reliability_bounds, lsr.sensor_importance, lsr.system_lifetime, lsr.diagnose_failure)
    ]
    for result in (*results, lsr.improve_design(system, budget=1), lsr.design_report(system)):
        assert about(result, "further cuts"), type(result)


def test_rounding_that_hides_nothing_draws_no_warning():
    system = lsr.load_system(np.random.default_rng(0).normal(size=(8, 3)).round(6), q=0.05)
    for analysis in (lsr.block_structure, lsr.degree_of_redundancy, lsr.system_reliability, lsr.minimal_sets):
        assert without_inflation(analysis(system).warnings) == ()


@pytest.mark.parametrize("page", ["overview", "reliability"])
def test_one_click_switches_to_the_supported_tolerance(page):
    system = lsr.load_system(rounded_loop(0), q=0.05)
    tolerance = advised_tolerance(lsr.system_reliability(system).warnings)
    app = press(open_page(page, system), f"Use the tolerance {tolerance:g}")
    assert "look rounded" not in words(app)
    assert metric(app, "Failure probability") == probability_text(float(oracles.failure_probability(LOOP, 0.05)))


def test_residue_that_alone_sees_a_variable_gets_a_second_look():
    residue = np.cos(np.pi / 2)
    for matrix in (
        [[1, 0], [1, 0], [2 * residue, 4 * residue], [4 * residue, -8 * residue]],
        [[1, 0, residue], [0, 1, residue], [1, 1, residue], [0, 0, residue]],
    ):
        assert about(lsr.degree_of_redundancy(matrix), "the rank falls")


def test_one_coefficient_in_full_does_not_make_the_others_exact():
    matrix = block_diag(rounded_loop(0), [[1 / 3], [1], [2**-0.5], [1]])
    assert about(lsr.system_reliability(matrix), "look rounded")
