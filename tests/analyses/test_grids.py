"""Observable islands and PMU placement, against exact ranks and brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.api.improving import offer_for
from lsr_engine.api.structure import islands_after
from lsr_engine.model.changed_systems import with_only
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.systems.formats.files import read_system
from tests.support.grids import Case, exact_rank, meter_frame, random_case, random_meters


def exact_islands(case, rows):
    def is_determined(first, second):
        difference = [Fraction((bus == first) - (bus == second)) for bus in case.buses]
        return exact_rank([*rows, difference]) == exact_rank(rows)

    return {frozenset(str(other) for other in case.buses if is_determined(bus, other)) for bus in case.buses}


@pytest.mark.parametrize("seed", range(40))
def test_islands_are_the_buses_whose_differences_are_determined(seed):
    random = np.random.default_rng(seed)
    case = random_case(random, size=12, chords=4)
    kinds = ("flow", "injection", "injection") if seed % 2 else ("flow", "injection", "angle")
    meters = random_meters(random, case, int(random.integers(2, 14)), kinds)
    system = lsr.load_system(case.system(), meter_list=meter_frame(meters))
    rows = [case.rows(*meter)[0] for meter in meters]
    islands = lsr.block_structure(system).islands
    assert set(map(frozenset, islands)) == exact_islands(case, rows)
    assert [len(island) for island in islands] == sorted(map(len, islands), reverse=True)
    after = islands_after(system, failed=system.sensors[:1])
    assert set(map(frozenset, after)) == exact_islands(case, rows[1:])


def test_a_network_has_islands_and_a_plain_matrix_has_none():
    network = lsr.network_system([("A", "B"), ("B", "C"), ("D", "E")])
    assert lsr.block_structure(network).islands == (("A", "B", "C"), ("D", "E"))
    assert "islands" not in lsr.block_structure([[1, 0], [0, 1]]).to_dict()


def test_parts_of_a_grid_that_no_branch_joins_are_islands_of_their_own():
    text = Case((1, 2, 3, 4), ((1, 2, Fraction(1)), (3, 4, Fraction(1)))).text.replace("3 1 5", "3 3 5")
    system = read_system(text.encode(), "case.m")
    assert lsr.block_structure(system).islands == (("1", "2"), ("3", "4"))


def has_degree(case, fixed_rows, devices, degree):
    """`devices` are lists of rows."""
    kept = max(0, len(devices) - degree)
    return all(
        exact_rank([*fixed_rows, *(row for rows in working for row in rows)]) == len(case.buses)
        for working in itertools.combinations(devices, kept)
    )


@pytest.mark.parametrize("seed", range(16))
def test_a_pmu_plan_is_the_smallest_that_has_its_degree(seed):
    random = np.random.default_rng(seed)
    case = random_case(random, size=8, idle=3)
    degree = seed % 2
    zero_injection = bool(seed & 2)
    meters = random_meters(random, case, 3, ("flow", "injection")) if seed & 4 else []
    system = lsr.load_system(case.system(), meter_list=meter_frame(meters)) if meters else case.system("none")
    plan = lsr.improve_design(system, zero_injection=zero_injection, candidates="pmu", degree=degree, seed=0)

    known = [case.rows("injection", bus)[0] for bus in case.idle if zero_injection]

    def is_enough(buses):
        devices = [case.rows(*meter) for meter in (*meters, *(("pmu", bus) for bus in buses))]
        return has_degree(case, known, devices, degree)

    assert plan.optimal
    assert is_enough([int(name.removeprefix("pmu ")) for name in plan.add])
    assert not any(map(is_enough, itertools.combinations(case.buses, len(plan.add) - 1)))
    installed = [meter for meter, _ in metering_of(plan.system).installed()]
    assert len(installed) == len(meters) + len(plan.add)
    assert bool(meters) == any("reference bus" in warning for warning in plan.warnings)


@pytest.mark.parametrize("seed", range(8))
def test_the_default_candidates_make_any_metered_grid_observable(seed):
    random = np.random.default_rng(seed)
    case = random_case(random, size=10)
    kinds = ("flow", "injection") if seed % 2 else ("flow", "angle")
    system = lsr.load_system(case.system(), meter_list=meter_frame(random_meters(random, case, 4, kinds)))
    if seed == 7:
        system = with_only(system, np.array([], int))
    plan = lsr.improve_design(system, degree=0, seed=0)
    assert plan.optimal
    assert lsr.block_structure(plan.system).unobservable == ()


def test_candidates_with_pmus_can_be_given_back_as_a_table_but_not_mixed_with_other_variables():
    grid = lsr.load_system("sample:grid", meters="flows")
    absolute = lsr.improve_design(grid, candidates="pmu", degree=0).system
    table = offer_for(absolute, "pmu", 1).priced()
    assert len(lsr.improve_design(grid, candidates=table, degree=0).add) == 1
    with pytest.raises(lsr.InputError, match="needs a column for angle 1 too"):
        lsr.improve_design(grid, candidates=["pmu", offer_for(grid, "grid", 1).rows], degree=0)


@pytest.mark.parametrize("kinds", [("pmu",), ("flow", "injection")])
@pytest.mark.parametrize("present", ["flow", "angle"])
def test_a_meter_list_of_candidates_is_read_over_the_variables_of_the_plan(kinds, present):
    random = np.random.default_rng(1)
    case = random_case(random, size=5, chords=1)
    own = random_meters(random, case, 1, (present,))
    sites = [meter for meter in dict.fromkeys(random_meters(random, case, 20, kinds)) if meter not in own][:8]
    costs = random.integers(1, 9, len(sites))
    table = meter_frame(sites).assign(install_cost=costs)
    plan = lsr.improve_design(case.system(), meter_list=meter_frame(own), candidates=table, degree=0)

    is_absolute = present == "angle" or "pmu" in kinds
    known = [] if is_absolute else case.rows("angle", case.buses[0])
    prices = [
        costs @ np.array(chosen)
        for chosen in itertools.product((0, 1), repeat=len(sites))
        if has_degree(case, known, [case.rows(*meter) for meter in (*own, *itertools.compress(sites, chosen))], 0)
    ]
    assert (plan.cost, plan.optimal) == (min(prices), True)


def test_a_plant_takes_a_meter_list_of_candidates_too():
    balances = pd.DataFrame([[1, -1, -1]], columns=["feed", "top", "bottom"])
    present = pd.DataFrame({"stream": ["feed"]})
    sites = pd.DataFrame({"stream": ["top", "bottom"], "install_cost": [5, 3]})
    plan = lsr.improve_design(balances, balances=True, meter_list=present, candidates=sites, degree=0)
    assert (plan.add, plan.cost) == (("bottom",), 3)
    assert len(lsr.improve_design(balances, balances=True, meter_list=present, degree=0).add) == 1


def test_what_is_assumed_of_new_meters_is_said_once():
    grid = lsr.load_system("sample:metered-grid")
    plan = lsr.improve_design(grid, candidates=["grid", "pmu"], degree=0)
    assert sum("median" in warning for warning in plan.warnings) == 1
