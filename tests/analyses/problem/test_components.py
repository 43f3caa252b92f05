"""Devices, equipment and common cause as the components of a problem, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.set_family import SetFamily
from tests.support import systems
from tests.support.dependent import random_dependent
from tests.support.tolerance import approx

NEVER = np.zeros(1, np.uint8)


@given(systems.seeds)
def test_the_components_have_the_names_and_probabilities_that_the_description_implies(seed):
    case = random_dependent(np.random.default_rng(seed))
    components = problem_of(case.system).components
    assert list(components.names) == case.names
    assert components.chances.q.tolist() == approx([float(case.q[name]) for name in case.names])
    assert components.chances.p.tolist() == approx([float(1 - case.q[name]) for name in case.names])
    assert list(components.without_common_cause().names) == case.parts
    assert list(components.devices_alone().names) == case.device_names


@given(systems.seeds)
def test_the_plain_and_the_compiled_test_agree_with_exact_arithmetic(seed):
    random = np.random.default_rng(seed)
    case = random_dependent(random)
    problem = problem_of(case.system)
    states = random.random((40, problem.size)) < random.random((40, 1))
    expected = [case.is_cut(itertools.compress(case.names, state)) for state in states]
    assert [problem.is_down(state) for state in states] == expected
    assert are_down(problem.compiled(NEVER), states, NEVER).tolist() == expected
    assert (problem.offers(Ability.WIRED), problem.offers(Ability.RANK)) == (True, False)


@given(systems.seeds)
def test_a_system_of_sets_takes_devices_equipment_and_common_cause_too(seed):
    random = np.random.default_rng(seed)
    case = random_dependent(random, most_devices=5)
    while None in case.devices:
        case = random_dependent(random, most_devices=5)
    wired = case.system
    row_cuts = lsr.minimal_sets(case.matrix, k=case.k, observable_part=True, paths=bool(seed % 2))
    sets = SetFamily(row_cuts.kind, tuple(tuple(systems.positions(members)) for members in row_cuts.sets))
    as_sets = replace(wired, matrix=np.zeros((len(case.matrix), 0)), variables=(), k=None, sets=sets)
    assert set(map(frozenset, lsr.minimal_sets(as_sets).sets)) == set(case.minimal_cuts())
    assert lsr.system_reliability(as_sets).unreliability == approx(float(case.failure_probability()))


def test_devices_of_one_row_each_leave_the_published_methods_available():
    problem = problem_of(lsr.System([[1], [2]], devices=("left", "right")))
    assert (problem.offers(Ability.RANK), problem.components.names) == (True, ("left", "right"))
