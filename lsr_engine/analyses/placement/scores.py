"""The failure probability of many plans, cheaply: what every score offers, and the exact score from a state graph."""

from abc import ABC, abstractmethod

import numpy as np

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.reliability import enumeration
from lsr_engine.analyses.reliability.state_graph import FAILS, IF_FAILED, IF_WORKS, WHOLE_SYSTEM, WORKS, StateGraph
from lsr_engine.analyses.reliability.sweep_pass import sweep_once
from lsr_engine.analyses.reliability.sweep_plan import Plan, plan_counting, plan_sweep
from lsr_engine.model.arrays import Floats, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Budget

# Steps of a score for each second of the time limit: a third of what one core does.
WORK_PER_SECOND = 1e8

# The limits of a graph: its share of the time, its nodes, and the states of the sweep at one step.
GRAPH_SHARE = 0.2
MOST_NODES = 200_000
FIRST_STATES = 1024
MOST_STATES = 16_384
MOST_COUNTING_NODES = 3_000_000
# The same for a pool with limits: its components, and the steps of trying their sets.
MOST_ENUMERATED = 32
MOST_ENUMERATION_WORK = 2e9
# What one pass over a graph costs apart from its nodes, in steps.
CALL_WORK = 5000


class Score(ABC):
    """Gives each plan a value, which is its failure probability or a rough stand-in for that.

    `work` is about the number of steps that one plan takes.
    """

    is_exact = False
    work: float

    @abstractmethod
    def values(self, plans: Mask) -> Floats:
        """The value of each row of `plans`."""

    @abstractmethod
    def flips(self, plan: Mask) -> tuple[float, Floats]:
        """The plan's value, and for each optional device the value if only that one were added or removed."""

    def value(self, plan: Mask) -> float:
        return float(self.values(plan[None])[0])

    def learn(self, plan: Mask, budget: Budget) -> bool:
        """Look at this plan closely to improve the score. Returns whether the plan turned out worse than its value."""
        return False


class GraphScore(Score):
    """The exact failure probability, from a state graph of the whole pool. A device not chosen counts as failed."""

    is_exact = True

    def __init__(self, pool: Pool, graph: StateGraph) -> None:
        self.pool = pool
        self.graph = graph
        self.work = len(graph.nodes) + CALL_WORK

    def values(self, plans: Mask) -> Floats:
        return np.array([self.graph.chance_of(FAILS, self.chances_with(plan)) for plan in plans])

    def flips(self, plan: Mask) -> tuple[float, Floats]:
        pool = self.pool
        value, flips = self._flips_with(self._chances_if_all_stay(plan), plan)
        if pool.common_cause.is_constant:
            return value, flips
        # Some switches also change the probability of an event. Those that change it alike share one pass.
        members = pool.members(plan)
        own_events = pool.common_cause.events_with(members)
        devices_by_events: dict[bytes, list[int]] = {}
        for device, events in pool.common_cause.events_after_switching(members, pool.optional):
            if not np.array_equal(events, own_events):
                devices_by_events.setdefault(events.tobytes(), []).append(device)
        for key, devices in devices_by_events.items():
            _, other_flips = self._flips_with(pool.common_cause.chances_with(np.frombuffer(key)), plan)
            flips[devices] = other_flips[devices]
        return value, flips

    def chances_with(self, plan: Mask) -> Chances:
        """The probabilities of the pool's components in the design of this plan."""
        return self._chances_if_all_stay(plan).given(failed=~self.pool.members(plan))

    def _chances_if_all_stay(self, plan: Mask) -> Chances:
        """The probabilities under the plan's events, also for the devices that it leaves out."""
        common_cause = self.pool.common_cause
        if common_cause.is_constant:
            return self.pool.chances
        return common_cause.chances_with(common_cause.events_with(self.pool.members(plan)))

    def _flips_with(self, chances: Chances, plan: Mask) -> tuple[float, Floats]:
        """The same as `flips`, if these probabilities held before and after each switch."""
        optional = self.pool.optional
        table = self.graph.conditionals(FAILS, chances.given(failed=~self.pool.members(plan)))
        if_working = table[optional, IF_WORKS]
        if_failed = table[optional, IF_FAILED]
        if_added = chances.p[optional] * if_working + chances.q[optional] * if_failed
        return float(table[WHOLE_SYSTEM, IF_WORKS]), np.where(plan, if_failed, if_added)


def exact_score(pool: Pool, budget: Budget) -> GraphScore | None:
    """The exact score, or None if the pool's state graph is too large."""
    with budget.part(GRAPH_SHARE) as part:
        if not pool.matroid.rank:
            return score_of_count(pool, part)
        if pool.problem.offers(Ability.LIMITS):
            graph = _enumerated_graph(pool, part, GRAPH_SHARE * WORK_PER_SECOND * budget.time_limit)
        else:
            graph = _whole_graph(pool, plan_sweep(pool.matroid, pool.problem.wiring, part.flag), MOST_NODES, part)
    return None if graph is None else GraphScore(pool, graph)


def score_of_count(pool: Pool, budget: Budget) -> GraphScore | None:
    """The probability that fewer than k rows work, as a score. None if its graph is too large."""
    if pool.components.are_rows:
        graph = _counting_graph(pool)
    else:
        graph = _whole_graph(pool, plan_counting(pool.problem.wiring), MOST_COUNTING_NODES, budget)
    return None if graph is None else GraphScore(pool, graph)


def _enumerated_graph(pool: Pool, budget: Budget, max_work: float) -> StateGraph | None:
    """The pool's state graph from all the sets of failures, or None if they are too many."""
    if len(pool.components) > MOST_ENUMERATED:
        return None
    graph = enumeration.whole_graph(pool.problem.compiled(budget.flag), budget, min(max_work, MOST_ENUMERATION_WORK))
    return graph if graph and graph.is_whole and len(graph.nodes) <= MOST_NODES else None


def _whole_graph(pool: Pool, order: Plan | None, most_nodes: int, budget: Budget) -> StateGraph | None:
    """The pool's state graph from a sweep that drops no state, or None if that is too large or takes too long."""
    matroid = pool.matroid
    if order is None:
        return None
    # The graph must serve for every plan, so each component must be able both to work and to fail.
    even = Chances.equal(len(pool.components), q=0.5)
    # A small pass comes first. If even its graph has too many nodes, the larger pass is spared.
    for most_states in (FIRST_STATES, MOST_STATES):
        graph = sweep_once(
            order,
            matroid,
            even,
            budget.flag,
            counts_failures=matroid.k_binds,
            max_states=most_states,
            max_nodes=most_nodes,
        ).graph
        if graph is None:
            return None
        if graph.is_whole and not budget.flag[0]:
            return graph
    return None


def _counting_graph(pool: Pool) -> StateGraph | None:
    """The state graph of "at least k sensors work" where each fails alone, or None if it is too large.

    A node stands for the numbers of sensors found working and failed so far. Its index is ``working * fatal + failed``.
    """
    needed = pool.matroid.k
    fatal = pool.matroid.spare + 1
    if needed * fatal > MOST_COUNTING_NODES:
        return None
    nodes = np.arange(needed * fatal)
    working, failed = np.divmod(nodes, fatal)
    levels = working + failed
    next_if_working = np.where(working + 1 < needed, nodes + fatal, WORKS)
    next_if_failed = np.where(failed + 1 < fatal, nodes + 1, FAILS)
    return StateGraph(np.column_stack([levels, next_if_working, next_if_failed]), np.arange(pool.matroid.size))
