import math

import numpy as np
import pytest
from hypothesis import assume, example, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.importance import fussell_vesely, measuring
from lsr_engine.analyses.reliability import graphs, sweep
from lsr_engine.model.sensor_verdicts import importance_verdict
from tests.analyses.cuts.test_sets import failure_probability, minimal, random_set_system
from tests.cli.test_cli import run_json
from tests.support import oracles, systems
from tests.support.tolerance import approx


def brute_force(q, is_down):
    """A row for each sensor, with its five measures in the order of the results."""
    count = len(q)
    states = {frozenset(sensor for sensor in range(count) if bits >> sensor & 1) for bits in range(2**count)}
    down = set(filter(is_down, states))
    cuts = minimal(count, is_down)
    unreliability = failure_probability(q, lambda failed: frozenset(failed) in down)
    assume(unreliability > 1e-200)

    def measures_of(sensor):
        if_failed = failure_probability(q, lambda failed: frozenset(failed | {sensor}) in down)
        if_works = failure_probability(q, lambda failed: frozenset(failed - {sensor}) in down)
        own_cuts = [set(cut) for cut in cuts if sensor in cut]
        own_cut_fails = failure_probability(q, lambda failed: any(map(failed.issuperset, own_cuts)))
        birnbaum = if_failed - if_works
        criticality = birnbaum * q[sensor] / unreliability
        raw = if_failed / unreliability
        rrw = unreliability / if_works if if_works else math.inf
        fussell_vesely = own_cut_fails / unreliability
        return [float(value) for value in (birnbaum, criticality, raw, rrw, fussell_vesely)]

    return np.array([measures_of(sensor) for sensor in range(count)])


def linear_case(seed, palette=(0, 1, 1e-6, 0.05, 0.05, 0.3, 0.3, 0.6)):
    """A random system, its failure probabilities, and an independent test of whether it is down."""
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=7)
    q = random.choice(palette, len(matrix))
    k = int(random.integers(1, len(matrix) + 1)) if seed % 2 else None
    system = lsr.load_system(matrix, q=q, k=k, observable_part=True)
    return system, q, lambda failed: oracles.is_cut(matrix, failed, k or 0)


@pytest.mark.parametrize("case", [linear_case, lambda seed: random_set_system(seed, most=6)], ids=["matrix", "sets"])
@settings(max_examples=50)
@given(seed=systems.seeds)
@example(seed=226)
@example(seed=84790)
def test_all_five_measures_match_brute_force(case, seed):
    system, q, is_down = case(seed)
    expected, result = brute_force(q, is_down), lsr.sensor_importance(system)
    assert set(result.kinds.values()) == {"exact"}
    found = np.array([list(row.values()) for row in result.sensors.values()])
    np.testing.assert_allclose(found[:, 2:], expected[:, 2:], rtol=1e-8)
    # Birnbaum is Q(sensor failed) less Q(sensor works), so it carries the rounding of the first. Criticality follows.
    rounding = 1e-14 * expected[:, 2] * result.unreliability
    allowed = 1e-8 * expected[:, :2] + np.column_stack([rounding, rounding * q / result.unreliability])
    assert np.all(np.abs(found[:, :2] - expected[:, :2]) <= allowed)


def ends(result):
    """The lower and the upper ends of the intervals, each by sensor and measure."""
    return np.array([list(row.values()) for row in result.intervals.values()], dtype=float).transpose(2, 0, 1)


@settings(max_examples=50)
@given(systems.seeds)
def test_certified_intervals_hold_with_states_dropped_and_cuts_left_out(seed):
    system, q, is_down = linear_case(seed, (0.01, 0.05, 0.3))
    expected = brute_force(q, is_down)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweep, "TRIVIAL_WORK", 0)
        patch.setattr(sweep, "FIRST_STATES", 1)
        patch.setattr(graphs, "CERTIFIED_WIDTH", 0.5)
        patch.setattr(fussell_vesely, "MOST_CUTS", 1)
        result = lsr.sensor_importance(system)
    assume(result.intervals)
    low, high = ends(result)
    assert np.all((low <= expected * (1 + 1e-9) + 1e-12) & (expected <= high * (1 + 1e-9) + 1e-12))


@pytest.mark.parametrize("k", [None, 22])
def test_one_set_of_samples_gives_intervals_that_mostly_hold(k, monkeypatch):
    exact = np.array([list(row.values()) for row in lsr.sensor_importance("sample:assembly", k=k).sensors.values()])
    monkeypatch.setattr(measuring, "state_graph_of", lambda *_: None)
    result = lsr.sensor_importance("sample:assembly", k=k, seed=0)
    low, high = ends(result)
    assert set(result.kinds.values()) == {"estimate"}
    assert np.mean(((low <= exact) & (exact <= high))[:, :4]) > 0.8
    assert [row["criticality"] for row in result.sensors.values()] == approx(exact[:, 1], abs=0.03)


@pytest.mark.parametrize("certain", [0, 1])
def test_a_sensor_with_a_certain_state_is_ranked_from_samples_too(certain, monkeypatch):
    q = np.append(certain, np.full(25, 0.03))
    exact = lsr.sensor_importance("sample:assembly", q=q).sensors["M1 x"]["criticality"]
    monkeypatch.setattr(measuring, "state_graph_of", lambda *_: None)
    result = lsr.sensor_importance("sample:assembly", q=q, seed=0)
    assert result.sensors["M1 x"]["criticality"] == approx(exact, abs=0.02)
    assert any("cannot be sampled" in warning for warning in result.warnings) == (not certain)


@pytest.mark.parametrize(
    ("cuts", "opening"), [("ab cd ef", "All sensors matter equally"), ("a b cd", "a and b matter most")]
)
def test_the_verdict_names_neither_ties_nor_stragglers(cuts, opening):
    assert importance_verdict(lsr.sensor_importance(lsr.set_system(cuts=map(list, cuts.split())))).startswith(opening)


def test_a_time_limit_leaves_the_values_open():
    result = lsr.sensor_importance(systems.hard_matrix(), time_limit=1e-6)
    assert result.sensors["s1"]["birnbaum"] is None
    assert "too large" in result.warnings[-1]


def test_infinity_is_a_string_in_json(tmp_path):
    (tmp_path / "a.cuts").write_text("a b\na c")
    assert run_json("importance", tmp_path / "a.cuts")["sensors"]["a"]["rrw"] == "inf"
