"""Pages and commands lead with the best answer known, and never show the middle of a wide interval."""

import json
import math
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.bounds import analysis as bounds
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.charts import bounds as bounds_charts
from lsr_engine.charts import log_axes, probability, sensor_risk
from lsr_engine.cli import reports
from lsr_engine.model import set_verdicts, verdicts
from lsr_engine.model.best_answer import best_known
from tests.support import systems
from tests.support.methods import PLAIN_METHODS
from tests.support.tolerance import approx
from tests.ui.test_pages import field, metric, open_page, press, words

NOTHING = Bracket().result("sweep", "time-limit")


def proven(lower, upper):
    return Bracket.between(lower, upper, 1 - upper, 1 - lower).result("sweep")


def estimated(lower, upper, trusted=True):
    return replace(proven(lower, upper), kind="estimate", method="crude", samples=1000, trusted=trusted)


def some_bounds(lower, upper, certified=None):
    return lsr.Bounds(
        bounds={"fu-koutras-cuts": lower},
        lower=max(lower, certified[0]) if certified else lower,
        upper=upper,
        complete=False,
        cut_count=30,
        path_count=0,
        cover="exact",
        order="best",
        optimal=True,
        growth={},
        certified=certified,
    )


@pytest.mark.parametrize(
    ("best", "other"),
    [
        (proven(1e-8, 1e-3), NOTHING),
        (proven(1.00e-8, 1.01e-8), proven(1e-9, 1e-7)),
        (proven(1.00e-8, 1.03e-8), estimated(1.00e-8, 1.02e-8)),
        (estimated(1.00e-8, 1.02e-8), proven(1e-9, 1e-3)),
        (proven(1e-8, 2e-8), estimated(1.50e-8, 1.51e-8, trusted=False)),
        (proven(1e-8, 2e-8), estimated(1.00e-9, 1.01e-9)),
        (estimated(1e-8, 2e-8, trusted=False), NOTHING),
    ],
)
def test_the_best_answer_is_the_narrowest_that_can_be_relied_on(best, other):
    assert best_known([best, other]) is best_known([other, best]) is best
    assert best_known([NOTHING]) is None


@pytest.mark.parametrize("method", [name for name in PLAIN_METHODS if name != "auto"])
def test_a_run_that_knows_nothing_says_so_and_what_to_try(method):
    result = lsr.system_reliability(systems.hard_matrix(), method=method, time_limit=1e-6)
    text = "\n".join(reports.reliability_lines(result))
    # A method may prove a little before it first looks at the clock.
    assert result.to_dict()["answered"] == (result.lower > 0 or result.upper < 1)
    assert result.answered or text.startswith("No answer yet.")
    assert result.answered or not any(word in text for word in ("0.5", "Certified", "at most 1"))
    assert ("Choose search as the cut solver" in text) == PLAIN_METHODS[method].takes_cut_solver


def test_a_run_with_no_answer_does_not_replace_a_proof():
    app = open_page("reliability", lsr.random_block_system("222x55", seed=1))
    value = metric(app, "Failure probability")
    app.selectbox[0].set_value("rvr-mip")
    field(app, "Time limit").set_value("0.05")
    press(app, "Run")
    assert (metric(app, "Failure probability"), metric(app, "Kind of answer")) == (value, "Certified")
    assert "rvr-mip by HiGHS" in words(app)
    assert "No answer yet." in words(app)
    row = app.dataframe[0].value.set_index("Kind").loc["no answer yet"]
    assert row[["Lower", "Failure probability", "Upper"]].isna().all()


def test_the_page_runs_the_search_and_names_it_in_every_chart():
    app = open_page("reliability", lsr.load_system("sample:by-hand", q=0.2))
    app.selectbox[0].set_value("rvr-co")
    app.selectbox[1].set_value("search")
    field(app, "Samples").set_value("500")
    assert "The cuts came from the search, and 100% of them were proven likeliest within the blocks" in words(
        press(app, "Run")
    )
    charts = [json.dumps(json.loads(chart.proto.spec)) for chart in app.get("plotly_chart")]
    assert len(charts) == 4
    assert all("rvr-co by search (100% of cuts proven)" in chart for chart in charts)


def drawn_values(figure, letter):
    return [value for trace in figure.data for value in trace[letter] or () if value is not None]


