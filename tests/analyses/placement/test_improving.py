"""Plans against the enumeration of all choices, in exact arithmetic."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.placement import cross_entropy, cut_score, scores
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.score_choice import score_for
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.improving import best_single_sensor, design_frontier, offer_for
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.domains.lines.assembly import line_as_built
from tests.analyses.placement.searches import SEARCHES, searching_by
from tests.cli.test_cli import run, run_json
from tests.support import oracles, systems
from tests.support.tolerance import approx


def priced(matrix, q, costs, prefix, **options):
    """A system with these install costs, whose sensors are named by the prefix and their row."""
    system = lsr.load_system(matrix, q=q, **options)
    names = tuple(f"{prefix}{row}" for row in range(len(matrix)))
    return replace(system, sensors=names, attributes={**system.attributes, "install_cost": costs})


class Instance:
    """A small random design problem, with `choices`: the rows of every allowed design that works.

    The first `given` rows are present, and the others are candidates. When removing, all are present and may go.
    """

    def __init__(self, seed, removes=False, most=9):
        random = np.random.default_rng(seed)
        matrix = random.permutation(systems.small_matrix(random, most))[:most]
        size = len(matrix)
        is_plain_k_out_of_n = seed % 7 == 0
        if is_plain_k_out_of_n:
            matrix = np.empty((size, 0), int)
        has_variables = matrix.shape[1] > 0
        assume(size > 1 and (not has_variables or oracles.rank(matrix)))
        self.matrix = matrix
        self.removes = removes
        self.given = 0 if removes else int(random.integers(max(1, size - 6), size))
        present = self.given or size
        self.k = int(random.integers(1, present + 1)) if seed % 3 == 0 or not has_variables else None
        if seed % 4 == 0:
            self.q = systems.failure_probabilities(random, size)
        else:
            self.q = random.uniform(0.01, 0.3, size).round(3)
        self.costs = random.integers(0, random.choice([2, 50]), size) * random.choice([1, 1e-9, 1e9])
        self.system = priced(
            matrix[:present], self.q[:present], self.costs[:present], "a", k=self.k, observable_part=True
        )
        self.names = [*self.system.sensors, *(f"c{row}" for row in range(size - present))]

        marks = random.choice(["free", "required", "forbidden"], size, p=[0.8, 0.1, 0.1])
        self.required = {row for row in range(self.given, size) if marks[row] == "required"}
        self.forbidden = {row for row in range(self.given, size) if marks[row] == "forbidden"}
        self.options = {
            "require": [self.names[row] for row in self.required],
            "forbid": [self.names[row] for row in self.forbidden],
        }
        if removes:
            self.options["remove"] = True
        else:
            self.options["candidates"] = priced(matrix[present:], self.q[present:], self.costs[present:], "c")

        allowed = [row for row in range(size) if row not in self.forbidden]
        self.rank = oracles.rank(matrix, None if removes else allowed)
        assume(self.rank or not has_variables)
        self.choices = [rows for rows in self._designs(allowed) if self._works(rows)]

    def _designs(self, allowed):
        fixed = [*range(self.given), *self.required]
        free = [row for row in allowed if row not in fixed]
        for count in range(len(free) + 1):
            for chosen in itertools.combinations(free, count):
                yield sorted([*fixed, *chosen])

    def _works(self, rows):
        return len(rows) >= (self.k or 1) and oracles.rank(self.matrix, rows) == self.rank

    def cost(self, rows):
        return sum(self.costs[row] for row in rows if row >= self.given)

    def degree(self, rows):
        return oracles.degree(self.matrix[rows], self.k or 0)

    def failure(self, rows):
        return float(oracles.failure_probability(self.matrix[rows], self.q[rows], self.k or 0))

    def solved(self, **goal):
        """The result and its rows, once its figures have been checked."""
        result = lsr.improve_design(self.system, seed=1, **self.options, **goal)
        rows = sorted(map(self.names.index, result.system.sensors))
        assert rows in self.choices
        if self.removes:
            assert result.saving + self.cost(rows) == approx(sum(self.costs), rel=1e-9, abs=0)
        assert result.cost == approx(0 if self.removes else self.cost(rows), rel=1e-9, abs=0)
        assert (result.degree, result.goal_met) == (self.degree(rows), True)
        assert result.unreliability == approx(self.failure(rows), rel=1e-3, abs=0)
        return result, rows

    def refuses(self, **goal):
        with pytest.raises(lsr.InputError, match=r"out of reach|too small|does not work without"):
            lsr.improve_design(self.system, **self.options, **goal)


@pytest.mark.parametrize("removes", [False, True])
@settings(max_examples=60)
@given(seed=systems.seeds)
def test_a_degree_is_reached_at_least_cost_or_refused(removes, seed):
    case = Instance(seed, removes, 7 if removes else 10)
    degrees = [case.degree(rows) for rows in case.choices]
    case.refuses(degree=max(degrees, default=-1) + 1)
    for degree in set(degrees):
        result, rows = case.solved(degree=degree)
        least = min(case.cost(rows) for rows, own in zip(case.choices, degrees, strict=True) if own >= degree)
        assert (result.optimal, result.gap, result.degree >= degree) == (True, 0, True)
        assert case.cost(rows) == approx(least, rel=1e-9, abs=0)


@pytest.mark.parametrize("search", SEARCHES)
@settings(max_examples=30)
@given(seed=systems.seeds)
def test_budgets_and_targets_match_enumeration(search, seed):
    removes = seed % 5 == 0
    case = Instance(seed, removes, 6 if removes else 9)
    assume(case.choices)
    table = [(case.cost(rows), case.failure(rows)) for rows in case.choices]
    money, value = table[seed // 7 % len(table)]
    with searching_by(search):
        if not case.removes:
            result, rows = case.solved(budget=money)
            best = min(failure for cost, failure in table if cost <= money * (1 + 1e-12))
            assert result.cost <= money * (1 + 1e-9)
            assert case.failure(rows) <= best * (1 + 1e-9 if result.optimal or search != "cut score" else 1.25)
        target = value * 1.001
        if 0 < target < 1:
            result, rows = case.solved(target=target)
            assert case.failure(rows) <= target
            if result.optimal or search != "cut score":
                assert case.cost(rows) == approx(
                    min(cost for cost, failure in table if failure <= target), rel=1e-9, abs=0
                )
            assert result.optimal or search != "enumeration"
            least_failure = min(failure for _, failure in table)
            if least_failure > 0:
                case.refuses(target=least_failure / 2)


@settings(max_examples=25)
@given(seed=systems.seeds)
def test_the_frontier_and_the_best_single_sensor_match_enumeration(seed):
    case = Instance(seed)
    assume(case.choices)
    table = [(case.cost(rows), case.failure(rows)) for rows in case.choices]
    frontier = design_frontier(case.system, **case.options)
    assert frontier.optimal
    for design in frontier.designs:
        best = min(failure for cost, failure in table if cost <= design.cost * (1 + 1e-12))
        assert design.unreliability == approx(best, rel=1e-3, abs=0)
    assert frontier.designs[-1].unreliability == approx(min(failure for _, failure in table), rel=1e-3, abs=0)
    if not case.required and list(range(case.given)) in case.choices:
        single = best_single_sensor(case.system, candidates=case.options["candidates"], forbid=case.options["forbid"])
        best = min(case.failure(rows) for rows in case.choices if len(rows) <= case.given + 1)
        assert (single or frontier.before).unreliability == approx(best, rel=1e-3, abs=0)


@pytest.mark.parametrize("exact", [True, False])
def test_a_score_gives_the_same_by_switching_as_afresh(exact):
    system = lsr.load_system("sample:by-hand", k=3)
    pool = Pool(problem_of(system), offer_for(system, [[1, 3], [2, -1], [0, 1]], 1), (), ())
    budget = Budget()
    score = score_for(pool, budget) if exact else cut_score.CutScore(pool, budget)
    for plan in map(np.array, itertools.product([False, True], repeat=3)):
        score.learn(plan, budget)
        value, flips = score.flips(plan)
        assert [value, *flips] == approx(score.values(np.vstack([plan, plan ^ np.eye(3, dtype=bool)])))


def test_many_candidates_are_enumerated_where_few_are_affordable():
    best = lsr.improve_design("sample:assembly", budget=800, seed=1)
    cheapest = lsr.improve_design("sample:assembly", target=1.01 * best.unreliability, seed=1)
    assert (best.optimal, cheapest.optimal, cheapest.cost) == (True, True, 800)
    assert best.unreliability == approx(min(rival.unreliability for rival in best.rivals.values()))


@pytest.mark.parametrize("seed", range(10))
def test_the_optimiser_recovers_a_hidden_vector_of_27_bits(seed):
    random = np.random.default_rng(seed)
    hidden = random.random(27) < 0.5
    *_, last = cross_entropy.maximise(lambda x: 27.0 - (x ^ hidden).sum(axis=1), np.full(27, 0.5), 200, random)
    assert (last.level, last.undecided < 0.01) == (27, True)
    assert np.array_equal(last.chances.round(), hidden)


@pytest.mark.parametrize("goal", [{"degree": 3}, {"degree": 1, "remove": True}, {"budget": 900}])
def test_a_line_keeps_its_geometry(goal, tmp_path):
    candidates = {} if "remove" in goal else {"candidates": ["points", "duplicates"]}
    result = lsr.improve_design("sample:assembly", time_limit=6, seed=1, **candidates, **goal)
    lsr.save_system(result.system, tmp_path / "line.lsr.json")
    saved = lsr.load_system(tmp_path / "line.lsr.json")
    assert len(saved.sensors) == 26 + len(result.add) - len(result.remove) != 26
    assert line_as_built(saved)
    assert lsr.degree_of_redundancy(saved).degree == result.degree >= goal.get("degree", 2)


def test_a_grid_offers_the_meters_that_it_lacks_until_it_is_edited(tmp_path):
    whole = lsr.load_system("sample:grid")
    lsr.save_system("sample:grid", tmp_path / "grid.lsr.json", meters="flows")
    flows = lsr.load_system(tmp_path / "grid.lsr.json")
    offer = offer_for(flows, "grid", 1).rows
    assert flows.sensors + offer.sensors == whole.sensors
    assert not (offer.matrix != whole.matrix[len(flows.sensors) :]).nnz
    for system in (whole, replace(flows, matrix=2 * flows.matrix)):
        with pytest.raises(lsr.InputError, match="unmetered"):
            offer_for(system, "grid", 1)


def test_candidates_age_with_the_system():
    def table(rates, **more):
        return pd.DataFrame({"x": 1, "failure_rate": rates, **more})

    plan = lsr.improve_design(table([1e-3]), time=100, budget=6, candidates=table([0.5, 1e-6], install_cost=[5, 6]))
    assert plan.add == ("c2",)
    assert plan.unreliability == approx(lsr.system_reliability(plan.system, time=100).unreliability)


@pytest.mark.parametrize("costs", [[np.nan] * 2, [np.nan, 7]])
def test_an_assumed_cost_is_not_kept(costs):
    plan = lsr.improve_design(priced(np.eye(2), 0.1, np.array(costs), "a"), degree=1)
    assert np.array_equal(plan.system.attributes.get("install_cost", [np.nan] * 4), costs * 2, equal_nan=True)


def test_a_rough_score_still_removes_most_that_can_go(monkeypatch):
    exact = lsr.improve_design("sample:clusters", remove=True, target=0.02, seed=1)
    monkeypatch.setattr(scores, "MOST_NODES", 0)
    rough = lsr.improve_design("sample:clusters", remove=True, target=0.02, seed=1, time_limit=300)
    assert (rough.goal_met, rough.saving >= exact.saving - 2) == (True, True)


def test_copies_of_copies_get_names_of_their_own():
    first = lsr.improve_design([[1]], degree=2, copies=2)
    assert lsr.improve_design(first.system, degree=5).system.sensors == (
        "s1",
        "s1 copy",
        *(f"s1 copy {n}" for n in range(2, 6)),
    )


@pytest.mark.parametrize("goal", [{"degree": 4}, {"target": 1e-9}, {"budget": 5}, {"target": 0.1, "remove": True}])
def test_no_time_gives_a_plan_and_no_false_claim(goal):
    result = lsr.improve_design("sample:clusters", copies=1 if "remove" in goal else 3, time_limit=1e-6, **goal)
    assert (result.optimal, result.stop_reason) == (False, "time-limit")
    assert result.cost <= goal.get("budget", math.inf)
    assert result.goal_met or "not proven" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "No goal"),
        ({"degree": 1, "budget": 1}, "Several goals"),
        ({"degree": 1.5}, "whole number"),
        ({"target": 2}, "between 0 and 1"),
        ({"budget": math.nan}, "no budget"),
        ({"budget": 1, "remove": True}, "which sensors can go"),
        ({"degree": 9}, "together give degree 1"),
        ({"degree": 1, "require": ["s1"]}, "such as 's1 copy'"),
        ({"degree": 1, "require": ["s1 copy"], "forbid": ["s1 copy"]}, "both"),
        ({"degree": 1, "copies": 0}, "copies"),
        ({"degree": 1, "candidates": "points"}, "geometry"),
        ({"degree": 1, "candidates": pd.DataFrame({"y": [1]})}, "no variable 'y'"),
        ({"degree": 1, "candidates": pd.DataFrame({"sensor": ["s2"], "x1": [1]})}, "'s2' is taken"),
        ({"degree": 1, "candidates": pd.DataFrame({"x1": [1, 2], "install_cost": [1, None]})}, "missing for c2"),
        ({"degree": 1, "candidates": pd.DataFrame({"x1": [1], "install_cost": [-1]})}, "-1"),
    ],
)
def test_bad_requests_get_a_clear_error(options, message):
    with pytest.raises(lsr.InputError, match=message):
        lsr.improve_design([[1, 0], [0, 1]], **options)


def test_the_command_makes_a_blind_system_observable_and_saves_it(tmp_path):
    (tmp_path / "blind.csv").write_text("sensor,lift,tilt\na,1,1\nb,2,2")
    (tmp_path / "more.csv").write_text("sensor,tilt,lift,install_cost\nsame,1,1,1\ncheap,1,,2\ndear,0,1,3")
    assert "unobservable" in run("improve", tmp_path / "blind.csv", "--degree", 0).stderr
    arguments = ("improve", tmp_path / "blind.csv", "--candidates", tmp_path / "more.csv", "--degree", 0)
    assert "Add cheap, at a cost of 2.\nThe system becomes observable" in run(*arguments).stdout
    plan = run_json(*arguments, "--forbid", "cheap", "-o", tmp_path / "seeing.csv")
    assert (plan["add"], plan["cost"], plan["optimal"], plan["before"]["degree"]) == (["dear"], 3, True, None)
    assert run_json("redundancy", tmp_path / "seeing.csv")["degree"] == 0


@pytest.mark.parametrize("risks", list(itertools.permutations([0.3, 0.01, 0.1])))
def test_of_equally_cheap_plans_for_a_degree_the_more_reliable_wins(risks):
    candidates = lsr.load_system([[1], [2], [3]], q=risks)
    plan = lsr.improve_design([[1]], q=0.5, degree=1, candidates=candidates)
    assert (plan.optimal, plan.unreliability) == (True, approx(0.005))
