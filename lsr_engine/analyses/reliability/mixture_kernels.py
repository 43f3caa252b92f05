"""Draw states, test them through the dual, and weigh those that fail."""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import list_failures
from lsr_engine.analyses.reliability.mixture import Mixture
from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.dual_kernels import loses_rank, new_workspace
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def draw(
    mixture: Mixture,
    dual: Dual,
    spare: int,
    too_many_value: float,
    random: np.random.Generator,
    values: Floats,
    states: Mask,
    stop: StopFlag,
) -> bool:
    """Fill `values` with the weight of each drawn state that loses rank, and 0 for the others.

    A state with more than `spare` failures gets `too_many_value`. The states go into the rows of
    `states`, in rotation. Returns False if it was interrupted.
    """
    sensor_count = len(mixture.q)
    failures = np.empty(sensor_count, np.int64)
    ratios = np.empty(len(mixture.bases))
    slots, touched, scratch = new_workspace(dual)
    for sample in range(len(values)):
        if stop_requested(stop):
            return False
        failed = states[sample % len(states)]
        for sensor in range(sensor_count):
            failed[sensor] = random.random() < mixture.q[sensor]
        component = _pick(mixture.cumulative_weights, random.random())
        for entry in range(mixture.member_starts[component], mixture.member_starts[component + 1]):
            failed[mixture.members[entry]] = random.random() < mixture.member_chances[entry]
        count = list_failures(failed, failures)
        if count > spare:
            values[sample] = too_many_value
            continue
        is_lost, scratch = loses_rank(dual, failed, failures[:count], slots, touched, scratch)
        values[sample] = _weight(mixture, failures[:count], ratios) if is_lost else 0.0
    return True


@kernel
def _pick(cumulative: Floats, uniform: float) -> int:
    low = 0
    high = len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if uniform < cumulative[middle] else (middle + 1, high)
    return low


@kernel
def _weight(mixture: Mixture, failures: Ints, ratios: Floats) -> float:
    """The state's true probability over its probability under the whole mixture."""
    for component in range(len(ratios)):
        ratios[component] = mixture.bases[component]
    for sensor in failures:
        for entry in range(mixture.factor_starts[sensor], mixture.factor_starts[sensor + 1]):
            ratios[mixture.factor_components[entry]] *= mixture.factors[entry]
    total = 0.0
    for component in range(len(ratios)):
        total += ratios[component]
    return 1 / total
