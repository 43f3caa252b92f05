"""Every plan against plain recursion: its cost, its tree, its bounds and its suspects."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.diagnosis import heuristics, lookahead, simulation
from lsr_engine.analyses.diagnosis.methods import METHODS
from lsr_engine.analyses.diagnosis.restoring import plan_restoring
from tests.analyses.cuts.test_sets import random_set_system
from tests.cli.test_cli import run, run_json
from tests.support import oracles, systems
from tests.support.diagnosis_oracle import Oracle
from tests.support.tolerance import approx

EXACT = ("dp", "mdp-lp", "ip-leaf", "ip-node")


def with_costs(system, costs, **changes):
    return replace(system, attributes={**system.attributes, "test_cost": np.array(costs, float)}, **changes)


def names_of(system, sensors):
    return [system.sensors[sensor] for sensor in sensors]


def voting(q, costs, k):
    return with_costs(lsr.load_system(np.empty((len(q), 0)), q=q, k=k), costs)


def random_voting(size, k, seed=0):
    random = np.random.default_rng(seed)
    return voting(random.uniform(0.01, 0.99, size), random.integers(1, 100, size), k)


def random_case(seed, kind, most=7):
    """A system with costs and perhaps rules, the model to ask for, and its oracle."""
    random = np.random.default_rng(seed)
    if kind == "sets":
        system, q, is_down = random_set_system(seed, most)
    else:
        matrix = systems.small_matrix(random, most) if kind == "matrix" else np.empty((random.integers(1, most + 1), 0))
        has_k = kind != "matrix" or seed % 3 == 0
        k = int(random.integers(1, len(matrix) + 1)) if has_k else None
        q = systems.failure_probabilities(random, len(matrix)) if seed % 2 else random.uniform(0.02, 0.9, len(matrix))
        system = lsr.load_system(matrix, q=q, k=k, observable_part=True)

        def is_down(failed):
            return oracles.is_cut(matrix, failed, k or 0)

    costs = random.integers(0, random.choice([3, 100]), len(q))
    # Rules that all follow one order cannot form a circle.
    order = random.permutation(len(q)).tolist()
    rules = []
    if seed % 5 < 2:
        rules = [pair for pair in itertools.combinations(order, 2) if random.random() < 0.25]
    system = with_costs(system, costs, precedence=[names_of(system, rule) for rule in rules])
    oracle = Oracle(q, costs, is_down, len(q) - k + 1 if kind == "wear" else None, rules)
    return system, "wear" if kind == "wear" else "shock", oracle


def check_plan(result, system, oracle):
    """The plan's tree costs what the result says, and its bound, its claim to be optimal and its suspects are true."""
    optimum = oracle.optimum()
    close = {"rel": 1e-6, "abs": 1e-6}
    walked = oracle.mean(lambda outcome: oracle.walk(result.tree, system.sensors, outcome))
    assert (result.kind, result.tree_is_whole) == ("exact", True)
    assert result.expected_cost == approx(walked, **close)
    assert result.lower_bound <= optimum + 1e-6
    if result.optimal:
        assert result.expected_cost == approx(optimum, **close)
    for sensor, name in enumerate(system.sensors):
        assert result.suspects[name] == approx(oracle.mean(lambda outcome, sensor=sensor: sensor in outcome))
    assert sum(node.probability for node in result.tree if node.test is None) == approx(1)


@pytest.mark.parametrize("kind", ["wear", "shock", "matrix", "sets"])
@settings(max_examples=60)
@given(seed=systems.seeds)
def test_each_plan_costs_what_it_claims(kind, seed):
    system, model, oracle = random_case(seed, kind)
    if not oracle.outcomes:
        with pytest.raises(lsr.InputError):
            lsr.diagnose_failure(system, model=model)
        return
    for method in ("auto", "lookahead", "cheapest-first"):
        result = lsr.diagnose_failure(system, model=model, method=method)
        check_plan(result, system, oracle)
        assert result.optimal or method != "auto"
    if model == "shock":
        assert result.lower_bound == approx(oracle.mean(oracle.cheapest_cut))


@settings(max_examples=25)
@given(systems.seeds)
def test_the_exact_methods_agree(seed):
    system, _, oracle = random_case(seed, "wear", most=4)
    assume(oracle.outcomes)
    for method in EXACT:
        result = lsr.diagnose_failure(system, method=method)
        check_plan(result, system, oracle)
        assert result.method == method
        assert result.expected_cost == approx(oracle.optimum(), rel=1e-6, abs=1e-6)


@settings(max_examples=15)
@given(systems.seeds)
def test_the_decision_process_also_solves_any_system(seed):
    system, _, oracle = random_case(seed, "matrix", most=5)
    assume(oracle.outcomes)
    result = lsr.diagnose_failure(system, method="mdp-lp")
    check_plan(result, system, oracle)
    assert result.expected_cost == approx(oracle.optimum(), rel=1e-6, abs=1e-6)


