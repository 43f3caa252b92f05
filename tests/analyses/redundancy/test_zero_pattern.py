"""The degree that the zero pattern allows, against every set of variables and against random coefficients."""

from itertools import combinations

import numpy as np
from hypothesis import given, settings
from scipy import sparse

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.redundancy.quick import smallest_cut
from lsr_engine.matroid.small_cuts import pattern_cut
from lsr_engine.runtime.budget import Budget
from tests.support import oracles, systems

NEVER = np.zeros(1, np.uint8)


def random_pattern(random):
    """It has a row of its own for each variable, so that it can have full rank."""
    variable_count = int(random.integers(1, 8))
    others = random.random((random.integers(0, 9), variable_count)) < random.uniform(0.1, 0.9)
    own = np.eye(variable_count, dtype=bool) | (random.random((variable_count, variable_count)) < 0.3)
    return random.permutation(np.vstack([own, others]))


@settings(max_examples=300)
@given(systems.seeds)
def test_the_cut_is_as_small_as_any_set_of_variables_shows(seed):
    random = np.random.default_rng(seed)
    pattern = random_pattern(random)
    variables = range(pattern.shape[1])
    sets = (chosen for size in variables for chosen in combinations(variables, size + 1))
    surplus = min(pattern[:, chosen].any(axis=1).sum() - len(chosen) for chosen in sets)
    cut = pattern_cut(sparse.csr_array(pattern.astype(float)), NEVER)
    assert len(cut) == surplus + 1
    assert oracles.is_cut(pattern * random.integers(1, 10**6, pattern.shape), cut.tolist())


def test_a_stop_gives_no_cut():
    assert not len(pattern_cut(sparse.csr_array(np.ones((5, 2))), np.ones(1, np.uint8)))


def test_a_search_without_work_still_finds_many_variables_on_few_sensors():
    random = np.random.default_rng(0)
    matrix = random.normal(size=(120, 50))
    matrix[40:, :30] = 0
    with Budget(60) as budget:
        result = smallest_cut(problem_of(lsr.load_system(matrix)), budget, max_work=1)
    assert result.lower < result.upper == result.pattern_upper == 40 - 30


def test_a_proven_degree_needs_no_bound():
    assert "pattern_upper" not in lsr.degree_of_redundancy("sample:clusters").to_dict()
