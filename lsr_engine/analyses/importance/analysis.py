"""Which sensors matter? All of them are measured in one forward and backward pass, or from one set of samples."""

import math

import numpy as np

from lsr_engine.analyses.cuts.listing import Lister
from lsr_engine.analyses.importance.measures import FORMULAS, measures
from lsr_engine.analyses.importance.sampled import GROUPS, T_95, sampled_tables
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability.graphs import state_graph_of
from lsr_engine.analyses.reliability.state_graph import DIFFERENCE, FAILS, IF_FAILED, IF_WORKS, UNDECIDED, StateGraph
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.model.results import Kind
from lsr_engine.model.sensor_results import Importance
from lsr_engine.runtime.budget import Budget, Interrupted

# Up to here, all the cuts are sought for Fussell-Vesely; beyond, those of the two smallest sizes.
SMALL_SYSTEM = 30
MOST_CUTS = 10_000
# The list is smallest first, and the rest of a partial one adds little for its cost.
CUTS_OF_A_PARTIAL_LIST = 500
Figures = dict[str, Floats]


def find_importance(problem: Problem, budget: Budget) -> Importance:
    names = problem.components.names
    lister = Lister(problem, budget)
    with budget.part(0.5) as part:
        graph = state_graph_of(problem, part, part.time_limit)
    try:
        if graph:
            kind, whole, figures = _from_graph(graph, problem)
        elif problem.offers(Ability.RANK):
            with budget.part(0.8) as part:
                kind, whole, figures = _from_samples(problem, part)
        else:
            raise Interrupted
    except (Interrupted, TableauUnavailable):
        return Importance(
            sensors={name: dict.fromkeys(FORMULAS) for name in names},
            kinds=dict.fromkeys(FORMULAS, "estimate"),
            unreliability=None,
            warnings=(*lister.warnings, "The system is too large to rank its sensors in this time. Allow more."),
            seconds=budget.elapsed,
        )
    kinds = dict.fromkeys(figures, kind)
    figures["fussell_vesely"], is_complete = _fussell_vesely(lister, problem, whole, figures, budget)
    kinds["fussell_vesely"] = "certified" if kind == "exact" and not is_complete else kind
    partial = ["Fussell-Vesely counts only the cuts that were listed, so its values are lower ends."] * (
        not is_complete
    )

    if unknown := [names[at] for at in np.flatnonzero(np.isnan(figures["birnbaum"][1]))]:
        partial.append(f"Some values of {listed(unknown)} cannot be sampled, as their probability is 0 or 1.")

    def by_sensor(pick: int | slice) -> dict:
        rows = {name: np.where(np.isnan(rows), np.array(None), rows)[pick].T.tolist() for name, rows in figures.items()}
        return {sensor: {name: rows[name][at] for name in rows} for at, sensor in enumerate(names)}

    return Importance(
        sensors=by_sensor(1),
        intervals=None if set(kinds.values()) == {"exact"} else by_sensor(slice(0, 3, 2)),
        kinds=kinds,
        unreliability=float(whole[1]),
        seed=budget.seed if kind == "estimate" else None,
        warnings=(*lister.warnings, *problem.components.warnings, *partial),
        seconds=budget.elapsed,
    )


def _from_graph(graph: StateGraph, problem: Problem) -> tuple[Kind, Floats, Figures]:
    """Each figure has three rows: its lower end, its value and its upper end."""
    q = problem.chances.q
    low = graph.conditionals(FAILS, problem.chances)
    undecided = graph.conditionals(UNDECIDED, problem.chances)
    high = low + undecided
    high[:, DIFFERENCE] = low[:, DIFFERENCE] + undecided[:, IF_FAILED]
    low[:, DIFFERENCE] -= undecided[:, IF_WORKS]
    _check_can_fail(high[-1, IF_WORKS])
    for sensor in np.flatnonzero((low[:-1, IF_WORKS] == 0) & (high[:-1, IF_WORKS] > 0)):
        # The dropped states must not hide that a sensor is in every cut.
        is_perfect = np.arange(problem.size) == sensor
        if not problem.with_chances(problem.chances.given(working=is_perfect)).can_fail:
            high[sensor, IF_WORKS] = 0
    middle = (low + high) / 2
    ends = [measures(low, high, q), measures(middle, middle, q), measures(high, low, q)]
    figures = {name: np.array([end[name] for end in ends]) for name in ends[0]}
    return (
        "exact" if graph.is_whole else "certified",
        np.array([at[-1, IF_WORKS] for at in (low, middle, high)]),
        figures,
    )


def _from_samples(problem: Problem, budget: Budget) -> tuple[Kind, Floats, Figures]:
    """The intervals are by the jackknife."""
    tables = sampled_tables(problem, budget)
    mean = tables.mean(axis=0)
    _check_can_fail(mean[-1, IF_WORKS])
    without_each = [measures(table, table, problem.chances.q) for table in (GROUPS * mean - tables) / (GROUPS - 1)]
    figures = {}
    for name, values in measures(mean, mean, problem.chances.q).items():
        with np.errstate(invalid="ignore"):
            margin = np.nan_to_num(T_95 * math.sqrt(GROUPS - 1) * np.std([at[name] for at in without_each], axis=0))
        figures[name] = np.array([np.maximum(0, values - margin), values, values + margin])
    margin = T_95 * tables[:, -1, IF_WORKS].std(ddof=1) / math.sqrt(GROUPS)
    return "estimate", mean[-1, IF_WORKS] + np.array([-margin, 0, margin]), figures


def _fussell_vesely(
    lister: Lister, problem: Problem, whole: Floats, figures: Figures, budget: Budget
) -> tuple[Floats, bool]:
    """It is at least the criticality, and at most the chance that the sensor has failed, given that the system has."""
    p = problem.chances.p
    q = problem.chances.q
    max_size = (
        quick_redundancy(problem, budget).upper + 2 if problem.offers(Ability.RANK) and len(q) > SMALL_SYSTEM else None
    )
    with budget.part(0.5) as part:
        listing = lister.listing("cuts", MOST_CUTS, max_size, part)
    holding: dict[int, list[tuple[int, ...]]] = {}
    for cut in listing.sets if listing.is_complete else listing.sets[:CUTS_OF_A_PARTIAL_LIST]:
        for sensor in cut:
            holding.setdefault(sensor, []).append(cut)
    chances = np.zeros(len(q))
    is_complete = listing.is_complete
    for sensor, cuts in holding.items():
        diagram = None if budget.spent else diagram_of(cuts, budget)
        chances[sensor], is_complete = diagram.chances(q, p)[0] if diagram else 0.0, is_complete and bool(diagram)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.minimum(1, chances / np.maximum(0, whole[::-1, None]))
        if not is_complete:
            shares[:2] = np.fmax(shares[:2], figures["criticality"][:2])
            shares[2] = np.fmax(shares[1], np.fmin(1, q * figures["raw"][2]))
    return shares, is_complete


def _check_can_fail(probability: float) -> None:
    if not probability:
        raise InputError(
            "the system's failure probability is 0, or too small to compute, so no sensor has a share in it",
            "Give the sensors larger failure probabilities.",
        )
