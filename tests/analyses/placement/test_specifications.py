"""Plans for needed variables and limits, against the enumeration of all purchases; and ties between plans."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.analyses.placement import ties
from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.shortfalls import shortfalls
from lsr_engine.analyses.problem.problem import problem_of
from tests.analyses.placement.purchases import Purchases, check_budget_and_target, check_degrees
from tests.analyses.placement.searches import SEARCHES
from tests.support import systems
from tests.support.specified import both_requirements, case_of, fewer_examples, random_specified


class SpecifiedPurchases(Purchases):
    """All the devices together meet the specification. The present ones often do not."""

    def __init__(self, seed, limits, **options):
        self.limits = limits
        super().__init__(seed, **options)

    def _whole(self, random, most_devices):
        return random_specified(random, self.limits, most_devices)

    def _part(self, rows, k):
        return replace(super()._part(rows, k), noise=[self.whole.noise[row] for row in rows])

    def _works(self, names):
        design = self.design(names)
        return bool(names) and not design.is_cut([]) and (self.whole.needed or super()._works(names))


@both_requirements
@fewer_examples
@given(seed=systems.seeds)
def test_a_degree_is_reached_at_least_cost_or_refused(limits, seed):
    check_degrees(SpecifiedPurchases(seed, limits, removes=seed % 3 == 0))


@both_requirements
@pytest.mark.parametrize("search", SEARCHES)
@settings(max_examples=settings().max_examples // 20)
@given(seed=systems.seeds)
def test_budgets_and_targets_claim_only_what_enumeration_confirms(limits, search, seed):
    case = SpecifiedPurchases(seed, limits, removes=seed % 5 == 0, common_cause=seed % 2)
    check_budget_and_target(case, search, seed)


@fewer_examples
@given(seed=systems.seeds)
def test_every_design_that_meets_the_limits_has_what_a_shortfall_asks_for(seed):
    case = case_of(seed, limits=True, most_devices=6)
    pool = Pool(problem_of(case.system), None, (), ())
    plans = np.array(list(itertools.product([False, True], repeat=len(pool.optional))))
    designs = [pool.members(plan) for plan in plans]
    good = [members for members in designs if not case.is_cut(list(itertools.compress(case.names, ~members)))]
    for members in designs[:: 1 + len(designs) // 8]:
        for shares, cut in shortfalls(pool, members):
            assert shares[members].sum() < 1
            assert not cut[members].any()
            assert all(shares[other].sum() >= 1 and cut[other].any() for other in good)


def beam():
    """Four modes of a simply supported beam, at 19 points."""
    places = np.arange(1, 20) / 20
    return np.sin(np.pi * np.outer(places, np.arange(1, 5)))


@pytest.mark.parametrize("goal", [{"degree": 0}, {"degree": 1}, {"target": 0.19}])
def test_of_equally_cheap_plans_a_precise_one_is_chosen(goal):
    plan = lsr.improve_design(beam(), remove=True, seed=1, time_limit=600, **goal)
    assert len(plan.system.sensors) == 4 + goal.get("degree", 0)
    assert np.linalg.cond(plan.system.matrix.toarray()) < 1.5


@pytest.mark.parametrize("is_exact", [True, False])
@pytest.mark.parametrize(("risk_of_precise", "chosen"), [(0.15, "precise"), (0.25, "safe")])
def test_precision_may_double_the_risk_but_no_more(risk_of_precise, chosen, is_exact, monkeypatch):
    if not is_exact:
        monkeypatch.setattr(ties, "MOST_DEVICES", 0)
    offers = pd.DataFrame({"sensor": ["safe", "precise"], "x1": [1, 3], "failure_probability": [0.1, risk_of_precise]})
    assert lsr.improve_design([[1]], candidates=offers, degree=1, time_limit=600).add == (chosen,)


def test_of_equally_precise_plans_the_more_reliable_is_chosen():
    offers = pd.DataFrame({"sensor": list("abc"), "x1": [1.01, 1, 0.1], "failure_probability": [0.15, 0.12, 0.1]})
    assert lsr.improve_design([[1]], candidates=offers, degree=1, time_limit=600).add == ("b",)


def test_many_weak_sensors_are_counted_and_not_tried_one_by_one():
    plan = lsr.improve_design([[1]], max_std=0.2, degree=2, copies=60, time_limit=600)
    assert (len(plan.add), plan.degree, plan.optimal) == (26, 2, True)


def test_a_candidate_without_noise_gets_the_median_and_a_warning():
    system = pd.DataFrame({"x": [1, 1, 1], "noise_std": [0.1, 0.2, 0.4]})
    plan = lsr.improve_design(system, candidates=pd.DataFrame({"x": [1]}), max_std=0.085, degree=0, time_limit=600)
    assert plan.system.attributes["noise_std"].tolist() == [0.1, 0.2, 0.4, 0.2]
    assert any("median" in warning and "noise (0.2)" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_std": 0.5, "degree": 0}, r"Even with all the candidates.*x1 \(0.707, limit 0.5\)"),
        ({"max_std": 0.8, "degree": 1}, "give degree 0, since losing s1( copy)? takes x1 over the limit"),
        ({"max_std": 0.8, "budget": 0}, "it takes 1 to meet the specification"),
        ({"max_std": 0.8, "degree": 0, "remove": True}, "Even with every sensor working"),
    ],
)
def test_a_limit_that_is_out_of_reach_is_named(options, message):
    with pytest.raises(lsr.InputError, match=message):
        lsr.improve_design([[1]], time_limit=600, **options)
