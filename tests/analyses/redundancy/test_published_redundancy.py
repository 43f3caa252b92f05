"""The papers' redundancy methods, and the solver behind them."""

import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.analyses.redundancy import programs
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.matroid.sensor_matroid import analysable
from lsr_engine.model.errors import SolverError
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.solver import highs
from tests.analyses.redundancy.test_redundancy import check
from tests.support import oracles, systems

PUBLISHED = [name for name in METHODS if name not in ("auto", "probable")]
PROVING = [name for name in PUBLISHED if name != "two-stage-l1"]
DECOMPOSING = ["bdnew", "bdmif", "dmip-co", "dmip-cir"]
TRIANGLES = np.kron(np.eye(3, dtype=int), [[1, 0], [0, 1], [1, 1]])


def random_case(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=13)
    k = int(random.integers(1, len(matrix) + 1)) if random.random() < 0.4 else None
    return lsr.load_system(systems.in_other_units(random, matrix), k=k, observable_part=True), matrix, k or 0


@pytest.mark.parametrize("method", PROVING)
@settings(max_examples=60)
@given(systems.seeds)
def test_degree_and_cut_match_brute_force(method, seed):
    system, matrix, k = random_case(seed)
    check(lsr.degree_of_redundancy(system, method=method), matrix, k)


