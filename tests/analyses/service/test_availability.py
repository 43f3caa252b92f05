"""Availability, held against Markov chains, closed forms and the fault tree program scram."""

import itertools
import math
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.service import gauges, long_run, longest_interval
from lsr_engine.model import service_verdicts
from lsr_engine.model.equipment import Equipment
from tests.conftest import skip_unless
from tests.support import service_oracle
from tests.support.dependent import random_dependent
from tests.support.service_oracle import Part, in_service
from tests.support.specified import random_specified
from tests.support.tolerance import approx

STEP = 50.0
CYCLE = 300.0
TWO_OF_THREE = np.array([[1, 0], [0, 1], [1, 1]])


def random_parts(case, seed, *, inspects=True):
    """Each part is repaired, inspected, or both."""
    random = np.random.default_rng(seed)
    parts = {}
    for name in case.parts:
        rate = float(random.choice([1e-4, 1e-3, 4e-3]))
        repair_time = float(random.choice([2.0, 10.0, 250.0]))
        interval = float(random.choice([100.0, 150.0, 300.0]))
        ways = [Part(rate, repair_time), Part(rate, interval=interval), Part(rate, repair_time, interval)]
        parts[name] = ways[random.integers(3) if inspects else 0]
    return parts


def gauges_with(**columns):
    return pd.DataFrame({"sensor": list("abc"), "x": TWO_OF_THREE[:, 0], "y": TWO_OF_THREE[:, 1], **columns})


def assert_holds(interval, value, slack):
    assert interval[0] * (1 - slack) <= value <= interval[1] * (1 + slack)


@pytest.mark.parametrize("inspects", [False, True], ids=["repair", "mixed"])
@pytest.mark.parametrize("seed", range(15))
def test_devices_and_equipment_match_their_markov_chains(seed, inspects):
    case = replace(random_dependent(np.random.default_rng(seed)), beta=None)
    parts = random_parts(case, seed, inspects=inspects)
    unavailability, frequency = service_oracle.long_run(case, parts, STEP, CYCLE)
    result = lsr.system_availability(in_service(case, parts))
    assert (result.kind, result.frequency_kind) == ("exact", "exact")
    assert result.unavailability == approx(unavailability, rel=1e-8)
    assert result.failure_frequency == approx(frequency, rel=1e-8)
    assert result.mean_down_time == approx(unavailability / frequency, rel=2e-8)


@pytest.mark.parametrize("seed", range(8))
def test_common_cause_takes_its_share_at_every_time(seed):
    case = replace(random_dependent(np.random.default_rng(seed)), beta=0.1)
    parts = random_parts(case, seed)
    # Where the best member of a group changes, the oracle's fixed rule meets a kink.
    unavailability, _ = service_oracle.long_run(case, parts, STEP / 5, CYCLE)
    assert lsr.system_availability(in_service(case, parts)).unavailability == approx(unavailability, rel=1e-5)


def test_a_common_cause_outage_lasts_as_long_as_a_repair():
    result = lsr.system_availability(gauges_with(failure_rate=1e-9, repair_time=8.0), beta=0.1)
    assert result.failure_frequency == approx(1e-10, rel=1e-5)
    assert result.mean_down_time == approx(8, rel=1e-5)
    assert next(iter(result.outage_shares)) == "common cause"


