"""Both requirements against exact arithmetic, and what the analyses do with one that they have never met."""

import ast
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.bounds.analysis import find_bounds
from lsr_engine.analyses.cuts.analysis import find_minimal_sets
from lsr_engine.analyses.diagnosis.analysis import find_diagnosis
from lsr_engine.analyses.estimation.analysis import find_estimate
from lsr_engine.analyses.importance.analysis import find_importance
from lsr_engine.analyses.lifetime.analysis import find_lifetime
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import are_down, rule_of_sets
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.problem.requirement import Requirement
from lsr_engine.analyses.redundancy.analysis import find_redundancy
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.reliability.analysis import find_reliability
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.chances import Chances
from lsr_engine.model.components import components_of
from lsr_engine.model.set_family import SetFamily
from lsr_engine.runtime.budget import Budget
from tests.conftest import ROOT
from tests.support import oracles, systems
from tests.support.tolerance import approx

NEVER = np.zeros(1, np.uint8)


def random_problem(seed):
    """A problem of any kind, and an independent test of whether a set of failed sensors stops it."""
    random = np.random.default_rng(seed)
    kind = random.choice(["matrix", "count", "cuts", "paths"])
    if kind in ("cuts", "paths"):
        sets = [random.choice(list("abcdefg"), random.integers(1, 5), replace=False).tolist() for _ in range(4)]
        system = lsr.set_system(**{kind: sets})

        def is_cut(failed):
            names = {system.sensors[sensor] for sensor in failed}
            if kind == "cuts":
                return any(names.issuperset(cut) for cut in sets)
            return not any(names.isdisjoint(path) for path in sets)

    else:
        matrix = systems.small_matrix(random, 7) if kind == "matrix" else np.zeros((random.integers(1, 8), 0), int)
        k = int(random.integers(1, len(matrix) + 1))
        system = lsr.load_system(matrix, k=k, observable_part=True)

        def is_cut(failed):
            return oracles.is_cut(matrix, failed, k)

    q = systems.failure_probabilities(random, len(system.sensors))
    return problem_of(lsr.load_system(system, q=q)), is_cut


def all_states(size):
    return np.array(list(itertools.product([False, True], repeat=size)))


@given(systems.seeds)
def test_the_plain_and_the_compiled_test_agree_with_exact_arithmetic_in_every_state(seed):
    problem, is_cut = random_problem(seed)
    states = all_states(problem.size)
    expected = [is_cut(np.flatnonzero(state).tolist()) for state in states]
    assert [problem.is_down(state) for state in states] == expected
    assert are_down(problem.compiled(NEVER), states, NEVER).tolist() == expected


@given(systems.seeds)
def test_any_cut_shrinks_to_a_minimal_one(seed):
    problem, is_cut = random_problem(seed)
    cuts = [np.flatnonzero(state) for state in all_states(problem.size) if problem.is_down(state)]
    cut = np.random.default_rng(seed).permutation(cuts[seed % len(cuts)])
    minimal = problem.minimal_cut_within(cut, NEVER).tolist()
    assert set(minimal) <= set(cut)
    assert is_cut(minimal)
    assert not any(is_cut([other for other in minimal if other != member]) for member in minimal)


@given(systems.seeds)
def test_an_outcome_is_possible_just_if_some_state_with_it_is(seed):
    problem, is_cut = random_problem(seed)
    p, q = problem.chances.p, problem.chances.q
    possible = [state for state in all_states(problem.size) if np.where(state, q, p).all()]
    outcomes = {is_cut(np.flatnonzero(state).tolist()) for state in possible}
    assert (problem.can_fail, problem.can_work) == (True in outcomes, False in outcomes)


def test_other_chances_share_the_requirement_but_nothing_that_was_remembered():
    problem = problem_of(lsr.load_system([[1], [1]]))
    assert [problem.remembered("answer", lambda value=value: value) for value in (1, 2)] == [1, 1]
    other = problem.with_chances(Chances.equal(2, 0.25))
    assert other.matroid is problem.matroid
    assert other.remembered("answer", lambda: 3) == 3
    assert (len(problem.components.warnings), other.components.warnings) == (1, ())


