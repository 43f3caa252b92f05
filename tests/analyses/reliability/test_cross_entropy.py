import itertools
import json

import numpy as np
import pytest
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability import cross_entropy, tilting
from lsr_engine.runtime.budget import Budget
from tests.support import oracles, systems
from tests.support.tolerance import approx


def test_the_papers_bridge():
    result = cross_entropy.bridge_example(seed=0, samples=10_000_000)
    assert result.unreliability == approx(1.251e-5, rel=0.01)
    assert [step.level for step in result.levels] == sorted(step.level for step in result.levels)
    assert (result.levels[0].means, result.levels[-1].level) == (cross_entropy.BRIDGE_MEANS, 2)


@given(systems.seeds)
def test_the_score_is_the_time_at_which_the_system_first_works(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random)
    k = int(random.integers(1, len(matrix) + 1))
    problem = problem_of(lsr.load_system(matrix, q=0.5, k=k, observable_part=True))
    times = random.exponential(size=(5, len(matrix)))
    repairs = cross_entropy._Repairs(problem, Budget())
    expected = [min(time for time in row if not oracles.is_cut(matrix, np.flatnonzero(row > time), k)) for row in times]
    assert repairs.first_working(times).tolist() == expected
    assert repairs.is_down(times).tolist() == [score > 1 for score in expected]


def test_a_repair_outlasts_1_with_the_failure_probability_and_certain_sensors_have_no_mean():
    q = [1e-30, 0.3, 0.9, 0, 1]
    result = lsr.system_reliability(np.ones((5, 1)), q=q, k=2, method="cross-entropy", samples=100, seed=0)
    means = json.loads(json.dumps(result.to_dict(), allow_nan=False))["levels"][0]["means"]
    assert means[3:] == [None, None]
    assert np.exp(-1 / np.array(means[:3])) == approx(q[:3], rel=1e-12, abs=0)


def test_updates_are_smoothed():
    # One sensor: the elite's mean is the level plus the true mean, as the exponential has no memory.
    steps = lsr.system_reliability([[1]], q=1e-12, method="cross-entropy", samples=100, seed=0).levels
    assert len(steps) > 3
    for before, after in itertools.pairwise(steps):
        expected = 0.7 * (after.level + steps[0].means[0]) + 0.3 * before.means[0]
        assert after.means[0] == approx(expected, rel=0.08)


@pytest.mark.parametrize("seed", range(5))
def test_a_failure_far_beyond_crude_sampling(seed):
    result = lsr.system_reliability(np.ones((3, 1)), q=1e-4, method="cross-entropy", samples=500_000, seed=seed)
    assert result.unreliability == approx(1e-12, rel=0.08, abs=0)


def test_a_level_that_falls_short_is_said(monkeypatch):
    monkeypatch.setattr(tilting, "MAX_ITERATIONS", 1)
    result = lsr.system_reliability(np.ones((3, 1)), q=1e-9, method="cross-entropy", samples=1000, seed=0)
    assert not result.trusted
    assert "level reached only" in result.warnings[-1]
    assert result.upper == 1


@pytest.mark.parametrize("seed", range(6))
def test_a_tilt_that_settles_on_one_of_many_cuts_is_not_trusted(seed):
    matrix = np.kron(np.eye(4), np.ones((3, 1)))
    result = lsr.system_reliability(matrix, q=1e-3, method="cross-entropy", samples=200_000, seed=seed)
    assert not result.trusted or result.lower <= 4e-9 <= result.upper
