"""The search for the likeliest cut, against exact arithmetic and against HiGHS."""

import itertools
import threading
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from benchmarks.lines import assembly_line
from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.analyses.redundancy.programs import CutProgram, cocircuit_form
from lsr_engine.analyses.reliability.cut_problem import cut_costs
from lsr_engine.analyses.reliability.cut_search import cut_lists, node_kernels, solver, tables
from lsr_engine.matroid.blocks import BORDER, IDLE, Decomposition
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import analysable
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Budget
from tests.analyses.reliability.test_rvr import SOLVING
from tests.cli.test_cli import run, run_json
from tests.support import oracles, systems
from tests.support.tolerance import approx

NEVER = np.zeros(1, np.uint8)
SEARCH = {"cut_solver": "search", "time_limit": 150}


def blocky_matrix(random):
    """Three or four small blocks, some short of rank, and a border that ties them closely."""
    shapes = [(random.integers(1, 4), random.integers(1, 3)) for _ in range(random.integers(3, 5))]
    matrix = systems.bordered(random, shapes, random.integers(1, 4), largest=2)[:12]
    return random.permutation(matrix) if matrix.any() else blocky_matrix(random)


def prepared(random, matrix):
    q = systems.failure_probabilities(random, len(matrix))
    matroid = analysable(lsr.load_system(systems.in_other_units(random, matrix), q=q, observable_part=True))
    return matroid, q


def random_blocks(matrix, random):
    """Blocks of about two neighbouring variables. Most rows that see several lie in the border."""
    variable_blocks = np.cumsum(np.append(0, random.random(matrix.shape[1] - 1) < 0.6))
    seen = [set(variable_blocks[np.flatnonzero(row)]) for row in matrix.toarray()]
    sensor_blocks = [IDLE if not blocks else BORDER if len(blocks) > 1 else min(blocks) for blocks in seen]
    return Decomposition(np.array(sensor_blocks), variable_blocks)


def cheapest_cost(matrix, costs, working, free):
    full = oracles.rank(matrix)
    subsets = (cut for size in range(len(free) + 1) for cut in itertools.combinations(free, size))
    return min(costs[list(cut)].sum() for cut in subsets if oracles.rank(matrix, {*working, *free} - {*cut}) < full)


@settings(max_examples=150)
@given(systems.seeds)
def test_every_cut_on_a_way_through_the_tree_is_a_cut_and_a_proven_one_is_the_likeliest(seed):
    """With little effort many cuts stay unproven, and none of those may be called proven."""
    random = np.random.default_rng(seed)
    matrix = blocky_matrix(random) if seed % 3 else systems.small_matrix(random, most_sensors=10)
    matroid, q = prepared(random, matrix)
    if seed % 3:
        # Any partition must do, and the detected one would often be a single block.
        matroid.decomposition = random_blocks(matroid.cleaned, random)
    effort = random.choice([1e-6, 1e-3, 1e6])
    # Half of these small systems get the lists of likely cuts that large ones have.
    with mock.patch.multiple(cut_lists, SMALL_RANK=8 * (seed % 2), NARROW_BORDER=10 * (seed % 2)):
        blocks = tables.blocks_of(matroid, Chances(1 - q, q), NEVER)
    finder = tables.WholeSearch(tables.new_search(blocks, NEVER, effort))
    costs = cut_costs(q)

    def visit(working, failed, fixed):
        free = [sensor for sensor in range(len(matrix)) if sensor not in working + failed]
        room = np.empty(len(matrix), np.int64)
        is_free = np.isin(np.arange(len(matrix)), free)
        size, is_proven, _ = node_kernels.find_whole_cut(finder, len(working), np.array(fixed, np.int64), is_free, room)
        cut = room[:size].tolist()
        assert size >= 0
        assert len(set(cut) & set(free)) == size
        assert oracles.is_cut(matrix, failed + cut)
        assert all(oracles.rank(matrix, [*working, member]) > len(working) for member in cut)
        assert is_proven or effort < 1
        if is_proven:
            assert costs[cut].sum() == approx(cheapest_cost(matrix, costs, working, free), abs=1e-7)
        if size and len(working) + 1 < matroid.rank:
            # Near the root two children are visited, so the search must also find its way back.
            for place in random.integers(size, size=2 if len(working) < 2 else 1):
                visit([*working, cut[place]], failed + cut[:place], cut[: place + 1])

    visit([], [], [])


