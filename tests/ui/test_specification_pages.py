"""The pages on systems with needed variables and limits on precision."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.api.variables import variable_reliability_whatever_the_limits
from lsr_engine.charts import precision
from lsr_engine.charts.shading import Shading
from lsr_engine.ui.navigation import ICONS
from tests.support.specified import Specified
from tests.support.tolerance import approx
from tests.ui.test_device_pages import ageing, has_alert
from tests.ui.test_graph import charts_of
from tests.ui.test_pages import field, go_to, metric, open_page, press, settle, view, words

NAMES = ["a", "b", "c", "d", "<b>e</b>"]
# Four sensors see x1 and x2, and one alone sees x3. Nothing sees x4.
NEEDS = Specified(
    np.array([[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 0, 0], [1, -1, 0, 0], [1, 0, 1, 0]]),
    NAMES,
    [],
    {},
    dict.fromkeys(NAMES, 0.1),
    noise=[1, 1, 0.5, 2, 1],
    needed=(0, 1),
)
LIMITED = replace(NEEDS, limits={0: 1.1, 1: 1.1})
WIRED = replace(
    LIMITED,
    devices=["a", "b", "c", "d", "d"],
    equipment=["hub"],
    needs={"a": ("hub",), "d": ("hub",)},
    given_q=dict.fromkeys("abcd", 0.1) | {"hub": 0.01},
    k=2,
    beta=0.05,
)
MISSED = replace(NEEDS, limits={0: 0.6})


def worst_std(case, column, failures):
    return math.sqrt(max(case.variances(failed)[column] for failed in itertools.combinations(case.parts, failures)))


def trial(app, *failed):
    app.multiselect[0].set_value(list(failed))
    return words(settle(app))


def legend_of(app):
    return {trace.get("name") for chart in charts_of(app) for trace in chart["data"]}


@pytest.mark.parametrize("case", [NEEDS, WIRED], ids=["needs", "everything"])
def test_every_page_answers_and_says_what_counts_as_working(case):
    system = ageing(case.system)
    app = open_page("system", replace(system, attributes={**system.attributes, "test_cost": np.ones(5)}))
    slow = (lsr.reliability_bounds, lsr.diagnose_failure, lsr.improve_design)
    app.session_state["workspace"].options = {at: {"time_limit": 0.5} for at in slow}
    for page in ICONS.keys() - {"alternatives", "learn", "system"}:
        go_to(app, page)
        assert any("lsr lsr-lead" in element.proto.body for element in app.main.get("html")), page
        assert not has_alert(app), page
        assert page == "precision" or "The system works while it determines x1 and x2" in words(app), page
        assert not any("<b>e" in element.proto.body for element in app.get("html")), page
    truth = float(case.failure_probability())
    assert float(metric(go_to(app, "overview"), "Failure probability")) == approx(truth, rel=5e-3)


def test_the_table_has_the_worst_cases_and_the_failures_that_cause_them():
    app = open_page("precision", WIRED.system)
    assert "Proven: no set of up to 2 failures" in words(app)
    table = app.dataframe[0].value.set_index("Variable")
    for column, name in enumerate(WIRED.system.variables):
        for failures, title in enumerate(("Now", "After 1 failure", "After 2 failures")):
            assert table[title][name] == approx(worst_std(WIRED, column, failures))
    assert math.sqrt(WIRED.variances([table["The failure"]["x1"]])[0]) == approx(table["After 1 failure"]["x1"])
    assert {"Now", "Limit", "Worst after 2 failures"} <= legend_of(app)
    for graph_figure in app.radio(key="precision_shading").options:
        app.radio(key="precision_shading").set_value(graph_figure)
        assert charts_of(settle(app))[-1]["layout"]["coloraxis"]["colorbar"]["title"]["text"] == graph_figure


def test_a_worst_case_that_is_not_proven_is_given_as_a_bound():
    app = open_page("precision", NEEDS.system)
    # Only now, since the app opens on the overview, which would work long on this system.
    app.session_state["workspace"].change(lsr.load_system(np.random.default_rng(0).normal(size=(500, 3))))
    field(settle(app), "Time limit").set_value("0.3")
    app.radio[0].set_value(5)
    assert "the true ones may be larger" in words(press(app, "Run"))
    assert "After 5 failures, at least" in app.dataframe[0].value


def test_each_variable_has_its_own_risk_and_each_sensor_its_check():
    app = view(open_page("precision", LIMITED.system), "Degree and risk")
    table = app.dataframe[0].value.set_index("Variable")
    for column in range(3):
        alone = replace(LIMITED, needed=(column,), limits={column: 1.1} if column < 2 else {})
        assert table["Failure probability"][f"x{column + 1}"] == approx(float(alone.failure_probability()), rel=1e-3)
    assert (table["Degree"]["x3"], table["Kind"]["x4"]) == ("0", "never observable")
    assert charts_of(app)[0]["layout"]["xaxis"]["type"] == "log"
    assert "No other sensor checks s5" in words(view(app, "Sensor checks"))
    # The redundancy numbers add up to the number of sensors less the rank.
    assert app.dataframe[0].value["Redundancy number"].sum() == approx(2)


@pytest.mark.parametrize(("sample", "refusal"), [("voting", "needs variables"), ("pipeline", "needs a design matrix")])
def test_a_system_without_variables_is_refused_politely(sample, refusal):
    app = open_page("precision", lsr.load_system(f"sample:{sample}"))
    assert refusal in words(app)
    assert not has_alert(app)


def test_the_trial_tells_hidden_from_not_needed_and_from_too_imprecise():
    app = open_page("structure", LIMITED.system)
    said = trial(app, "<b>e</b>")
    assert "still works: no needed variable is hidden, and every limit is met. Hidden, but not needed: x3." in said
    truth = float(LIMITED.failure_probability({"<b>e</b>": 1}))
    assert float(metric(app, "Failure probability now")) == approx(truth, rel=5e-3)
    std = math.sqrt(LIMITED.variances(["a", "c"])[0])
    assert f"the system is down. Too imprecise: x1 ({std:.3g}, limit 1.1)." in trial(app, "a", "c")
    assert {"Too imprecise", "Hidden, but not needed"} <= legend_of(app)
    assert "the system is down. Gone dark: x1." in trial(app, "a", "c", "d")


def test_only_the_methods_that_fit_are_offered():
    app = open_page("reliability", LIMITED.system)
    (methods,) = app.selectbox
    assert "enumeration" in " ".join(methods.options)
    assert "rvr" not in " ".join(methods.options)
    assert "ask only whether the matrix keeps its rank" in words(view(go_to(app, "compare"), "Redundancy race"))


def test_a_system_that_lacks_rank_is_analysed_once_the_visitor_has_chosen_what_matters():
    app = open_page("redundancy", replace(NEEDS.system, needed=(), observable_part=False))
    assert "cannot determine all its variables" in words(app)
    app.multiselect[0].set_value(["x1", "x4"])
    assert "cannot determine the needed x4" in words(press(settle(app), "Need only these variables"))
    assert metric(press(app, "Need only these variables"), "Degree of redundancy") == "2"


def test_missed_limits_are_named_everywhere_and_can_be_changed_or_met():
    app = open_page("system", MISSED.system)
    missed = f"Too imprecise: x1 ({worst_std(MISSED, 0, 0):.3g}, limit 0.6)."
    for page in ICONS.keys() - {"alternatives", "learn", "system", "improve"}:
        assert missed in words(go_to(app, page)), page
    field(go_to(app, "redundancy"), "Largest standard deviation").set_value("1.1")
    assert metric(settle(app), "Degree of redundancy") == "1"
    app.session_state["workspace"].undo()
    assert len(go_to(app, "precision").dataframe[0].value) == 4
    assert "It misses its specification" in words(press(app, "Find the sensors that would meet the limits"))
    offer = next(table.value for table in go_to(app, "improve").dataframe if "Candidate" in table.value)
    assert offer["Noise"].tolist() == ["1", "1", "0.5", "2", "1"]
    plan = press(app, "Apply this plan").session_state["workspace"].system
    assert len(plan.sensors) == 6
    assert lsr.variable_precision(plan).variables["x1"].std <= 0.6


def test_the_tables_of_the_form_can_stand_beside_those_of_every_view():
    app = open_page("precision", LIMITED.system)
    for toggle in app.toggle:
        toggle.set_value(True)
    for name in app.segmented_control[0].options:
        assert len(view(app, name).dataframe) == 3, name


@pytest.mark.parametrize("page", ["overview", "redundancy", "reliability"])
def test_the_warning_of_lost_precision_leads_to_the_form_for_limits(page):
    app = open_page(page, lsr.load_system([[1], [0.01]]))
    assert "then grows from 1 to 100" in words(app)
    assert "--max-std" not in words(app)
    next(button for button in app.button if button.label == "See the precision, and set a limit").click()
    assert app.run().title[0].value == "Precision"
    assert app.session_state["opens_specification"]


def test_missed_limits_widen_the_candidates_though_the_overview_has_used_the_duplicates():
    app = open_page("overview", LIMITED.system)
    space = app.session_state["workspace"]
    (shortlist,) = space.shortlists.values()
    space.change(MISSED.system)
    press(settle(app), "Find the sensors that would meet the limits")
    assert shortlist.kinds == ("duplicates", "points", "grid")


def test_limits_that_no_candidate_can_meet_are_refused_once():
    app = open_page("improve", replace(NEEDS, limits={0: 0.01}).system)
    app.selectbox(key="goal").set_value("Meet the limits on precision")
    settle(app)
    # Both searches start again, and the second ends while the page waits for it.
    app.session_state["workspace"].forget_jobs()
    assert words(settle(app)).count("Even with all the candidates") == 1


@pytest.mark.parametrize("name", ["Standard deviations", "Degree and risk"])
def test_the_charts_have_the_needed_variables_and_the_tables_have_all(name):
    app = view(open_page("precision", NEEDS.system), name)
    assert sorted(charts_of(app)[0]["layout"]["yaxis"]["ticktext"]) == ["x1", "x2"]
    assert sorted(app.dataframe[0].value["Variable"]) == ["x1", "x2", "x3", "x4"]


def test_the_chart_of_risks_says_which_are_proven_and_which_estimated():
    proven = lsr.variable_reliability(NEEDS.system).variables["x1"]
    figure = precision.risks({"a": proven, "b": replace(proven, kind="estimate"), "c": proven})
    rows = {trace.name: trace.y for trace in figure.data if trace.name}
    assert rows == {"Proven": (0, 2), "Estimate, with its 95% interval": (1,)}


def test_a_shading_puts_the_worst_at_the_top_of_its_scale():
    def levels(values, **options):
        return Shading("", np.array(values), (), **options).levels.tolist()

    assert levels([1e-4, 1e-2, 1, 0, math.inf, math.nan]) == approx([0, 0.375, 0.75, 0, 1, 0])
    assert levels([0, 1, 4], is_count=True) == [1, 0.75, 0]
    assert levels([2, 2 + 1e-12]) == [0.5, 0.5]


def test_the_relative_error_that_a_warning_asks_for_can_be_given_on_the_page():
    app = view(open_page("precision", NEEDS.system), "Degree and risk")
    field(app, "Relative error").set_value("0.01")
    assert "x1" in list(press(app, "Run").dataframe[0].value["Variable"])
    assert app.session_state["workspace"].options[variable_reliability_whatever_the_limits] == {"rel_error": 0.01}
