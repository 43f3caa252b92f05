"""The races' figures, and the Compare page."""

import itertools
import math
import threading

import numpy as np
import pytest
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.comparison.cut_selection import ChosenCut, SolverRun, select_cuts, solve_cut_program
from lsr_engine.analyses.comparison.estimator_race import race_estimators
from lsr_engine.analyses.comparison.redundancy_race import race_redundancy
from lsr_engine.analyses.redundancy.programs import CutProgram
from lsr_engine.matroid import tableau
from lsr_engine.matroid.sensor_matroid import analysable
from lsr_engine.matroid.small_cuts import minimal_cut_within
from lsr_engine.ui.compare import cut_wording, standings
from tests.support import oracles, systems
from tests.support.tolerance import approx
from tests.ui.test_pages import ODD_SYSTEMS, field, open_page, press, settle, view, words

BY_HAND = lsr.load_system("sample:by-hand", q=0.2)
SEARCH_HINT = "The search is a far quicker cut solver."


def test_the_table_follows_from_runs_that_anyone_can_repeat():
    race = race_estimators(BY_HAND, ["crude", "rvr-rref"], range(40), 400, 30)
    truth = lsr.system_reliability(BY_HAND).unreliability
    assert list(race.runs) == ["crude", "rvr-rref"]
    crude = [lsr.system_reliability(BY_HAND, method="crude", samples=400, seed=seed) for seed in range(40)]
    rvr = [lsr.system_reliability(BY_HAND, method="rvr-rref", samples=400, seed=seed) for seed in range(40)]
    row, baseline = race.standings
    variances = [np.mean([run.variance for run in runs]) for runs in (crude, rvr)]
    assert (race.baseline, baseline.gamma, baseline.samples_required) == ("rvr-rref", 1, 400)
    assert row.variance == approx(variances[0]) == approx(truth * (1 - truth), rel=0.1)
    assert row.gamma == approx(row.seconds * variances[0] / (baseline.seconds * variances[1]))
    assert row.samples_required == approx(400 * variances[1] / variances[0])
    assert row.true_error == approx(math.sqrt(np.mean([(run.unreliability - truth) ** 2 for run in crude])) / truth)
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
    assert (race.standings[0].runs, race.warnings) == (
        0,
        (f"rvr-mip finished no sample within the time limit. {SEARCH_HINT}",),
    )


def test_a_variance_is_called_converged_only_where_it_is_near_the_true_one():
    """At 1,000 samples most runs on this system measure a variance that is a hundred times too low."""
    system = lsr.load_system(lsr.random_block_system("26x12", seed=1), k=13)

    def standing(samples, seeds):
        return race_estimators(system, ["rvr-rref"], seeds, samples, 150, needs_proof=False).standings[0]

    settled = standing(2_000_000, range(8))
    assert settled.converged
    short = [standing(1000, [seed]) for seed in range(20)]
    assert np.median([row.variance for row in short]) < settled.variance / 10
    assert not any(row.converged for row in short)


@given(systems.seeds)
def test_a_padded_cut_is_made_minimal(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random)
    states = random.choice(3, len(matrix), p=[0.15, 0.1, 0.75])
    failed = np.flatnonzero(states == 1)
    padded = np.flatnonzero(states == 2)
    if oracles.is_cut(matrix, failed) or not oracles.is_cut(matrix, [*failed, *padded]):
        return
    matroid = analysable(lsr.load_system(systems.in_other_units(random, matrix), observable_part=True))
    cut = minimal_cut_within(matroid.rows, matroid.tolerance, padded, failed, np.ones(len(matrix))).tolist()
    assert set(cut) <= set(padded)
    assert oracles.is_cut(matrix, [*failed, *cut])
    assert not any(oracles.is_cut(matrix, {*failed, *cut} - {member}) for member in cut)


@pytest.mark.parametrize("on_the_dual", [False, True])
def test_a_stopped_solvers_cut_is_minimal_and_its_progress_lies_round_the_optimum(on_the_dual, monkeypatch):
    system = lsr.random_block_system("66x27", seed=1)
    cancel = threading.Event()
    solve = CutProgram.solve

    def solve_until_a_cut(program, working, failed, watch):
        def stop_at_a_cut(chosen, bound):
            watch(chosen, bound)
            if chosen is not None:
                cancel.set()

        return solve(program, working, failed, watch=stop_at_a_cut)

    monkeypatch.setattr(CutProgram, "solve", solve_until_a_cut)
    run = solve_cut_program(system, on_the_dual=on_the_dual, time_limit=150, cancel=cancel)
    matrix = system.matrix.toarray().astype(int)
    cut = [system.sensors.index(name) for name in run.cut.sensors]
    assert not run.cut.is_proven
    assert oracles.is_cut(matrix, cut)
    assert not any(oracles.is_cut(matrix, set(cut) - {member}) for member in cut)
    optimum = (lsr.degree_of_redundancy(system).degree + 1) * math.log10(0.05)
    assert run.found
    assert all(found <= optimum + 1e-9 for _, found in run.found)
    assert all(bound >= optimum - 1e-9 for _, bound in run.bounds)


