"""Importance sampling: draw states of the components from a `Mixture`, and weigh those that stop the system."""

import numpy as np

from lsr_engine.analyses.problem.down_kernels import DownRule, list_failures, wired_is_down
from lsr_engine.analyses.reliability.mixture import Mixture
from lsr_engine.matroid.dual_kernels import loses_rank, new_workspace
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested


@kernel
def draw(
    mixture: Mixture,
    rule: DownRule,
    too_many_value: float,
    random: np.random.Generator,
    values: Floats,
    states: Mask,
    stop: StopFlag,
) -> bool:
    """Draw one state for each place of `values`, and write its value there. Return False if it was interrupted.

    The value is `too_many_value` if more than `rule.spare` components have failed. Otherwise it is the state's weight
    if the system is down, and 0 if it is not. The rule must be that of a matrix.

    `states` has a column for each component, and gets True where it failed. Its rows are used in rotation. So a
    caller passes a row for each sample to keep all states, or a single row as scratch.
    """
    dual = rule.dual
    component_count = len(mixture.q)
    failures = np.empty(component_count, np.int64)
    ratios = np.empty(len(mixture.bases))
    slots, touched, scratch = new_workspace(dual)
    for sample in range(len(values)):
        if stop_requested(stop):
            return False
        failed = states[sample % len(states)]
        # Draw every component with its true probability. Then draw the members of one term again, with theirs.
        for component in range(component_count):
            failed[component] = random.random() < mixture.q[component]
        term = _pick(mixture.cumulative_weights, random.random())
        for entry in range(mixture.member_starts[term], mixture.member_starts[term + 1]):
            failed[mixture.members[entry]] = random.random() < mixture.member_chances[entry]

        count = list_failures(failed, failures)
        if count > rule.spare:
            values[sample] = too_many_value
            continue
        if rule.is_wired:
            is_down, scratch = wired_is_down(rule, failures[:count], slots, touched, scratch)
        else:
            is_down, scratch = loses_rank(dual, failed, failures[:count], slots, touched, scratch)
        values[sample] = _weight(mixture, failures[:count], ratios) if is_down else 0.0
    return True


@kernel
def _pick(cumulative: Floats, uniform: float) -> int:
    """Return the first term whose cumulative weight exceeds `uniform`, or else the last, by binary search."""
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

    `ratios` is scratch. It gets what each term adds to the inverse of that quotient.
    """
    for term in range(len(ratios)):
        ratios[term] = mixture.bases[term]
    for component in failures:
        for entry in range(mixture.factor_starts[component], mixture.factor_starts[component + 1]):
            ratios[mixture.factor_terms[entry]] *= mixture.factors[entry]
    total = 0.0
    for term in range(len(ratios)):
        total += ratios[term]
    return 1 / total
