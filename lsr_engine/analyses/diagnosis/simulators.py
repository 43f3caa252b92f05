"""For each model: draw states of a system that is down, run a plan on them, and bound what any plan must pay."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from lsr_engine.analyses.diagnosis import down_kernels, run_kernels
from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.counting import ExactCount
from lsr_engine.analyses.diagnosis.plan import TooLarge
from lsr_engine.analyses.diagnosis.rollout_kernels import TRACE, entropy
from lsr_engine.analyses.diagnosis.threats import DownStates, Threat, threats_of
from lsr_engine.model.arrays import Floats, Ints, Mask, flattened
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag

MOST_TABLE_CELLS = 4_000_000
# A batch has this many cells (samples times sensors). Size alone decides, not speed, so that a seed fixes the answer.
WEAR_BATCH_CELLS = 4000
SHOCK_BATCH_CELLS = 20_000
SMALLEST_WEAR_BATCH = 4
SMALLEST_SHOCK_BATCH = 16
# Stands in for a chance of 0, so that its logarithm is finite.
SMALLEST_CHANCE = 1e-320


class Simulator(ABC):
    """Samples a case under one model. The base rule and the arrays of a run are described in `run_kernels`."""

    # The name of the lower bound that is the mean of the `floors`.
    bound_name: str

    def __init__(self, case: Case, chances: Chances) -> None:
        self.case = case
        before_starts, before = flattened(case.prerequisites)
        self.bench = run_kernels.Bench(
            p=chances.p,
            q=chances.q,
            log_q=np.log(np.maximum(chances.q, SMALLEST_CHANCE)),
            costs=case.costs,
            appeal=_appeal(case),
            before_starts=before_starts,
            before=before,
            failed=case.failed,
            tested=case.tested,
        )

    def candidates(self, most: int) -> list[int]:
        """The first tests to try: the base rule's own, and then those that lead to its `most` best sensors."""
        scores = self._scores()
        bench = self.bench
        untested = self.case.untested
        scores_per_cost = (scores * bench.appeal)[untested]
        best_sensors = untested[np.argsort(-scores_per_cost, kind="stable")[:most]]
        base_test = run_kernels.next_test(bench, scores, bench.tested, run_kernels.NO_LEAST_SCORE)
        other_tests = [run_kernels.first_step_to(bench, int(sensor), bench.tested) for sensor in best_sensors]
        return list(dict.fromkeys([base_test, *other_tests]))

    @abstractmethod
    def draw(self, random: np.random.Generator) -> tuple[Mask, Floats]:
        """Draw a batch of states of all sensors in which the system is down, and return them with their weights."""

    @abstractmethod
    def run(self, start: Ints, states: Mask, trails: Ints, stop: StopFlag) -> Floats:
        """The cost in each state of the tests in `start`, and then of the base rule."""

    @abstractmethod
    def floors(self, states: Mask, stop: StopFlag) -> Floats:
        """For each state, what someone who already knew it would pay for the tests that prove it."""

    @abstractmethod
    def _scores(self) -> Floats:
        """The base rule's score for each sensor, before the first test."""