@settings(max_examples=40)
@given(systems.seeds)
def test_hybrid_is_cheapest_first_with_an_optimal_ending(seed):
    system, _, oracle = random_case(seed, "wear")
    assume(oracle.outcomes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(heuristics, "EXACT_TAIL", 4)
        result = lsr.diagnose_failure(system, method="hybrid")
    check_plan(result, system, oracle)
    plain = lsr.diagnose_failure(system, method="cheapest-first")
    assert result.expected_cost <= plain.expected_cost + 1e-9
    assert len(system.sensors) <= 4 or result.first_test == plain.first_test


def test_dp_across_its_blocks_of_digits():
    system = random_voting(9, 5)
    random = np.random.default_rng(1)
    rules = [(8, 0), (1, 7), (7, 2)]
    system = replace(system, precedence=[names_of(system, rule) for rule in rules])
    q = system.attributes["failure_probability"]
    costs = system.attributes["test_cost"]
    check_plan(lsr.diagnose_failure(system, method="dp"), system, Oracle(q, costs, None, 5, rules))
    matrix = systems.bordered(random, [(4, 2), (4, 2)], 1)
    system = with_costs(lsr.load_system(matrix, q=q), costs)
    oracle = Oracle(q, costs, lambda failed: oracles.is_cut(matrix, failed))
    check_plan(lsr.diagnose_failure(system, method="dp"), system, oracle)


def test_the_three_out_of_four_example_of_yavuz_et_al(reference):
    example = reference / "small" / "vote4.csv"
    best = lsr.diagnose_failure(example, k=3, method="dp")
    plain = lsr.diagnose_failure(example, k=3, method="cheapest-first")
    assert (best.first_test, round(best.expected_cost, 3), round(plain.expected_cost, 3)) == ("s2", 46.399, 46.735)
    assert [round(bound, 3) for bound in best.lower_bounds.values()] == [40.858, 38.134]


@pytest.mark.parametrize("kind", ["wear", "matrix", "sets"])
@settings(max_examples=40)
@given(seed=systems.seeds)
def test_any_results_so_far_are_taken_up_or_refused(kind, seed):
    system, model, oracle = random_case(seed, kind)
    oracle.rules = ()
    system = replace(system, precedence=())
    marks = np.random.default_rng(seed).choice(["failed", "working", "untested"], oracle.size, p=[0.2, 0.2, 0.6])
    failed = frozenset(np.flatnonzero(marks == "failed").tolist())
    working = frozenset(np.flatnonzero(marks == "working").tolist())
    results = {"failed": names_of(system, failed), "working": names_of(system, working)}
    if oracle.fitting(failed, working):
        result = lsr.diagnose_failure(system, model=model, **results)
        assert result.expected_cost == approx(oracle.optimum(failed, working), rel=1e-6, abs=1e-6)
        assert (result.first_test is None) == oracle.has_ended(failed, working)
    elif all(0 < q < 1 for q in system.attributes["failure_probability"]):
        with pytest.raises(lsr.InputError, match="Check the results so far"):
            lsr.diagnose_failure(system, model=model, **results)


@pytest.mark.parametrize("kind", ["wear", "shock", "matrix", "sets"])
@settings(max_examples=12)
@given(seed=systems.seeds)
def test_simulated_costs_and_bounds_hold_their_true_values(kind, seed):
    system, model, oracle = random_case(seed, kind)
    assume(oracle.outcomes and not oracle.has_ended(frozenset(), frozenset()))
    exact = lsr.diagnose_failure(system, model=model, method="cheapest-first")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lookahead, "MOST_WORK", 0)
        patch.setattr(heuristics, "MOST_OUTCOMES", 0)
        patch.setattr(simulation, "MOST_CELLS", 30_000)
        plain = lsr.diagnose_failure(system, model=model, method="cheapest-first", seed=seed)
        ahead = lsr.diagnose_failure(system, model=model, method="lookahead", seed=seed)
    slack = 0.02 * max(oracle.costs) + 1e-9
    assert (plain.kind, ahead.kind, ahead.optimal) == ("estimate", "estimate", False)
    assert plain.expected_cost == approx(exact.expected_cost, abs=5 * plain.std_error + slack)
    for name, bound in plain.lower_bounds.items():
        assert bound == approx(exact.lower_bounds[name], rel=0.1, abs=slack)
    assert ahead.suspects == approx(exact.suspects, abs=0.05)
    assert ahead.expected_cost >= oracle.optimum() - 5 * ahead.std_error - slack
    # Where the samples met nearly every outcome, their tree gives the plan's true cost.
    met = {}
    for outcome in oracle.outcomes:
        try:
            met[outcome] = oracle.walk(ahead.tree, system.sensors, outcome)
        except KeyError:
            continue
    unmet = oracle.mean(lambda outcome: outcome not in met)
    true_cost = oracle.mean(lambda outcome: met.get(outcome, 0))
    assert ahead.expected_cost == approx(true_cost, abs=5 * ahead.std_error + slack + unmet * sum(oracle.costs))


