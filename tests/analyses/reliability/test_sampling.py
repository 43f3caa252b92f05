"""The samplers: unbiased, honest about their intervals, and reproducible."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.cuts.cocircuits import Listing
from lsr_engine.analyses.reliability import auto, cut_collection, cut_sampling, known_cuts, sweep
from lsr_engine.analyses.reliability.cut_collection import CutCollection
from lsr_engine.analyses.reliability.methods import METHODS
from lsr_engine.analyses.reliability.tally import Tally
from tests.support import oracles, systems
from tests.support.tolerance import approx

SAMPLERS = [name for name, method in METHODS.items() if method.draws_samples]
SOLVING = ["rvr-mip", "rvr-dmip", "rvr-co", "rvr-cir"]
COMPILED = [name for name in SAMPLERS if name not in SOLVING]


@pytest.mark.parametrize("method", COMPILED)
@settings(max_examples=60)
@given(systems.seeds)
def test_estimates_are_unbiased_for_any_k_and_unequal_sensors(method, seed):
    check_unbiased(method, seed, samples=20_000)


@pytest.mark.parametrize("method", SOLVING)
@settings(max_examples=25)
@given(systems.seeds)
def test_estimates_whose_cuts_come_from_a_solver_are_unbiased(method, seed):
    check_unbiased(method, seed, samples=3000)


@pytest.mark.parametrize("method", ["rvr-mip", "rvr-co"])
@settings(max_examples=60)
@given(systems.seeds)
def test_estimates_whose_cuts_come_from_the_search_are_unbiased(method, seed):
    check_unbiased(method, seed, samples=20_000, cut_solver="search")


def check_unbiased(method, seed, samples, **options):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=9)
    q = random.choice([0, 1, *[0.2, 0.35, 0.5] * 6], len(matrix))
    k = int(random.integers(1, len(matrix) + 1)) if random.random() < 0.5 else None
    result = lsr.system_reliability(
        systems.in_other_units(random, matrix),
        q=q,
        k=k,
        observable_part=True,
        method=method,
        samples=samples,
        seed=seed,
        **options,
    )
    truth = float(oracles.failure_probability(matrix, q, k or 0))
    assert abs(result.unreliability - truth) <= 2.5 * (result.upper - result.lower) / 2 + 1e-12
    assert result.unreliability + result.reliability == approx(1)


@pytest.mark.parametrize(("method", "cut_solver"), [*product(SAMPLERS, ["highs"]), *product(SOLVING, ["search"])])
def test_plain_k_out_of_n(method, cut_solver):
    system = lsr.load_system(np.empty((4, 0)), q=[0.1, 0.2, 0.3, 0.4], k=3)
    result = lsr.system_reliability(system, method=method, cut_solver=cut_solver, seed=0)
    assert result.unreliability == approx(0.2572, rel=0.02)


@settings(max_examples=80)
@given(systems.seeds)
@example(141)
@example(290457)
def test_cut_sampling_finds_rare_failures_of_very_unequal_sensors_within_and_across_blocks(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=12)
    q = random.choice([1e-9, 1e-6, 1e-3], len(matrix))
    k = max(1, len(matrix) - seed % 4) if seed % 5 == 0 else None
    result = lsr.system_reliability(matrix, q=q, k=k, observable_part=True, method="cut-sampling", seed=seed)
    assert result.stop_reason == "finished"
    assert result.unreliability == approx(float(oracles.failure_probability(matrix, q, k or 0)), rel=0.025, abs=0)


def test_cut_sampling_interval_holds_the_truth_in_90_of_100_seeds(reference):
    """benchmarks/intervals.py counts the same on larger systems."""
    system = lsr.load_system(reference / "bbd" / "bbd-01.mtx", p=0.95)
    truth = 2.424979944272545e-06
    results = [lsr.system_reliability(system, method="cut-sampling", seed=seed) for seed in range(100)]
    assert all(result.upper - result.lower <= 0.0201 * result.unreliability for result in results)
    assert sum(result.lower <= truth <= result.upper for result in results) >= 90


def test_crude_sampling_that_sees_no_failure_gives_an_upper_end():
    result = lsr.system_reliability(np.ones((9, 1)), q=0.01, method="crude", samples=1000, seed=0)
    assert (result.unreliability, result.upper) == (0, approx(1 - 0.025 ** (1 / 1000)))
    assert "None of the 1,000 samples failed" in result.warnings[0]


def test_an_estimate_says_when_an_unseen_cut_could_matter():
    result = lsr.system_reliability(systems.hard_matrix(), q=0.05, samples=200, seed=0)
    assert any("undiscovered cut" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", COMPILED)
@pytest.mark.parametrize("goal", [{"samples": 30_001}, {"rel_error": 0.05}])
def test_a_seed_gives_one_answer_on_any_number_of_threads(method, goal, monkeypatch):
    def run(threads, seed):
        monkeypatch.setenv("LSR_THREADS", str(threads))
        result = lsr.system_reliability("sample:clusters", q=0.15, method=method, seed=seed, **goal)
        return result.unreliability, result.std_error, result.samples

    assert run(1, seed=5) == run(3, seed=5) != run(3, seed=6)


@pytest.mark.parametrize("method", COMPILED)
def test_the_trace_follows_the_samples_to_the_result(method):
    result = lsr.system_reliability("sample:by-hand", method=method, samples=50_000)
    counts = [point.samples for point in result.trace]
    assert counts == sorted(set(counts))
    assert len(counts) > 10
    last = result.trace[-1]
    assert last.samples == 50_000
    assert (last.unreliability, last.upper, last.variance) == (result.unreliability, result.upper, result.variance)
    again = lsr.system_reliability("sample:by-hand", method=method, samples=50_000, seed=result.seed)
    assert again.unreliability == result.unreliability


def test_auto_samples_where_no_proof_is_in_reach(monkeypatch):
    truth = lsr.system_reliability("sample:clusters")
    monkeypatch.setattr(auto, "sweep_bracket", lambda problem, goal, budget, known, work, **_: known)
    monkeypatch.setattr(auto, "cut_tree_bracket", lambda problem, goal, budget, known, work: known)
    result = lsr.system_reliability("sample:clusters", seed=0)
    assert (result.method, result.kind) == ("cut-sampling", "estimate")
    assert result.unreliability == approx(truth.unreliability, rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_cut_sampling_counts_the_smallest_cuts_that_no_random_basis_shows(seed, monkeypatch):
    matrix = systems.bordered(np.random.default_rng(seed), [(4, 2)] * 3, border=1, density=1)
    q = 1e-7
    monkeypatch.setattr(CutCollection, "explore", lambda *_: None)
    monkeypatch.setattr(CutCollection, "add_row_cuts", lambda *_: None)
    monkeypatch.setattr(cut_sampling, "run_pilots", lambda *_: None)
    monkeypatch.setattr(cut_collection, "overloads_of", lambda *_: [])
    result = lsr.system_reliability(matrix, q=q, method="cut-sampling", seed=0)
    assert result.unreliability == approx(float(oracles.failure_probability(matrix, q)), rel=0.03)


@pytest.mark.parametrize("unneeded", [0, 1])
def test_rare_failures_in_many_blocks_are_estimated_without_bias(unneeded, reference):
    system = lsr.load_system(reference / "bbd" / "bbd-07.mtx", q=5e-4)
    proven = lsr.system_reliability(system, method="blockwise", time_limit=600)
    # No likely cut hides the first variable alone, so needing it changes nothing.
    system = replace(system, needed=system.variables[unneeded:] if unneeded else ())
    estimate = lsr.system_reliability(system, method="cut-sampling", seed=0, time_limit=600)
    assert estimate.unreliability == approx(proven.unreliability, rel=0.03)


def test_cut_sampling_warns_if_the_smallest_cuts_are_not_all_listed(monkeypatch):
    monkeypatch.setattr(known_cuts, "searched_cuts", lambda *_: Listing([], is_complete=False, complete_up_to=0))
    result = lsr.system_reliability("sample:by-hand", method="cut-sampling", seed=0)
    assert any("Not all the smallest cuts are known" in warning for warning in result.warnings)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_auto_sweeps_further_if_the_proof_refutes_the_estimate(factor, monkeypatch):
    truth = lsr.system_reliability("sample:clusters")
    estimate = lsr.system_reliability("sample:clusters", method="cut-sampling", seed=0)
    wrong = {name: min(1, factor * getattr(estimate, name)) for name in ("lower", "unreliability", "upper")}
    tried = []

    def wrong_sampling(*_):
        tried.append(True)
        return replace(estimate, **wrong)

    # The sweep gives up after a small first pass, unless it is the last resort.
    monkeypatch.setattr(sweep, "FIRST_STATES", 2)
    monkeypatch.setattr(sweep, "FIRST_LINK_STATES", 0)
    monkeypatch.setattr(sweep, "CHEAP_WORK", 0)
    monkeypatch.setattr(sweep, "_forecast", lambda *_: np.inf)
    monkeypatch.setattr(auto, "_steps", lambda _: ("counting", "sweep"))
    monkeypatch.setattr(auto, "cut_sampling", wrong_sampling)
    result = lsr.system_reliability("sample:clusters", time_limit=600)
    assert tried
    assert (result.method, result.stop_reason) == ("sweep", "finished")
    assert result.unreliability == approx(truth.unreliability, rel=1e-3)


@pytest.mark.parametrize("scale", [1e-3, 1e-200])
@given(systems.seeds)
def test_tallies_add_up_to_the_tally_of_all_samples(scale, seed):
    random = np.random.default_rng(seed)
    values = random.random(30)
    repeats = random.integers(1, 5, 30)
    split = random.integers(0, 31)
    parts = [
        Tally.of(scale * values[part], 1 - scale * values[part], repeats[part])
        for part in np.split(np.arange(30), [split])
    ]
    total = parts[0] + parts[1]
    samples = np.repeat(values, repeats)
    assert total.samples == len(samples)
    assert total.mean / scale == approx(samples.mean())
    assert total.deviation / scale == approx(samples.std(ddof=1))
