"""The races' figures, and the Compare page."""

import math
import threading

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.comparison.estimator_race import race_estimators
from lsr_engine.comparison.redundancy_race import race_redundancy
from tests import systems
from tests.test_pages import ODD_SYSTEMS, field, open_page, press, settle, view, words

BY_HAND = lsr.load_system("sample:by-hand", q=0.2)


def test_the_table_follows_from_runs_that_anyone_can_repeat():
    race = race_estimators(BY_HAND, ["crude", "rvr-rref"], range(40), 400, 30)
    truth = lsr.system_reliability(BY_HAND).unreliability
    crude, rvr = (
        [lsr.system_reliability(BY_HAND, method=method, samples=400, seed=seed) for seed in range(40)]
        for method in race.runs
    )
    row, baseline = race.standings
    variances = [np.mean([run.variance for run in runs]) for runs in (crude, rvr)]
    assert (race.baseline, baseline.gamma, baseline.samples_required) == ("rvr-rref", 1, 400)
    assert row.variance == pytest.approx(variances[0]) == pytest.approx(truth * (1 - truth), rel=0.1)
    assert row.gamma == pytest.approx(row.seconds * variances[0] / (baseline.seconds * variances[1]))
    assert row.samples_required == pytest.approx(400 * variances[1] / variances[0])
    assert row.true_error == pytest.approx(
        math.sqrt(np.mean([(run.unreliability - truth) ** 2 for run in crude])) / truth
    )
    assert baseline.held == sum(run.lower <= truth <= run.upper for run in rvr) < 40


def test_at_equal_time_every_run_uses_its_time():
    race = race_estimators(BY_HAND, ["crude", "rvr-rref"], [1], None, 0.5)
    assert [run.stop_reason for runs in race.runs.values() for run in runs] == ["time-limit"] * 2
    assert race.warnings == ()


def test_runs_that_saw_no_variance_get_no_gamma():
    race = race_estimators(lsr.load_system(np.ones((3, 1)), q=1e-9), ["crude", "rvr-rref"], [1], 100, 30)
    assert [(row.gamma, row.samples_required) for row in race.standings] == [(None, None)] * 2


def test_a_method_too_slow_for_one_sample_is_named():
    race = race_estimators(lsr.load_system(systems.hard_matrix()), ["rvr-mip"], [1], 100, 0.3, needs_proof=False)
    assert (race.standings[0].runs, race.warnings) == (0, ("rvr-mip finished no sample within the time limit.",))


def test_a_cancelled_race_keeps_its_finished_runs():
    cancel = threading.Event()

    def cancel_at(label):
        cancel.clear()
        return {"progress": lambda progress: label in progress.activity and cancel.set(), "cancel": cancel}

    race = race_estimators(BY_HAND, ["crude", "rvr-rref"], range(5), 10_000, 30, **cancel_at("crude, seed 2"))
    assert [row.runs for row in race.standings] == [2, 2]
    degrees = race_redundancy(BY_HAND, ["auto", "mip-co", "bdnew"], 30, **cancel_at("mip-co"))
    assert [run.stop_reason for run in degrees.runs] == ["finished", "cancelled"]


@pytest.mark.parametrize("name", ["one-cell", "zero-rows", "observable-part", "cannot-fail", "underflow"])
def test_every_view_copes_with_odd_systems(name):
    app = open_page("compare", lsr.load_system(**ODD_SYSTEMS[name]))
    assert "RREF picks" in words(app)
    assert "estimator" in words(view(app, "Estimator race")) or "came closest" in words(app)
    assert "proved degree" in words(view(app, "Redundancy race"))


def test_fixing_sensors_changes_the_cuts():
    app = open_page("compare", BY_HAND)
    assert "Losing left and right would hide tilt" in words(app)
    app.multiselect[1].set_value(["left"])
    assert "Losing right would hide tilt" in words(settle(app))
    app.multiselect[0].set_value(["left"])
    assert "both working and failed: left" in words(settle(app))
    app.multiselect[0].set_value([])
    app.multiselect[1].set_value(["left", "right"])
    assert "already down" in words(settle(app))


@pytest.mark.parametrize(("label", "text"), [("Samples", "1"), ("Seconds", "-2"), ("Seeds", "0"), ("First", "one")])
def test_a_bad_race_setting_is_named_and_kept(label, text):
    app = view(open_page("compare", BY_HAND), "Estimator race")
    field(app, label).set_value(text)
    press(app, "Run the race")
    assert any('role="alert"' in element.proto.body and text in element.proto.body for element in app.get("html"))
    assert field(app, label).value == text


def test_a_race_can_be_set_up():
    app = view(open_page("compare", BY_HAND), "Estimator race")
    app.multiselect[0].set_value(["cross-entropy", "rvr-cir"])
    app.radio[0].set_value("Equal time")
    field(app, "Seconds").set_value("1")
    field(app, "Seeds").set_value("1")
    table = press(app, "Run the race").dataframe[0].value
    assert list(table["Method"]) == ["cross-entropy (baseline)", "rvr-cir"]
    assert table["Samples"][0] != table["Samples"][1]
