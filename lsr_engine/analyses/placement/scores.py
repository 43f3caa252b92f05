"""The failure probability of many plans, cheaply: exactly from a state graph, or else roughly from likely cuts."""

from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np
from scipy import sparse

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.set_keys import key_of, membership
from lsr_engine.analyses.placement.weak_spots import hidden_direction, watchers_by_variable, watchers_of_hidden
from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.analyses.reliability.cut_collection import CutCollection
from lsr_engine.analyses.reliability.state_graph import FAILS, WORKS, StateGraph
from lsr_engine.analyses.reliability.sweep_pass import sweep_once
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.wiring import Wiring
from lsr_engine.runtime.budget import Budget

# Steps of a score for each second of the time limit: a third of what one core does.
WORK_PER_SECOND = 1e8

# The limits of a graph: its share of the time, its nodes, and the states of the sweep at one sensor.
GRAPH_SHARE = 0.2
MOST_NODES = 200_000
FIRST_STATES = 1024
MOST_STATES = 16_384
MOST_COUNTING_NODES = 3_000_000
# What one pass over a graph costs apart from its nodes, in steps.
CALL_WORK = 5000

# The share of the time that is left which learning from one plan may take.
LEARNING_SHARE = 0.4
# Cuts are learnt until those left out weigh less than this share.
NEGLIGIBLE = 1e-3
MOST_NEW_CUTS = 1500
# A plan was underrated if its new cuts raise its score by more than this share.
SURPRISING = 0.02
# Plans are scored in batches, with at most so many pairs of a plan and a term.
CELLS_AT_ONCE = 4_000_000
# A failure probability is raised to this before its logarithm is taken.
LEAST_CHANCE = 1e-30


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
        """The plan's value, and for each optional sensor the value if only that one were added or removed."""

    def value(self, plan: Mask) -> float:
        return float(self.values(plan[None])[0])

    def learn(self, plan: Mask, budget: Budget) -> bool:
        """Look at this plan closely to improve the score. Returns whether the plan turned out worse than its value."""
        return False


def score_for(pool: Pool, budget: Budget) -> Score:
    """The exact score if the pool's state graph is small enough, and otherwise the rough one."""
    with budget.part(GRAPH_SHARE) as part:
        graph = _whole_graph(pool, part) if pool.matroid.rank else _counting_graph(pool)
    return CutScore(pool) if graph is None else GraphScore(pool, graph)


class GraphScore(Score):
    """The exact failure probability, from a state graph of the whole pool. A sensor not chosen counts as failed."""

    is_exact = True

    def __init__(self, pool: Pool, graph: StateGraph) -> None:
        self.pool = pool
        self.graph = graph
        self.work = len(graph.nodes) + CALL_WORK
        self._optional_chances = pool.chances[pool.optional]

    def values(self, plans: Mask) -> Floats:
        return np.array([self.graph.chance_of(FAILS, self._chances(plan)) for plan in plans])

    def flips(self, plan: Mask) -> tuple[float, Floats]:
        table = self.graph.conditionals(FAILS, self._chances(plan))
        value = float(table[-1, 0])
        if_working = table[self.pool.optional, 0]
        if_failed = table[self.pool.optional, 1]
        if_added = self._optional_chances.p * if_working + self._optional_chances.q * if_failed
        return value, np.where(plan, if_failed, if_added)

    def _chances(self, plan: Mask) -> Chances:
        return self.pool.chances.given(failed=~self.pool.members(plan))