def test_the_middle_of_a_wide_interval_is_neither_written_nor_drawn():
    wide = proven(1e-3, 5e-3)
    assert (verdicts.value_of(wide), verdicts.value_of(proven(1e-3, 1.1e-3))) == (None, approx(1.05e-3))
    assert "3.00e-3" not in "".join(reports.reliability_lines(wide))
    for figure, letter in (
        (probability.intervals([wide], np.full(3, 0.05)), "x"),
        (bounds_charts.intervals(some_bounds(1e-4, 1.0), [wide]), "x"),
        (sensor_risk.curve([1.0], [(wide.lower, wide.unreliability, wide.upper)], "Time"), "y"),
    ):
        assert wide.lower in drawn_values(figure, letter)
        assert wide.unreliability not in drawn_values(figure, letter)


def test_both_ends_of_the_bounds_are_the_tightest_that_are_proven(monkeypatch):
    monkeypatch.setattr(bounds, "MOST_CUTS", 2)
    system = lsr.load_system("sample:gap-gauges")
    result = lsr.reliability_bounds(system, time_limit=150)
    exact = lsr.system_reliability(system).unreliability
    assert result.bounds["fu-koutras-cuts"] < 0.97 * exact
    assert (result.lower, result.upper) == (approx(exact, rel=2e-3), approx(exact, rel=2e-3))


def test_bounds_with_one_useful_end_say_at_least_with_the_estimate_on_a_log_axis():
    one_sided = some_bounds(4.8e-5, 0.08, (4e-5, 0.08))
    estimate = estimated(4.85e-5, 4.95e-5)
    lead, _ = set_verdicts.bounds_beside(one_sided, estimate)
    assert lead == "Fails with probability at least 4.8000e-5. The estimate is 4.90e-5."
    lead, _ = set_verdicts.bounds_beside(one_sided, estimated(4.74e-5, 4.84e-5))
    assert lead.endswith("The estimate is 4.79e-5, which agrees within its error.")
    assert bounds_charts.intervals(one_sided, [estimate]).layout.xaxis.type == "log"
    lead, detail = set_verdicts.bounds_beside(one_sided, proven(4.900e-5, 4.901e-5))
    assert (lead.startswith("Fails with probability 4.90e-5"), "30 cut sets" in detail) == (True, True)
    assert set_verdicts.bounds_verdict(some_bounds(0.0, 1.0))[0] == "No answer yet."


@pytest.mark.parametrize(
    "doubtful", [estimated(4.85e-5, 4.95e-5, trusted=False), estimated(1.0e-6, 1.1e-6), estimated(0.2, 0.21)]
)
def test_a_doubtful_estimate_does_not_stand_beside_the_bounds(doubtful):
    wide = some_bounds(4.8e-5, 0.08)
    assert set_verdicts.bounds_beside(wide, doubtful) == set_verdicts.bounds_verdict(wide)


@pytest.mark.parametrize(
    ("matrix", "p", "lead"),
    [
        (np.ones((2, 1)), 0, "It is certain to fail."),
        (np.ones((2, 1)), 1, "It cannot fail."),
        (np.eye(30), 0.1, "Fails with probability 1 − 1.00e-30."),
    ],
)
def test_bounds_that_meet_at_0_or_1_claim_no_more_than_they_know(matrix, p, lead):
    system = lsr.load_system(matrix, p=p)
    result = lsr.reliability_bounds(system, time_limit=150)
    alone = " ".join(set_verdicts.bounds_verdict(result))
    assert not any(words in alone for words in ("at least", "at most", "certain"))
    assert set_verdicts.bounds_beside(result, lsr.system_reliability(system))[0] == lead


@pytest.mark.parametrize("decades", [0.01, 0.5, 0.95, 1.2, 1.6, 2.5, 3.4, 5, 22, 250])
def test_a_log_axis_never_gets_a_tick_at_every_digit(decades):
    """Plotly does that when a tick is due every 0.3 decades or less, on an axis of at least one."""
    figure = go.Figure(go.Scatter(x=[1, 2], y=[1e-3, 1e-3 / 10**decades])).update_yaxes(**log_axes.LOG_AXIS)
    log_axes.space_ticks(figure)
    step = decades / figure.layout.yaxis.nticks
    assert decades < 1 or step > 0.3
    assert step > 0.7 or math.ceil(3 * decades) <= 7
