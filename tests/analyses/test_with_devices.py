"""Bounds, importance and lifetime on devices and equipment, under any requirement, against enumeration."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.model.equipment import Equipment
from tests.support import systems
from tests.support.specified import with_any_requirement
from tests.support.tolerance import approx

FEW = settings(max_examples=max(1, settings().max_examples // 3))


@FEW
@given(systems.seeds)
def test_the_bounds_hold_and_esary_proschan_is_the_product_over_the_cuts(seed):
    case = with_any_requirement(np.random.default_rng(seed), most_devices=5)
    truth = case.failure_probability()
    for max_size in (1, None):
        result = lsr.reliability_bounds(case.system, max_size=max_size, order="given", time_limit=600)
        assert result.lower * (1 - 1e-9) <= truth <= result.upper * (1 + 1e-9)
    none_fails = math.prod(1 - math.prod(case.q[name] for name in cut) for cut in case.minimal_cuts())
    assert result.bounds["esary-proschan-cuts"] == approx(float(1 - none_fails))


@FEW
@given(systems.seeds)
def test_every_measure_of_every_component_is_that_of_enumeration(seed):
    case = with_any_requirement(np.random.default_rng(seed), most_devices=5)
    result = lsr.sensor_importance(case.system, time_limit=600)
    assert list(result.sensors) == case.names
    assert set(result.kinds.values()) == {"exact"}
    whole = case.failure_probability()
    cuts = case.minimal_cuts()
    for name, measures in result.sensors.items():
        if_works, if_failed = (case.failure_probability({name: q}) for q in (0, 1))
        own_cuts = [cut for cut in cuts if name in cut]
        own_cut_fails = case.failure_probability(
            is_cut=lambda failed, cuts=own_cuts: any(map(set(failed).issuperset, cuts))
        )
        assert measures["birnbaum"] == approx(float(if_failed - if_works), rel=1e-8, abs=1e-14)
        assert measures["raw"] == approx(float(if_failed / whole))
        assert measures["rrw"] == approx(float(whole / if_works) if if_works else math.inf)
        assert measures["fussell_vesely"] == approx(float(own_cut_fails / whole))


@FEW
@given(systems.seeds)
def test_the_curve_and_the_mean_life_are_those_of_the_components_hazards(seed):
    # The numbers that stand for probabilities serve as rates, and β divides a rate as it does a probability.
    case = with_any_requirement(np.random.default_rng(seed), most_devices=4)
    shape = (1, 2.5)[seed % 2]

    def lifetimes(attributes):
        rates = attributes["failure_probability"]
        return {"weibull_shape": np.full(len(rates), shape), "weibull_scale": rates ** (-1 / shape)}

    equipment = case.system.equipment
    if equipment:
        equipment = replace(equipment, attributes=lifetimes(equipment.attributes))
    noise = {name: values for name, values in case.system.attributes.items() if name == "noise_std"}
    system = replace(case.system, attributes=lifetimes(case.system.attributes) | noise, equipment=equipment)
    result = lsr.system_lifetime(system, time_limit=600)
    for point in result.curve[::40]:
        q = {name: -math.expm1(-rate * point.time**shape) for name, rate in case.q.items()}
        assert point.unreliability == approx(float(case.failure_probability(q)))

    # The reliability is a sum of products of the components' own, by Möbius inversion over the sets that work.
    subsets = [
        frozenset(names) for size in range(len(case.names) + 1) for names in itertools.combinations(case.names, size)
    ]
    weights = {working: int(not case.is_cut(set(case.names) - working)) for working in subsets}
    for name in case.names:
        weights = {names: weight - weights[names - {name}] * (name in names) for names, weight in weights.items()}
    terms = [weight / float(sum(map(case.q.get, names))) ** (1 / shape) for names, weight in weights.items() if weight]
    assert result.mttf == approx(math.gamma(1 + 1 / shape) * math.fsum(terms), rel=1e-3)


def test_a_mission_time_ages_the_equipment_too_and_p_leaves_it_alone():
    equipment = Equipment(("supply",), {"failure_rate": [0.001], "failure_probability": [0.25]})
    system = lsr.System(
        [[1], [1], [0]],
        attributes={"failure_rate": [0.01, 0.01, np.nan]},
        depends_on=(("supply",), ("supply",), ()),
        constraints=(False, False, True),
        equipment=equipment,
    )
    works = math.exp(-0.01) * (1 - math.expm1(-0.1) ** 2)
    assert lsr.system_reliability(system, time=10).reliability == approx(works)
    assert lsr.system_reliability(system, p=1).unreliability == approx(0.25)


def test_a_lifetime_refuses_equipment_without_one_and_a_group_that_ages_unevenly():
    system = lsr.System([[1], [1]], attributes={"weibull_shape": [1, 2], "weibull_scale": [5, 5]})
    with pytest.raises(lsr.InputError, match=r"Equipment 'hub': its lifetime is missing"):
        lsr.system_lifetime(replace(system, depends_on=(("hub",), ()), equipment=Equipment(("hub",))))
    with pytest.raises(lsr.InputError, match=r"age differently.*common_cause_group"):
        lsr.system_lifetime(replace(system, beta=0.1))
