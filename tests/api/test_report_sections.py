"""The report's service, plan and alternatives."""

import re
from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.api.report import answers
from lsr_engine.model.phrases import probability_text
from tests.api.test_report import NAMES, tables_of
from tests.cli.test_cli import run
from tests.support import oracles

MATRIX = np.array([[1, 0], [0, 1], [1, 1]])
SERVICE = {"failure_rate": [1e-3] * 3, "repair_time": [10] * 3, "failure_probability": [0.1] * 3}
SYSTEM = lsr.System(MATRIX, attributes=SERVICE, title="Three gauges", time_unit="hours")


def section(html, heading):
    return re.search(f"<h2>{heading}</h2>(.*?)<h2>", html, re.DOTALL)[1]


def test_service_is_reported_with_its_unit_and_its_inputs():
    report = lsr.design_report(SYSTEM)
    assert report.verdict.endswith("Down for 2.56 hours a year.")
    assert "lasts 5.02 hours on average" in section(report.html, "In service")
    assert "no repair waits" in section(report.html, "Assumptions")
    assert tables_of(report.html)["Sensor"][0][:4] == ["s1", "0.1", "0.001", "10"]


@pytest.mark.parametrize(
    "analysis",
    [
        "degree_of_redundancy",
        "system_reliability",
        "minimal_sets",
        "sensor_importance",
        "reliability_bounds",
        "system_lifetime",
        "system_availability",
        "design_frontier",
    ],
)
def test_a_doubt_about_any_answer_is_among_the_warnings(analysis, monkeypatch):
    analyse = getattr(answers, analysis)

    def doubtful(*arguments, **options):
        return replace(analyse(*arguments, **options), warnings=("This is rough.",))

    monkeypatch.setattr(answers, analysis, doubtful)
    assert "This is rough." in section(lsr.design_report(SYSTEM).html, "Warnings")


def test_the_recommended_plan_has_the_figure_of_the_system_that_it_makes():
    html = lsr.design_report(SYSTEM).html
    added = [row[0].removesuffix(" copy") for row in tables_of(html)["Sensor to add"]]
    after = np.vstack([MATRIX, MATRIX[[SYSTEM.sensors.index(name) for name in added]]])
    assert oracles.degree(after) == 2
    assert f"from 0.028 to {probability_text(float(oracles.failure_probability(after, 0.1)))}" in section(
        html, "Recommended plan"
    )


def test_alternatives_stand_side_by_side_under_their_names_as_text():
    better = replace(lsr.load_system(np.vstack([MATRIX, [1, 2]]), q=0.1), title=NAMES[0])
    html = lsr.design_report(SYSTEM, alternatives=[better, SYSTEM]).html
    rows = {label: cells for label, *cells in tables_of(html)["Design"]}
    assert rows["Failure probability"] == ["0.028", "3.70e-3", "0.028"]
    assert "&lt;b&gt;x*y*z&lt;/b&gt; fails least often." in html
    assert NAMES[0] not in html
    assert "How Three gauges #2 differs" in html
    assert section(html, "Alternatives").count("<svg") == 2


def test_the_command_takes_alternatives_up_to_the_limit(tmp_path):
    arguments = ["report", "sample:by-hand", "-o", tmp_path / "r.html"]
    assert run(*arguments, "--alternative", "sample:voting").exit_code == 0
    assert "Three-out-of-five voting" in (tmp_path / "r.html").read_text(encoding="utf-8")
    with pytest.raises(lsr.InputError, match="up to 3 alternatives"):
        lsr.design_report(SYSTEM, alternatives=[SYSTEM] * 4)
