"""Plans for systems whose outcomes are too many to list.

A plan's cost is simulated on other samples than those that chose its first test, so that the choice does not bias it.
"""

import itertools
from contextlib import closing
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.diagnosis.case import WEAR, Case
from lsr_engine.analyses.diagnosis.plan import ENDED, UNRECORDED, Plan, places_of
from lsr_engine.analyses.diagnosis.simulators import ShockSimulator, Simulator, WearSimulator
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.budget import Budget, Interrupted
from lsr_engine.runtime.executor import spread

# Preparing the simulator may take this share of the time, and the rollout this share of the rest.
STEP_SHARE = 0.4
# The rollout compares so many first tests, on so many batches of samples.
CANDIDATES = 5
ROLLOUT_BATCHES = 2
# The simulation ends when its 95% interval is within this share of the cost, with enough effective samples.
HALF_WIDTH = 0.02
FEWEST_EFFECTIVE = 100
STANDARD_ERRORS_95 = 1.96
# A cell is one sensor in one sample. After so many, a wider interval will do: somebody is waiting for the next test.
PATIENT_CELLS = 100_000
WIDE_HALF_WIDTH = 0.05
MOST_CELLS = 100_000_000
ROLLOUT_STREAM = 31
COST_STREAM = 32
# So many tests of each run are kept, for the decision tree.
TRAIL_LENGTH = 64


class Runs(NamedTuple):
    """Runs of a plan on sampled states. Each array has one entry or row for each run."""

    # The failed ones among the untested sensors.
    states: Mask
    weights: Floats
    costs: Floats
    # What any plan must pay in that state.
    floors: Floats
    # The first sensors that were tested, then ENDED if there is room, and UNRECORDED after that.
    trails: Ints


class Mean(NamedTuple):
    """A weighted mean of samples."""

    value: float
    std_error: float
    # The number of equally weighted samples that they are worth.
    effective_samples: float


def simulated_plan(method: str, case: Case, budget: Budget, order: Ints | None = None) -> Plan:
    """The plan that tests in this `order`. Without one, a rollout picks the first test and the base rule the rest."""
    with budget.part(STEP_SHARE) as part:
        simulator = WearSimulator(case) if case.model == WEAR else ShockSimulator(case, part)
    if order is None:
        with budget.part(STEP_SHARE) as part:
            order = np.array([_first_test_by_rollout(simulator, part)])
    runs, is_precise = _simulate(simulator, order, budget)
    cost = _mean(runs.costs, runs.weights)
    floor = _mean(runs.floors, runs.weights)

    def choose(tested: Mask, row: int) -> int:
        step = tested.sum()
        if step >= TRAIL_LENGTH:
            return UNRECORDED
        test = int(runs.trails[row, step])
        if test in (ENDED, UNRECORDED):
            return test
        return int(places_of(case, [test])[0])

    warnings = []
    if cost.effective_samples < FEWEST_EFFECTIVE:
        warnings.append("This estimate depends on a few rare runs, so its error may be larger than stated.")
    return Plan(
        method=method,
        cost=cost.value,
        choose=choose,
        states=runs.states,
        weights=runs.weights / runs.weights.sum(),
        is_cut_short=not is_precise and budget.spent,
        std_error=cost.std_error,
        samples=len(runs.costs),
        lower_bounds={simulator.bound_name: floor.value},
        warnings=tuple(warnings),
    )


def _simulate(simulator: Simulator, order: Ints, budget: Budget) -> tuple[Runs, bool]:
    """Run the plan until its mean cost is precise or a limit is reached. Returns the runs, and whether it is."""
    case = simulator.case

    def run_batch(number: int) -> Runs | None:
        states, weights = simulator.draw(budget.random(COST_STREAM, number))
        trails = np.full((len(states), TRAIL_LENGTH), UNRECORDED)
        costs = simulator.run(order, states, trails, budget.flag)
        floors = simulator.floors(states, budget.flag)
        if budget.flag[0]:
            # Some of these runs may have been broken off.
            return None
        return Runs(states[:, case.untested], weights, costs, floors, trails)

    batches = []
    weights = np.zeros(0)
    costs = np.zeros(0)
    is_precise = False
    with closing(spread(run_batch, itertools.count(), budget, stays_here=True)) as stream:
        for batch in stream:
            if batch is None:
                break
            batches.append(batch)
            weights = np.append(weights, batch.weights)
            costs = np.append(costs, batch.costs)
            cells = len(costs) * case.size
            if weights.any():
                cost = _mean(costs, weights)
                so_far = f"An expected cost of about {cost.value:.4g}"
                budget.report(f"Simulating the plan: {len(costs):,} runs", so_far)
                is_precise = _is_precise(cost, cells)
            if is_precise or cells > MOST_CELLS:
                break
    if np.count_nonzero(weights) < 2:
        raise Interrupted
    runs = Runs(
        states=np.concatenate([batch.states for batch in batches]),
        weights=weights,
        costs=costs,
        floors=np.concatenate([batch.floors for batch in batches]),
        trails=np.concatenate([batch.trails for batch in batches]),
    )
    return runs, is_precise


def _is_precise(cost: Mean, cells: int) -> bool:
    half_width = HALF_WIDTH if cells < PATIENT_CELLS else WIDE_HALF_WIDTH
    is_narrow = STANDARD_ERRORS_95 * cost.std_error <= half_width * cost.value
    return is_narrow and cost.effective_samples >= FEWEST_EFFECTIVE


def _first_test_by_rollout(simulator: Simulator, budget: Budget) -> int:
    """The candidate that costs least when the base rule goes on from it. All are tried on the same states.

    The base rule's own test is kept unless another saves more than one standard error.
    """
    candidates = simulator.candidates(CANDIDATES)
    budget.report("Looking ahead")
    batches = [simulator.draw(budget.random(ROLLOUT_STREAM, number)) for number in range(ROLLOUT_BATCHES)]
    states = np.concatenate([batch_states for batch_states, _ in batches])
    weights = np.concatenate([batch_weights for _, batch_weights in batches])

    def costs_starting_with(test: int) -> Floats:
        no_trails = np.empty((len(states), 0), np.int64)
        return simulator.run(np.array([test]), states, no_trails, budget.flag)

    costs_by_candidate = list(spread(costs_starting_with, candidates, budget, stays_here=True))
    if budget.flag[0] or not weights.any():
        return candidates[0]
    extra_costs = [_mean(costs - costs_by_candidate[0], weights) for costs in costs_by_candidate]
    best = np.argmin([extra.value + extra.std_error for extra in extra_costs])
    return candidates[int(best)]


def _mean(values: Floats, weights: Floats) -> Mean:
    shares = weights / weights.sum()
    mean = float(shares @ values)
    std_error = float(np.linalg.norm(shares * (values - mean)))
    return Mean(mean, std_error, effective_samples=float(1 / (shares @ shares)))
