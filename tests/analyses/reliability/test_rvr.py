"""The five RVR methods against the published procedure, worked out in exact arithmetic."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.analyses.comparison.cut_selection import select_cuts
from lsr_engine.analyses.redundancy.programs import CutProgram
from tests.support import oracles, systems
from tests.support.inflation import without_inflation
from tests.support.tolerance import approx

SOLVING = ["rvr-mip", "rvr-dmip", "rvr-co", "rvr-cir"]
# No two sets of these fail with the same probability, so the likeliest cut is never a tie.
DISTINCT = [Fraction(prime, 100) for prime in (13, 17, 19, 23, 29, 31, 37, 41, 43)]


def likeliest(cuts, q):
    return list(max(cuts, key=lambda cut: math.prod(q[sensor] for sensor in cut)))


def rref_cut(matrix, q, working, free, most):
    """With the working sensors in front, the later rows are the RREF of the contracted matrix."""
    rref, rank = flint.fmpq_mat(matrix[working + free].T.tolist()).rref()
    rows = range(oracles.rank(matrix, working), rank)
    return likeliest(
        [[at for place, at in enumerate(free) if rref[row, len(working) + place] != 0] for row in rows], q
    )[:most]


def best_cut(matrix, q, working, free, most):
    subsets = (cut for size in range(len(free)) for cut in itertools.combinations(free, size + 1))
    full = oracles.rank(matrix)
    cut = likeliest((cut for cut in subsets if oracles.rank(matrix, {*working, *free} - {*cut}) < full), q)
    return sorted(sorted(cut, key=lambda sensor: -q[sensor])[:most])


def published_rvr(matrix, q, k, choose):
    """The mean and variance of one sample, and how many cuts of each size it meets on average."""
    count, sizes = len(matrix), Counter()

    def moments(working, failed, reach):
        if len(working) == k:
            return Fraction(1), Fraction(1)
        free, most = [sensor for sensor in range(count) if sensor not in working + failed], count - len(failed) - k + 1
        if len(working) < matrix.shape[1]:
            cut = choose(matrix, q, working, free, most)
        else:
            cut = sorted(free, key=lambda sensor: -q[sensor])[:most]
        sizes[len(cut)] += float(reach)
        survives, first, second = 1 - math.prod(q[sensor] for sensor in cut), Fraction(0), Fraction(0)
        for place, sensor in enumerate(cut):
            chance = (1 - q[sensor]) * math.prod(q[earlier] for earlier in cut[:place]) / survives
            below = moments([*working, sensor], failed + cut[:place], reach * chance)
            first, second = first + chance * survives * below[0], second + chance * survives**2 * below[1]
        return first, second

    first, second = moments([], [], Fraction(1))
    return float(1 - first), float(second - first**2), sizes


def check_against_the_paper(method, choose, q, seed, samples, cut_solver="highs"):
    random = np.random.default_rng(seed)
    matrix = random.permutation(np.vstack([np.eye(4, dtype=int), systems.sparse_integers(random, (5, 4), 0.6, 2)]))
    k = 4 + seed % 3
    if cut_solver == "search":
        # The search tries a cut's border sensors last, and the exact tree tries the members in the rows' order.
        border = systems.positions(lsr.block_structure(matrix).border)
        matrix = matrix[np.argsort(np.isin(np.arange(len(matrix)), border), kind="stable")]
    mean, variance, sizes = published_rvr(matrix, q, k, choose)
    system = lsr.load_system(matrix, q=np.array(q, float), k=k)
    result = lsr.system_reliability(system, method=method, cut_solver=cut_solver, samples=samples, seed=seed)
    assert abs(result.unreliability - mean) <= 4.5 * math.sqrt(variance / samples)
    assert result.variance == approx(variance, rel=20 / math.sqrt(samples))
    met = {size: result.cut_sizes.get(size, 0) / samples for size in {*sizes, *result.cut_sizes}}
    assert met == approx(dict(sizes), abs=6 / math.sqrt(samples))


@pytest.mark.parametrize("q", [[Fraction(3, 10)] * 9, DISTINCT], ids=["equal", "unequal"])
@pytest.mark.parametrize("seed", range(12))
def test_rref_cuts_give_the_variance_of_the_published_procedure(q, seed):
    check_against_the_paper("rvr-rref", rref_cut, q, seed, samples=1_000_000)


@pytest.mark.parametrize("method", ["rvr-mip", "rvr-dmip"])
@pytest.mark.parametrize("seed", range(3))
def test_mip_cuts_give_the_variance_of_the_likeliest_cuts(method, seed):
    check_against_the_paper(method, best_cut, DISTINCT, seed, samples=20_000)


@pytest.mark.parametrize("seed", range(12))
def test_searched_cuts_give_the_variance_of_the_likeliest_cuts(seed):
    check_against_the_paper("rvr-mip", best_cut, DISTINCT, seed, samples=1_000_000, cut_solver="search")


@pytest.mark.parametrize("cut_solver", ["highs", "search"])
@settings(max_examples=80)
@given(systems.seeds)
def test_both_cuts_at_any_node_match_exact_arithmetic(cut_solver, seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=9)
    q, states = DISTINCT[: len(matrix)], random.choice(3, len(matrix), p=[0.2, 0.1, 0.7])
    working, failed, free = (np.flatnonzero(states == state).tolist() for state in range(3))
    k = min(len(matrix), oracles.rank(matrix) + seed % 2)
    system = lsr.load_system(systems.in_other_units(random, matrix), q=np.array(q, float), k=k, observable_part=True)
    names = ([system.sensors[at] for at in fixed] for fixed in (working, failed))
    found = select_cuts(system, *names, cut_solver=cut_solver, time_limit=150)
    if oracles.is_cut(matrix, failed, k) or not oracles.is_cut(matrix, failed + free, k):
        assert ("already down" in found.settled) == oracles.is_cut(matrix, failed, k)
        return
    most = len(matrix) - len(failed) - k + 1
    for cut, choose in ((found.rref, rref_cut), (found.solved, best_cut)):
        is_open = oracles.rank(matrix, working) < oracles.rank(matrix)
        expected = choose(matrix, q, working, free, most) if is_open else free[-most:]
        assert systems.positions(cut.sensors) == expected
        assert 10**cut.log10_probability == approx(math.prod(q[sensor] for sensor in expected))


@pytest.mark.parametrize("method", ["rvr-co", "rvr-cir"])
@pytest.mark.parametrize("seed", range(4))
def test_block_cuts_are_unbiased_where_blocks_need_the_border(method, seed):
    random = np.random.default_rng(seed)
    matrix = systems.bordered(random, [(3, 2), (1, 2), (2, 1), (3, 1)], 3, largest=3, density=1)
    system = lsr.load_system(matrix, q=0.2, k=6 + seed % 2, observable_part=True)
    assert len(lsr.block_structure(system).blocks) > 1
    result = lsr.system_reliability(system, method=method, samples=3000, seed=seed, time_limit=120)
    assert abs(result.unreliability - oracles.failure_probability(matrix, 0.2, system.k)) < 4 * result.std_error


@pytest.mark.parametrize("method", ["rvr-co", "rvr-cir"])
def test_a_blocks_subproblem_is_solved_once_whatever_the_other_blocks_do(method, monkeypatch):
    solved, solve = [], CutProgram.solve
    monkeypatch.setenv("LSR_THREADS", "1")
    monkeypatch.setattr(CutProgram, "solve", lambda *arguments: solved.append(1) or solve(*arguments))
    result = lsr.system_reliability(np.kron(np.eye(8), [[1, 0], [0, 1], [1, 1]]), q=0.2, method=method, samples=500)
    assert result.samples == 500
    assert len(solved) == 8 * 3


@pytest.mark.parametrize("method", SOLVING)
def test_a_seed_gives_one_answer_on_any_number_of_threads(method, monkeypatch):
    def run(threads, seed):
        monkeypatch.setenv("LSR_THREADS", str(threads))
        return lsr.system_reliability("sample:assembly", method=method, seed=seed, samples=30).unreliability

    assert run(1, seed=5) == run(2, seed=5) != run(2, seed=6)


@pytest.mark.parametrize("method", SOLVING)
def test_a_time_limit_keeps_the_finished_batches(method):
    result = lsr.system_reliability("sample:by-hand", method=method, samples=10**12, time_limit=2, seed=1)
    assert (result.kind, result.stop_reason) == ("estimate", "time-limit")
    again = lsr.system_reliability("sample:by-hand", method=method, samples=result.samples, seed=1)
    assert again.unreliability == result.unreliability


@pytest.mark.parametrize("method", ["rvr-rref", *SOLVING])
def test_the_tree_may_be_deeper_than_pythons_stack(method):
    result = lsr.system_reliability(np.ones((1501, 1)), k=1500, q=1e-9, method=method, samples=2, seed=0)
    assert result.unreliability == approx(math.comb(1501, 2) * 1e-18, rel=1)
    assert sum(result.cut_sizes.values()) == 2 * 1500


@pytest.mark.parametrize("method", ["rvr-rref", *SOLVING])
@pytest.mark.parametrize("q", [1e-10, 1e-100])
def test_tiny_failure_probabilities_survive_with_a_warning_that_one_path_was_seen(method, q):
    result = lsr.system_reliability([[1, 0], [1, 0], [0, 1], [0, 1]], q=q, method=method, samples=1000, seed=0)
    assert result.unreliability == approx(2 * q * q, rel=1e-9, abs=0)
    assert "same value" in result.warnings[0]


def test_the_json_says_when_few_samples_carry_the_estimate():
    few = lsr.system_reliability("sample:assembly", method="rvr-rref", samples=300, seed=0).to_dict()
    assert (few["trusted"], "do not rely" in few["warnings"][-1]) == (False, True)
    enough = lsr.system_reliability("sample:assembly", q=0.3, method="rvr-rref", samples=10_000, seed=0).to_dict()
    assert (enough["trusted"], without_inflation(enough["warnings"])) == (True, ())
