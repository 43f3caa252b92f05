"""Diagnosis of devices, equipment and common cause, against plain recursion over the components."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.comparison.diagnosis_race import race_diagnosis
from lsr_engine.analyses.diagnosis import heuristics, lookahead, restoring, simulation
from lsr_engine.analyses.diagnosis.methods import METHODS
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.set_family import SetFamily
from tests.analyses.diagnosis.test_diagnosis import check_plan
from tests.cli.test_cli import run, run_json
from tests.support.diagnosis_oracle import Oracle
from tests.support.specified import with_any_requirement
from tests.support.tolerance import approx

MOST_COMPONENTS = 7


def random_case(seed, has_rules=False):
    """A system with costs, the names of its components, and its oracle."""
    random = np.random.default_rng(seed)
    case = with_any_requirement(random, most_devices=5)
    while len(case.names) > MOST_COMPONENTS:
        case = with_any_requirement(random, most_devices=5)
    costs = {name: int(random.integers(0, 30)) for name in case.parts}
    costs |= {event: max(costs[device] for device in devices) for event, devices in case.events.items()}
    # A rule names a device itself, or its first row.
    aliases = {device: case.system.sensors[case.devices.index(device)] for device in case.device_names[::2]}
    pairs = itertools.combinations(random.permutation(case.parts).tolist(), 2)
    rules = [pair for pair in pairs if has_rules and random.random() < 0.3]
    equipment = case.system.equipment
    equipment_costs = {"test_cost": [costs[piece] for piece in equipment.names]}
    system = replace(
        case.system,
        attributes={**case.system.attributes, "test_cost": [costs.get(device, np.nan) for device in case.devices]},
        equipment=replace(equipment, attributes={**equipment.attributes, **equipment_costs}),
        precedence=[[aliases.get(name, name) for name in rule] for rule in rules],
    )
    oracle = Oracle(
        [float(case.q[name]) for name in case.names],
        [costs[name] for name in case.names],
        lambda failed: case.is_cut([case.names[component] for component in failed]),
        rules=[tuple(map(case.names.index, rule)) for rule in rules],
    )
    return system, case.names, oracle


def heads(**changes):
    """Three heads of two rows, of which two hang on a hub, and one known relation."""
    system = lsr.System(
        [[1, 0, 0], [0, 1, 0]] * 3 + [[1, 1, -1]],
        ("a x", "a z", "b x", "b z", "c x", "c z", "sum"),
        attributes={"failure_probability": [0.1] * 6 + [np.nan], "test_cost": [2, 2, 3, 3, 5, 5, np.nan]},
        devices=("a", "a", "b", "b", "c", "c", ""),
        depends_on=(("hub",),) * 4 + ((),) * 3,
        constraints=(False,) * 6 + (True,),
        equipment=Equipment(("hub",), {"failure_probability": [0.2], "test_cost": [1]}),
    )
    return replace(system, **changes)


@pytest.mark.parametrize("seed", range(20))
def test_each_plan_costs_what_it_claims(seed):
    system, names, oracle = random_case(seed, has_rules=seed % 2)
    for method in ("dp", "lookahead", "cheapest-first"):
        result = lsr.diagnose_failure(system, method=method)
        check_plan(result, SimpleNamespace(sensors=names), oracle)
        assert result.optimal or method != "dp"
        assert result.lower_bound == approx(oracle.mean(oracle.cheapest_cut))
        assert any("check is assumed to cost" in warning for warning in result.warnings) == bool(result.events)


@pytest.mark.parametrize("seed", range(20))
def test_any_results_so_far_are_taken_up_or_refused(seed):
    system, names, oracle = random_case(seed)
    marks = np.random.default_rng(seed).choice(["failed", "working", "untested"], len(names), p=[0.2, 0.2, 0.6])
    failed, working = (frozenset(np.flatnonzero(marks == mark).tolist()) for mark in ("failed", "working"))
    results = {"failed": [names[at] for at in failed], "working": [names[at] for at in working]}
    if oracle.fitting(failed, working):
        result = lsr.diagnose_failure(system, **results)
        assert result.expected_cost == approx(oracle.optimum(failed, working), rel=1e-6, abs=1e-6)
    else:
        with pytest.raises(lsr.InputError, match="Check the results so far"):
            lsr.diagnose_failure(system, **results)


@pytest.mark.parametrize("seed", range(4))
def test_simulated_plans_hold_their_true_values(seed, monkeypatch):
    system, _, oracle = random_case(seed, has_rules=seed % 3 == 0)
    exact = lsr.diagnose_failure(system, method="cheapest-first")
    monkeypatch.setattr(lookahead, "MOST_WORK", 0)
    monkeypatch.setattr(heuristics, "MOST_OUTCOMES", 0)
    monkeypatch.setattr(simulation, "MOST_CELLS", 30_000)
    plain = lsr.diagnose_failure(system, method="cheapest-first", seed=seed)
    ahead = lsr.diagnose_failure(system, method="lookahead", seed=seed)
    slack = 0.02 * max(oracle.costs) + 1e-9
    assert (plain.kind, ahead.kind) == ("estimate", "estimate")
    assert plain.expected_cost == approx(exact.expected_cost, abs=5 * plain.std_error + slack)
    assert plain.lower_bound == approx(exact.lower_bound, rel=0.1, abs=slack)
    assert ahead.suspects == approx(exact.suspects, abs=0.05)
    optimum = oracle.optimum()
    assert optimum - 5 * ahead.std_error - slack <= ahead.expected_cost <= 1.3 * optimum + slack


@pytest.mark.parametrize("seed", range(15))
def test_restoring_takes_tests_that_make_sure(seed, monkeypatch):
    system, names, oracle = random_case(seed)
    cut = min(oracle.outcomes, key=len)
    rest = frozenset(range(len(names))) - cut
    subsets = (frozenset(tests) for size in range(len(rest) + 1) for tests in itertools.combinations(rest, size))
    sure_subsets = [tests for tests in subsets if not oracle.is_down(rest - tests)]
    plan = restoring.plan_restoring(system, [names[at] for at in cut], [])
    assert frozenset(map(names.index, plan.tests)) in sure_subsets
    assert plan.cost == min(sum(oracle.costs[at] for at in tests) for tests in sure_subsets)
    still_down = sum(weight for failed, weight in oracle.outcomes.items() if oracle.is_down(failed - cut))
    assert plan.after_repair.unreliability == approx(still_down, rel=1e-3)

    # The search for large systems need not find the cheapest tests, but makes none that it can spare.
    monkeypatch.setattr(restoring, "MOST_FOR_EXACT", -1)
    greedy = frozenset(map(names.index, restoring.plan_restoring(system, [names[at] for at in cut], []).tests))
    assert greedy in sure_subsets
    assert not any(tests < greedy for tests in sure_subsets)


def test_a_large_plan_finds_the_failed_supply_before_it_tests_the_devices():
    """No short cut stops this system. It takes the first supply, and a few of the devices on the second."""
    system = lsr.System(
        np.empty((80, 0)),
        attributes={"failure_probability": [0.02] * 80, "test_cost": [1] * 80},
        k=36,
        depends_on=(("first",),) * 40 + (("second",),) * 40,
        equipment=Equipment(("first", "second"), {"failure_probability": [0.01, 1e-9], "test_cost": [1, 1]}),
    )
    plan = lsr.diagnose_failure(system, seed=1)
    assert plan.suspects["first"] == approx(1, abs=1e-3)
    assert plan.expected_cost < 42
    assert not {node.test for node in plan.tree} & set(system.sensors[:40])


@pytest.mark.parametrize("family", [SetFamily("cuts", ((0, 2), (1, 2))), SetFamily("paths", ((0, 1), (2,)))])
def test_a_system_of_sets_is_tested_by_device_too(family):
    attributes = {"failure_probability": [0.1, 0.1, 0.2], "test_cost": [2, 2, 3]}
    system = lsr.System(np.empty((3, 0)), sets=family, attributes=attributes, devices=("pair", "pair", ""))
    assert lsr.diagnose_failure(system).expected_cost == approx(5)
    assert lsr.diagnose_failure(system, failed=["s2", "s3"]).failed == ("pair", "s3")
    assert restoring.plan_restoring(system, [], []).tests == ("pair",)


def test_the_name_of_a_row_stands_for_its_device():
    by_row = lsr.diagnose_failure(heads(), failed=["a z"], working="hub")
    assert by_row.tree == lsr.diagnose_failure(heads(), failed=["a"], working=["hub"]).tree
    assert set(by_row.suspects) == {"b", "c"}
    assert lsr.diagnose_failure(heads(precedence=[("a x", "a z")])).tree == lsr.diagnose_failure(heads()).tree


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"failed": ["a x"], "working": ["a z"]}, "Component 'a': it is given as both"),
        ({"working": ["sum"]}, "'sum' is a constraint"),
        ({"failed": ["d"]}, "no component named 'd'"),
        ({"precedence": [("sum", "a")]}, "precedence rules: 'sum' is a constraint"),
        ({"precedence": [("a x", "b x"), ("b z", "a z")]}, "go in a circle.*holds for its whole device"),
        ({"model": "wear"}, "one with devices.*Use the model shock"),
        ({"method": "ip-leaf"}, "one with devices.*Use dp"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(options, message):
    with pytest.raises(lsr.InputError, match=message):
        lsr.diagnose_failure(heads(), **options)


def test_equipment_needs_a_cost_of_its_own():
    with pytest.raises(lsr.InputError, match=r"missing for the equipment hub.*--equipment"):
        lsr.diagnose_failure(heads(equipment=Equipment(("hub",))))


def test_the_race_runs_the_methods_that_need_only_states():
    race = race_diagnosis(heads(), list(METHODS), 30)
    assert set(race.declined) == {"ip-leaf", "ip-node", "hybrid"}
    assert race.runs["mdp-lp"].expected_cost == approx(race.runs["dp"].expected_cost)


def test_the_command_tells_a_check_for_common_cause_from_a_test(tmp_path):
    path = tmp_path / "heads.lsr.json"
    lsr.save_system(heads(beta=0.9), path)
    assert run_json("diagnose", path)["events"] == ["common cause"]
    text = " ".join(run("diagnose", path).output.split())
    assert "Check for 'common cause' next (cost 5;" in text
    assert "count it as working" in text
    found = run("diagnose", path, "--failed", "common cause", "--failed", "hub").output
    assert "Found: hub has failed, and 'common cause' has occurred." in found
