"""One sweep for all the variables without a limit. `sweep_plan` explains its choices.

The histories before a variable closes are the same for all variables, and those after it soon merge with each other.
"""

import math

import numpy as np

from lsr_engine.analyses.reliability import sweep
from lsr_engine.analyses.reliability.bracket import Bracket
from lsr_engine.analyses.reliability.state_graph import FAILS, IF_FAILED, UNDECIDED, WORKS, StateGraph
from lsr_engine.analyses.reliability.sweep_pass import sweep_once
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.analyses.variables.fewest_failures_kernels import UNREACHABLE, failures_on_way, fewest_failures
from lsr_engine.analyses.variables.ledger import Ledger
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.chances import Chances
from lsr_engine.model.phrases import counted
from lsr_engine.runtime.budget import Budget

# 24 bytes for each node, and about as many again while the graph is read.
MAX_NODES = 5_000_000
# After a pass that lacked room, the next may drop this share of what stayed undecided.
CAUTIOUS_STEP = 1 / 30
# After one that had room, the next drops far less, gets much more room, and takes about this many times the work.
BOLD_STEP = 1 / 500
BOLD_GROWTH = 32
BOLD_WORK_GROWTH = 10
# A pass that would drop less than this many times what the last one may, is made the last.
NEARLY_LAST = 10
# After a pass of less work, intervals are narrowed to the goal even where their width is negligible.
BRIEF_WORK = 1e8


def sweep_variables(ledger: Ledger, budget: Budget, max_work: float) -> None:
    """Make ever larger passes, of about `max_work` steps in all, for the variables whose intervals are not tight."""
    matroid = ledger.problem.matroid
    places = np.flatnonzero(ledger.lacks_probability & ~ledger.has_limit)
    if not len(places):
        return
    budget.report("Ordering the sensors for the sweep")
    plan = plan_sweep(matroid, ledger.problem.wiring, budget.flag, alone=ledger.columns[places])
    max_states = sweep.FIRST_STATES
    allowance = 0.0
    while plan is not None and not budget.spent:
        budget.report(f"Sweeping for {counted(len(places), 'variable')}, with up to {max_states:,} states")
        # The choices weigh only on which states are dropped. A state that follows a choice serves many variables or
        # few, and in trials this weight between the two did best.
        choices = np.isin(np.arange(matroid.rank), ledger.columns[places]) / math.sqrt(len(places))
        swept = sweep_once(
            plan,
            matroid,
            _with_choices(ledger.problem.chances, choices),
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

        undecided = np.array([ledger.brackets[place].undecided for place in places])
        is_open = undecided > _may_stay_undecided(ledger, places, swept.work)
        places = places[is_open]
        had_room = swept.forced <= swept.dropped
        work_growth = BOLD_WORK_GROWTH if had_room else sweep.GROWTH
        has_room = work_growth * len(swept.graph.nodes) <= 2 * MAX_NODES
        max_work -= swept.work
        if not len(places) or not has_room or work_growth * swept.work > max_work:
            return
        if swept.work >= sweep.TRIVIAL_WORK:
            step = (BOLD_STEP if had_room else CAUTIOUS_STEP) * undecided[is_open].max()
            enough = _may_stay_undecided(ledger, places, work_growth * swept.work).min()
            allowance = min(enough if step < NEARLY_LAST * enough else step, allowance / 2 or math.inf)
        max_states = min(sweep.MAX_STATES, max_states * (BOLD_GROWTH if had_room else sweep.GROWTH))


def _may_stay_undecided(ledger: Ledger, places: Ints, work: float) -> Floats:
    """For each of these variables, after a pass of this much work. The cheaper the passes, the more is asked."""
    if work < sweep.TRIVIAL_WORK:
        return np.zeros(len(places))
    known = np.array([min(ledger.brackets[place].fails, ledger.brackets[place].works) for place in places])
    return np.maximum(ledger.goal_width * known, 0.0 if work < BRIEF_WORK else ledger.negligible)


def _with_choices(chances: Chances, weights: Floats) -> Chances:
    """The chances of the components, and then of each column's choice. Its outcome "works" keeps all probability."""
    return Chances(np.append(chances.p, np.ones(len(weights))), np.append(chances.q, weights))


def _read_probabilities(ledger: Ledger, graph: StateGraph, places: Ints) -> None:
    """A variable's probabilities are those of the graph, given that its choice is the only one made."""
    problem = ledger.problem
    chances = _with_choices(problem.chances, np.zeros(problem.matroid.rank))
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
    to_undecided = fewest_failures(graph.nodes, may_fail, UNDECIDED).by_level
    ways = fewest_failures(graph.nodes, may_fail, FAILS)
    for place in places:
        level = level_of[ledger.problem.size + ledger.columns[place]]
        if ways.by_level[level] < UNREACHABLE:
            ledger.offer(place, graph.sensors[failures_on_way(graph.nodes, ways, level)])
        ledger.rule_out_below([place], min(ways.by_level[level], to_undecided[level]))
