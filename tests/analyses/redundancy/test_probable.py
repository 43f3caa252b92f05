"""The random search: what each trial must find, how often it does, and what the method then claims."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse, stats

import lsr_engine as lsr
from lsr_engine.analyses.redundancy import probable, trial_kernels, trials
from lsr_engine.analyses.redundancy.trial_kernels import MEMBERS, WINDOW
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import dense_transpose
from lsr_engine.model import verdicts
from lsr_engine.runtime.budget import Budget
from tests.support import oracles, systems
from tests.support.tolerance import approx

NEVER = np.zeros(1, np.uint8)
TOLERANCE = 1e-9
PATIENCE = 600


def found_by_trials(matrix, orders, front, most):
    readings = dense_transpose(sparse.csr_array(matrix.astype(float)))
    return trial_kernels.trial_cuts(readings, orders, front, most, TOLERANCE, NEVER)


def with_hidden_cut(random, sensor_count, variable_count, size):
    """A dense matrix in which only the first `size` sensors see some direction. Neither zeros nor columns show it."""
    matrix = random.normal(size=(sensor_count, variable_count))
    matrix[size:, 0] = 0
    return matrix @ np.linalg.qr(random.normal(size=(variable_count, variable_count)))[0]


@pytest.fixture
def only_trials(monkeypatch):
    """Leave nothing to the proof, nor to the exact search of a piece."""
    monkeypatch.setattr(probable, "PROOF_WORK", 1)
    monkeypatch.setattr(probable, "tree_cells", lambda *_: 1e18)


@settings(max_examples=150)
@given(systems.seeds)
def test_a_trial_finds_every_cut_that_it_promises_even_with_zeros_copies_and_a_short_front(seed):
    random = np.random.default_rng(seed)
    rank = int(random.integers(1, 7))
    others = random.integers(-2, 3, (random.integers(3, 7), rank)) * (random.random() < 0.8)
    matrix = np.vstack([np.eye(rank, dtype=int), others, others[:1]])
    order = random.permutation(len(matrix))
    front = int(random.integers(1, len(matrix) - WINDOW + 1))
    allowed = np.delete(order, range(front, front + WINDOW)).tolist()
    sets = (chosen for size in range(len(allowed)) for chosen in combinations(allowed, size + 1))
    promised = (chosen for chosen in sets if np.isin(chosen, order[:front]).sum() <= MEMBERS)
    smallest = next((chosen for chosen in promised if oracles.is_cut(matrix, chosen)), None)

    (marks,) = found_by_trials(matrix, order[None], front, len(smallest or matrix))
    if smallest:
        assert 0 < marks.sum() <= len(smallest)
    if marks.any():
        assert oracles.is_cut(matrix, np.flatnonzero(marks).tolist())


def test_trials_find_a_cut_as_often_as_the_chance_says():
    random = np.random.default_rng(1)
    matrix = with_hidden_cut(random, 44, 24, 9)
    orders = np.array([random.permutation(44) for _ in range(10_000)])
    found = found_by_trials(matrix, orders, 24, 9)
    assert not found[:, 9:].any()
    chance = trials.chance_of_a_trial(44, 24, 9)
    assert stats.binomtest(int(found.any(axis=1).sum()), len(orders), chance).pvalue > 0.001


def test_the_chance_is_that_of_drawing_without_replacement_and_never_rises_with_the_size():
    chances = [trials.chance_of_a_trial(60, 30, size) for size in range(1, 61)]
    assert chances == sorted(chances, reverse=True)
    misses_window = stats.hypergeom.pmf(0, 60, WINDOW, 12)
    assert chances[11] == approx(misses_window * stats.hypergeom.cdf(MEMBERS, 60 - WINDOW, 30, 12))


@pytest.mark.parametrize("seed", range(12))
def test_the_probable_degree_of_blocks_is_the_proven_one(only_trials, seed):
    random = np.random.default_rng(seed)
    shapes = [(random.integers(9, 16), 5) for _ in range(random.integers(1, 4))]
    system = lsr.load_system(systems.bordered(random, shapes, random.integers(0, 8), largest=2), observable_part=True)
    degree = lsr.degree_of_redundancy(system, time_limit=PATIENCE).degree
    result = lsr.degree_of_redundancy(system, method="probable", seed=seed, time_limit=PATIENCE)
    assert result.lower <= degree == result.upper == (result.probable_lower or result.lower)
    assert result.stop_reason == "finished"


def test_a_hidden_cut_is_found_and_never_called_proven(only_trials, monkeypatch):
    matrix = with_hidden_cut(np.random.default_rng(2), 90, 50, 13)
    result = lsr.degree_of_redundancy(matrix, method="probable", seed=0, time_limit=PATIENCE)
    assert sorted(systems.positions(result.cut)) == list(range(13))
    assert (result.degree, result.probable_lower, result.chance_of_error) == (None, 12, probable.CHANCE_OF_ERROR)
    assert verdicts.redundancy_kind(result) != "Proven"
    assert "probably 12. That is not proven" in " ".join(verdicts.redundancy_sentences(result))

    monkeypatch.setenv("LSR_THREADS", "1")
    again = lsr.degree_of_redundancy(matrix, method="probable", seed=0, time_limit=PATIENCE)
    assert again.to_dict() | {"seconds": 0} == result.to_dict() | {"seconds": 0}


def test_the_trials_that_are_needed_miss_a_cut_about_as_often_as_allowed(monkeypatch):
    monkeypatch.setattr(trials, "LARGEST_BATCH", 1)
    piece = SensorMatroid(lsr.load_system(with_hidden_cut(np.random.default_rng(3), 40, 22, 10))).whole
    misses = 0
    for seed in range(200):
        search = trials.Trials(piece, TOLERANCE, 0, Budget(PATIENCE, seed=seed))
        search.run_to(search.needed(10, chance_of_error=0.3), most=10)
        misses += not len(search.smallest)
    assert stats.binomtest(misses, 200, 0.3).pvalue > 0.001


def test_a_time_limit_leaves_honest_bounds(only_trials):
    matrix = with_hidden_cut(np.random.default_rng(4), 200, 100, 60)
    result = lsr.degree_of_redundancy(matrix, method="probable", seed=0, time_limit=1)
    assert result.stop_reason == "time-limit"
    assert result.lower <= (result.probable_lower or result.lower) < 59 <= result.upper