class CutScore(Score):
    """A rough failure probability: the sum, over the directions learnt, of the chance that all their watchers fail.

    The watchers of a direction are the plan's sensors that see it. Each term of the sum has a set of optional sensors
    and a weight, which is the chance that the fixed watchers fail. For a plan, the weight is multiplied by the failure
    probabilities of the sensors that it chooses from the set.

    A direction should count only if the other sensors leave nothing else hidden; otherwise another direction has
    counted that failure. Where the fixed sensors do not suffice for that, one of some optional helpers must work. So
    a second term subtracts the chance that the watchers and the helpers all fail.

    If k is above the rank, the exact chance that fewer than k sensors work is added.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        # The weight of each term, by the key of its optional sensors.
        self._terms: dict[bytes, float] = {}
        # The watchers of each direction in the whole pool, by their key.
        self._directions: dict[bytes, Ints] = {}
        self._examined_plans: set[bytes] = set()
        self._log_q = np.log(np.maximum(pool.chances.q[pool.optional], LEAST_CHANCE))
        self._fixed_sensors_suffice = pool.matroid_of(pool.nothing) is not None
        graph = _counting_graph(pool) if pool.matroid.k_binds else None
        self._too_few = None if graph is None else GraphScore(pool, graph)
        if pool.removes:
            # Each variable's own direction, however unlikely, so that no sensor seems to be of no use at all.
            for watchers in watchers_by_variable(pool.matroid):
                self._add_direction(watchers, may_have_helpers=False)
        self._lay_out()

    def values(self, plans: Mask) -> Floats:
        batch_size = max(1, CELLS_AT_ONCE // (1 + len(self._weights)))
        sums = []
        for start in range(0, len(plans), batch_size):
            batch = plans[start : start + batch_size]
            sums.append(self._weights @ np.exp(self._log_table @ batch.T))
        values = np.maximum(np.concatenate(sums), 0)
        if self._too_few:
            values += self._too_few.values(plans)
        return values

    def flips(self, plan: Mask) -> tuple[float, Floats]:
        terms = self._weights * np.exp(self._log_table @ plan)
        value = max(0.0, float(terms.sum()))
        # Adding a sensor multiplies each of its terms by its q, and removing it divides them by that.
        relative_changes = np.expm1(np.where(plan, -self._log_q, self._log_q))
        flips = np.maximum(0, value + relative_changes * (self._terms_by_sensor @ terms))
        if self._too_few:
            too_few_value, too_few_flips = self._too_few.flips(plan)
            return value + too_few_value, flips + too_few_flips
        return value, flips

    def learn(self, plan: Mask, budget: Budget) -> bool:
        if plan.tobytes() in self._examined_plans or budget.spent:
            return False
        self._examined_plans.add(plan.tobytes())
        with budget.part(LEARNING_SHARE) as part:
            former_value = self.value(plan)
            members, cuts = self._cuts_of(plan, part)
            for cut in self._worth_learning(members, cuts, former_value):
                if part.spent:
                    break
                self._add_cut(members, cut)
        self._lay_out()
        return self.value(plan) > former_value * (1 + SURPRISING)

    def _cuts_of(self, plan: Mask, budget: Budget) -> tuple[Mask, list[Ints]]:
        """The plan's members and their likely cuts, or those of its completion if the plan does not work."""
        matroid = self.pool.matroid_of(plan)
        if matroid is None:
            return self.pool.completion_with_cuts(plan)
        members = self.pool.members(plan)
        places_in_pool = np.flatnonzero(members)
        return members, [places_in_pool[cut] for cut in _likely_cuts(matroid, budget)]

    def _worth_learning(self, members: Mask, cuts: list[Ints], value: float) -> list[Ints]:
        """The `cuts` that no known direction explains, without a tail that would add little to the plan's `value`."""
        known = {watchers[members[watchers]].tobytes() for watchers in self._directions.values()}
        new_cuts = [cut for cut in cuts if cut.tobytes() not in known]
        risks = np.array([np.prod(self.pool.chances.q[cut]) for cut in new_cuts])
        risks_from_here_on = np.cumsum(risks[::-1])[::-1]
        count = int(np.sum(risks_from_here_on > NEGLIGIBLE * (value + risks.sum())))
        return new_cuts[: min(MOST_NEW_CUTS, count)]

    def _add_cut(self, members: Mask, cut: Ints) -> None:
        """Add the direction that a cut of the system of `members` hides."""
        working = members.copy()
        working[cut] = False
        watchers = watchers_of_hidden(self.pool.matroid, working)
        if watchers is not None:
            some_optional_work = bool((working & ~self.pool.fixed).any())
            self._add_direction(watchers, may_have_helpers=self._fixed_sensors_suffice and some_optional_work)

    def _add_direction(self, watchers: Mask, may_have_helpers: bool) -> None:
        """Add the terms of the direction that these sensors of the pool see, unless it is known."""
        pool = self.pool
        key = key_of(watchers)
        if key in self._directions:
            return
        self._directions[key] = np.flatnonzero(watchers)
        weight = float(np.prod(pool.chances.q[watchers & pool.fixed]))
        optional_watchers = watchers[pool.optional]
        self._add_term(optional_watchers, weight)
        if may_have_helpers:
            helpers = self._helpers(watchers)
            if helpers.any():
                self._add_term(optional_watchers | helpers, -weight)

    def _helpers(self, watchers: Mask) -> Mask:
        """The optional sensors, apart from the `watchers`, that see something hidden from the other fixed sensors."""
        pool = self.pool
        hidden = hidden_direction(pool.matroid, pool.fixed & ~watchers, mixed=True)
        if hidden is None:
            return pool.nothing
        return (pool.matroid.seeing(hidden) & ~watchers)[pool.optional]

    def _add_term(self, sensors: Mask, weight: float) -> None:
        key = key_of(sensors)
        self._terms[key] = self._terms.get(key, 0.0) + weight

    def _lay_out(self) -> None:
        """Put the terms into arrays. `_log_table` has a row for each term, with ln q in the columns of its sensors."""
        sensor_count = len(self._log_q)
        table = membership(self._terms, sensor_count)
        self._log_table = sparse.csr_array((self._log_q[table.indices], table.indices, table.indptr), table.shape)
        self._terms_by_sensor = table.T.tocsr()
        self._weights = np.array(list(self._terms.values()))
        self.work = table.nnz / 4 + 3 * (len(self._terms) + 1) + sensor_count
        if self._too_few:
            self.work += self._too_few.work


def _likely_cuts(matroid: SensorMatroid, budget: Budget) -> list[Ints]:
    """The cuts that a quick search finds, likeliest first."""
    if not matroid.rank:
        return []
    collection = CutCollection(problem_of_matroid(matroid), matroid.size)
    with budget.part(0.5) as part, suppress(TableauUnavailable):
        collection.explore(part)
    return collection.cuts


def _whole_graph(pool: Pool, budget: Budget) -> StateGraph | None:
    """The pool's state graph from a sweep that drops no state, or None if that is too large or takes too long."""
    matroid = pool.matroid
    order = plan_sweep(matroid, Wiring.one_to_one(matroid.size), budget.flag)
    if order is None:
        return None
    # The graph must serve for every plan, so each sensor must be able both to work and to fail.
    even = Chances.equal(matroid.size, q=0.5)
    # A small pass comes first. If even its graph has too many nodes, the larger pass is spared.
    for most_states in (FIRST_STATES, MOST_STATES):
        graph = sweep_once(
            order,
            matroid,
            even,
            budget.flag,
            counts_failures=matroid.k_binds,
            max_states=most_states,
            max_nodes=MOST_NODES,
        ).graph
        if graph is None:
            return None
        if graph.is_whole and not budget.flag[0]:
            return graph
    return None


def _counting_graph(pool: Pool) -> StateGraph | None:
    """The state graph of "at least k sensors work", or None if it is too large.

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
