"""The proving methods on devices, equipment, constraints and common cause, against enumeration of the components."""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability import auto, blockwise, shared_states, sweep, sweep_order
from lsr_engine.analyses.reliability.counting import too_few_work
from lsr_engine.analyses.reliability.sweep_basis_kernels import state_key
from lsr_engine.model.equipment import Equipment
from lsr_engine.runtime.budget import Budget
from tests.support import systems
from tests.support.dependent import random_blocks, random_dependent
from tests.support.tolerance import approx

ROUNDING = 1e-11


def any_case(seed):
    return (random_blocks if seed % 2 else random_dependent)(np.random.default_rng(seed), 7)


def check_holds(result, truth):
    assert result.lower * (1 - ROUNDING) <= truth <= result.upper * (1 + ROUNDING)
    assert result.reliability_lower * (1 - ROUNDING) <= 1 - truth <= result.reliability_upper * (1 + ROUNDING)


@given(systems.seeds)
def test_the_sweep_is_exact_and_the_other_proofs_hold(seed):
    case = any_case(seed)
    truth = case.failure_probability()
    for method in ("auto", "sweep"):
        result = lsr.system_reliability(case.system, method=method)
        assert (result.kind, result.unreliability) == ("exact", approx(float(truth)))
    by_blocks = lsr.system_reliability(case.system, method="blockwise")
    check_holds(by_blocks, truth)
    matroid = problem_of(case.system).matroid
    if not matroid.k_binds and not len(matroid.decomposition.border):
        assert by_blocks.kind == "exact"


@given(systems.seeds)
def test_proofs_that_are_short_of_room_still_hold(seed):
    case = any_case(seed)
    truth = case.failure_probability()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweep, "TRIVIAL_WORK", 0)
        patch.setattr(sweep, "FIRST_STATES", 1)
        patch.setattr(sweep, "MAX_STATES", 4 ** (seed % 3))
        patch.setattr(blockwise, "MAX_FULL_BRANCHES", 0)
        patch.setattr(shared_states, "MAX_STATES", 1 + seed % 5)
        patch.setattr(auto, "_steps", lambda _: ("counting",))
        patch.setattr(auto, "cut_sampling", lambda *_: auto.Bracket().result("none"))
        for method in ("sweep", "blockwise", "auto"):
            check_holds(lsr.system_reliability(case.system, method=method), truth)


@given(systems.seeds)
def test_the_chance_that_too_few_rows_work_is_exact(seed):
    case = any_case(seed)
    sensor_count = sum(map(bool, case.devices))
    case = replace(case, k=1 + seed % sensor_count)
    problem = problem_of(case.system)
    truth = case.failure_probability(is_cut=lambda failed: len(case.rows_down(set(failed))) > problem.matroid.spare)
    bracket = too_few_work(problem)
    assert (bracket.fails, bracket.works, bracket.undecided) == (approx(float(truth)), approx(float(1 - truth)), 0)


@pytest.mark.parametrize("shuffled", [False, True])
def test_blocks_in_a_long_chain_of_shared_devices_are_exact_block_by_block(shuffled):
    # Each of 60 variables is read by a probe of its own, and by one that it shares with each neighbour.
    rows = np.repeat(np.eye(60), 4, axis=0)
    devices = np.array([f"probe {(row + 1) // 2}" for row in range(len(rows))])
    if shuffled:
        random = np.random.default_rng(0)
        order = random.permutation(len(rows))
        rows, devices = rows[order][:, random.permutation(60)], devices[order]
    system = lsr.System(rows, devices=tuple(devices.tolist()))
    p, q = 0.9, 0.1
    # From the state of one shared probe to that of the next, while the variable between them is seen.
    step = np.array([[p, q], [p, q * p]])
    works = (np.array([p, q]) @ np.linalg.matrix_power(step, 60)).sum()
    for method in ("blockwise", "sweep"):
        result = lsr.system_reliability(system, q=q, method=method, time_limit=600)
        assert (result.kind, result.reliability) == ("exact", approx(works))


@pytest.mark.parametrize("row_count", [1, 3])
def test_a_sweep_with_too_many_open_components_says_so_and_claims_nothing(row_count):
    names = tuple(f"hub {number}" for number in range(sweep_order.MAX_OPEN_COMPONENTS + 1))
    needs = (*[names] * row_count, *[()] * (3 - row_count))
    system = lsr.System(np.ones((3, 1)), depends_on=needs, equipment=Equipment(names))
    result = lsr.system_reliability(system, method="sweep")
    assert (result.answered, result.stop_reason) == (False, "method-limit")


def test_states_that_differ_in_any_counts_or_bits_have_different_keys():
    bits = [0, *(1 << place for place in range(sweep_order.MAX_OPEN_COMPONENTS))]
    states = list(itertools.product(range(4), range(9), {first | second for first in bits for second in bits}))
    basis, probes = np.zeros((4, 1)), np.ones((2, 1))
    assert len({state_key(basis, *state, probes) for state in states}) == len(states)


@pytest.mark.parametrize("count", [42, 60])
def test_a_sweep_that_counts_rows_holds_with_nearly_all_its_bits_in_use(count):
    # The first row needs every hub, and each hub feeds one row more. Only hubs fail, and two rows are spare.
    names = tuple(f"hub {number}" for number in range(count))
    equipment = Equipment(names, {"failure_probability": np.full(count, 1e-4)})
    system = lsr.System(
        np.zeros((count + 1, 0)), k=count - 1, depends_on=(names, *((name,) for name in names)), equipment=equipment
    )
    q = Fraction(1, 10_000)
    at_most_one_fails = (1 - q) ** count + count * q * (1 - q) ** (count - 1)
    check_holds(lsr.system_reliability(system, q=0, method="sweep", time_limit=600), 1 - at_most_one_fails)


@given(systems.seeds)
def test_blockwise_holds_when_it_is_cancelled_or_has_too_much_open(seed):
    case = any_case(seed)
    problem = problem_of(case.system)
    with pytest.MonkeyPatch.context() as patch, Budget(600) as budget:
        patch.setattr(shared_states, "MAX_OPEN", seed % 4)
        looks = itertools.count()
        patch.setattr(Budget, "spent", property(lambda _: next(looks) >= seed % 3))
        bracket, _ = blockwise.blockwise_bracket(problem, budget)
    check_holds(bracket.result("blockwise"), case.failure_probability())


def test_two_out_of_three_with_common_cause_has_the_textbook_value():
    result = lsr.system_reliability(lsr.System([[1, 0], [0, 1], [1, 1]], beta=0.1), q=0.01)
    own = 0.009
    assert result.unreliability == approx(0.001 + 0.999 * (3 * own**2 - 2 * own**3))