def test_a_problem_that_cannot_be_analysed_still_says_what_it_offers():
    problem = problem_of(lsr.load_system([[1, 1], [2, 2]]))
    assert problem.offers(Ability.MATRIX | Ability.VARIABLES)
    assert not problem.offers(Ability.MATRIX | Ability.SETS)
    with pytest.raises(lsr.InputError, match="cannot determine"):
        problem.is_down(np.zeros(2, bool))


@pytest.mark.parametrize("variables", [0, 1, 3])
@pytest.mark.parametrize("k", [1, 3, 4])
def test_rows_of_zeros_leave_only_the_count_whatever_their_width(variables, k):
    matroid = SensorMatroid(lsr.System(np.zeros((4, variables)), k=k))
    with Budget() as budget:
        assert circuit_branching(matroid, budget).degree == 4 - k


class NoTwoNeighbours(Requirement):
    """A requirement that no analysis knows: of four sensors in a row, no two neighbours may fail."""

    abilities = Ability.ANY
    description = "a row of neighbours"
    warnings = ()

    def is_down(self, failed):
        return bool((failed[:-1] & failed[1:]).any())

    def compiled(self, stop):
        return rule_of_sets(4, SetFamily("cuts", ((0, 1), (1, 2), (2, 3))))


def with_attributes(system):
    attributes = {"failure_probability": [0.1, 0.2, 0.3, 0.4], "test_cost": [4, 1, 2, 3], "failure_rate": [1] * 4}
    return replace(system, attributes=attributes)


def strange_problem():
    # The matrix is a decoy: an analysis that went round the problem would answer for it.
    system = with_attributes(lsr.System(np.ones((4, 1))))
    return Problem(system, components_of(system), NoTwoNeighbours())


ANALYSES = {
    "redundancy": lambda problem, budget: find_redundancy(problem, "auto", budget),
    "reliability": lambda problem, budget: find_reliability(problem, "auto", Goal(), budget),
    "cuts": lambda problem, budget: find_minimal_sets(problem, "cuts", None, budget),
    "bounds": lambda problem, budget: find_bounds(problem, "exact", "best", None, budget),
    "importance": find_importance,
    "lifetime": lambda problem, budget: find_lifetime(problem, None, budget),
    "estimate": lambda problem, budget: find_estimate(problem, None, budget),
    "improve": lambda problem, budget: Pool(problem, None, (), ()),
    "diagnose": lambda problem, budget: find_diagnosis(problem, "ip-node", None, (), (), budget),
}


@pytest.mark.parametrize("analysis", ANALYSES)
def test_an_analysis_with_no_way_to_honour_a_requirement_refuses_it(analysis):
    with Budget() as budget, pytest.raises(lsr.InputError, match=r"needs a .*, and the system is a row of neighbours"):
        ANALYSES[analysis](strange_problem(), budget)


def test_a_method_that_takes_any_problem_solves_a_new_requirement():
    as_sets = with_attributes(lsr.set_system(cuts=[["a", "b"], ["b", "c"], ["c", "d"]]))
    with Budget(600) as budget:
        plan = find_diagnosis(strange_problem(), "dp", None, (), (), budget)
    assert plan.expected_cost == approx(lsr.diagnose_failure(as_sets, method="dp", time_limit=600).expected_cost)


def test_analyses_commands_and_pages_leave_the_kind_and_the_probabilities_of_a_system_to_its_problem():
    package = ROOT / "lsr_engine"
    folders = [package / "analyses", package / "api", package / "cli", ROOT / "pages"]
    paths = [path for folder in folders for path in folder.rglob("*.py") if path.parent.name != "problem"]
    found = set()
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            code = ast.unparse(node) if isinstance(node, ast.Attribute | ast.Name) else ""
            if code.endswith(("system.sets", "source.sets", "chances_of", "FullRank", "GivenSets")):
                found.add((path.name, code))
    assert len(paths) > 100
    assert not found
