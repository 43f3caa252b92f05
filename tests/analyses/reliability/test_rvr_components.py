"""RVR on devices, equipment, constraints and common cause, against enumeration of the components."""

import math
from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability import component_finder_kernels, rvr_components
from lsr_engine.analyses.reliability.cut_problem import SURE_TO_WORK
from tests.analyses.reliability.test_sampling_components import NEVER_STOP, check_unbiased, three_heads
from tests.support import systems
from tests.support.dependent import random_dependent
from tests.support.tolerance import approx


def with_blocks(random):
    matrix = systems.bordered(random, [(random.integers(2, 5), 1) for _ in range(3)], 1, largest=2)
    return random_dependent(random, most_devices=8, matrix=matrix)


def without_work(monkeypatch):
    monkeypatch.setattr(rvr_components, "NODE_WORK", 0.0)
    monkeypatch.setattr(rvr_components, "NODE_WORK_PER_CELL", 0)


@pytest.mark.parametrize("method", ["rvr-mip", "rvr-co"])
def test_estimates_are_unbiased(method):
    check_unbiased(method, cut_solver="search")


def test_estimates_stay_unbiased_with_unproven_cuts_and_say_so(monkeypatch):
    case = with_blocks(np.random.default_rng(1))
    options = {"method": "rvr-mip", "cut_solver": "search", "samples": 1000, "seed": 0}
    assert lsr.system_reliability(case.system, **options).optimal_share == 1
    without_work(monkeypatch)
    assert lsr.system_reliability(case.system, **options).optimal_share < 1
    check_unbiased("rvr-mip", cut_solver="search")


@pytest.mark.parametrize(("draws_blocks", "has_work"), [(False, True), (False, False), (True, True)])
def test_every_cut_is_a_cut_and_a_proven_one_is_the_likeliest(draws_blocks, has_work, monkeypatch):
    if not has_work:
        without_work(monkeypatch)
    for seed in range(24):
        random = np.random.default_rng(seed)
        case = with_blocks(random) if seed % 2 else random_dependent(random)
        problem = problem_of(case.system)
        with rvr_components.ComponentFinders(problem, draws_blocks, NEVER_STOP).finder(random) as finder:
            for cut, is_proven, failed, free in some_nodes(finder, problem.components.names, random):
                assert (cut is not None) == case.is_cut(failed | free), seed
                if cut is None:
                    continue
                assert cut <= free
                assert case.is_cut(failed | cut), seed
                assert is_proven or not has_work
                if is_proven and not draws_blocks:
                    assert chance(case, cut) == approx(likeliest_chance(case, failed, free), rel=1e-6, abs=0), seed


def some_nodes(finder, names, random, fixed=(), failed=frozenset(), working=frozenset()):
    """Visit nodes as RVR does. Yield each one's cut or None, whether it is proven, and its failed and free names."""
    is_free = np.array([name not in failed | working for name in names])
    members = np.empty(len(names), np.int64)
    size, is_proven, _ = component_finder_kernels.find_cut.py_func(
        finder, len(working), np.array(fixed, np.int64), is_free, members
    )
    cut = [names[member] for member in members[: max(size, 0)]]
    yield None if size == SURE_TO_WORK else set(cut), is_proven, failed, set(names) - failed - working
    for place in range(size):
        if random.random() < 1.4 / size:
            child = (members[: place + 1], failed | set(cut[:place]), working | {cut[place]})
            yield from some_nodes(finder, names, random, *child)


def chance(case, names):
    return math.prod(float(case.q[name]) for name in names)


def likeliest_chance(case, failed, free):
    if case.is_cut(failed):
        return 1.0
    if not case.is_cut(failed | free):
        return 0.0
    name = min(free)
    rest = free - {name}
    if_failed = chance(case, [name]) * likeliest_chance(case, failed | {name}, rest)
    return max(if_failed, likeliest_chance(case, failed, rest))


@pytest.mark.parametrize("method", ["rvr-rref", "rvr-mip", "rvr-dmip", "rvr-co", "rvr-cir"])
def test_a_published_cut_refuses_devices_and_names_what_fits(method):
    with pytest.raises(lsr.InputError, match=r"assumes one row a sensor.* devices of several rows.* search as the cut"):
        lsr.system_reliability(three_heads().system, method=method)


def test_a_run_that_draws_few_samples_in_its_time_names_quicker_methods(monkeypatch):
    system = three_heads().system
    options = {"method": "rvr-cir", "cut_solver": "search", "samples": 100}
    assert rvr_components.TOO_SLOW not in lsr.system_reliability(system, **options).warnings
    run_rvr = rvr_components.run_rvr

    def out_of_time(*arguments, **keywords):
        return replace(run_rvr(*arguments, **keywords), stop_reason="time-limit")

    monkeypatch.setattr(rvr_components, "run_rvr", out_of_time)
    assert rvr_components.TOO_SLOW in lsr.system_reliability(system, **options).warnings
