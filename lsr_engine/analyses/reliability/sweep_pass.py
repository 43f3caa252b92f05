"""One pass of the sweep: the driver of `sweep_kernels`, and of `sweep_link_kernels` for the links of a graph."""

from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.reliability import sweep_kernels, sweep_link_kernels
from lsr_engine.analyses.reliability.state_graph import StateGraph
from lsr_engine.analyses.reliability.sweep_plan import ALL_NEEDED, Plan
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import StopFlag

# 130 MB of bases for each of two generations.
MAX_CELLS = 2**24
# The kernel takes this in place of the number of spare sensors, if it should not count failures.
_FAILURES_NOT_COUNTED = -1


class SweepPass(NamedTuple):
    """What one pass found. The four probabilities add up to 1."""

    fails: float
    works: float
    # The states that were dropped freely, within the allowance.
    dropped: float
    # The states that had to be dropped, for lack of room or of time.
    forced: float
    # About the number of arithmetic steps that the pass took.
    work: float
    # None if the graph has more nodes than the pass was allowed to record.
    graph: StateGraph | None

    @property
    def undecided(self) -> float:
        return self.dropped + self.forced


def sweep_once(
    plan: Plan,
    matroid: SensorMatroid,
    chances: Chances,
    stop: StopFlag,
    *,
    counts_failures: bool,
    max_states: int,
    allowance: float = 0.0,
    max_nodes: int = 0,
) -> SweepPass:
    """Run one pass of the matroid's `plan`, which keeps about `max_states` states at each step.

    The system fails when it loses what the plan asks for or, if the pass `counts_failures`, when too few sensors work.
    The least likely states are dropped freely while their total probability stays within `allowance`. The state graph
    is recorded if it has at most `max_nodes` nodes.
    """
    if not counts_failures and not max_nodes and sweeps_links(plan, matroid):
        totals = sweep_link_kernels.sweep_links(plan, chances.p, chances.q, max_states, allowance, stop)
        return SweepPass(*totals, graph=None)
    spare = matroid.spare if counts_failures else _FAILURES_NOT_COUNTED
    # The kernel recognises equal states by two random vectors. They are fixed, so a sweep does not depend on the seed.
    probes = np.random.default_rng(0).standard_normal((2, plan.width))
    fails, works, dropped, forced, work, nodes = sweep_kernels.sweep(
        plan, chances.p, chances.q, spare, probes, max_states, MAX_CELLS, allowance, matroid.tolerance, stop, max_nodes
    )
    graph = StateGraph(nodes.reshape(-1, 3), plan.components) if len(nodes) else None
    return SweepPass(fails, works, dropped, forced, work, graph)


def sweeps_links(plan: Plan, matroid: SensorMatroid) -> bool:
    """Whether the plan only asks if a graph stays connected, whose links fail alone and whose slots fit a state."""
    fits_a_state = 0 < plan.width <= sweep_link_kernels.MAX_SLOTS
    return fits_a_state and plan.needs == ALL_NEEDED and not plan.own_bits.any() and matroid.is_graph
