"""How the risk divides between devices, equipment and common cause, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.shares import find_shares, risk_shares, shares_of
from lsr_engine.model.risk_shares import RiskShares, shares_verdict
from lsr_engine.runtime.budget import Budget
from tests.support.dependent import Dependent, random_dependent

CAUSES = ("device", "equipment", "common cause")


def true_shares(case):
    def fails_by(names):
        return case.failure_probability(is_cut=lambda failed: case.is_cut([name for name in failed if name in names]))

    devices, parts, total = map(fails_by, (case.device_names, case.parts, case.names))
    shares = {"device": devices / total}
    if case.equipment:
        shares["equipment"] = (parts - devices) / total
    if case.events:
        shares["common cause"] = (total - parts) / total
    return shares


def between(lower, upper):
    return Bracket(fails=lower, works=1 - upper, undecided=upper - lower).result("sweep")


def verdict_of(*ends, kind="certified"):
    shares = shares_of(CAUSES[: len(ends)], [between(*pair) for pair in ends])
    return shares_verdict(RiskShares(shares=shares, kind=kind, noun="device"))


@pytest.mark.parametrize("seed", range(30))
def test_the_shares_are_those_of_enumeration(seed):
    case = random_dependent(np.random.default_rng(seed), most_devices=5)
    total = lsr.system_reliability(case.system) if seed % 2 else None
    with Budget() as budget:
        result = find_shares(problem_of(case.system), budget, total)
    truth = true_shares(case)
    assert [share.cause for share in result.shares] == list(truth)
    for share in result.shares:
        assert share.lower - 1e-12 <= truth[share.cause] <= share.upper + 1e-12
        assert share.upper - share.lower < 0.005


def test_wide_intervals_give_shares_that_hold_the_truth():
    random = np.random.default_rng(0)
    for _ in range(300):
        truths = np.sort(10 ** random.uniform(-3, -1, 3))
        runs = [between(truth * random.choice([0, 0.5, 1]), truth * random.choice([1, 1.1, 9])) for truth in truths]
        for share, truth in zip(shares_of(CAUSES, runs), np.diff(truths, prepend=0) / truths[-1], strict=True):
            assert 0 <= share.lower <= truth + 1e-12
            assert truth - 1e-12 <= share.upper <= 1


def test_the_verdict_says_a_share_only_as_far_as_it_is_known():
    assert verdict_of((0.01, 0.01), (0.07, 0.07), (0.1, 0.1)) == (
        "Of the risk, 10% comes from the devices alone, 60% from equipment and 30% from common cause."
    )
    assert verdict_of((0, 0.0125), (0.125, 0.125), kind="estimate") == (
        "Of the risk, at most 10% comes from the devices alone and at least 90% from equipment. "
        "These shares are estimates."
    )
    assert verdict_of((0, 1), (0.1, 0.1)) == "The time was too short to find how the risk divides."
    assert verdict_of((0, 0), (0, 0)) == verdict_of((0.1, 0.1)) == ""


def test_a_supply_outweighs_very_reliable_sensors():
    needs = dict.fromkeys("abc", ("supply",))
    case = Dependent(np.ones((3, 1)), list("abc"), ["supply"], needs, dict.fromkeys("abc", 1e-7) | {"supply": 1e-3})
    verdict = "Of the risk, under 1% comes from the sensors alone and over 99% from equipment."
    assert shares_verdict(risk_shares(case.system)) == verdict
    assert "under 1% from common cause" in shares_verdict(risk_shares(replace(case.system, beta=0.1)))
