"""Plans for systems whose sensors fail together, against the enumeration of all purchases."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings

import lsr_engine as lsr
from lsr_engine.analyses.placement import enumeration, scores
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.api.improving import best_single_sensor, design_frontier, offer_for
from lsr_engine.model.equipment import Equipment
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.builders.grouping import BY_POINT, BY_STATION
from lsr_engine.systems.domains.lines.assembly import line_as_built
from tests.analyses.placement.purchases import Purchases, check_budget_and_target, check_degrees
from tests.analyses.placement.searches import SEARCHES
from tests.cli.test_cli import run, run_json
from tests.support import systems
from tests.support.tolerance import approx


@settings(max_examples=25)
@given(seed=systems.seeds)
def test_a_degree_is_reached_at_least_cost_or_refused(seed):
    case = Purchases(seed, removes=seed % 3 == 0)
    check_degrees(case)


@pytest.mark.parametrize("search", SEARCHES)
@settings(max_examples=8)
@given(seed=systems.seeds)
def test_budgets_and_targets_claim_only_what_enumeration_confirms(search, seed):
    case = Purchases(seed, removes=seed % 5 == 0, common_cause=seed % 2)
    check_budget_and_target(case, search, seed)


@settings(max_examples=10)
@given(seed=systems.seeds)
def test_the_frontier_and_the_best_single_device_match_enumeration(seed):
    case = Purchases(seed, common_cause=seed % 2)
    assume(case.choices)
    table = [(case.cost(names), case.failure(names)) for names in case.choices]
    frontier = design_frontier(case.system, **case.options)
    assert frontier.optimal
    for design in frontier.designs:
        best = min(failure for cost, failure in table if cost <= design.cost)
        assert design.unreliability == approx(best, rel=1e-3, abs=0)
    assert frontier.designs[-1].unreliability == approx(min(failure for _, failure in table), rel=1e-3, abs=0)
    if not case.required and frozenset(case.present) in case.choices:
        single = best_single_sensor(case.system, candidates=case.options["candidates"], forbid=case.forbidden)
        best = min(case.failure(names) for names in case.choices if len(names) <= len(case.present) + 1)
        assert (single or frontier.before).unreliability == approx(best, rel=1e-3, abs=0)


@settings(max_examples=20)
@given(seed=systems.seeds)
def test_the_exact_score_follows_the_common_cause_of_each_plan(seed):
    case = Purchases(seed, removes=seed % 3 == 0, common_cause=True)
    assume(case.choices)
    offer = None if case.removes else offer_for(case.system, case.options["candidates"], 1)
    pool = Pool(problem_of(case.system), offer, case.required, case.forbidden)
    score = scores.exact_score(pool, Budget())
    names = case.choices[seed // 3 % len(case.choices)]
    plan = np.array([name in names for name in pool.components.named(pool.optional)], bool)
    value, flips = score.flips(plan)
    switched = [names ^ {name} for name in pool.components.named(pool.optional)]
    expected = [case.failure(each) if each in case.choices else 1 for each in (names, *switched)]
    assert [value, *flips] == approx(expected, rel=1e-9, abs=0)
    floor = score.graph.chance_of(scores.FAILS, pool.common_cause.best_case())
    assert floor <= min(map(case.failure, case.choices)) * (1 + 1e-9)


def table(**columns):
    return pd.DataFrame(columns)


def wired(**options):
    """Two heads on supply 1 and a constraint, with a spare supply."""
    rows = table(
        sensor=["a x", "a z", "b x", "b z", "tie"], x=[1, 0, 1, 0, 1], z=[0, 1, 0, 1, 0], y=[0, 0, 0, 0, -1],
        device=["a", "a", "b", "b", ""], depends_on=["supply 1", "", "supply 1", "", ""],
        constraint=["", "", "", "", "yes"], common_cause_group=["optical", "", "optical", "", ""],
        install_cost=[5, None, 7, None, None], failure_probability=[0.1, None, 0.1, None, None],
    )  # fmt: skip
    equipment = table(equipment=["supply 1", "supply 2"], failure_probability=[1e-3, 1e-3])
    return lsr.load_system(rows, equipment=equipment, **options)


def test_a_copy_has_the_rows_the_equipment_and_the_group_of_its_device(tmp_path):
    plan = lsr.improve_design(wired(beta=0.01), budget=10, copies=2, forbid="b copy")
    assert (plan.add, plan.cost, plan.optimal) == (("a copy", "a copy 2"), 10, True)
    lsr.save_system(plan.system, tmp_path / "better.lsr.json")
    saved = lsr.load_system(tmp_path / "better.lsr.json")
    assert saved.sensors[4:] == ("tie", "a x copy", "a z copy", "a x copy 2", "a z copy 2")
    assert saved.devices[5:] == ("a copy", "a copy", "a copy 2", "a copy 2")
    assert (saved.depends_on[5:], saved.common_cause_groups[5:]) == ((("supply 1",),) * 4, ("optical",) * 4)
    assert (sum(saved.constraints), saved.beta, saved.equipment.names) == (1, 0.01, ("supply 1", "supply 2"))
    assert plan.unreliability == approx(1 - 0.999 * 0.999 * (1 - 0.099**4))


@pytest.mark.parametrize("is_exact", [True, False])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": 1}, "give degree 0. Losing supply 1 stops it, whatever is added on it. Offer .* other equipment"),
        ({"target": 1e-4}, r"give 1.10e-3\. Losing supply 1 stops it.* at least 1.00e-3\. Offer .* equipment"),
        ({"target": 0.01, "beta": 0.5}, "common-cause failure of the group optical.* another common-cause group"),
    ],
)
def test_what_puts_a_goal_out_of_reach_is_named(options, message, is_exact, monkeypatch):
    if not is_exact:
        monkeypatch.setattr(scores, "MOST_NODES", 0)
    with pytest.raises(lsr.InputError, match=message):
        lsr.improve_design(wired(), **options)


def test_equipment_is_named_where_it_stops_the_system_together_with_a_device(monkeypatch):
    spare = table(sensor=["c x", "c z"], x=[1, 0], z=[0, 1], device="c", failure_probability=0.5)
    with pytest.raises(lsr.InputError, match=r"give degree 1\. Losing supply 1 and c stops it"):
        lsr.improve_design(wired(), degree=2, candidates=spare)
    with pytest.raises(lsr.InputError, match=r"If the loss of supply 1 were ruled out, it would be 5\.00e-5"):
        lsr.improve_design(wired(q=0.01), target=1e-4, candidates=spare)
    monkeypatch.setattr(scores, "MOST_NODES", 0)
    with pytest.raises(lsr.InputError, match=r"If the loss of equipment were ruled out, it would be 5\.00e-5"):
        lsr.improve_design(wired(q=0.01), target=1e-4, candidates=spare)


def test_the_frontier_names_every_supply_that_makes_it_level_off():
    supplies = Equipment(("left", "right"), {"failure_probability": [0.1, 0.2]})
    system = lsr.System(np.eye(2), depends_on=(("left",), ("right",)), equipment=supplies)
    obstacle = design_frontier(system).obstacle
    assert obstacle.startswith("Losing any one of right and left stops it")
    assert obstacle.endswith("at least 0.28.")
    assert not design_frontier(lsr.load_system(system, q=0.9)).obstacle


def test_the_command_takes_candidates_on_another_supply(tmp_path):
    lsr.save_system(wired(), tmp_path / "heads.lsr.json")
    offers = "sensor,x,z,device,depends_on,install_cost\n1,1,0,c,supply 1,1\n2,0,1,c,,\n3,1,1,d,supply 2,4\n4,1,-1,d,,"
    (tmp_path / "offers.csv").write_text(offers)
    arguments = ("improve", tmp_path / "heads.lsr.json", "--candidates", tmp_path / "offers.csv", "--degree", 1)
    assert "Add d, at a cost of 4." in run(*arguments, "-o", tmp_path / "better.lsr.json").stdout
    assert run_json("redundancy", tmp_path / "better.lsr.json")["degree"] == 1
    assert run_json(*arguments, "--require", "c")["add"] == ["c", "d"]


@pytest.mark.parametrize("is_enumerated", [True, False])
def test_a_good_device_that_sees_nothing_can_do_harm_under_common_cause(is_enumerated, monkeypatch):
    # The two sensors are both needed, so failing together helps them. The candidate would make their event rare.
    if not is_enumerated:
        monkeypatch.setattr(enumeration, "MOST_CELLS", 0)
    system = lsr.load_system(np.eye(2), q=0.1, beta=0.5)
    useless = table(x1=[0], x2=[0], failure_probability=[1e-6])
    assert lsr.improve_design(system, budget=1, candidates=useless).add == ()
    plan = lsr.improve_design(system, target=0.15, candidates=useless)
    assert (plan.add, plan.optimal, plan.unreliability) == ((), True, approx(1 - 0.95**3))


def test_a_plan_that_removes_the_last_group_leaves_none_for_a_copy_to_join():
    system = replace(lsr.load_system([[1]] * 4, q=0.1, beta=0.5), common_cause_groups=("g", "g", "", ""))
    kept = lsr.improve_design(system, remove=True, degree=1, forbid=["s1", "s2"]).system
    grown = lsr.improve_design(kept, budget=1)
    assert (grown.system.common_cause_groups, grown.unreliability) == (("", "", ""), approx(0.001))


@pytest.mark.parametrize(("beta", "groups"), [(0.5, ("present devices", "present devices", "")), (None, ())])
def test_a_candidate_with_an_empty_cell_is_in_no_group(beta, groups):
    candidate = table(x1=[1], failure_probability=[0.1], common_cause_group=[""])
    plan = lsr.improve_design([[1], [2]], q=0.1, beta=beta, degree=2, candidates=candidate)
    assert plan.system.common_cause_groups == groups
    assert ("taken to be in no common-cause group" in " ".join(plan.warnings)) == bool(beta)


@pytest.mark.parametrize("removes", [False, True])
@pytest.mark.parametrize("source", [lsr.System([[1], [2]], stations=("S", "T")), "sample:assembly"], ids=str)
def test_a_design_keeps_the_notice_of_a_guess_but_not_those_on_the_matrix(source, removes):
    system = BY_STATION.apply(replace(lsr.load_system(source), notices=("Skipped line 3.",)))
    pool = Pool(problem_of(system), None if removes else offer_for(system, "duplicates", 1), (), ())
    plan = pool.completed(pool.nothing) if removes else pool.only(0)
    assert pool.design(plan, Budget(10)).system.notices == system.notices[1:]
    assert pool.warnings.count(system.notices[1]) == 1


def test_no_plan_changes_which_devices_have_a_common_cause():
    three = lsr.load_system([[1], [2], [3]], q=0.1, beta=0.5)
    kept = lsr.improve_design(replace(three, common_cause_groups=("a", "", "")), remove=True, degree=1, forbid="s1")
    assert lsr.system_reliability(kept.system).unreliability == approx(0.01)
    other = table(x1=[1], failure_probability=[0.1], common_cause_group=["other make"])
    added = lsr.improve_design(three, degree=3, candidates=other)
    assert lsr.system_reliability(added.system).unreliability == approx(0.1 * (0.05 + 0.95 * 0.05**3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"require": ["a x copy"]}, "row of the device 'a copy'"),
        ({"require": ["a"]}, "no candidate named 'a'.* such as 'a copy'"),
        ({"remove": True, "forbid": ["tie"]}, "'tie' is a constraint"),
        ({"remove": True, "forbid": ["supply 1"]}, "is equipment"),
        ({"candidates": table(x=[1], device=["a"])}, "'a' is taken"),
        ({"candidates": table(sensor=["supply 2"], x=[1])}, "'supply 2' is taken"),
        ({"candidates": table(x=[1], depends_on=["Supply 2"])}, "candidates: .*depends_on names 'Supply 2'"),
        ({"candidates": table(x=[1, 2], constraint=["yes", ""])}, "cannot be bought"),
        ({"candidates": table(x=[1, 2], device="c", install_cost=[1, 2])}, "disagree"),
    ],
)
def test_bad_requests_get_a_clear_error(options, message):
    with pytest.raises(lsr.InputError, match=message):
        lsr.improve_design(wired(), degree=0, **options)


def test_candidates_that_say_nothing_of_equipment_or_groups_draw_a_warning():
    warnings = " ".join(offer_for(wired(beta=0.1), table(x=[1, 2], device="c"), 1).warnings)
    assert "1 candidate is taken to depend on no equipment" in warnings
    assert "1 candidate is taken to be in no common-cause group" in warnings


def test_new_points_on_a_line_of_heads_are_heads_on_the_supply_of_their_station():
    line = BY_STATION.apply(BY_POINT.apply(lsr.load_system("sample:assembly")))
    supply_at = dict(zip(line.stations, line.depends_on, strict=True))
    rows = offer_for(line, "points", 1).rows
    assert rows.devices == tuple(name[:-2] for name in rows.sensors)
    assert rows.depends_on == tuple(supply_at.get(station, ()) for station in rows.stations)
    plan = lsr.improve_design(
        line, degree=0, candidates=["points", "duplicates"], require=[rows.devices[-1], "M4 copy"]
    )
    assert line_as_built(plan.system)
    assert dict(zip(plan.system.sensors, plan.system.devices, strict=True))["M4 copy z"] == "M4 copy"


# The branches of the IEEE 14-bus grid. Bus 7 has neither load nor generator.
LINKS = "1-2 1-5 2-3 2-4 2-5 3-4 4-5 4-7 4-9 5-6 6-11 6-12 6-13 7-8 7-9 9-10 9-14 10-11 12-13 13-14"


@pytest.mark.parametrize(("degree", "fewest"), [(0, 3), (1, 7)])
def test_phasor_units_on_a_grid_without_rank_are_as_few_as_published(degree, fewest):
    angles = dict(enumerate(np.eye(14), 1))
    links = [tuple(map(int, link.split("-"))) for link in LINKS.split()]
    flows = {bus: [angles[one] - angles[other] for one, other in links if bus in (one, other)] for bus in angles}
    rows = [(f"pmu {bus}", row) for bus in angles for row in (angles[bus], *flows[bus])]
    units = lsr.System(np.array([row for _, row in rows]), devices=tuple(name for name, _ in rows))
    balance = 3 * angles[7] - angles[4] - angles[8] - angles[9]
    grid = lsr.System(np.array([balance, np.zeros(14)]), ("bus 7", "idle"), constraints=(True, False))
    plan = lsr.improve_design(grid, degree=degree, candidates=units)
    assert (len(plan.add), plan.optimal, plan.degree, plan.before.degree) == (fewest, True, degree, None)
