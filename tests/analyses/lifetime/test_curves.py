"""The failure probability against a common q and against β, held against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.lifetime import evaluator
from lsr_engine.analyses.lifetime.common_cause import against_beta
from lsr_engine.analyses.lifetime.common_q import against_common_q
from lsr_engine.model.beta_curve import beta_verdict
from tests.support.dependent import Dependent, random_dependent


def check_holds(run, truth):
    assert run.lower * (1 - 1e-9) <= truth <= run.upper * (1 + 1e-9)
    assert run.upper <= 1.1 * run.lower


@pytest.fixture
def case(request, monkeypatch):
    """Every third one has no state graph, as a large system has none."""
    if request.param % 3 == 0:
        monkeypatch.setattr(evaluator, "state_graph_of", lambda *_: None)
    random = np.random.default_rng(request.param)
    while not replace(drawn := random_dependent(random, most_devices=5), beta=0.1).events:
        pass
    return drawn


@pytest.mark.parametrize("case", range(8), indirect=True)
def test_only_the_devices_share_the_common_q(case):
    curve = against_common_q(case.system)
    for q, point in list(zip(curve.q, curve.points, strict=True))[::7]:
        changed = replace(case, given_q=case.given_q | dict.fromkeys(case.device_names, q))
        check_holds(point, changed.failure_probability())


@pytest.mark.parametrize("case", range(8), indirect=True)
def test_the_curve_against_beta_and_its_floors(case):
    curve = against_beta(case.system)
    check_holds(curve.independent, replace(case, beta=None).failure_probability())
    own = [point for point in curve.points if point.beta == (case.beta or 0.05)]
    assert len(own) == 1
    for point in [*own, curve.points[0], curve.points[-1]]:
        changed = replace(case, beta=point.beta)
        check_holds(point.total, changed.failure_probability())
        check_holds(point.floor, changed.failure_probability(dict.fromkeys(case.device_names, 0)))
        check_holds(point.common_cause, changed.failure_probability(dict.fromkeys(case.parts, 0)))


def test_the_verdict_says_where_more_sensors_stop_helping():
    # Two sensors fail by themselves with about 1e-4, and the floor is β / 100.
    pair = Dependent(np.ones((2, 1)), ["a", "b"], [], {}, {"a": 0.01, "b": 0.01}, beta=0.1)
    assert beta_verdict(against_beta(pair.system)) == (
        "At β = 0.1 the failure probability is 1.08e-3, and without common cause it is 1.00e-4. "
        "Common cause sets a floor of 1.00e-3. Copies of the sensors cannot bring the risk below that. "
        "From β = 0.01 on, the floor is over half of the risk, so more sensors help little."
    )
    supplied = replace(pair, equipment=["e"], needs={"a": ("e",), "b": ("e",)}, given_q=pair.given_q | {"e": 0.1})
    verdict = beta_verdict(against_beta(supplied.system))
    assert "With the equipment, the floor is 0.101." in verdict
    assert "At every β shown, the floor is over half" in verdict
    diverse = Dependent(np.ones((3, 1)), list("abc"), [], {}, dict.fromkeys("abc", 0.1), {"a": "x", "b": "x"})
    assert beta_verdict(against_beta(diverse.system)).endswith("Common cause alone cannot stop this system.")


def test_a_system_without_two_devices_in_a_group_has_no_curve():
    with pytest.raises(lsr.InputError, match="No common-cause group has two devices"):
        against_beta(lsr.load_system([[1]]))