@pytest.mark.parametrize(("seed", "k"), list(enumerate([3, 6, 7, 10])))
def test_lookahead_is_near_the_optimum_and_ahead_of_cheapest_first(seed, k):
    def cost_by(method):
        return lsr.diagnose_failure(random_voting(12, k, seed), method=method).expected_cost

    cost = cost_by("lookahead")
    assert cost <= 1.05 * cost_by("dp")
    assert cost < cost_by("cheapest-first")


def test_two_hundred_voters_get_exact_chances_and_a_repeatable_estimate():
    first = lsr.diagnose_failure(random_voting(200, 120), seed=3)
    again = lsr.diagnose_failure(random_voting(200, 120), seed=3)
    assert (first.method, first.kind, first.suspects_kind) == ("lookahead", "estimate", "exact")
    assert sum(first.suspects.values()) == approx(81)
    assert (first.first_test, first.expected_cost) == (again.first_test, again.expected_cost)
    assert 0 < first.lower_bound < first.expected_cost


@pytest.mark.parametrize("kind", ["matrix", "sets"])
@settings(max_examples=30)
@given(seed=systems.seeds)
def test_restoring_takes_the_cheapest_tests_that_make_sure(kind, seed):
    system, _, oracle = random_case(seed, kind)
    assume(oracle.outcomes)
    cut = min(oracle.outcomes, key=len)
    plan = plan_restoring(replace(system, precedence=()), names_of(system, cut), [])
    rest = frozenset(range(oracle.size)) - cut
    subsets = (frozenset(tests) for size in range(len(rest) + 1) for tests in itertools.combinations(rest, size))
    sure_subsets = [tests for tests in subsets if not oracle.is_down(rest - tests)]
    assert not oracle.is_down(rest - set(map(system.sensors.index, plan.tests)))
    assert plan.cost == min(sum(oracle.costs[sensor] for sensor in tests) for tests in sure_subsets)


@pytest.mark.parametrize("method", [*EXACT, "hybrid"])
def test_a_method_that_cannot_hold_the_instance_names_one_that_can(method):
    for system in (random_voting(40, 20), "sample:assembly"):
        with pytest.raises(lsr.InputError, match="or auto") as refusal:
            lsr.diagnose_failure(system, method=method)
        suggested = refusal.value.remedy.split()[1].strip(",")
        assert lsr.diagnose_failure(system, method=suggested, time_limit=0.2).first_test


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_a_test_and_no_false_claim(method):
    system = random_voting(7, 4)
    result = lsr.diagnose_failure(system, method=method, time_limit=1e-9)
    best = lsr.diagnose_failure(system)
    assert result.first_test in system.sensors
    assert not result.optimal or result.expected_cost == approx(best.expected_cost)
    assert lsr.diagnose_failure("sample:assembly", time_limit=1e-9).to_dict()["first_test"]


@pytest.mark.parametrize(
    ("cost", "message"), [("", "test cost is missing for b"), ("-3", "cannot be -3"), ("cheap", "'cheap'")]
)
def test_bad_costs_get_a_clear_error(tmp_path, cost, message):
    (tmp_path / "votes.csv").write_text(f"sensor,failure_probability,test_cost\na,0.1,1\nb,0.2,{cost}\nc,0.1,2\n")
    outcome = run("diagnose", tmp_path / "votes.csv", "--k", 2)
    assert outcome.exit_code == 2
    assert message in outcome.stderr


def test_the_command_takes_rules_and_results(tmp_path):
    (tmp_path / "rules.csv").write_text("Before;After\nright;left\nright;centre A\n")
    assert run_json("diagnose", "sample:by-hand")["first_test"] == "left"
    assert run_json("diagnose", "sample:by-hand", "--precedence", tmp_path / "rules.csv")["first_test"] == "right"
    assert run("diagnose", "sample:by-hand", "--failed", "left", "--failed", "right").stdout.startswith(
        "Found: left and"
    )


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ([("left", "right"), ("right", "left")], "circle"),
        ([("left", "left")], "circle"),
        ([("left", "up")], "no sensor named 'up'"),
        ([("left",)], "two sensors"),
        (["left"], "two sensors"),
        (3, "does not hold precedence rules"),
    ],
)
def test_bad_rules_get_a_clear_error(rules, message):
    with pytest.raises(lsr.InputError, match=message):
        lsr.diagnose_failure("sample:by-hand", precedence=rules)


def test_rules_are_saved_with_a_project(tmp_path):
    system = replace(lsr.load_system("sample:by-hand"), precedence=[("right", "left")])
    lsr.save_system(system, tmp_path / "kept.lsr.json")
    assert lsr.load_system(tmp_path / "kept.lsr.json").precedence == (("right", "left"),)