@pytest.mark.parametrize("method", DECOMPOSING)
@settings(max_examples=30)
@given(systems.seeds)
def test_blocks_may_lack_rank_and_the_border_may_be_missing(method, seed):
    random = np.random.default_rng(seed)
    shapes = [(random.integers(1, 6), 2) for _ in range(random.integers(2, 5))]
    matrix = systems.bordered(random, shapes, random.integers(0, 5), largest=2)
    frame = pd.DataFrame(matrix).add_prefix("v").assign(station=[str(np.argmax(row != 0) // 2) for row in matrix])
    result = lsr.degree_of_redundancy(frame, method=method, observable_part=True)
    assert result.degree == oracles.degree(matrix)
    assert oracles.is_cut(matrix, systems.positions(result.cut))


@settings(max_examples=60)
@given(systems.seeds)
def test_two_stage_l1_gives_true_cuts_and_claims_no_proof(seed):
    system, matrix, k = random_case(seed)
    result = lsr.degree_of_redundancy(system, method="two-stage-l1")
    assert result.lower == 0
    assert oracles.degree(matrix, k) <= result.upper == result.stages[1] <= result.stages[0]
    assert oracles.is_cut(matrix, systems.positions(result.cut), k)


def test_the_second_stage_of_l1_can_improve_on_the_first():
    matrices = (systems.sparse_integers(np.random.default_rng(seed), (14, 6), 0.7, 3) for seed in range(60))
    results = (lsr.degree_of_redundancy(matrix, method="two-stage-l1") for matrix in matrices)
    assert any(result.stages[1] < result.stages[0] for result in results)


@pytest.mark.parametrize(("method", "subproblems"), [("bdnew", 4), ("bdmif", 4), ("dmip-co", 3), ("dmip-cir", 3)])
def test_independent_blocks_are_solved_one_at_a_time(method, subproblems):
    result = lsr.degree_of_redundancy(TRIANGLES, method=method).to_dict()
    assert (result["degree"], result["t"], result["subproblems"]) == (1, 1, subproblems)


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize("gap", [1e-7, 1e-8])
def test_a_cut_that_only_the_solvers_tolerance_sees_is_excluded(method, gap):
    matrix = [[1, 1, 1], [1, 1 + gap, 1], [1, 1, 1 + gap], [1, -1, 2], [2, 1, -1], [1, 3, 8]]
    assert lsr.degree_of_redundancy(matrix, method=method).degree == lsr.degree_of_redundancy(matrix).degree == 3


@pytest.mark.parametrize("formulation", [programs.cocircuit_form, programs.circuit_form])
def test_the_solver_takes_a_warm_start_as_its_first_point(formulation, monkeypatch):
    matrix = systems.sparse_integers(np.random.default_rng(0), (14, 6), 0.7, 9)
    # One of some two thousand cuts of this size, so no solver starts from it by chance.
    start = np.array([0, 2, 3, 5, 6, 8, 9, 11, 13])
    points = []
    replace = highs.replace

    def recording_replace(solution, **changes):
        points.append(changes.get("values"))
        return replace(solution, **changes)

    monkeypatch.setattr(highs, "replace", recording_replace)
    with Budget() as budget:
        program = programs.CutProgram(analysable(lsr.load_system(matrix)).whole, formulation, 1e-9, budget)
        assert len(program.solve(start=start).cut) == oracles.degree(matrix) + 1 < len(start)
    first = next(point for point in points if point is not None)
    assert np.flatnonzero(first[program._places] > 0.5).tolist() == start.tolist()


def test_mip_co_warm_hands_over_the_cut_of_l1(monkeypatch):
    starts = []
    solve = highs.HighsModel.solve

    def watched(model, budget, fixed=None, start=None, watch=None):
        starts.append(None if start is None else start @ model._arrays["costs"])
        return solve(model, budget, fixed, start, watch)

    monkeypatch.setattr(highs.HighsModel, "solve", watched)
    assert lsr.degree_of_redundancy(TRIANGLES, method="mip-co-warm").stages == (1, 1)
    assert starts[-1] == 2


@pytest.mark.parametrize("method", PUBLISHED)
@pytest.mark.parametrize("time_limit", [1e-6, 0.7])
def test_the_time_limit_gives_bounds_and_a_true_cut(method, time_limit):
    result = lsr.degree_of_redundancy(systems.hard_matrix(), method=method, time_limit=time_limit)
    assert (result.degree, result.stop_reason) == (None, "time-limit")
    assert oracles.is_cut(systems.hard_matrix(), systems.positions(result.cut))


@pytest.mark.parametrize("method", ["dmip-co", "dmip-cir"])
def test_a_block_cut_short_still_gives_its_best_cut(method, monkeypatch):
    cancel = threading.Event()
    solve = programs.CutProgram.solve

    def cut_short(program):
        found = solve(program)
        cancel.set()
        return programs.Found(found.cut, 0, finished=False)

    monkeypatch.setattr(programs.CutProgram, "solve", cut_short)
    result = lsr.degree_of_redundancy(np.vstack([TRIANGLES, [1, 2, 3, 5, 7, 11]]), method=method, cancel=cancel)
    assert (result.subproblems, result.upper, result.stop_reason) == (0, 2, "cancelled")


def test_cancelling_stops_the_solver():
    cancel = threading.Event()
    result = lsr.degree_of_redundancy(
        systems.hard_matrix(), method="mip-co", progress=lambda _: cancel.set(), cancel=cancel
    )
    assert result.stop_reason == "cancelled"


@pytest.mark.parametrize("method", ["two-stage-l1", "mip-co-warm"])
@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 2, 100, 1], [0, -1, 2, 1], [0, 2, 1, 1e4], [0, 0, 1, -1e4], [0, -1e4, 10001, 10001], [1, 0, 10001, -1e4]],
        [
            [3, 0, -2e4, 0],
            [0, -1e3, 500, 0],
            [0, 0, 0, -10],
            [0, -2, 0, 0],
            [-40, -1e4, -200, 0],
            [-5e4, -7e4, -500, -8],
            [0, -1e4, 6, 1e4],
        ],
    ],
)
def test_linear_programs_on_entries_of_very_unequal_size(method, matrix):
    assert lsr.degree_of_redundancy(matrix, method=method).upper == oracles.degree(np.array(matrix, dtype=int))


@pytest.mark.parametrize("method", [name for name in PUBLISHED if name != "bdnew"])
def test_a_solver_that_gives_up_leaves_bounds_and_a_warning(method, monkeypatch):
    def give_up(*_):
        raise SolverError("The solver gave up.")

    monkeypatch.setattr(highs.HighsModel, "solve", give_up)
    result = lsr.degree_of_redundancy(TRIANGLES, method=method)
    assert result.degree is None
    assert "gave up" in " ".join(result.warnings)
