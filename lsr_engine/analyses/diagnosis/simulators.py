"""For each model: draw states of a system that is down, run a plan on them, and bound what any plan must pay."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from lsr_engine.analyses.diagnosis import down_kernels, run_kernels
from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.counting import ExactCount
from lsr_engine.analyses.diagnosis.plan import TooLarge
from lsr_engine.analyses.diagnosis.rollout_kernels import TRACE, entropy
from lsr_engine.analyses.diagnosis.threats import DownStates, threats_of
from lsr_engine.model.arrays import Floats, Ints, Mask, flattened
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.compiled import StopFlag

MOST_TABLE_CELLS = 4_000_000
# A batch has this many samples, divided by the sensors. Size alone decides, so that a seed fixes the answer.
WEAR_BATCH = 4000
SHOCK_BATCH = 20_000


class Simulator(ABC):
    bound_name: str

    def __init__(self, case: Case, chances: Chances) -> None:
        self.case = case
        whole_costs = case.costs.copy()
        for sensor in case.rule_order:
            whole_costs[sensor] += max((whole_costs[before] for before in case.prerequisites[sensor]), default=0)
        self.bench = run_kernels.Bench(
            chances.p,
            chances.q,
            np.log(np.maximum(chances.q, 1e-320)),
            case.costs,
            1 / (whole_costs / (case.costs.max() or 1) + TRACE),
            *flattened(case.prerequisites),
            case.failed,
            case.tested,
        )

    def candidates(self, most: int) -> list[int]:
        """The base rule's first test, and its next best."""
        scores = self._scores()
        bench = self.bench
        untested = self.case.untested
        ranked = untested[np.argsort(-(scores * bench.appeal)[untested], kind="stable")[:most]]
        tests = [run_kernels.first_step_to(bench, int(sensor), bench.tested) for sensor in ranked]
        return list(dict.fromkeys([run_kernels.next_test(bench, scores, bench.tested, -1.0), *tests]))

    @abstractmethod
    def draw(self, random: np.random.Generator) -> tuple[Mask, Floats]:
        """A batch of states of all sensors, and their weights."""

    @abstractmethod
    def run(self, start: Ints, states: Mask, trails: Ints, stop: StopFlag) -> Floats:
        """The cost in each state of the tests in `start`, and then of the base rule."""

    @abstractmethod
    def floors(self, states: Mask, stop: StopFlag) -> Floats:
        """What one who knew each state would pay to prove it."""

    @abstractmethod
    def _scores(self) -> Floats: ...


class WearSimulator(Simulator):
    bound_name = "cheaper-side"

    def __init__(self, case: Case) -> None:
        self._count = exact_count(case)
        p = case.chances.p.copy()
        q = case.chances.q.copy()
        p[case.untested] = self._count.chances.p
        q[case.untested] = self._count.chances.q
        super().__init__(case, Chances(p, q))

    def draw(self, random: np.random.Generator) -> tuple[Mask, Floats]:
        states = np.tile(self.case.failed, (max(4, WEAR_BATCH // self.case.size), 1))
        states[:, self.case.untested] = self._count.draw(random, len(states))
        return states, np.ones(len(states))

    def run(self, start: Ints, states: Mask, trails: Ints, stop: StopFlag) -> Floats:
        return run_kernels.run_wear(self.bench, self.case.failures_left, start, states, trails, stop)

    def floors(self, states: Mask, stop: StopFlag) -> Floats:
        costs = self.case.costs * ~self.case.tested
        return np.minimum(states @ costs, ~states @ costs)

    def _scores(self) -> Floats:
        scores = np.zeros(self.case.size)
        scores[self.case.untested] = [entropy(chance) + TRACE for chance in self._count.posteriors]
        return scores


class ShockSimulator(Simulator):
    bound_name = "cheapest-cut"

    def __init__(self, case: Case, budget: Budget) -> None:
        super().__init__(case, case.chances)
        self._rule = case.rule
        threats = threats_of(case, budget)
        self._states = DownStates(case, threats)
        starts, members = flattened([threat.sensors for threat in threats])
        by_sensor = sparse.csr_array((np.ones(len(members)), members, starts), (len(threats), case.size)).tocsc()
        self._threats = run_kernels.Threats(
            starts,
            members,
            np.array([threat.needed for threat in threats], dtype=np.int64),
            by_sensor.indptr.astype(np.int64),
            by_sensor.indices.astype(np.int64),
            max((threat.log_risk for threat in threats), default=0.0),
        )

    def draw(self, random: np.random.Generator) -> tuple[Mask, Floats]:
        return self._states.draw(random, max(16, SHOCK_BATCH // self.case.size))

    def run(self, start: Ints, states: Mask, trails: Ints, stop: StopFlag) -> Floats:
        return run_kernels.run_shock(self.bench, self._rule, self._threats, start, states, trails, stop)

    def floors(self, states: Mask, stop: StopFlag) -> Floats:
        costs = self.case.costs * ~self.case.tested
        dearest = np.argsort(-costs, kind="stable")
        return np.array([down_kernels.cheapest_cut(self._rule, at, dearest[at[dearest]], costs, stop) for at in states])

    def _scores(self) -> Floats:
        return run_kernels.threat_scores(self.bench, self._threats, self.bench.failed, self.bench.tested)


def exact_count(case: Case) -> ExactCount:
    if len(case.untested) * min(case.failures_left, case.workers_left) > MOST_TABLE_CELLS:
        raise TooLarge(
            f"under the model wear, the sensors times the fewer of the failed and the working may be at most "
            f"{MOST_TABLE_CELLS:,}",
            "Use the model shock.",
        )
    return ExactCount(case.chances[case.untested], case.failures_left)