class WearSimulator(Simulator):
    """Draws states with exactly the right number of failures, so all have the same weight."""

    bound_name = "cheaper-side"

    def __init__(self, case: Case) -> None:
        self._count = exact_count(case)
        p = case.chances.p.copy()
        q = case.chances.q.copy()
        p[case.untested] = self._count.chances.p
        q[case.untested] = self._count.chances.q
        super().__init__(case, Chances(p, q))

    def draw(self, random: np.random.Generator) -> tuple[Mask, Floats]:
        size = max(SMALLEST_WEAR_BATCH, WEAR_BATCH_CELLS // self.case.size)
        states = np.tile(self.case.failed, (size, 1))
        states[:, self.case.untested] = self._count.draw(random, size)
        return states, np.ones(size)

    def run(self, start: Ints, states: Mask, trails: Ints, stop: StopFlag) -> Floats:
        return run_kernels.run_wear(self.bench, self.case.failures_left, start, states, trails, stop)

    def floors(self, states: Mask, stop: StopFlag) -> Floats:
        # The second bound of Yavuz et al. (section 3.4): test just the failed sensors, or just the working ones.
        costs = _remaining_costs(self.case)
        return np.minimum(states @ costs, ~states @ costs)

    def _scores(self) -> Floats:
        scores = np.zeros(self.case.size)
        scores[self.case.untested] = [entropy(chance) + TRACE for chance in self._count.posteriors]
        return scores


class ShockSimulator(Simulator):
    """Draws states by importance sampling from the likely threats."""

    bound_name = "cheapest-cut"

    def __init__(self, case: Case, budget: Budget) -> None:
        super().__init__(case, case.chances)
        self._rule = case.rule
        threats = threats_of(case, budget)
        self._states = DownStates(case, threats)
        self._threats = _laid_out(threats, case.size)

    def draw(self, random: np.random.Generator) -> tuple[Mask, Floats]:
        size = max(SMALLEST_SHOCK_BATCH, SHOCK_BATCH_CELLS // self.case.size)
        return self._states.draw(random, size)

    def run(self, start: Ints, states: Mask, trails: Ints, stop: StopFlag) -> Floats:
        return run_kernels.run_shock(self.bench, self._rule, self._threats, start, states, trails, stop)

    def floors(self, states: Mask, stop: StopFlag) -> Floats:
        costs = _remaining_costs(self.case)
        by_falling_cost = np.argsort(-costs, kind="stable")
        floors = np.empty(len(states))
        for row, state in enumerate(states):
            failures = by_falling_cost[state[by_falling_cost]]
            floors[row] = down_kernels.cheapest_cut(self._rule, state, failures, costs, stop)
        return floors

    def _scores(self) -> Floats:
        return run_kernels.threat_scores(self.bench, self._threats, self.bench.failed, self.bench.tested)


def exact_count(case: Case) -> ExactCount:
    """The untested sensors under the model wear. A case whose table would be too large is refused."""
    if len(case.untested) * min(case.failures_left, case.workers_left) > MOST_TABLE_CELLS:
        raise TooLarge(
            f"the system is too large for the model wear: n times the smaller of k and n − k + 1 may be at most "
            f"{MOST_TABLE_CELLS:,}",
            "Use the model shock.",
        )
    return ExactCount(case.chances[case.untested], case.failures_left)


def _appeal(case: Case) -> Floats:
    """For each sensor, one over the relative cost of its test plus its most expensive chain of prerequisites."""
    chain_costs = case.costs.copy()
    for sensor in case.rule_order:
        chain_costs[sensor] += max((chain_costs[before] for before in case.prerequisites[sensor]), default=0)
    relative_costs = chain_costs / (case.costs.max() or 1)
    return 1 / (relative_costs + TRACE)


def _remaining_costs(case: Case) -> Floats:
    """The cost of each test, with 0 for those that are already made."""
    return np.where(case.tested, 0.0, case.costs)


def _laid_out(threats: list[Threat], sensor_count: int) -> run_kernels.Threats:
    """The threats as arrays for the kernels."""
    starts, members = flattened([threat.sensors for threat in threats])
    by_threat = sparse.csr_array((np.ones(len(members)), members, starts), (len(threats), sensor_count))
    by_sensor = by_threat.tocsc()
    return run_kernels.Threats(
        starts=starts,
        members=members,
        required=np.array([threat.required for threat in threats], dtype=np.int64),
        needed=np.array([threat.needed for threat in threats], dtype=np.int64),
        holder_starts=by_sensor.indptr.astype(np.int64),
        holders=by_sensor.indices.astype(np.int64),
        log_unit=max((threat.log_risk for threat in threats), default=0.0),
    )
