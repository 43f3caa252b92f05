"""Plans for systems whose outcomes are too many to list. Their cost is simulated on samples that did not shape them."""

import itertools
from contextlib import closing

import numpy as np

from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.plan import UNRECORDED, Plan, places_of
from lsr_engine.analyses.diagnosis.simulators import ShockSimulator, Simulator, WearSimulator
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.executor import spread

CANDIDATES = 5
ROLLOUT_BATCHES = 2
HALF_WIDTH = 0.02
FEWEST_EFFECTIVE = 100
MOST_CELLS = 100_000_000
# After this many states of a sensor, a wider interval will do: somebody is waiting for the next test.
PATIENT_CELLS = 100_000
WIDE_HALF_WIDTH = 0.05
ROLLOUT_STREAM = 31
COST_STREAM = 32
TRAIL = 64


def simulated_plan(method: str, case: Case, budget: Budget, order: Ints | None = None) -> Plan:
    """Test in this `order`; or else take the first test by rollout, and go on by the base rule."""
    with budget.part(0.4) as part:
        simulator = WearSimulator(case) if case.model == WEAR else ShockSimulator(case, part)
    if order is None:
        with budget.part(0.4) as part:
            order = np.array([_by_rollout(simulator, part)])

    def batch(number: int) -> tuple[Mask, Floats, Floats, Floats, Ints] | None:
        states, weights = simulator.draw(budget.random(COST_STREAM, number))
        trails = np.full((len(states), TRAIL), UNRECORDED)
        costs = simulator.run(order, states, trails, budget.flag)
        floors = simulator.floors(states, budget.flag)
        return None if budget.flag[0] else (states[:, case.untested], weights, costs, floors, trails)

    batches = []
    is_done = False
    with closing(spread(batch, itertools.count(), budget, stays_here=True)) as drawn:
        for each in itertools.takewhile(bool, drawn):
            batches.append(each)
            weights = np.concatenate([each[1] for each in batches if each])
            costs = np.concatenate([each[2] for each in batches if each])
            if weights.any():
                cost, error, effective = _mean(costs, weights)
                budget.report(f"Simulating the plan: {len(costs):,} runs", f"An expected cost of about {cost:.4g}")
                half_width = HALF_WIDTH if len(costs) * case.size < PATIENT_CELLS else WIDE_HALF_WIDTH
                is_done = effective >= FEWEST_EFFECTIVE and 1.96 * error <= half_width * cost
            if is_done or len(costs) * case.size > MOST_CELLS:
                break
    if not batches or np.count_nonzero(weights) < 2:
        raise Interrupted
    states, weights, _, floors, trails = (np.concatenate(parts) for parts in zip(*filter(None, batches), strict=True))

    def choose(tested: Mask, row: int) -> int:
        test = trails[row, tested.sum()] if tested.sum() < TRAIL else UNRECORDED
        return int(test if test < 0 else places_of(case, [test])[0])

    doubts = ("Few runs carry this estimate, so its error may be larger than stated.",) * (effective < FEWEST_EFFECTIVE)
    return Plan(
        method, cost, choose, states, weights / weights.sum(), is_cut_short=not is_done and budget.spent,
        std_error=error, samples=len(costs), lower_bounds={simulator.bound_name: _mean(floors, weights)[0]},
        warnings=doubts,
    )  # fmt: skip


def _by_rollout(simulator: Simulator, budget: Budget) -> int:
    """Every candidate meets the same states. The base rule's own test stays unless another is clearly better."""
    candidates = simulator.candidates(CANDIDATES)
    budget.report("Looking ahead")
    drawn = [simulator.draw(budget.random(ROLLOUT_STREAM, number)) for number in range(ROLLOUT_BATCHES)]
    states, weights = (np.concatenate(parts) for parts in zip(*drawn, strict=True))

    def run(test: int) -> Floats:
        return simulator.run(np.array([test]), states, np.empty((len(states), 0), np.int64), budget.flag)

    costs = list(spread(run, candidates, budget, stays_here=True))
    if budget.flag[0] or not weights.any():
        return candidates[0]
    extras = [_mean(own - costs[0], weights) for own in costs]
    return candidates[int(np.argmin([extra + error for extra, error, _ in extras]))]


def _mean(values: Floats, weights: Floats) -> tuple[float, float, float]:
    """With its standard error, and the number of equal samples that the weights are worth."""
    shares = weights / weights.sum()
    mean = float(shares @ values)
    return mean, float(np.linalg.norm(shares * (values - mean))), float(1 / (shares @ shares))