@pytest.mark.parametrize("seed", range(9))
def test_a_proven_cut_is_as_likely_as_the_one_that_highs_proves(seed):
    random = np.random.default_rng(seed)
    source = [
        lsr.random_block_system("26x12", seed=seed),
        systems.sparse_integers(random, (24, 11), 0.3, 9),
        lsr.load_system("sample:grid"),
    ][seed % 3]
    size = len(lsr.load_system(source).sensors)
    q = random.uniform(0.01, 0.4, size)
    matroid = analysable(lsr.load_system(source, q=q, observable_part=True))
    # The border's rows come last, and are fixed as working on purpose.
    fixed = random.permutation(size - 2)[:4]
    failed = fixed[:2]
    candidates = np.append(fixed[2:], size - 1 - np.arange(seed // 3))
    working = echelon(matroid.rows, matroid.tolerance, without=np.setdiff1d(np.arange(size), candidates)).basis
    with Budget(150) as budget:
        cut, is_proven = solver.cut_at_node(problem_of_matroid(matroid), working, failed, budget)
        program = CutProgram(matroid.whole, cocircuit_form, matroid.tolerance, budget, cut_costs(q))
        by_highs = program.solve(working, failed)
    assert (is_proven, by_highs.finished) == (True, True)
    assert q[cut].prod() == approx(q[by_highs.cut].prod(), rel=1e-6)


def test_with_one_likeliest_cut_at_each_node_both_solvers_draw_the_same_samples():
    random = np.random.default_rng(0)
    system = lsr.load_system(systems.sparse_integers(random, (10, 4), 0.8, 3), q=random.uniform(0.1, 0.5, 10))
    by_highs, by_search = (
        lsr.system_reliability(system, method="rvr-mip", cut_solver=name, samples=300, seed=3, time_limit=150)
        for name in ("highs", "search")
    )
    assert (by_search.unreliability, by_search.cut_sizes) == (by_highs.unreliability, by_highs.cut_sizes)
    assert [(run.cut_solver, run.optimal_share) for run in (by_highs, by_search)] == [("highs", 1), ("search", 1)]


def test_both_solvers_choose_blocks_alike():
    """Blocks with cuts of different sizes, so that another choice of blocks would meet other sizes."""
    matrix = systems.bordered(np.random.default_rng(1), [(3, 2), (5, 2), (2, 2), (6, 1), (4, 1)], 2, density=1)
    system = lsr.load_system(matrix, q=0.3)
    assert len(lsr.block_structure(system).blocks) == 5

    def sizes_met(name, samples):
        # The samples of a batch share their draws of blocks, so many short runs tell more than a long one.
        runs = [
            lsr.system_reliability(system, method="rvr-co", cut_solver=name, samples=samples, seed=seed, time_limit=150)
            for seed in range(8)
        ]
        return np.array([[run.cut_sizes.get(size, 0) / samples for size in range(1, 12)] for run in runs])

    by_highs, by_search = sizes_met("highs", 40), sizes_met("search", 2000)
    error = np.sqrt(by_highs.var(axis=0, ddof=1) / 8 + by_search.var(axis=0, ddof=1) / 8)
    assert np.all(np.abs(by_highs.mean(axis=0) - by_search.mean(axis=0)) <= 4 * error + 0.03)


@pytest.mark.parametrize("method", ["rvr-mip", "rvr-co"])
@pytest.mark.parametrize("effort", [1e-6, 1])
@pytest.mark.parametrize("seed", range(10))
def test_the_estimate_is_unbiased_whether_or_not_the_cuts_are_proven(method, effort, seed, monkeypatch):
    monkeypatch.setattr(solver, "new_search", lambda blocks, stop: tables.new_search(blocks, stop, effort))
    random = np.random.default_rng(seed)
    shapes = [(random.integers(2, 5), random.integers(1, 3)) for _ in range(4)]
    matrix = random.permutation(systems.bordered(random, shapes, 3, largest=2))
    q = random.choice([0.1, 0.25, 0.5], len(matrix))
    k = oracles.rank(matrix) + seed % 3
    system = lsr.load_system(matrix, q=q, k=k, observable_part=True)
    result = lsr.system_reliability(system, method=method, samples=40_000, seed=seed, **SEARCH)
    # Samples that share a draw of blocks are still unbiased and uncorrelated.
    assert abs(result.unreliability - oracles.failure_probability(matrix, q, k)) < 4.5 * result.std_error


@pytest.mark.parametrize("method", ["rvr-mip", "rvr-co"])
@pytest.mark.parametrize("name", ["line", "clusters", "sparse"])
def test_systems_too_large_to_prove_every_cut_agree_with_plain_monte_carlo(method, name):
    source = {
        "line": assembly_line(5),
        "clusters": "sample:clusters",
        "sparse": systems.bordered(np.random.default_rng(0), [(24, 11)] * 3, 2, density=0.25),
    }[name]
    system = lsr.load_system(source, q=0.2, observable_part=True)
    truth = lsr.system_reliability(system, method="crude", samples=400_000, seed=0, time_limit=150)
    result = lsr.system_reliability(system, method=method, samples=20_000, seed=1, **SEARCH)
    assert abs(result.unreliability - truth.unreliability) < 4.5 * result.std_error + truth.upper - truth.lower


@pytest.mark.parametrize("method", ["rvr-mip", "rvr-co"])
def test_neither_threads_nor_what_is_remembered_change_a_run(method, monkeypatch):
    system = lsr.random_block_system("154x72", seed=1)

    def outcome(threads, places):
        monkeypatch.setenv("LSR_THREADS", str(threads))
        monkeypatch.setattr(tables, "MEMO_PLACES", places)
        result = lsr.system_reliability(system, method=method, samples=200, seed=5, **SEARCH)
        assert 0 < result.optimal_share < 1
        return result.unreliability, result.cut_sizes, result.optimal_share

    assert outcome(1, 2**16) == outcome(3, 2**16) == outcome(2, 64)


def test_likely_cuts_that_meet_several_blocks_are_found_where_the_border_is_wide():
    """A likely cut that the search misses is left to chance, and the variance is then that of RREF cuts."""
    by_rref, by_search = (
        lsr.system_reliability(assembly_line(12), method=method, samples=20_000, seed=1, **SEARCH)
        for method in ("rvr-rref", "rvr-mip")
    )
    assert by_search.variance < by_rref.variance / 30
    assert by_search.unreliability == approx(by_rref.unreliability, abs=4.5 * by_rref.std_error)
    assert by_search.unreliability == approx(lsr.system_reliability(assembly_line(12)).unreliability, rel=0.02)


def test_a_cut_that_a_count_of_failures_beats_is_not_called_likeliest():
    """Any two failures leave fewer than k, and the two spare sensors fail far sooner than the lone one."""
    matrix, q = [[1, 0], [0, 1], [0, 1], [0, 1]], [1e-6, 0.5, 0.5, 1e-9]
    for name in ("highs", "search"):
        result = lsr.system_reliability(matrix, q=q, k=3, method="rvr-mip", cut_solver=name, samples=100, seed=0)
        assert result.optimal_share < 1


def test_a_search_that_is_stopped_gives_a_cut_and_claims_no_proof():
    matroid = analysable(lsr.load_system(systems.hard_matrix()))
    nobody, cancel = np.empty(0, np.int64), threading.Event()

    def stop_once_searching(progress):
        if "Searching" in progress.activity:
            cancel.set()

    with Budget(150, progress=stop_once_searching, cancel=cancel) as budget:
        cut, is_proven = solver.cut_at_node(problem_of_matroid(matroid), nobody, nobody, budget)
    assert not is_proven
    assert oracles.is_cut(systems.hard_matrix(), cut.tolist())


@pytest.mark.parametrize("method", SOLVING)
def test_the_command_names_the_solver_and_the_share_of_proven_cuts(method):
    arguments = ("reliability", "sample:by-hand", "--method", method, "--samples", "50")
    assert [run_json(*arguments)[field] for field in ("cut_solver", "optimal_share")] == ["highs", 1]
    assert run_json(*arguments, "--cut-solver", "search")["cut_solver"] == "search"
    assert "the search, and 100% of them were proven likeliest" in run(*arguments, "--cut-solver", "search").stdout


def test_a_cut_solver_is_refused_if_unknown_and_noted_if_unused():
    refused = run("reliability", "sample:by-hand", "--method", "rvr-mip", "--cut-solver", "cplex")
    assert (refused.exit_code, "Choose from: highs, search" in refused.stderr) == (2, True)
    unused = lsr.system_reliability("sample:by-hand", method="rvr-rref", cut_solver="search", samples=10)
    assert any("cut solver is ignored" in warning for warning in unused.warnings)
    assert not {"cut_solver", "optimal_share"} & set(unused.to_dict())


def test_the_root_cut_of_a_published_size_is_the_smallest():
    system = lsr.random_block_system("222x55", seed=1)
    degree = lsr.degree_of_redundancy(system, time_limit=150).degree
    result = lsr.system_reliability(system, q=1e-12, method="rvr-mip", samples=10, seed=0, **SEARCH)
    assert (min(result.cut_sizes), result.optimal_share) == (degree + 1, 1)
