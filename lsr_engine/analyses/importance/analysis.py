"""Measure how much each sensor matters.

All sensors are measured at once: in one backward and forward pass over the state graph, from one cut tree, or from
one set of samples.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lsr_engine.analyses.cut_tree.tree import suits
from lsr_engine.analyses.cuts.listing import Lister
from lsr_engine.analyses.cuts.searching import smallest_device_cut_size
from lsr_engine.analyses.importance.from_tree import TreeTables, tree_tables
from lsr_engine.analyses.importance.measures import FORMULAS, measures
from lsr_engine.analyses.importance.sampled import GROUPS, T_95, sampled_tables
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.reliability.goal import ESTIMATE_HALF_WIDTH
from lsr_engine.analyses.reliability.graphs import state_graph_of
from lsr_engine.analyses.reliability.state_graph import (
    DIFFERENCE,
    FAILS,
    IF_FAILED,
    IF_WORKS,
    UNDECIDED,
    WHOLE_SYSTEM,
    StateGraph,
)
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, probability_text
from lsr_engine.model.results import Kind
from lsr_engine.model.sensor_results import Importance
from lsr_engine.runtime.budget import Budget, Interrupted

# Shares of the time that is left: for the cut tree, for the state graph, for sampling, and for listing the cuts.
TREE_SHARE = 0.6
GRAPH_SHARE = 0.5
SAMPLING_SHARE = 0.8
LISTING_SHARE = 0.5
# Up to this many sensors, all the cuts are sought for Fussell-Vesely. Beyond, only those of the two smallest sizes are.
SMALL_SYSTEM = 30
MOST_CUTS = 10_000
# The list is smallest first, and the rest of a partial one adds little for its cost.
CUTS_OF_A_PARTIAL_LIST = 500

# Every figure has three rows: the lower end of its interval, its value, and the upper end.
LOWER = 0
VALUE = 1
UPPER = 2
# By the name of a measure, its three rows with a column for each sensor.
Figures = dict[str, Floats]


class _Measured(NamedTuple):
    """The system's failure probability as a figure, and the measures. Only the cut tree gives Fussell-Vesely too."""

    kind: Kind
    unreliability: Floats
    figures: Figures
    warnings: tuple[str, ...] = ()


def find_importance(problem: Problem, budget: Budget) -> Importance:
    """Each sensor's Birnbaum, criticality, risk achievement worth, risk reduction worth and Fussell-Vesely measures.

    `FORMULAS` defines them. A value that could not be found is None.
    """
    names = problem.components.names
    lister = Lister(problem, budget)
    measured = _measure(problem, budget)
    if measured is None:
        return Importance(
            sensors={name: dict.fromkeys(FORMULAS) for name in names},
            kinds=dict.fromkeys(FORMULAS, "estimate"),
            unreliability=None,
            counts=problem.components.counts,
            warnings=(*lister.warnings, "The system is too large to rank its sensors in this time. Allow more."),
            seconds=budget.elapsed,
        )

    figures = dict(measured.figures)
    kinds = dict.fromkeys(FORMULAS, measured.kind)
    listing_warnings = []
    if "fussell_vesely" not in figures:
        cut_chances, has_all_cuts = _chances_of_own_cuts(lister, problem, budget)
        figures["fussell_vesely"] = _fussell_vesely(cut_chances, has_all_cuts, measured, problem)
        if not has_all_cuts:
            listing_warnings.append(
                "Fussell-Vesely counts only the cuts that were listed, so its values are lower ends."
            )
            if measured.kind == "exact":
                kinds["fussell_vesely"] = "certified"
    warnings = [*lister.warnings, *problem.components.warnings, *measured.warnings, *listing_warnings]
    unsampled = problem.components.named(np.flatnonzero(np.isnan(figures["birnbaum"][VALUE])))
    if unsampled:
        warnings.append(f"Some values of {listed(unsampled)} cannot be sampled, as their probability is 0 or 1.")

    is_exact = set(kinds.values()) == {"exact"}
    return Importance(
        sensors=_by_sensor(names, figures, VALUE),
        intervals=None if is_exact else _by_sensor(names, figures, [LOWER, UPPER]),
        kinds=kinds,
        unreliability=float(measured.unreliability[VALUE]),
        seed=budget.seed if measured.kind == "estimate" else None,
        counts=problem.components.counts,
        warnings=tuple(warnings),
        seconds=budget.elapsed,
    )


