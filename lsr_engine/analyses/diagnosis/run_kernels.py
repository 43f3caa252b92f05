"""Run a plan on sampled states: a fixed start, and then the base rule."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.diagnosis.counting import fill_information
from lsr_engine.analyses.diagnosis.plan import ENDED
from lsr_engine.analyses.diagnosis.rollout_kernels import TRACE
from lsr_engine.analyses.problem.down_kernels import DownRule, holds_cut
from lsr_engine.matroid.dual_kernels import new_workspace
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# Beyond this much work for the posteriors, they are refreshed after every few tests instead of each.
REFRESH_WORK = 20_000
# Scores are kept up by subtraction, and summed afresh once they have fallen to this share.
STALE = 1e-9


class Bench(NamedTuple):
    """`appeal` is one over the cost of a test with its prerequisites, which `before` lists by sensor."""

    p: Floats
    q: Floats
    log_q: Floats
    costs: Floats
    appeal: Floats
    before_starts: Ints
    before: Ints
    failed: Mask
    tested: Mask


class Threats(NamedTuple):
    """By threat and by sensor. `log_unit` is the largest of their risks."""

    starts: Ints
    members: Ints
    needed: Ints
    holder_starts: Ints
    holders: Ints
    log_unit: float


@kernel
def run_wear(bench: Bench, failures: int, start: Ints, states: Mask, trails: Ints, stop: StopFlag) -> Floats:
    """Each state's cost, and its first tests in `trails`."""
    totals = np.zeros(len(states))
    scores = np.zeros(len(bench.p))
    size = 0
    for sensor in range(len(bench.p)):
        size += not bench.tested[sensor]
    tails = np.empty((size + 1, min(failures, size - failures) + 1))
    for row in range(len(states)):
        tested = bench.tested.copy()
        left = failures
        step = 0
        fresh_until = 0
        while 0 < left < size - step and not stop_requested(stop):
            if step >= max(len(start), fresh_until):
                fill_information(bench.p, bench.q, tested, left, tails, scores)
                fresh_until = step + (size - step) * min(left, size - step - left) // REFRESH_WORK
            test = start[step] if step < len(start) else next_test(bench, scores, tested, TRACE)
            totals[row] += bench.costs[test]
            tested[test], left = True, left - states[row, test]
            step = _record(trails[row], step, test)
        _record(trails[row], step, ENDED)
    return totals


@kernel
def run_shock(
    bench: Bench, rule: DownRule, threats: Threats, start: Ints, states: Mask, trails: Ints, stop: StopFlag
) -> Floats:
    totals = np.zeros(len(states))
    work = new_workspace(rule.dual)
    size = len(bench.p)
    first_scores = threat_scores(bench, threats, bench.failed, bench.tested)
    found = np.empty(size, np.int64)
    for row in range(len(states)):
        failed = bench.failed.copy()
        tested = bench.tested.copy()
        scores = first_scores.copy()
        step = 0
        count = 0
        peak = 0.0
        is_open = True
        for sensor in range(size):
            found[count] = sensor
            count += failed[sensor]
        while is_open and not stop_requested(stop):
            test = start[step] if step < len(start) else next_test(bench, scores, tested, -1.0)
            if step >= len(start) and scores[test] < STALE * peak:
                scores = threat_scores(bench, threats, failed, tested)
                peak = 0.0
                test = next_test(bench, scores, tested, -1.0)
            if test < 0:
                break
            peak = max(peak, scores[test])
            for sign in (-1.0, 1.0):
                for threat in threats.holders[threats.holder_starts[test] : threats.holder_starts[test + 1]]:
                    _add_threat(bench, threats, threat, failed, tested, sign, scores)
                tested[test], failed[test] = True, states[row, test]
            totals[row] += bench.costs[test]
            step = _record(trails[row], step, test)
            if failed[test]:
                found[count] = test
                count = count + 1
                is_open = count <= rule.spare and not holds_cut(rule, failed, found[:count], work)
        _record(trails[row], step, ENDED)
    return totals


@kernel
def threat_scores(bench: Bench, threats: Threats, failed: Mask, tested: Mask) -> Floats:
    """For each sensor, the risk of the threats that it would help to prove."""
    scores = np.zeros(len(failed))
    for threat in range(len(threats.needed)):
        _add_threat(bench, threats, threat, failed, tested, 1.0, scores)
    return scores


@kernel
def next_test(bench: Bench, scores: Floats, tested: Mask, least: float) -> int:
    """The best score per cost, or one of its prerequisites. With no `least` score, the likeliest failure per cost."""
    best = -1
    highest = 0.0
    likeliest = -1
    most = -1.0
    for sensor in range(len(scores)):
        if not tested[sensor]:
            if max(scores[sensor], least) * bench.appeal[sensor] > highest:
                best = sensor
                highest = max(scores[sensor], least) * bench.appeal[sensor]
            if bench.q[sensor] * bench.appeal[sensor] > most:
                likeliest = sensor
                most = bench.q[sensor] * bench.appeal[sensor]
    return first_step_to(bench, likeliest if best < 0 else best, tested)


@kernel
def first_step_to(bench: Bench, test: int, tested: Mask) -> int:
    entry = bench.before_starts[test]
    while test >= 0 and entry < bench.before_starts[test + 1]:
        if tested[bench.before[entry]]:
            entry += 1
        else:
            test = bench.before[entry]
            entry = bench.before_starts[test]
    return test


@kernel
def _add_threat(
    bench: Bench, threats: Threats, threat: int, failed: Mask, tested: Mask, sign: float, scores: Floats
) -> None:
    """A cut's risk is its untested members' product. A group's is judged as if they were alike."""
    members = threats.members[threats.starts[threat] : threats.starts[threat + 1]]
    needed = threats.needed[threat]
    count = 0
    total = 0.0
    log_risk = 0.0
    for sensor in members:
        needed = needed - failed[sensor]
        count = count + (not tested[sensor])
        total += 0.0 if tested[sensor] else bench.q[sensor]
    if not 0 < needed <= count:
        return
    if needed == count:
        for sensor in members:
            log_risk += 0.0 if tested[sensor] else bench.log_q[sensor]
    else:
        share = needed / count
        mean = total / count
        if share > mean:
            log_risk = -count * (share * np.log(share / mean) + (1 - share) * np.log((1 - share) / (1 - mean)))
            log_risk -= 0.5 * np.log(2 * np.pi * needed * (1 - share))
    risk = sign * np.exp(min(300.0, log_risk - threats.log_unit))
    for sensor in members:
        scores[sensor] += risk if needed == count else risk * needed * bench.q[sensor] / total


@kernel
def _record(trail: Ints, step: int, test: int) -> int:
    if step < len(trail):
        trail[step] = test
    return step + 1
