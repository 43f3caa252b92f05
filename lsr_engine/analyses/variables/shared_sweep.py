"""One sweep for all the variables without a limit. `sweep_plan` explains its choices.

The histories before a variable closes are the same for all variables, and those after it soon merge with each other.
"""

import numpy as np

from lsr_engine.analyses.reliability import sweep
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.goal import CERTIFIED_WIDTH
from lsr_engine.analyses.reliability.state_graph import FAILS, IF_FAILED, UNDECIDED, WORKS, StateGraph
from lsr_engine.analyses.reliability.sweep_pass import sweep_once
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.analyses.variables.fewest_failures_kernels import UNREACHABLE, failures_on_way, fewest_failures
from lsr_engine.analyses.variables.ledger import Ledger
from lsr_engine.model.arrays import Ints
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Budget

# 24 bytes for each node, and as many again while the graph is read.
MAX_NODES = 10_000_000


def sweep_variables(ledger: Ledger, budget: Budget, max_work: float) -> None:
    """Make ever larger passes of at most `max_work` steps, for the variables whose intervals are not yet tight."""
    problem = ledger.problem
    matroid = problem.matroid
    places = np.flatnonzero(ledger.lacks_probability & ~ledger.has_limit)
    if not len(places):
        return
    budget.report("Ordering the sensors for the sweep")
    plan = plan_sweep(matroid, problem.wiring, budget.flag, alone=ledger.columns[places])
    if plan is None:
        return
    max_states = sweep.FIRST_STATES
    allowance = 0.0
    while len(places) and not budget.spent:
        budget.report(f"Sweeping with up to {max_states:,} states", f"{len(places):,} variables are left")
        # Both outcomes of a wanted variable's choice keep the whole probability.
        is_wanted = np.isin(np.arange(matroid.rank), ledger.columns[places])
        chances = Chances(np.append(problem.chances.p, np.ones(matroid.rank)), np.append(problem.chances.q, is_wanted))
        swept = sweep_once(
            plan,
            matroid,
            chances,
            budget.flag,
            counts_failures=matroid.k_binds,
            max_states=max_states,
            allowance=allowance,
            max_nodes=MAX_NODES,
        )
        if swept.graph is None:
            return
        _read_probabilities(ledger, swept.graph, places)
        _read_degrees(ledger, swept.graph, places[ledger.lacks_degree[places]])
        if swept.work < sweep.TRIVIAL_WORK:
            # While passes are cheap, the next one tries again for exact answers.
            places = places[[ledger.brackets[place].undecided > 0 for place in places]]
        elif len(places := places[ledger.lacks_probability[places]]):
            least = min(min(ledger.brackets[place].fails, ledger.brackets[place].works) for place in places)
            allowance = sweep.FREELY_DROPPED_SHARE * CERTIFIED_WIDTH * least
        if sweep.GROWTH * swept.work > max_work or max_states >= sweep.MAX_STATES:
            return
        max_states *= sweep.GROWTH


def _read_probabilities(ledger: Ledger, graph: StateGraph, places: Ints) -> None:
    """A variable's probabilities are those of the graph, given that its choice is the only one made."""
    problem = ledger.problem
    choices = Chances.equal(problem.matroid.rank, 0.0)
    chances = Chances(np.append(problem.chances.p, choices.p), np.append(problem.chances.q, choices.q))
    rows = problem.size + ledger.columns[places]
    ends = [graph.conditionals(end, chances)[rows, IF_FAILED].tolist() for end in (FAILS, WORKS, UNDECIDED)]
    for place, fails, works, undecided in zip(places, *ends, strict=True):
        ledger.brackets[place] &= Bracket(fails, works, undecided)


def _read_degrees(ledger: Ledger, graph: StateGraph, places: Ints) -> None:
    """The way to FAILS with the fewest failures is a cut. No cut is smaller than both it and the way to UNDECIDED."""
    if not len(places):
        return
    may_fail = (graph.sensors >= 0) & (graph.sensors < ledger.parts.size)
    level_of = {component: level for level, component in enumerate(graph.sensors.tolist())}
    to_undecided = fewest_failures(graph.nodes, may_fail, UNDECIDED).by_level.copy()
    ways = fewest_failures(graph.nodes, may_fail, FAILS)
    for place in places:
        level = level_of[ledger.problem.size + ledger.columns[place]]
        if ways.by_level[level] < UNREACHABLE:
            ledger.offer(place, graph.sensors[failures_on_way(graph.nodes, ways, level)])
        ledger.rule_out_below([place], min(ways.by_level[level], to_undecided[level]))
