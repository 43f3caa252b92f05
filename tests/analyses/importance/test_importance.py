import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.importance import analysis as importance
from lsr_engine.analyses.reliability import graphs, sweep
from lsr_engine.model.sensor_verdicts import importance_verdict
from tests.analyses.cuts.test_sets import failure_probability, minimal, random_set_system
from tests.cli.test_cli import run_json
from tests.support import oracles, systems
from tests.support.tolerance import approx


def brute_force(q, is_down):
    states = {frozenset(at for at in range(len(q)) if bits >> at & 1) for bits in range(2 ** len(q))}
    down = set(filter(is_down, states))
    whole, cuts, rows = failure_probability(q, lambda failed: frozenset(failed) in down), minimal(len(q), is_down), []
    assume(whole > 1e-200)
    for sensor, chance in enumerate(q):
        failed = failure_probability(q, lambda state, at=sensor: frozenset(state | {at}) in down)
        works = failure_probability(q, lambda state, at=sensor: frozenset(state - {at}) in down)
        own = [set(cut) for cut in cuts if sensor in cut]
        share = failure_probability(q, lambda state, own=own: any(map(state.issuperset, own)))
        rrw = whole / works if works else math.inf
        rows.append(
            [
                float(at)
                for at in (failed - works, (failed - works) * chance / whole, failed / whole, rrw, share / whole)
            ]
        )
    return np.array(rows)


def linear_case(seed, palette=(0, 1, 1e-6, 0.05, 0.05, 0.3, 0.3, 0.6)):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=7)
    q, k = random.choice(palette, len(matrix)), int(random.integers(1, len(matrix) + 1)) if seed % 2 else None
    return (
        lsr.load_system(matrix, q=q, k=k, observable_part=True),
        q,
        lambda failed: oracles.is_cut(matrix, failed, k or 0),
    )


@pytest.mark.parametrize("case", [linear_case, lambda seed: random_set_system(seed, most=6)], ids=["matrix", "sets"])
@settings(max_examples=50)
@given(systems.seeds)
def test_all_five_measures_match_brute_force(case, seed):
    system, q, is_down = case(seed)
    expected, result = brute_force(q, is_down), lsr.sensor_importance(system)
    assert set(result.kinds.values()) == {"exact"}
    np.testing.assert_allclose([list(row.values()) for row in result.sensors.values()], expected, rtol=1e-8)


def ends(result):
    return np.array([list(row.values()) for row in result.intervals.values()], dtype=float).transpose(2, 0, 1)


@settings(max_examples=50)
@given(systems.seeds)
def test_certified_intervals_hold_with_states_dropped_and_cuts_left_out(seed):
    system, q, is_down = linear_case(seed, (0.01, 0.05, 0.3))
    expected = brute_force(q, is_down)
    with pytest.MonkeyPatch.context() as patch:
        for module, name, value in (
            (sweep, "TRIVIAL_WORK", 0),
            (sweep, "FIRST_STATES", 1),
            (graphs, "CERTIFIED_WIDTH", 0.5),
        ):
            patch.setattr(module, name, value)
        patch.setattr(importance, "MOST_CUTS", 1)
        result = lsr.sensor_importance(system)
    assume(result.intervals)
    low, high = ends(result)
    assert np.all((low <= expected * (1 + 1e-9) + 1e-12) & (expected <= high * (1 + 1e-9) + 1e-12))


@pytest.mark.parametrize("k", [None, 22])
def test_one_set_of_samples_gives_intervals_that_mostly_hold(k, monkeypatch):
    exact = np.array([list(row.values()) for row in lsr.sensor_importance("sample:assembly", k=k).sensors.values()])
    monkeypatch.setattr(importance, "state_graph_of", lambda *_: None)
    result = lsr.sensor_importance("sample:assembly", k=k, seed=0)
    low, high = ends(result)
    assert set(result.kinds.values()) == {"estimate"}
    assert np.mean(((low <= exact) & (exact <= high))[:, :4]) > 0.8
    assert [row["criticality"] for row in result.sensors.values()] == approx(exact[:, 1], abs=0.03)


@pytest.mark.parametrize("certain", [0, 1])
def test_a_sensor_with_a_certain_state_is_ranked_from_samples_too(certain, monkeypatch):
    q = np.append(certain, np.full(25, 0.03))
    exact = lsr.sensor_importance("sample:assembly", q=q).sensors["M1 x"]["criticality"]
    monkeypatch.setattr(importance, "state_graph_of", lambda *_: None)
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
    assert (result.sensors["s1"]["birnbaum"], "too large" in result.warnings[-1]) == (None, True)


def test_infinity_is_a_string_in_json(tmp_path):
    (tmp_path / "a.cuts").write_text("a b\na c")
    assert run_json("importance", tmp_path / "a.cuts")["sensors"]["a"]["rrw"] == "inf"
