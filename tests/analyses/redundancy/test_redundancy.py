import threading

import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of, problem_of_matroid
from lsr_engine.analyses.redundancy import branching, findings, searcher, subsystems
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.matroid import small_cuts, tableau
from lsr_engine.matroid.packing import disjoint_bases
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.runtime.budget import Budget
from tests.support import oracles, systems
from tests.support.inflation import without_inflation
from tests.support.tolerance import approx


def check(result, matrix, k=0):
    """Compare a result's degree, cut and hidden variables with brute force in exact arithmetic."""
    assert result.degree == oracles.degree(matrix, k)
    cut = systems.positions(result.cut)
    assert oracles.is_cut(matrix, cut, k)
    newly_hidden = set(oracles.hidden_columns(oracles.without(matrix, cut))) - set(oracles.hidden_columns(matrix))
    assert set(systems.positions(result.hidden)) == newly_hidden


@given(systems.seeds)
def test_degree_and_cut_match_brute_force(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=13)
    k = int(random.integers(1, len(matrix) + 1)) if random.random() < 0.4 else None
    disguised = systems.in_other_units(random, matrix)
    check(lsr.degree_of_redundancy(disguised, k=k, observable_part=True), matrix, k or 0)


@pytest.mark.parametrize("hard_round", [0, searcher.HARD_ROUND])
@given(systems.seeds)
def test_the_search_alone_finds_cuts_that_no_column_shows(hard_round, seed):
    random = np.random.default_rng(seed)
    shapes = [(random.integers(2, 7), random.integers(2, 5)) for _ in range(random.integers(1, 4))]
    matrix = systems.bordered(random, shapes, random.integers(2, 6), largest=2)
    # Mix the variables within each block, so that the columns do not show the small cuts.
    block_of = np.repeat(range(len(shapes)), [variable_count for _, variable_count in shapes])
    mixing = random.integers(1, 9, (len(block_of), len(block_of)))
    matrix = matrix @ np.where(np.equal.outer(block_of, block_of), mixing, 0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(small_cuts, "MAX_PAIR_WORK", 0)
        patch.setattr(branching, "RANDOM_BASIS_WORK", 0)
        patch.setattr(branching, "BRIEF_CELLS", 0)
        patch.setattr(branching, "SMALL_TREE", random.choice([0, branching.SMALL_TREE]))
        patch.setattr(searcher, "HARD_ROUND", hard_round)
        patch.setattr(subsystems, "SPARE", random.integers(3))
        check(lsr.degree_of_redundancy(matrix, observable_part=True), matrix)


@given(systems.seeds)
def test_subsystems_never_rule_out_a_cut_that_exists(seed):
    random = np.random.default_rng(seed)
    shape = (random.integers(6, 14), random.integers(2, 5))
    matrix = systems.sparse_integers(random, shape, random.uniform(0.7, 1), random.choice([1, 2, 9]))
    matrix[0, 0] = 1
    matroid = SensorMatroid(lsr.load_system(matrix))
    degree = oracles.degree(matrix)
    with pytest.MonkeyPatch.context() as patch, Budget() as budget:
        patch.setattr(subsystems, "SPARE", random.integers(3))
        family = subsystems.Subsystems(
            matroid.whole, searcher.Searcher(Findings(problem_of_matroid(matroid), budget), np.inf)
        )
        assert all(limit <= degree for limit in range(1, len(matrix) + 1) if family.rule_out(limit))


@pytest.mark.parametrize(("shape", "size"), [((200, 30), 16), ((90, 40), 8), ((120, 70), 7)])
def test_subsystems_prove_degrees_beyond_the_plain_search(shape, size, monkeypatch):
    random = np.random.default_rng(size)
    matrix = random.normal(size=shape)
    matrix[size:, 0] = 0
    matroid = SensorMatroid(lsr.load_system(matrix @ random.normal(size=(shape[1], shape[1]))))
    with Budget() as budget:
        assert branching.circuit_branching(matroid, budget, 2e9).degree == size - 1
        monkeypatch.setattr(subsystems, "MOST_SUBSYSTEMS", 0)
        assert branching.circuit_branching(matroid, budget, 2e9).lower < size - 1


def test_the_smallest_cut_may_span_blocks():
    # Four border sensors guard each block, but none of them sees x1 and x3 move together.
    block = np.array([[1, 1], [0, 1], [0, 2], [0, 3], [0, 1], [0, 5], [0, 1], [0, 2], [0, 1]])
    border = [[1, 1, -1, 2], [2, 1, -2, 5], [3, 7, -3, 1], [1, 4, -1, 4]]
    matrix = np.vstack([np.kron(np.eye(2, dtype=int), block), border])
    assert len(lsr.block_structure(matrix).blocks) == 2
    assert lsr.degree_of_redundancy(matrix).cut == ("s1", "s10")


@settings(max_examples=10)
@given(systems.seeds)
def test_a_planted_cut_is_found_among_generic_sensors(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(40, 20))
    matrix[5:, 0] = 0
    result = lsr.degree_of_redundancy(matrix @ random.normal(size=(20, 20)))
    assert (result.degree, result.cut) == (4, ("s1", "s2", "s3", "s4", "s5"))


@pytest.mark.parametrize("max_work", [0, 300, 3000, 30_000])
@settings(max_examples=30)
@given(systems.seeds)
def test_an_interrupted_search_brackets_the_degree(max_work, seed):
    random = np.random.default_rng(seed)
    matrix = systems.sparse_integers(random, (13, 6), 0.9, 2)
    with Budget() as budget:
        result = branching.circuit_branching(SensorMatroid(lsr.load_system(matrix)), budget, max_work)
    assert result.lower <= oracles.degree(matrix) <= result.upper
    assert oracles.is_cut(matrix, systems.positions(result.cut))


def test_the_time_limit_gives_an_interval_and_a_true_cut():
    reports = []
    result = lsr.degree_of_redundancy(systems.hard_matrix(), time_limit=1, progress=reports.append)
    assert (result.degree, result.stop_reason) == (None, "time-limit")
    assert oracles.is_cut(systems.hard_matrix(), systems.positions(result.cut))
    assert reports


def test_cancelling_gives_an_interval():
    cancel = threading.Event()
    result = lsr.degree_of_redundancy(systems.hard_matrix(), progress=lambda _: cancel.set(), cancel=cancel)
    assert (result.degree, result.stop_reason) == (None, "cancelled")


@pytest.mark.parametrize("few_cells", [0, tableau.FEW_CELLS])
@given(systems.seeds)
def test_each_row_of_a_dense_or_sparse_tableau_is_a_minimal_cut(few_cells, seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random)
    matroid = SensorMatroid(lsr.load_system(systems.in_other_units(random, matrix), observable_part=True))
    with pytest.MonkeyPatch.context() as patch, Budget(60) as budget:
        patch.setattr(tableau, "FEW_CELLS", few_cells)
        found = tableau.tableau(matroid.balanced, matroid.tolerance, budget.flag)
    rows = matroid.balanced.toarray()
    cuts = found.cuts(matroid.tolerance)
    assert found.entries.T @ rows[found.basis] == approx(rows[found.others], abs=1e-9)
    assert len(cuts) == oracles.rank(matrix)
    for cut in map(set, cuts):
        assert oracles.is_cut(matrix, cut)
        assert not any(oracles.is_cut(matrix, cut - {sensor}) for sensor in cut)


def test_a_tableau_too_large_for_memory_gives_an_interval(monkeypatch):
    monkeypatch.setattr(searcher, "MAX_CELLS", 10)
    result = lsr.degree_of_redundancy(systems.hard_matrix())
    assert (result.lower, result.stop_reason) == (0, "method-limit")
    assert "too large" in result.warnings[0]


def test_thousands_of_copies_do_not_shift_the_tolerance():
    assert lsr.degree_of_redundancy([[1, 1]] * 5000 + [[1, 1 + 1e-7], [1, 1 - 1e-7]]).degree == 1


@pytest.mark.parametrize("printed", ["{:.2f}", "{:.3f}", "{:.6f}", "{:.4g}", "{:.5e}"])
@settings(max_examples=10)
@given(systems.seeds)
def test_rounding_that_hides_a_dependence_is_reported(printed, seed):
    random = np.random.default_rng(seed)
    exact = np.vstack([np.outer(random.uniform(1, 3, 4), random.uniform(1, 2, 2)), [1, -1], [2, -1]])
    assert lsr.degree_of_redundancy(exact).degree == 1
    rounded = [[float(printed.format(value)) for value in row] for row in exact]
    assert lsr.degree_of_redundancy(rounded).degree > 1
    for result in (lsr.degree_of_redundancy(rounded), lsr.system_reliability(rounded, p=0.9)):
        assert any("look rounded" in warning for warning in result.warnings)


@pytest.mark.parametrize("matrix", [[[1000, 333], [3, 1], [2000, 667], [0, 1]], [[1, 0.25], [0.5, 1.125], [0.1, 1]]])
def test_integers_and_short_exact_decimals_draw_no_warning(matrix):
    assert without_inflation(lsr.degree_of_redundancy(matrix).warnings) == ()


@settings(max_examples=60)
@given(systems.seeds)
def test_at_any_tolerance_the_reported_cut_obeys_the_rank_rule(seed):
    random = np.random.default_rng(seed)
    system = lsr.load_system(
        random.normal(size=(10, 4)), tolerance=random.choice([0.1, 0.03, 1e-3]), observable_part=True
    )
    result = lsr.degree_of_redundancy(system)
    assert SensorMatroid(system).rank_lost(np.array(systems.positions(result.cut))) > 0


@given(systems.seeds)
def test_a_matrix_at_the_edge_of_the_tolerance_is_answered_rightly_or_with_a_warning(seed):
    random = np.random.default_rng(seed)
    # Mixing the variables this strongly keeps every dependence, and brings the whole matrix near to losing rank.
    mixing = np.eye(6, dtype=int) + np.diag(random.integers(20, 120, 5), 1)
    matrix = systems.sparse_integers(random, (10, 6), 0.9, 2) @ mixing
    system = lsr.load_system(matrix, q=0.3, observable_part=True)
    result = lsr.system_reliability(system)
    truth = float(oracles.failure_probability(matrix, 0.3))
    is_warned = any("rank tolerance" in warning or "observable part" in warning for warning in result.warnings)
    assert is_warned or result.unreliability == approx(truth)


def test_a_small_cut_at_the_edge_of_the_tolerance_draws_a_warning():
    for gap, is_warned in ((1e-4, False), (3e-9, True), (3e-10, True), (0, False)):
        warnings = lsr.degree_of_redundancy([[1, 1], [1, 1 + gap], [1, -1], [2, -1], [1, 1]], tolerance=1e-9).warnings
        assert any("rank tolerance" in warning for warning in warnings) == is_warned


@given(systems.seeds)
def test_packed_bases_are_bases_and_disjoint(seed):
    matrix = systems.small_matrix(np.random.default_rng(seed), most_sensors=20)
    bases = disjoint_bases(SensorMatroid(lsr.load_system(matrix)), np.zeros(1, dtype=np.uint8))
    assert all(len(basis) == oracles.rank(matrix, basis) == oracles.rank(matrix) for basis in bases)
    assert len(set(np.concatenate(bases))) == sum(map(len, bases))


@pytest.mark.parametrize("options", [{}, {"need": ["x2"]}])
def test_a_search_that_found_nothing_does_not_report_a_huge_cut(options):
    matrix = np.ones((findings.HUGE_CUT + 10, 2))
    matrix[3:, 1] = 0
    problem = problem_of(lsr.load_system(matrix, **options))
    result = findings.Findings(problem, Budget()).after("none", lambda _: None)
    assert (result.lower, result.cut, result.hidden) == (0, ("s1", "s2", "s3"), ("x2",))