@pytest.mark.parametrize("limits", [False, True], ids=["needs", "limits"])
@pytest.mark.parametrize("seed", range(5))
def test_a_specification_decides_when_the_system_is_down(seed, limits):
    case = replace(random_specified(np.random.default_rng(seed), limits), beta=None)
    parts = random_parts(case, seed)
    unavailability, frequency = service_oracle.long_run(case, parts, STEP, CYCLE)
    result = lsr.system_availability(in_service(case, parts))
    assert_holds((result.lower, result.upper), unavailability, 1e-8)
    assert_holds(result.frequency_interval, frequency, 1e-8)
    assert result.unavailability == approx(unavailability, rel=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_without_a_graph_each_time_gets_a_run(seed, monkeypatch):
    case = replace(random_dependent(np.random.default_rng(seed)), beta=None)
    parts = {name: replace(part, interval=CYCLE, repair_time=0.0) for name, part in random_parts(case, seed).items()}
    unavailability, frequency = service_oracle.long_run(case, parts, CYCLE, CYCLE)
    monkeypatch.setattr(gauges, "state_graph_of", lambda *_: None)
    result = lsr.system_availability(in_service(case, parts), time_limit=120)
    assert result.method != "graph"
    assert_holds((result.lower, result.upper), unavailability, 1e-8)
    assert_holds(result.frequency_interval, frequency, 1e-8)
    assert result.unavailability == approx(unavailability, rel=1e-2)


def test_a_doubt_of_a_single_run_reaches_the_answer(monkeypatch):
    run_method = gauges.run_method
    monkeypatch.setattr(gauges, "state_graph_of", lambda *_: None)
    monkeypatch.setattr(gauges, "run_method", lambda *given: replace(run_method(*given), warnings=("A doubt.",)))
    assert lsr.system_availability(gauges_with(failure_rate=1e-3, test_interval=10.0)).warnings == ("A doubt.",)


def test_sampled_times_give_an_interval_that_holds_the_mean(monkeypatch):
    system = lsr.load_system(gauges_with(failure_rate=1e-3, test_interval=[100.0, 150.0, 70.0]))
    exact = lsr.system_availability(system).unavailability
    monkeypatch.setattr(long_run, "stretch_ends", lambda *_: None)
    monkeypatch.setattr(long_run, "MOST_OFFERED_TIMES", 800)
    monkeypatch.setattr(long_run, "MOST_SAMPLED_TIMES", 24)
    results = [lsr.system_availability(system, seed=seed) for seed in range(30)]
    assert {result.kind for result in results} == {"estimate"}
    assert sum(result.lower <= exact <= result.upper for result in results) >= 26
    assert np.mean([result.unavailability for result in results]) == approx(exact, rel=0.02)


def test_intervals_that_never_fall_together_act_independently():
    intervals = [100.0, 100 * math.sqrt(2), 100 * math.pi]
    result = lsr.system_availability(gauges_with(failure_rate=1e-3, test_interval=intervals), seed=1)
    mean_q = [1 + math.expm1(-1e-3 * interval) / (1e-3 * interval) for interval in intervals]
    assert (result.kind, result.cycle) == ("estimate", None)
    assert result.unavailability == approx(lsr.system_reliability(TWO_OF_THREE, q=mean_q).unreliability, rel=0.02)


def test_a_repair_far_shorter_than_the_interval_is_not_stepped_over():
    # One sensor is down for half an interval and then for its repair, each time that it fails.
    alone = pd.DataFrame({"x": [1], "failure_rate": 1e-12, "repair_time": 0.01, "test_interval": 1000.0})
    assert lsr.system_availability(alone).mean_down_time == approx(500.01, rel=1e-8)


def test_a_life_far_shorter_than_the_interval_is_not_stepped_over():
    result = lsr.system_availability(pd.DataFrame({"x": [1], "failure_rate": 1.0, "test_interval": 1e5}))
    assert (1 - result.unavailability, result.failure_frequency) == approx((1e-5, 1e-5), rel=1e-3)


def test_with_no_time_the_answer_says_that_nothing_is_known(monkeypatch):
    monkeypatch.setattr(gauges, "state_graph_of", lambda *_: None)
    result = lsr.system_availability(gauges_with(failure_rate=1e-3, test_interval=10.0), time_limit=1e-9)
    assert (result.answered, result.stop_reason, result.failure_frequency) == (False, "time-limit", None)
    assert service_verdicts.outage_verdict(result) == "No answer yet."


def test_a_weibull_life_counts_by_its_mean_under_repair():
    worn = lsr.system_availability(gauges_with(weibull_shape=2.0, weibull_scale=1000.0, repair_time=10.0))
    steady = lsr.system_availability(gauges_with(mtbf=500 * math.sqrt(math.pi), repair_time=10.0))
    assert worn.unavailability == approx(steady.unavailability, rel=1e-12)


def test_a_part_with_only_a_probability_is_down_for_that_share_and_no_frequency_is_claimed():
    system = lsr.load_system(gauges_with(failure_rate=1e-3, repair_time=10.0))
    supply = Equipment(("supply",), {"failure_probability": [0.01]})
    result = lsr.system_availability(replace(system, equipment=supply, depends_on=(("supply",),) * 3))
    assert result.unavailability == approx(0.01 + 0.99 * lsr.system_availability(system).unavailability)
    assert result.failure_frequency is None
    assert "supply" in result.warnings[0]


def test_a_system_that_is_hardly_ever_down_is_not_called_never_down():
    many = pd.DataFrame({"x": np.ones(40), "failure_rate": 1e-10, "repair_time": 1.0})
    result = lsr.system_availability(many)
    assert (result.kind, result.upper > 0) == ("certified", True)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({}, "3 sensors have no lifetime"),
        ({"failure_probability": 0.1}, "3 sensors have no lifetime"),
        ({"failure_rate": [1e-3, 1e-3, None], "repair_time": 1.0}, "'c' has no lifetime"),
        ({"failure_rate": 1e-3, "repair_time": [1.0, None, 1.0]}, "'b' has neither a repair time nor a test interval"),
        ({"weibull_shape": 2.0, "weibull_scale": 9.0, "test_interval": 1.0}, "Weibull lifetime and a test interval"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(columns, words):
    with pytest.raises(lsr.InputError, match=words):
        lsr.system_availability(gauges_with(**columns))


@pytest.mark.parametrize("repair_time", [None, 5.0])
@pytest.mark.parametrize("target", [1e-6, 1e-3, 0.3])
def test_the_longest_interval_meets_the_target_and_a_longer_one_does_not(target, repair_time):
    def inspected(interval):
        return gauges_with(failure_rate=[1e-5, 2e-5, 4e-5], repair_time=repair_time, test_interval=interval)

    longest = lsr.system_availability(inspected([10.0, 20.0, 30.0]), target=target).longest_interval
    assert lsr.system_availability(inspected(longest)).unavailability <= target
    assert lsr.system_availability(inspected(1.002 * longest)).unavailability > target


def test_sensors_without_service_are_inspected_at_the_interval_that_is_found():
    result = lsr.system_availability(gauges_with(failure_rate=1e-5), target=1e-4, time_unit="h")
    # The mean of 3 (λt)² over an interval is (λT)².
    assert result.longest_interval == approx(1000, rel=0.01)
    assert result.unavailability == approx(1e-4, rel=3e-3)
    assert "inspect at least every 1,00" in service_verdicts.service_sentences(result)[0]


def test_a_target_may_be_out_of_reach_or_need_no_inspection():
    slow_repair = gauges_with(failure_rate=1e-3, repair_time=100.0, test_interval=10.0)
    assert lsr.system_availability(slow_repair, target=1e-4).longest_interval == 0
    one_hidden = gauges_with(failure_rate=1e-5, repair_time=1.0, test_interval=[None, None, 10.0])
    assert lsr.system_availability(one_hidden, target=1e-3).to_dict()["longest_interval"] == "inf"
    with pytest.raises(lsr.InputError, match="othing is inspected"):
        lsr.system_availability(gauges_with(failure_rate=1e-5, repair_time=1.0), target=1e-3)


def test_a_search_that_is_cut_short_does_not_claim_the_longest_interval(monkeypatch):
    monkeypatch.setattr(longest_interval, "MOST_STEPS", 1)
    result = lsr.system_availability(gauges_with(failure_rate=1e-5, test_interval=1.0), target=0.1)
    assert result.stop_reason != "finished"
    assert "A longer one may meet it too" in result.warnings[-1]


@pytest.mark.parametrize("name", ["pipeline", "relay", "voting"])
def test_a_system_without_a_matrix_is_down_as_often_as_its_parts_make_it(name):
    system = lsr.load_system(f"sample:{name}")
    count = len(system.sensors)
    repaired = replace(system, attributes={"failure_rate": np.full(count, 0.01), "repair_time": np.full(count, 25.0)})
    assert lsr.system_availability(repaired).unavailability == approx(
        lsr.system_reliability(system, q=0.2).unreliability
    )


def test_the_sentences_carry_the_unit():
    result = lsr.system_availability(gauges_with(failure_rate=1e-3, repair_time=10.0), time_unit="days")
    assert service_verdicts.service_sentences(result) == [
        "Down for 2.56 hours a year.",
        "The long-run unavailability is 2.921e-4 (exact).",
        "An outage begins about once in 17,200 days (47 years), and lasts 5.02 days on average (exact).",
    ]


def scram_curve(parts, mission_time, step, path):
    """The probability over time that two of the three parts are down, by scram's own models of their service."""
    skip_unless(shutil.which("scram"), "scram is not on the PATH")

    def model(part):
        if math.isnan(part.interval):
            tag, values = "GLM", [0, part.rate, 1 / part.repair_time]
        else:
            repair_rate = [1 / part.repair_time] if part.repair_time > 0 else []
            tag, values = "periodic-test", [part.rate, *repair_rate, part.interval, part.interval]
        return (
            f"<{tag}>" + "".join(f'<float value="{value!r}"/>' for value in values) + f"<system-mission-time/></{tag}>"
        )

    uses = "".join(f'<basic-event name="{name}"/>' for name in "abc")
    events = "".join(
        f'<define-basic-event name="{name}">{model(part)}</define-basic-event>'
        for name, part in zip("abc", parts, strict=True)
    )
    gate = f'<define-gate name="top"><atleast min="2">{uses}</atleast></define-gate>'
    path.write_text(f'<opsa-mef><define-fault-tree name="t">{gate}{events}</define-fault-tree></opsa-mef>')
    times = ["--mission-time", str(mission_time), "--time-step", str(step)]
    report = subprocess.run(["scram", "--probability", "true", *times, path], capture_output=True, check=True).stdout
    points = ElementTree.fromstring(report).iter("point")
    return np.array([(float(point.get("X")), float(point.get("Y"))) for point in points])


REPAIRED = Part(2e-3, 20.0)
INSPECTED = Part(1e-3, interval=100.0)
BOTH = Part(1e-3, 10.0, 200.0)


@pytest.mark.parametrize("parts", list(itertools.combinations_with_replacement([REPAIRED, INSPECTED, BOTH], 3)))
def test_scram_agrees_on_repair_and_inspection(parts, tmp_path):
    curve = scram_curve(parts, mission_time=1600, step=0.125, path=tmp_path / "tree.xml")
    # Every other point lies in the middle of a step of the last cycle, and none of those on an inspection.
    in_last_cycle = curve[curve[:, 0] > 1400][::2]
    system = gauges_with(
        failure_rate=[part.rate for part in parts],
        repair_time=[part.repair_time for part in parts],
        test_interval=[part.interval for part in parts],
    )
    assert lsr.system_availability(system).unavailability == approx(in_last_cycle[:, 1].mean(), rel=5e-5)


def test_an_outage_of_many_blocks_lasts_until_the_first_of_its_cut_is_repaired(reference):
    system = lsr.load_system(reference / "bbd" / "bbd-08.mtx")
    service = {"failure_rate": 1e-5, "repair_time": 48}
    system = replace(system, attributes={name: np.full(len(system.sensors), value) for name, value in service.items()})
    # Failures are so rare that nearly every outage comes from a smallest cut, of 19 sensors.
    assert lsr.system_availability(system, seed=0, time_limit=200).mean_down_time == approx(48 / 19, rel=0.05)
