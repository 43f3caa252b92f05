"""The failure probability of many plans, cheaply: exactly from a state graph, or else roughly from likely cuts."""

from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np
from scipy import sparse

from lsr_engine.analyses.placement.pool import Pool
from lsr_engine.analyses.placement.weak_spots import hidden_direction
from lsr_engine.analyses.problem.problem import problem_of_matroid
from lsr_engine.analyses.reliability import sweep, sweep_kernels
from lsr_engine.analyses.reliability.cut_collection import CutCollection
from lsr_engine.analyses.reliability.state_graph import FAILS, WORKS, StateGraph
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.small_cuts import column_cuts
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Budget

# Steps of a score for each second of the time limit: a third of what one core does.
WORK_PER_SECOND = 1e8
MOST_NODES = 200_000
MOST_STATES = 16_384
MOST_COUNTING_NODES = 3_000_000
# Cuts are learnt until those left out weigh less than this share. A plan is surprising if they add that much.
NEGLIGIBLE = 1e-3
SURPRISING = 0.02
MOST_NEW_CUTS = 1500
CELLS_AT_ONCE = 4_000_000
LEAST_CHANCE = 1e-30


class Score(ABC):
    """`work` is about the number of steps that one plan takes."""

    is_exact = False
    work: float

    @abstractmethod
    def values(self, plans: Mask) -> Floats:
        """For each row."""

    @abstractmethod
    def flips(self, plan: Mask) -> tuple[float, Floats]:
        """The plan's value, and that with each optional sensor switched."""

    def value(self, plan: Mask) -> float:
        return float(self.values(plan[None])[0])

    def learn(self, plan: Mask, budget: Budget) -> bool:
        """Look at this plan closely, and say whether it turned out worse than its score."""
        return False


def score_for(pool: Pool, budget: Budget) -> Score:
    with budget.part(0.2) as part:
        graph = _whole_graph(pool, part) if pool.matroid.rank else _counting_graph(pool)
    return GraphScore(pool, graph) if graph else CutScore(pool)


class GraphScore(Score):
    """In the graph of all the pool, a sensor that is not chosen has failed."""

    is_exact = True

    def __init__(self, pool: Pool, graph: StateGraph) -> None:
        self.pool = pool
        self.graph = graph
        self.work = len(graph.nodes) + 5000

    def values(self, plans: Mask) -> Floats:
        return np.array([self.graph.chance_of(FAILS, self._chances(plan)) for plan in plans])

    def flips(self, plan: Mask) -> tuple[float, Floats]:
        table = self.graph.conditionals(FAILS, self._chances(plan))
        optional = self.pool.optional
        works = table[optional, 0]
        fails = table[optional, 1]
        return float(table[-1, 0]), np.where(
            plan, fails, self.pool.chances.p[optional] * works + self.pool.chances.q[optional] * fails
        )

    def _chances(self, plan: Mask) -> Chances:
        return self.pool.chances.given(failed=~self.pool.members(plan))