def _measure(problem: Problem, budget: Budget) -> _Measured | None:
    """Measure a large sparse system from its cut tree, unless that is vague and another way is within reach."""
    if not suits(problem):
        return _from_graph_or_samples(problem, budget)
    try:
        with budget.part(TREE_SHARE) as part:
            found = tree_tables(problem, part)
    except Interrupted:
        return None
    if found.bracket.width <= 2 * ESTIMATE_HALF_WIDTH:
        return _from_tree(found, problem)
    return _from_graph_or_samples(problem, budget) or _from_tree(found, problem)


def _from_tree(found: TreeTables, problem: Problem) -> _Measured:
    low, middle, high = found.tables
    measured = _between(low, middle, high, "certified", problem.chances.q)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.fmin(1, found.own_cuts / measured.unreliability[[UPPER, VALUE, LOWER], None])
    warning = (
        "The values count the likeliest cuts, and the intervals allow for all others. Birnbaum measures below about "
        f"{probability_text(found.resolution, digits=2)} cannot be told apart."
    )
    return measured._replace(figures=measured.figures | {"fussell_vesely": shares}, warnings=(warning,))


def _from_graph_or_samples(problem: Problem, budget: Budget) -> _Measured | None:
    """Measure from the state graph if there is one, or else from samples. None if neither is within reach."""
    with budget.part(GRAPH_SHARE) as part:
        graph = state_graph_of(problem, part, part.time_limit)
    try:
        if graph is not None:
            return _from_graph(graph, problem)
        if not problem.offers(Ability.MATRIX):
            return None
        with budget.part(SAMPLING_SHARE) as part:
            return _from_samples(problem, part)
    except (Interrupted, TableauUnavailable):
        return None


def _from_graph(graph: StateGraph, problem: Problem) -> _Measured:
    """The measures with proven intervals, which allow for the undecided states to go either way."""
    low, high = _bounds_on_conditionals(graph, problem)
    return _between(low, (low + high) / 2, high, "exact" if graph.is_whole else "certified", problem.chances.q)


def _between(low: Floats, middle: Floats, high: Floats, kind: Kind, q: Floats) -> _Measured:
    """The measures from a table of conditional failure probabilities, and from tables of proven bounds on them."""
    _check_can_fail(high[WHOLE_SYSTEM, IF_WORKS])
    lower_ends = measures(low, high, q)
    values = measures(middle, middle, q)
    upper_ends = measures(high, low, q)
    return _Measured(
        kind=kind,
        unreliability=np.array([table[WHOLE_SYSTEM, IF_WORKS] for table in (low, middle, high)]),
        figures={name: np.array([lower_ends[name], values[name], upper_ends[name]]) for name in values},
    )


def _bounds_on_conditionals(graph: StateGraph, problem: Problem) -> tuple[Floats, Floats]:
    """A lower and an upper bound on each entry in the table of conditional failure probabilities."""
    low = graph.conditionals(FAILS, problem.chances)
    undecided = graph.conditionals(UNDECIDED, problem.chances)
    high = low + undecided
    # The difference is largest if the undecided states fail only where the sensor has failed, and smallest if they fail
    # only where it works.
    high[:, DIFFERENCE] = low[:, DIFFERENCE] + undecided[:, IF_FAILED]
    low[:, DIFFERENCE] -= undecided[:, IF_WORKS]

    # If a sensor is in every cut, the system cannot fail while it works. The undecided states must not hide that.
    may_be_in_every_cut = (low[:, IF_WORKS] == 0) & (high[:, IF_WORKS] > 0)
    for sensor in np.flatnonzero(may_be_in_every_cut[: problem.size]):
        is_perfect = np.arange(problem.size) == sensor
        if not problem.with_chances(problem.chances.given(working=is_perfect)).can_fail:
            high[sensor, IF_WORKS] = 0
    return low, high


