"""Needed variables and limits on standard deviations, in each analysis, against enumeration in exact fractions."""

import itertools

import numpy as np
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.runtime.compiled import never_stop
from tests.support import systems
from tests.support.specified import both_requirements, case_of, fewer_examples
from tests.support.tolerance import approx


@both_requirements
@fewer_examples
@given(systems.seeds)
def test_the_plain_and_the_compiled_test_agree_with_exact_arithmetic(limits, seed):
    case = case_of(seed, limits)
    problem = problem_of(case.system)
    states = np.random.default_rng(seed).random((30, problem.size)) < np.linspace(0, 0.7, 30)[:, None]
    expected = [case.is_cut(list(itertools.compress(case.names, state))) for state in states]
    assert [problem.is_down(state) for state in states] == expected
    assert are_down(problem.compiled(never_stop()), states, never_stop()).tolist() == expected


@both_requirements
@fewer_examples
@given(systems.seeds)
def test_the_degree_the_cuts_and_the_failure_probability_are_those_of_enumeration(limits, seed):
    case = case_of(seed, limits)
    redundancy = lsr.degree_of_redundancy(case.system, time_limit=600)
    assert redundancy.degree == case.degree()
    assert case.is_cut(redundancy.cut)

    cuts = lsr.minimal_sets(case.system, time_limit=600)
    assert cuts.complete
    assert sorted(map(sorted, cuts.sets)) == sorted(map(sorted, case.minimal_cuts()))

    reliability = lsr.system_reliability(case.system, time_limit=600)
    assert reliability.kind == "exact"
    assert reliability.unreliability == approx(float(case.failure_probability()))