class CutScore(Score):
    """The sum, over the directions learnt, of the chance that all the chosen sensors that see one have failed.

    A direction counts only if the others pin it down; otherwise another has counted that failure. So where the fixed
    sensors do not suffice for that, the term is multiplied by the chance that one of the optional helpers works.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._terms = dict[bytes, float]()
        self._directions = dict[bytes, Ints]()
        self._logs = np.log(np.maximum(pool.chances.q[pool.optional], LEAST_CHANCE))
        self._can_do_without = pool.matroid_of(pool.nothing) is not None
        graph = _counting_graph(pool) if pool.matroid.k > pool.matroid.rank else None
        self._too_few = graph and GraphScore(pool, graph)
        self._examined = set[bytes]()
        # Each variable's own direction, however unlikely now, so that no sensor seems to be of no use at all.
        for cut in column_cuts(pool.matroid.rows) if pool.removes else ():
            self._add_direction(np.bincount(cut, minlength=pool.matroid.size) > 0, has_helpers=False)
        self._lay_out()

    def values(self, plans: Mask) -> Floats:
        step = max(1, CELLS_AT_ONCE // (1 + len(self._weights)))
        sums = [self._weights @ np.exp(self._table @ plans[at : at + step].T) for at in range(0, len(plans), step)]
        return np.maximum(np.concatenate(sums), 0) + (self._too_few.values(plans) if self._too_few else 0)

    def flips(self, plan: Mask) -> tuple[float, Floats]:
        terms = self._weights * np.exp(self._table @ plan)
        value = max(0.0, float(terms.sum()))
        flips = np.maximum(0, value + np.expm1(np.where(plan, -self._logs, self._logs)) * (self._by_sensor @ terms))
        counted, counted_flips = self._too_few.flips(plan) if self._too_few else (0.0, 0.0)
        return value + counted, flips + counted_flips

    def learn(self, plan: Mask, budget: Budget) -> bool:
        if plan.tobytes() in self._examined or budget.spent:
            return False
        self._examined.add(plan.tobytes())
        with budget.part(0.4) as part:
            return self._learn(plan, part)

    def _learn(self, plan: Mask, budget: Budget) -> bool:
        before = self.value(plan)
        members = self.pool.members(plan)
        if (matroid := self.pool.matroid_of(plan)) is None:
            members = self.pool.members(self.pool.completed(plan))
            cuts = list(np.flatnonzero(members & ~self.pool.members(plan))[:, None])
        else:
            cuts = _likely_cuts(matroid, np.flatnonzero(members), budget)
        known = {sensors[members[sensors]].tobytes() for sensors in self._directions.values()}
        cuts = [cut for cut in cuts if cut.tobytes() not in known]
        risks = np.array([np.prod(self.pool.chances.q[cut]) for cut in cuts])
        left = np.cumsum(risks[::-1])[::-1]
        for cut in cuts[: min(MOST_NEW_CUTS, int(np.sum(left > NEGLIGIBLE * (before + risks.sum()))))]:
            if not budget.spent:
                self._add(members, cut)
        self._lay_out()
        return self.value(plan) > before * (1 + SURPRISING)

    def _add(self, members: Mask, cut: Ints) -> None:
        pool = self.pool
        working = members.copy()
        working[cut] = False
        if (direction := hidden_direction(pool.matroid, working)) is not None:
            has_helpers = self._can_do_without and bool((working & ~pool.fixed).any())
            self._add_direction(pool.matroid.seeing(direction) & ~working, has_helpers)

    def _add_direction(self, watchers: Mask, has_helpers: bool) -> None:
        pool = self.pool
        if (key := np.flatnonzero(watchers).tobytes()) in self._directions:
            return
        self._directions[key] = np.flatnonzero(watchers)
        weight = float(np.prod(pool.chances.q[watchers & pool.fixed]))
        own = watchers[pool.optional]
        terms = [(own, weight)]
        if has_helpers:
            free = hidden_direction(pool.matroid, pool.fixed & ~watchers, mixed=True)
            if free is not None and (helpers := pool.matroid.seeing(free)[pool.optional] & ~own).any():
                terms.append((own | helpers, -weight))
        for sensors, share in terms:
            key = np.flatnonzero(sensors).tobytes()
            self._terms[key] = self._terms.get(key, 0.0) + share

    def _lay_out(self) -> None:
        rows = [NO_SENSORS, *(np.frombuffer(key, np.int64) for key in self._terms)]
        starts = np.cumsum(list(map(len, rows)))
        columns = np.concatenate(rows)
        shape = (len(self._terms), len(self._logs))
        self._table = sparse.csr_array((self._logs[columns], columns, starts), shape)
        self._by_sensor = sparse.csr_array((np.ones(len(columns)), columns, starts), shape).T.tocsr()
        self._weights = np.array(list(self._terms.values()))
        self.work = len(columns) / 4 + 3 * len(rows) + len(self._logs) + (self._too_few.work if self._too_few else 0)


def _likely_cuts(matroid: SensorMatroid, rows: Ints, budget: Budget) -> list[Ints]:
    """`rows` are the places of its sensors in the pool."""
    if not matroid.rank:
        return []
    collection = CutCollection(problem_of_matroid(matroid), matroid.size)
    with budget.part(0.5) as part, suppress(TableauUnavailable):
        collection.explore(part)
    return [rows[cut] for cut in collection.cuts]


def _whole_graph(pool: Pool, budget: Budget) -> StateGraph | None:
    if (plan := plan_sweep(pool.matroid, budget.flag)) is None:
        return None
    matroid = pool.matroid
    halves = np.full(pool.matroid.size, 0.5)
    probes = np.random.default_rng(0).standard_normal((2, plan.width))
    # A small pass first: once it drops most states, a larger one would too.
    for most_states in (MOST_STATES // 16, MOST_STATES):
        *_, nodes = sweep_kernels.sweep(
            plan, halves, halves, matroid.size - matroid.k if matroid.k > matroid.rank else -1, probes,
            most_states, sweep.MAX_CELLS, 0.0, matroid.tolerance, budget.flag, MOST_NODES,
        )  # fmt: skip
        if not len(nodes):
            return None
        if (graph := StateGraph(nodes.reshape(-1, 3), plan.sensors)).is_whole and not budget.flag[0]:
            return graph
    return None


def _counting_graph(pool: Pool) -> StateGraph | None:
    """A node is how many sensors have been found working, and how many failed."""
    needed = pool.matroid.k
    fatal = pool.matroid.size - pool.matroid.k + 1
    if needed * fatal > MOST_COUNTING_NODES:
        return None
    working, failed = np.divmod(node := np.arange(needed * fatal), fatal)
    following = (np.where(working + 1 < needed, node + fatal, WORKS), np.where(failed + 1 < fatal, node + 1, FAILS))
    return StateGraph(np.column_stack([working + failed, *following]), np.arange(pool.matroid.size))