@pytest.mark.parametrize("q", [0.1, np.linspace(0.05, 0.4, 26)], ids=["equal", "unequal"])
def test_a_finished_solvers_bound_rises_to_its_cut_at_a_node_with_failed_sensors(q):
    system = lsr.load_system(lsr.random_block_system("26x12", seed=1), q=q)
    run = solve_cut_program(system, system.sensors[:1], system.sensors[7:9], time_limit=150)
    assert run.cut.is_proven
    # The last is drawn at the cut, and the one before it is the solver's own.
    assert run.bounds[-2][1] == approx(run.cut.log10_probability, abs=1e-5)


def cut_of(size, is_proven=False):
    return ChosenCut(tuple(f"s{at}" for at in range(size)), (), size * math.log10(0.05), is_proven, 5.0)


@pytest.mark.parametrize(
    ("searched", "by_highs", "lead", "about_highs"),
    [
        (cut_of(19, True), cut_of(40), "The likeliest cut has 19, and is 400 times likelier", "not the MIP's answer"),
        (cut_of(20), cut_of(19, True), "The likeliest cut has 19", "HiGHS proved the optimum"),
        (cut_of(20), cut_of(40), "The likeliest cut found so far has 20", "without a proof"),
        (cut_of(25), cut_of(40), "No likelier cut was found in time", "not the MIP's answer"),
        (cut_of(0), cut_of(0), "No likelier cut was found in time", "It had found no cut"),
    ],
)
def test_only_a_proven_cut_is_called_the_likeliest(searched, by_highs, lead, about_highs):
    solved = SolverRun(solver="highs", cut=by_highs, found=(), bounds=())
    likeliest, _ = cut_wording.likeliest_of(cut_of(21), searched, solved)
    assert lead in cut_wording.verdict(cut_of(21), likeliest, None)
    assert about_highs in cut_wording.solver_verdict(solved, likeliest)


@pytest.mark.parametrize("cut_solver", ["search", "highs"])
@given(seed=systems.seeds)
def test_with_k_above_the_rank_no_cut_is_likelier_than_the_one_that_the_page_names(cut_solver, seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=7)
    size = len(matrix)
    q = random.choice([0.001, 0.01, 0.1, 0.5], size)
    k = min(size, oracles.rank(matrix) + int(random.integers(1, 4)))
    system = lsr.load_system(matrix, q=q, k=k, observable_part=True)
    selection = select_cuts(system, cut_solver=cut_solver, time_limit=150)
    likeliest, _ = cut_wording.likeliest_of(selection.rref, selection.solved, None)
    subsets = (list(each) for count in range(1, size + 1) for each in itertools.combinations(range(size), count))
    truth = max(np.log10(q[members]).sum() for members in subsets if oracles.is_cut(matrix, members, k))
    is_called_likeliest = cut_wording.title(likeliest, selection.by_count) == "The likeliest cut"
    assert is_called_likeliest != bool(cut_wording.about_the_count(likeliest, selection.by_count))
    named = likeliest if is_called_likeliest else selection.by_count
    assert named.log10_probability == approx(truth, abs=2e-3)
    is_worse = likeliest.log10_probability < selection.rref.log10_probability - 0.01
    assert is_worse == ("less likely" in cut_wording.verdict(selection.rref, likeliest, selection.by_count))


def test_no_solver_is_credited_where_only_the_count_is_short():
    system = lsr.load_system(np.ones((4, 1)), q=[0.1, 0.2, 0.3, 0.4], k=3)
    app = open_page("compare", system)
    app.multiselect[0].set_value([system.sensors[0]])
    text = words(settle(app))
    assert f"the least reliable of the others: {system.sensors[2]} and {system.sensors[3]}" in text
    assert "proved the optimum" not in text
    assert "proven by" not in text


def test_a_system_too_large_for_a_method_is_not_told_to_wait(monkeypatch):
    monkeypatch.setattr(tableau, "MAX_CELLS", 4)
    selection = select_cuts(lsr.random_block_system("26x12", seed=1), time_limit=150)
    verdict = cut_wording.verdict(selection.rref, selection.solved, selection.by_count)
    assert "too large for RREF" in verdict
    assert "time" not in verdict


@pytest.mark.parametrize("method", ["crude", "rvr-rref"])
def test_runs_that_saw_no_variance_are_not_said_to_rest_on_rare_samples(method):
    race = race_estimators(lsr.load_system(np.ones((3, 1)), q=1e-9), [method], [1], 100, 150)
    (doubt,) = standings.doubts(race)
    assert doubt.startswith(f"The samples of {method} showed no variance.")


def test_the_method_the_solver_and_the_limit_can_be_chosen():
    app = open_page("compare", BY_HAND)
    assert list(app.dataframe[0].value["Method"]) == ["rvr-rref (baseline)", "rvr-mip by search"]
    app.selectbox(key="cuts_method").set_value("rvr-cir")
    app.selectbox(key="cuts_solver").set_value("highs")
    field(app, "Samples").set_value("200")
    field(app, "Time limit of each").set_value("100")
    table = press(app, "Run").dataframe[0].value
    assert table[["Method", "Samples", "Proven cuts"]].values.tolist()[1] == ["rvr-cir by HiGHS", 200, "100%"]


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


@pytest.mark.parametrize(
    ("label", "text"), [("Samples", "1"), ("Time limit of each", "-2"), ("Seeds", "0"), ("First", "one")]
)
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
    field(app, "Time limit of each").set_value("1")
    field(app, "Seeds").set_value("1")
    table = press(app, "Run the race").dataframe[0].value
    assert list(table["Method"]) == ["cross-entropy (baseline)", "rvr-cir by search"]
    assert table["Samples"][0] != table["Samples"][1]
