"""The search over components, with any costs and any components fixed, against enumeration."""

import itertools

import numpy as np
from hypothesis import given

from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.redundancy.component_kernels import ONLY_THE_CHEAPEST, ROWS_NOT_COUNTED, search
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import unpacked
from tests.support import systems
from tests.support.dependent import random_dependent

NEVER = np.zeros(1, np.uint8)


@given(systems.seeds)
def test_the_search_finds_the_cheapest_cut_and_lists_every_minimal_one(seed):
    random = np.random.default_rng(seed)
    case = random_dependent(random)
    problem = problem_of(case.system)
    matroid = problem.matroid
    table = tableau(matroid.rows, matroid.tolerance, NEVER)
    spare = matroid.spare if matroid.k_binds else ROWS_NOT_COUNTED
    costs = random.integers(1, 6, problem.size)
    states = random.choice(["free", "works", "failed"], problem.size, p=[0.8, 0.12, 0.08])
    free = random.permutation(np.flatnonzero(states == "free"))
    failed = np.flatnonzero(states == "failed")

    def found(limit, most):
        arguments = (table.entries.toarray(), table.basis, table.others, problem.wiring, spare, costs, free, failed)
        cuts, is_finished, may_be_dearer, _ = search(*arguments, 0, limit, most, matroid.tolerance, np.inf, NEVER)
        assert is_finished
        return [frozenset(cut.tolist()) for cut in unpacked(cuts)], may_be_dearer

    def is_cut(members):
        return case.is_cut(problem.components.named([*members, *failed]))

    def cost_of(members):
        return costs[list(members)].sum()

    minimal = []
    for size in range(len(free) + 1):
        for members in map(frozenset, itertools.combinations(free.tolist(), size)):
            if not any(cut <= members for cut in minimal) and is_cut(members):
                minimal.append(members)

    for limit in (int(random.integers(0, 12)), 100):
        affordable = {cut for cut in minimal if cost_of(cut) <= limit}
        cheapest, _ = found(limit, ONLY_THE_CHEAPEST)
        listed, may_be_dearer = found(limit, 10_000)
        assert list(map(cost_of, cheapest)) == sorted(map(cost_of, affordable))[:1]
        assert all(is_cut(cut) and cost_of(cut) <= limit for cut in cheapest + listed)
        assert affordable <= set(listed)
        assert len(set(listed)) == len(listed)
        assert may_be_dearer or len(affordable) == len(minimal)
