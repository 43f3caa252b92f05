"""What differs between designs, and what may be said of which is better."""

from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.api.alternatives import design_curves, design_figures
from lsr_engine.model import alternative_verdicts as verdicts
from lsr_engine.model.alternative_verdicts import Alternative
from lsr_engine.model.alternatives import Figures, cost_of, on_one_time_axis
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.differences import differences
from tests.support import oracles
from tests.support.tolerance import approx

BASE = lsr.load_system("sample:serviced")
MATRIX = np.array([[1, 0], [0, 1], [1, 1], [1, 2]])


def with_attribute(system, name, rows, value):
    column = system.attributes.get(name, np.full(len(system.sensors), np.nan)).copy()
    column[rows] = value
    return replace(system, attributes={**system.attributes, name: column})


def with_coefficient():
    matrix = BASE.matrix.toarray()
    matrix[0, 0] += 1
    return replace(BASE, matrix=matrix)


@pytest.mark.parametrize(
    ("other", "sentence"),
    [
        (with_only(BASE, np.arange(2, 26)), "Lacks M1 (2 sensors)."),
        (with_only(BASE, np.arange(1, 26)), "Lacks M1 x (1 sensor)."),
        (with_coefficient(), "Different coefficients: M1 x."),
        (with_attribute(BASE, "test_interval", [0, 1], 100), "Different test interval: M1."),
        (with_attribute(BASE, "noise_std", [3], 2), "Different noise: M2 z."),
        (replace(BASE, depends_on=((), (), *BASE.depends_on[2:])), "Different equipment: M1."),
        (replace(BASE, k=14), "Sensors that must work: 14, not as the rank needs."),
        (replace(BASE, beta=0.1), "Common-cause factor β: 0.1, not 0."),
        (replace(BASE, needed=("P1 x",)), "It needs P1 x."),
        (replace(BASE, max_std={"P1 z": 2.0}), "Different limit on precision: P1 z."),
    ],
)
def test_each_change_is_named_and_nothing_else(other, sentence):
    assert differences(BASE, other) == [sentence]
    assert len(differences(other, BASE)) == 1


def test_the_order_of_the_rows_the_title_and_the_unit_make_no_difference():
    other = lsr.load_system(replace(with_only(BASE, np.arange(26)[::-1]), title="Other"), time_unit="days")
    assert differences(BASE, other) == []


def between(name, lower, upper):
    result = Bracket(lower, 1 - upper, upper - lower).result("sweep")
    return Alternative(lsr.System(MATRIX, title=name), Figures(reliability=result))


@pytest.mark.parametrize(
    ("intervals", "headline", "detail"),
    [
        ([(0.2, 0.21), (0.1, 0.11)], "B fails least often.", "which is 2 times as high"),
        ([(0.1, 0.12), (0.11, 0.13)], "The intervals of A and B overlap", ""),
        ([(0.1, 0.1), (0.1, 0.1)], "A and B fail equally often.", ""),
        ([(0.01, 0.011), (0.1, 0.12), (0.11, 0.13)], "A fails least often.", "The intervals of B and C overlap"),
        ([(0.1, 0.11), (0.0, 1.0)], "Fewer than two", ""),
    ],
)
def test_a_design_is_called_better_only_if_its_whole_interval_is(intervals, headline, detail):
    lead, details = verdicts.comparison_verdict(
        [between(name, *ends) for name, ends in zip("ABC", intervals, strict=False)]
    )
    assert lead.startswith(headline)
    assert detail in details


def test_the_figures_and_the_curve_of_a_design_are_those_of_brute_force():
    system = lsr.load_system(MATRIX, q=0.1)
    figures = design_figures(system)
    worst = max(np.diag(np.linalg.inv(rows.T @ rows)).max() for rows in (np.delete(MATRIX, row, 0) for row in range(4)))
    assert figures.redundancy.degree == oracles.degree(MATRIX)
    assert figures.precision.after_one_failure == approx(worst**0.5)
    curve = design_curves(system).against_q
    assert [point[1] for point in curve.points] == approx(
        [float(oracles.failure_probability(MATRIX, q)) for q in curve.places]
    )


def test_curves_in_two_units_share_one_axis():
    curves, title = on_one_time_axis(
        {"A": design_curves(BASE), "B": design_curves(lsr.load_system(BASE, time_unit="days"))}
    )
    assert title == "Time (hours)"
    assert curves["B"].places == approx(curves["A"].places)


def test_unlike_designs_are_flagged_and_one_that_never_works_says_why():
    blind = lsr.System([[1, 1], [2, 2]], title="Blind", period="one year")
    designs = [between("A", 0.1, 0.1), Alternative(blind, design_figures(blind))]
    periods, obstacle = verdicts.comparison_doubts(designs)
    assert "different periods" in periods
    assert obstacle.startswith("Blind cannot be analysed.")


def test_a_cost_counts_each_device_once_and_says_what_it_assumes():
    assert cost_of(BASE) == (sum(BASE.attributes["install_cost"][::2]) + 3 * 250 + 600, 0, 0)
    assert cost_of(with_attribute(BASE, "install_cost", [0, 1], np.nan)) == (cost_of(BASE).total, 1, 0)
    assert cost_of(lsr.System(MATRIX)) is None
