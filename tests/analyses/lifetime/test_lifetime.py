"""The curve, the mean life and the sequences against closed forms, brute force and simulation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import integrate

import lsr_engine as lsr
from lsr_engine.analyses.lifetime import analysis as lifetime
from lsr_engine.analyses.lifetime import evaluator
from lsr_engine.model.sensor_verdicts import lifetime_verdict
from tests.support import oracles, systems
from tests.support.tolerance import approx
from tests.ui.test_pages import field, open_page, settle, words


def ageing(source, **attributes):
    system = lsr.load_system(source, observable_part=True)
    columns = {name: np.broadcast_to(values, len(system.sensors)) for name, values in attributes.items()}
    return replace(system, attributes=columns)


@pytest.mark.parametrize(("k", "n"), [(1, 1), (2, 3), (1, 30), (150, 200)])
def test_equal_exponential_sensors_follow_the_harmonic_sum(k, n):
    result = lsr.system_lifetime(ageing(lsr.k_out_of_n_system(k, n), failure_rate=1e-3))
    assert (result.kind, result.mttf) == ("exact", approx(sum(1000 / working for working in range(k, n + 1)), rel=1e-4))


@settings(max_examples=15)
@given(systems.seeds)
def test_weibull_sensors_match_integrated_brute_force(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=5)
    shapes = random.uniform(0.6, 4, len(matrix))
    scales = 10 ** random.uniform(1, 3, len(matrix))
    system = ageing(matrix, weibull_shape=shapes, weibull_scale=scales)

    def fails(time):
        return float(oracles.failure_probability(matrix, -np.expm1(-((time / scales) ** shapes))))

    result = lsr.system_lifetime(system, target=1e-4)
    log_times = np.linspace(-12, 14, 400)
    mean_life = integrate.trapezoid([(1 - fails(time)) * time for time in np.exp(log_times)], log_times)
    assert result.mttf == approx(mean_life, rel=1e-3)
    assert fails(result.target_time) == approx(1e-4, rel=5e-3)
    assert lsr.system_reliability(system, time=20).unreliability == approx(fails(20))


def test_separate_runs_come_close_to_the_exact_curve(monkeypatch):
    system = ageing("sample:assembly", failure_rate=np.linspace(1e-4, 5e-4, 26))
    exact = lsr.system_lifetime(system, target=1e-6)
    monkeypatch.setattr(evaluator, "state_graph_of", lambda *_: None)
    rough = lsr.system_lifetime(system, target=1e-6, seed=0)
    assert len(rough.curve) < 30 < len(exact.curve)
    assert (rough.mttf, rough.target_time) == approx((exact.mttf, exact.target_time), rel=0.02)


@pytest.mark.parametrize("count", [0, 1, 2])
@pytest.mark.parametrize("attributes", [{"failure_rate": 1e-3}, {"weibull_shape": 0.4, "weibull_scale": 70}])
def test_too_few_points_give_an_interval_that_holds_the_mean(count, attributes, monkeypatch):
    system = ageing("sample:by-hand", **attributes)
    exact = lsr.system_lifetime(system).mttf
    all_points = lifetime._points

    def few_points(*arguments):
        spread_out = list(all_points(*arguments).items())[90::30]
        return dict(spread_out[:count])

    monkeypatch.setattr(lifetime, "_points", few_points)
    result = lsr.system_lifetime(system)
    low, high = result.mttf_interval
    assert (result.to_dict()["mttf"], result.kind, result.stop_reason) == (None, "certified", "time-limit")
    assert exact / 100 < low < exact < high < 100 * exact
    assert "is between" in lifetime_verdict(result)[0]


@pytest.mark.parametrize("source", ["sample:long-line", "sample:relay", "sample:voting"])
def test_no_time_at_all_still_gives_an_answer(source):
    low, high = lsr.system_lifetime(ageing(source, failure_rate=1.0), time_limit=1e-6).mttf_interval
    assert 0 < low < high < np.inf


def test_sequences_match_a_simulation():
    rates = np.array([1.0, 3.0, 0.5, 0.01])
    result = lsr.system_lifetime(ageing(lsr.set_system(cuts=[list("abc"), ["d"]]), failure_rate=rates))
    b, a, c = np.random.default_rng(0).exponential(1 / rates[[1, 0, 2]], (400_000, 3)).T
    assert [sequence.sensors for sequence in result.sequences] == [("b", "a", "c"), ("d",)]
    assert result.sequences[0].probability == approx(np.mean((b < a) & (a < c) & (c < result.horizon)), rel=0.02)


@pytest.mark.parametrize("rates", [np.ones(205), np.linspace(0.9, 1.1, 205)])
def test_a_short_cut_is_not_crowded_out_by_long_ones_that_are_likelier_in_any_order(rates):
    system = lsr.set_system(cuts=[*np.arange(205).reshape(41, 5), ["z"]])
    assert lsr.system_lifetime(ageing(system, failure_rate=[*rates, 0.02])).sequences[0].sensors == ("z",)


def test_sensors_that_never_fail_can_keep_it_up_for_ever():
    assert lsr.system_lifetime(ageing([[1], [1]], failure_rate=[0, 1])).to_dict()["mttf"] == "inf"


@pytest.mark.parametrize(
    ("attributes", "options", "message"),
    [
        ({"failure_rate": [1, np.nan]}, {}, "'s2': its lifetime is missing"),
        ({"weibull_shape": 2}, {}, "missing or incomplete"),
        ({"failure_rate": 1, "weibull_shape": 2}, {}, "two lifetimes"),
        ({"failure_rate": 1}, {"target": 2}, "target"),
        ({"failure_rate": 1}, {"time": -1}, "time"),
    ],
)
def test_bad_lifetimes_are_refused(attributes, options, message):
    with pytest.raises(lsr.InputError, match=message):
        lsr.system_lifetime(ageing([[1], [1]], **attributes), **options)


def test_the_page_takes_a_rate_a_mission_and_a_target():
    app = open_page("lifetime", lsr.k_out_of_n_system(2, 3))
    field(app, "Failure rate").set_value("1e-3")
    assert "about 833.3" in words(settle(app))
    field(app, "Mission").set_value("100")
    field(app, "Highest").set_value("0.0254442")
    app.toggle[0].set_value(True)
    assert "Fails with probability 0.0254, or 1 in 39, within 100 time units." in words(settle(app))
    assert "passes the target after about 100" in words(app)
    assert len(app.get("plotly_chart")) == 2
