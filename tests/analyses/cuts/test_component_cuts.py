"""The minimal cuts and paths of devices, equipment and common-cause events, against enumeration."""

import itertools
import math

import numpy as np
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.cuts.searching import searched_cuts
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.set_verdicts import sets_verdict
from lsr_engine.runtime.budget import Budget
from tests.support import systems
from tests.support.dependent import random_dependent
from tests.support.tolerance import approx


@given(systems.seeds)
def test_the_cuts_are_those_of_enumeration_with_their_probabilities(seed):
    case = random_dependent(np.random.default_rng(seed))
    result = lsr.minimal_sets(case.system)
    assert sorted(map(sorted, result.sets)) == sorted(map(sorted, case.minimal_cuts()))
    assert result.complete
    assert list(result.probabilities) == approx([float(math.prod(case.q[name] for name in cut)) for cut in result.sets])


@given(systems.seeds)
def test_a_list_up_to_a_size_or_a_length_says_truly_how_complete_it_is(seed):
    random = np.random.default_rng(seed)
    case = random_dependent(random)
    problem = problem_of(case.system)
    most, max_size = int(random.choice([1, 3, 1000])), int(random.integers(1, 5))
    with Budget(600) as budget:
        listing = searched_cuts(problem, most, max_size, budget)
    listed = {frozenset(problem.components.named(cut)) for cut in listing.sets}
    cuts = set(case.minimal_cuts())
    assert {cut for cut in cuts if len(cut) <= min(max_size, listing.complete_up_to)} <= listed <= cuts
    assert len(listed) <= most
    assert listing.is_complete == (listed == cuts)
    assert listing.complete_up_to >= max_size or len(listed) == most


@given(systems.seeds)
def test_the_paths_are_the_minimal_sets_that_keep_it_up(seed):
    case = random_dependent(np.random.default_rng(seed), most_devices=4)
    paths = []
    for size in range(len(case.names) + 1):
        for names in map(frozenset, itertools.combinations(case.names, size)):
            if not any(path <= names for path in paths) and not case.is_cut(set(case.names) - names):
                paths.append(names)
    assert set(map(frozenset, lsr.minimal_sets(case.system, paths=True).sets)) == set(paths)


def test_the_verdict_on_a_partial_list_says_what_its_sizes_count():
    system = lsr.System([[1, 0], [0, 1], [1, 0], [1, 0]], devices=("a", "b", "c", "c"))
    opening, _ = sets_verdict(lsr.minimal_sets(system, max_size=1))
    assert opening.startswith("All minimal cut sets of up to 1 device are listed (1).")
