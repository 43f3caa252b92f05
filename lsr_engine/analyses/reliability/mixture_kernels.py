"""Importance sampling: draw states of the sensors from a `Mixture`, and weigh those that lose rank."""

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
    """Draw one state for each place of `values`, and write its value there. Return False if it was interrupted.

    The value is `too_many_value` if more than `spare` sensors have failed. Otherwise it is the state's weight if the
    state loses rank, and 0 if it does not.

    `states` has a column for each sensor, and gets True where the sensor failed. Its rows are used in rotation. So a
    caller passes a row for each sample to keep all states, or a single row as scratch.
    """
    sensor_count = len(mixture.q)
    failures = np.empty(sensor_count, np.int64)
    ratios = np.empty(len(mixture.bases))
    slots, touched, scratch = new_workspace(dual)
    for sample in range(len(values)):
        if stop_requested(stop):
            return False
        failed = states[sample % len(states)]
        # Draw every sensor with its true probability. Then draw the members of one component again, with theirs.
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
    """Return the first component whose cumulative weight exceeds `uniform`, or else the last, by binary search."""
    low = 0
    high = len(cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        if uniform < cumulative[middle]:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def _weight(mixture: Mixture, failures: Ints, ratios: Floats) -> float:
    """Return the true probability of the state with these `failures`, divided by its probability under the mixture.

    `ratios` is scratch. It gets each component's term of the inverse of that quotient.
    """
    for component in range(len(ratios)):
        ratios[component] = mixture.bases[component]
    for sensor in failures:
        for entry in range(mixture.factor_starts[sensor], mixture.factor_starts[sensor + 1]):
            ratios[mixture.factor_components[entry]] *= mixture.factors[entry]
    total = 0.0
    for component in range(len(ratios)):
        total += ratios[component]
    return 1 / total