def _from_samples(problem: Problem, budget: Budget) -> _Measured:
    """The measures with 95% intervals. Most are ratios, so the intervals come from the jackknife over the groups."""
    q = problem.chances.q
    tables = sampled_tables(problem, budget)
    mean = tables.mean(axis=0)
    unreliability = mean[WHOLE_SYSTEM, IF_WORKS]
    _check_can_fail(unreliability)

    # The jackknife computes the measures again without each group in turn.
    means_without_a_group = (GROUPS * mean - tables) / (GROUPS - 1)
    replicates = [measures(table, table, q) for table in means_without_a_group]
    figures = {}
    for name, values in measures(mean, mean, q).items():
        # An infinite value has no deviation, and gets a margin of 0.
        with np.errstate(invalid="ignore"):
            deviations = np.std([replicate[name] for replicate in replicates], axis=0)
            margins = np.nan_to_num(T_95 * math.sqrt(GROUPS - 1) * deviations)
        figures[name] = np.array([np.maximum(0, values - margins), values, values + margins])

    margin = T_95 * tables[:, WHOLE_SYSTEM, IF_WORKS].std(ddof=1) / math.sqrt(GROUPS)
    return _Measured("estimate", unreliability + np.array([-margin, 0, margin]), figures)


def _chances_of_own_cuts(lister: Lister, problem: Problem, budget: Budget) -> tuple[Floats, bool]:
    """For each sensor, the chance that a minimal cut that holds it has failed; and whether every cut was counted."""
    max_size = None
    if problem.offers(Ability.MATRIX) and problem.size > SMALL_SYSTEM:
        max_size = smallest_device_cut_size(problem, budget) + 1
    with budget.part(LISTING_SHARE) as part:
        listing = lister.listing("cuts", MOST_CUTS, max_size, part)
    cuts = listing.sets if listing.is_complete else listing.sets[:CUTS_OF_A_PARTIAL_LIST]

    cuts_by_sensor: dict[int, list[tuple[int, ...]]] = {}
    for cut in cuts:
        for sensor in cut:
            cuts_by_sensor.setdefault(sensor, []).append(cut)

    chances = np.zeros(problem.size)
    has_all_cuts = listing.is_complete
    for sensor, own_cuts in cuts_by_sensor.items():
        diagram = None if budget.spent else diagram_of(own_cuts, budget)
        if diagram is None:
            has_all_cuts = False
        else:
            chances[sensor], _ = diagram.chances(problem.chances.q, problem.chances.p)
    return chances, has_all_cuts


def _fussell_vesely(cut_chances: Floats, has_all_cuts: bool, measured: _Measured, problem: Problem) -> Floats:
    """The figure of Fussell-Vesely: the chance of each sensor's own cuts, as a share of the failure probability."""
    # The lower end of a share comes from the upper end of the failure probability.
    denominators = np.maximum(0, measured.unreliability[[UPPER, VALUE, LOWER], None])
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.minimum(1, cut_chances / denominators)
        if not has_all_cuts:
            # The measure is at least the criticality. It is at most the chance that the sensor has failed, given that
            # the system has, which is q times the risk achievement worth.
            for row in (LOWER, VALUE):
                shares[row] = np.fmax(shares[row], measured.figures["criticality"][row])
            failed_given_down = np.fmin(1, problem.chances.q * measured.figures["raw"][UPPER])
            shares[UPPER] = np.fmax(shares[VALUE], failed_given_down)
    return shares


def _by_sensor(names: tuple[str, ...], figures: Figures, rows: int | list[int]) -> dict[str, dict[str, Any]]:
    """These rows of the figures as plain numbers, by sensor and then by measure. NaN becomes None."""
    by_sensor: dict[str, dict[str, Any]] = {name: {} for name in names}
    for measure, figure in figures.items():
        with_none = np.where(np.isnan(figure), np.array(None), figure)
        for name, entry in zip(names, with_none[rows].T.tolist(), strict=True):
            by_sensor[name][measure] = entry
    return by_sensor


def _check_can_fail(probability: float) -> None:
    """Refuse a failure probability of 0, since the measures divide by it."""
    if not probability:
        raise InputError(
            "the system's failure probability is 0, or too small to compute, so no sensor has a share in it",
            "Give the sensors larger failure probabilities.",
        )
