"""Run a plan on sampled states: some fixed tests first, and then the base rule.

The base rule takes the test with the best score per cost. Under wear a sensor's score is the entropy of its result.
Under shock it is the risk of the threats that its failure would help to prove (see `threats`).

`states` has a row for each sample, which marks the failed ones among all sensors. The same row of `trails` receives the
sensors in the order of their tests, and then ENDED, as far as it has room.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.diagnosis.counting import fill_information
from lsr_engine.analyses.diagnosis.plan import ENDED
from lsr_engine.analyses.diagnosis.rollout_kernels import NO_TEST, TRACE
from lsr_engine.analyses.problem.down_kernels import DownRule, holds_cut, list_failures
from lsr_engine.matroid.dual_kernels import new_workspace
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# Beyond this much work for the posteriors, they are refreshed after every few tests instead of each.
REFRESH_WORK = 20_000
# Scores are kept up by subtraction, which loses digits. They are summed afresh once they have fallen to this share.
STALE = 1e-9
# For `next_test`, when no score is to be raised.
NO_LEAST_SCORE = -1.0
# Logarithms are capped here, so that sums of their exponentials cannot overflow.
LARGEST_LOG = 300.0


class Bench(NamedTuple):
    """A case, laid out for kernels. The arrays are indexed by sensor, tested or not."""

    p: Floats
    q: Floats
    log_q: Floats
    costs: Floats
    # In proportion to one over the cost of the test together with its most expensive chain of prerequisites.
    appeal: Floats
    # The prerequisites of sensor i are before[before_starts[i] : before_starts[i + 1]].
    before_starts: Ints
    before: Ints
    # The results so far.
    failed: Mask
    tested: Mask


class Threats(NamedTuple):
    """The threats, laid out for kernels."""

    # Threat t has members[starts[t] : starts[t + 1]]. It occurs when the first required[t] of them have all failed, and
    # needed[t] of the others.
    starts: Ints
    members: Ints
    required: Ints
    needed: Ints
    # The threats that sensor i belongs to are holders[holder_starts[i] : holder_starts[i + 1]].
    holder_starts: Ints
    holders: Ints
    # The logarithm of the largest risk. Scores are multiples of that risk, so that they do not underflow.
    log_unit: float


@kernel
def run_wear(bench: Bench, failures: int, start: Ints, states: Mask, trails: Ints, stop: StopFlag) -> Floats:
    """The cost in each state of the tests in `start` and then the base rule, when `failures` are still to be found."""
    totals = np.zeros(len(states))
    scores = np.zeros(len(bench.p))
    untested_count = 0
    for sensor in range(len(bench.p)):
        if not bench.tested[sensor]:
            untested_count += 1
    tails = np.empty((untested_count + 1, min(failures, untested_count - failures) + 1))
    for row in range(len(states)):
        tested = bench.tested.copy()
        failures_left = failures
        workers_left = untested_count - failures
        step = 0
        fresh_until = 0
        while failures_left > 0 and workers_left > 0 and not stop_requested(stop):
            if step < len(start):
                test = start[step]
            else:
                if step >= fresh_until:
                    fill_information(bench.p, bench.q, tested, failures_left, tails, scores)
                    table_cells = (failures_left + workers_left) * min(failures_left, workers_left)
                    fresh_until = step + table_cells // REFRESH_WORK
                test = next_test(bench, scores, tested, TRACE)
            totals[row] += bench.costs[test]
            tested[test] = True
            if states[row, test]:
                failures_left -= 1
            else:
                workers_left -= 1
            _record(trails[row], step, test)
            step += 1
        _record(trails[row], step, ENDED)
    return totals


@kernel
def run_shock(
    bench: Bench, rule: DownRule, threats: Threats, start: Ints, states: Mask, trails: Ints, stop: StopFlag
) -> Floats:
    """The cost in each state of the tests in `start` and then the base rule, until the failures found hold a cut."""
    totals = np.zeros(len(states))
    work = new_workspace(rule.dual)
    first_scores = threat_scores(bench, threats, bench.failed, bench.tested)
    failures = np.empty(len(bench.p), np.int64)
    for row in range(len(states)):
        failed = bench.failed.copy()
        tested = bench.tested.copy()
        scores = first_scores.copy()
        failure_count = list_failures(failed, failures)
        step = 0
        peak_score = 0.0
        has_ended = False
        while not has_ended and not stop_requested(stop):
            if step < len(start):
                test = start[step]
            else:
                test = next_test(bench, scores, tested, NO_LEAST_SCORE)
                if scores[test] < STALE * peak_score:
                    scores = threat_scores(bench, threats, failed, tested)
                    peak_score = 0.0
                    test = next_test(bench, scores, tested, NO_LEAST_SCORE)
            if test == NO_TEST:
                break
            peak_score = max(peak_score, scores[test])
            # Only this sensor's threats change. The first pass takes them off the scores and then notes the result.
            # The second adds them as they are with that result.
            for sign in (-1.0, 1.0):
                for threat in threats.holders[threats.holder_starts[test] : threats.holder_starts[test + 1]]:
                    _add_threat(bench, threats, threat, failed, tested, sign, scores)
                tested[test] = True
                failed[test] = states[row, test]
            totals[row] += bench.costs[test]
            _record(trails[row], step, test)
            step += 1
            if failed[test]:
                failures[failure_count] = test
                failure_count += 1
                has_ended = failure_count > rule.spare or holds_cut(rule, failed, failures[:failure_count], work)
        _record(trails[row], step, ENDED)
    return totals


@kernel
def threat_scores(bench: Bench, threats: Threats, failed: Mask, tested: Mask) -> Floats:
    """For each sensor, the risk of the threats that its failure would help to prove."""
    scores = np.zeros(len(failed))
    for threat in range(len(threats.needed)):
        _add_threat(bench, threats, threat, failed, tested, 1.0, scores)
    return scores


@kernel
def next_test(bench: Bench, scores: Floats, tested: Mask, least_score: float) -> int:
    """The untested sensor with the best score per cost, or a prerequisite of it. NO_TEST if all are tested.

    A score counts as at least `least_score`. If none is positive, the chance of failure takes the place of the score.
    """
    best = NO_TEST
    best_score = 0.0
    likeliest = NO_TEST
    best_chance = -1.0
    for sensor in range(len(scores)):
        if tested[sensor]:
            continue
        score_per_cost = max(scores[sensor], least_score) * bench.appeal[sensor]
        if score_per_cost > best_score:
            best = sensor
            best_score = score_per_cost
        chance_per_cost = bench.q[sensor] * bench.appeal[sensor]
        if chance_per_cost > best_chance:
            likeliest = sensor
            best_chance = chance_per_cost
    if best == NO_TEST:
        best = likeliest
    return first_step_to(bench, best, tested)


@kernel
def first_step_to(bench: Bench, test: int, tested: Mask) -> int:
    """The `test` itself if it can be made. Otherwise one of the tests that it waits for, which can."""
    entry = bench.before_starts[test]
    while test != NO_TEST and entry < bench.before_starts[test + 1]:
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
    """Add the threat's risk, given the results so far, to its members' scores. A `sign` of -1 takes it off again."""
    # The required members are indexed, since numba counts a reference for each slice.
    first = threats.starts[threat]
    first_other = first + threats.required[threat]
    members = threats.members[first_other : threats.starts[threat + 1]]
    log_risk = 0.0
    for place in range(first, first_other):
        sensor = threats.members[place]
        if not tested[sensor]:
            log_risk += bench.log_q[sensor]
        elif not failed[sensor]:
            return
    needed = threats.needed[threat]
    untested_count = 0
    expected_failures = 0.0
    for sensor in members:
        # Adding truth values keeps branches out of this hot loop.
        needed -= failed[sensor]
        untested_count += not tested[sensor]
        expected_failures += 0.0 if tested[sensor] else bench.q[sensor]
    if needed > untested_count:
        # The threat is ruled out.
        return
    needs_all = needed == untested_count
    if needs_all:
        for sensor in members:
            log_risk += 0.0 if tested[sensor] else bench.log_q[sensor]
    elif needed > 0:
        # Take the members as alike, and use Stirling's formula for the binomial chance of just `needed` failures.
        # If that many are expected anyway, they do not lower the risk.
        share = needed / untested_count
        mean = expected_failures / untested_count
        if share > mean:
            divergence = share * np.log(share / mean) + (1 - share) * np.log((1 - share) / (1 - mean))
            log_risk -= untested_count * divergence
            log_risk -= 0.5 * np.log(2 * np.pi * needed * (1 - share))
    risk = sign * np.exp(min(LARGEST_LOG, log_risk - threats.log_unit))
    for place in range(first, first_other):
        scores[threats.members[place]] += risk
    if needed > 0:
        # Each other member gets the risk times its rough chance of being among the failures.
        for sensor in members:
            scores[sensor] += risk if needs_all else risk * needed * bench.q[sensor] / expected_failures


@kernel
def _record(trail: Ints, step: int, test: int) -> None:
    """Note the test of this step, if the trail has room for it."""
    if step < len(trail):
        trail[step] = test
