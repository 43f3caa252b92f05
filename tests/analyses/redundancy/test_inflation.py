"""The warning that failures which the system survives inflate a standard deviation more than tenfold."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import lsr_engine as lsr
from tests.support import systems
from tests.support.inflation import INFLATION
from tests.support.specified import case_of, fewer_examples


def inflation_in(result):
    return [warning for warning in result.warnings if warning.startswith(INFLATION)]


@pytest.mark.parametrize("analysis", [lsr.degree_of_redundancy, lsr.system_reliability])
def test_the_opening_sample_is_warned_of_unless_it_has_a_limit(analysis):
    (warning,) = inflation_in(analysis("sample:assembly", time_limit=600))
    assert "M10 z and M11 z, but the standard deviation of P7 z then grows from 0.734 to 11.5" in warning
    assert not inflation_in(analysis("sample:assembly", max_std=100, q=1e-4, time_limit=600))


def test_a_plan_is_warned_of_too():
    plan = lsr.improve_design([[1]], candidates=[[0.01]], degree=1, time_limit=600)
    assert "grows from 1 to 100" in inflation_in(plan)[0]


@fewer_examples
@given(systems.seeds)
def test_it_is_given_just_where_enumeration_finds_such_failures(seed):
    case = case_of(seed, limits=False)
    case = replace(case, noise=np.random.default_rng(seed).choice([0.125, 1, 8], len(case.noise)).tolist())
    sizes = range(1, 1 + np.clip(case.degree(), 1, 3))
    survived = [
        failed for size in sizes for failed in itertools.combinations(case.parts, size) if not case.is_cut(failed)
    ]
    before = case.variances()
    growths = [
        case.variances(failed)[column] / before[column]
        for failed in survived
        for column in case.needed
        if 0 < before[column] < math.inf
    ]
    result = lsr.degree_of_redundancy(case.system, time_limit=600)
    assert bool(inflation_in(result)) == (max(growths, default=1) > 100)
