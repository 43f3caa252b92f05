"""What are the variables, when some readings may be grossly wrong? (Dissertation, section 1.2.)"""

from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from scipy import sparse

from lsr_engine.analyses.estimation import doubts, suspects
from lsr_engine.analyses.estimation.further_trimming import proven_if_possible, without_gross_errors
from lsr_engine.analyses.estimation.groups import suspect_groups
from lsr_engine.analyses.estimation.least_squares import Fit, Singular, Spread
from lsr_engine.analyses.estimation.offsets import offsets_of
from lsr_engine.analyses.estimation.trimming import trimmed_fit
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.matroid.balancing import largest_by
from lsr_engine.matroid.doubts import rank_doubts
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import NO_SENSORS, Floats
from lsr_engine.model.errors import InputError
from lsr_engine.model.estimation_results import Breakdown, Estimate
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import READING
from lsr_engine.model.system import System, sensor_indices
from lsr_engine.runtime.budget import Budget


@dataclass(frozen=True)
class _Trimming:
    """A trimmed fit with its spread, which is None if time ran out."""

    fit: Fit
    spread: Spread | None
    is_optimal: bool
    is_cut_short: bool


def find_estimate(problem: Problem, h: int | None, budget: Budget) -> Estimate:
    system = problem.system
    matroid, readings, warnings = _reporting(problem)
    names = matroid.system.sensors
    size = matroid.size
    offsets, offset_warnings = offsets_of(system)
    with budget.part(0.4) as part:
        degree = circuit_branching(matroid, part)
    breakdown = Breakdown(size, degree.lower)
    choices = sorted(set(breakdown.h_range), reverse=True) if h is None else [_checked_h(h, breakdown)]
    rows, units = _scaled_columns(matroid)
    try:
        whole = Fit(rows, readings, offsets[sensor_indices(system, names)], NO_SENSORS)
        trimming = _least_trimmed(whole, matroid, choices, budget)
    except Singular:
        raise InputError(
            "the readings cannot be fitted in floating point", "Give the sensors and readings units of similar size."
        ) from None
    spread = trimming.spread if trimming.fit is whole else whole.spread(budget)
    if h is None and spread:
        trimming = _trimmed_further(trimming, whole, spread, matroid, budget)
    fit = trimming.fit
    scores, scale = suspects.scores_of(fit, trimming.spread)
    groups, gross = suspect_groups(fit, trimming.spread, scores, scale, budget)
    errors = np.full(matroid.rank, np.nan)
    if spread and size > matroid.rank:
        errors = np.sqrt(spread.of_variables * whole.squares / (size - matroid.rank))

    chosen_trimming = None if h is None else len(fit.trimmed)
    warnings += offset_warnings
    warnings += doubts.degree_warnings(degree, chosen_trimming)
    warnings += doubts.error_warnings(
        len(gross),
        doubts.errors_withstood(degree, chosen_trimming),
        are_all_trimmed=not any(fit.kept[group[0]] for group in gross),
        has_groups=any(len(group) > 1 and not fit.kept[group[0]] for group in gross),
    )
    if not trimming.is_optimal:
        warnings.append("The trimmed fit is the best that was found, and not proven optimal.")
    if spread is None or trimming.spread is None:
        warnings.append("Time ran out before the standard errors were found, or the suspects told apart.")
    is_finished = degree.degree is not None and not trimming.is_cut_short and bool(spread and trimming.spread)
    return Estimate(
        variables=_by_variable(matroid, fit.values / units),
        least_squares=_by_variable(matroid, whole.values / units),
        standard_errors=_by_variable(matroid, errors / units),
        suspects=tuple(name for group in groups for name in matroid.sensor_names(group)),
        groups=tuple(matroid.sensor_names(group) for group in groups if len(group) > 1),
        beyond_chance=tuple(name for group in gross for name in matroid.sensor_names(group)),
        trimmed=matroid.sensor_names(fit.trimmed),
        missing=tuple(np.array(system.sensors, object)[np.isnan(system.attributes[READING])]),
        residuals=dict(zip(names, fit.residuals.tolist(), strict=True)),
        least_squares_residuals=dict(zip(names, whole.residuals.tolist(), strict=True)),
        scores=dict(zip(names, scores.tolist(), strict=True)),
        scale=scale,
        h=size - len(fit.trimmed),
        h_range=breakdown.h_range,
        degree=degree.lower,
        degree_is_proven=degree.degree is not None,
        breakdown_point=breakdown.point,
        optimal=trimming.is_optimal,
        seed=budget.seed,
        stop_reason=budget.reason_of_parts(is_finished),
        warnings=tuple(warnings),
        seconds=budget.elapsed,
    )


def _least_trimmed(whole: Fit, matroid: SensorMatroid, choices: list[int], budget: Budget) -> _Trimming:
    """For the first h among the `choices` whose fit keeps no gross error, or else the last."""
    for kept in choices:
        with budget.part(0.8) as part:
            fit, is_optimal = trimmed_fit(whole, matroid, matroid.size - kept, part)
            is_cut_short = part.spent and not is_optimal
        budget.report("Finding the standard errors")
        spread = fit.spread(budget)
        if not suspects.keeps_a_gross_error(fit, spread):
            break
    return _Trimming(fit, spread, is_optimal, is_cut_short)


def _trimmed_further(start: _Trimming, whole: Fit, spread: Spread, matroid: SensorMatroid, budget: Budget) -> _Trimming:
    with budget.part(0.6) as part:
        fit = without_gross_errors(whole, spread, start.fit, matroid, part)
        is_cut_short = part.spent
    if fit is start.fit:
        return replace(start, is_cut_short=start.is_cut_short or is_cut_short)
    with budget.part(0.5) as part:
        fit, is_optimal = proven_if_possible(whole, spread, fit, matroid, part)
    return _Trimming(fit, fit.spread(budget), is_optimal, is_cut_short)


def _reporting(problem: Problem) -> tuple[SensorMatroid, Floats, list[str]]:
    """The system of the sensors that have a reading. k plays no part in a fit."""
    problem.require(Ability.MATRIX)
    if not problem.offers(Ability.VARIABLES):
        raise InputError("a plain k-out-of-n system has no variables to estimate", "Give a design matrix.")
    system = problem.system
    full = problem.matroid
    if READING not in system.attributes:
        raise InputError("there are no readings", f"Give a table with the columns sensor and {READING} (--readings).")
    reported = np.flatnonzero(~np.isnan(system.attributes[READING]))
    stations = tuple(system.stations[at] for at in reported) if system.stations else ()
    matroid = SensorMatroid(
        System(
            full.cleaned[reported], full.sensor_names(reported), system.variables, {}, stations, None, full.tolerance
        )
    )
    if not matroid.rank:
        raise InputError("the sensors that reported see no variable", "Give the readings of others too.")
    lost = matroid.variable_names(np.flatnonzero(matroid.unobservable & ~full.unobservable))
    gaps = [f"Without the missing readings, {listed(lost)} cannot be determined."] * bool(lost)
    return matroid, system.attributes[READING][reported], [*full.warnings, *rank_doubts(full), *gaps]


def _scaled_columns(matroid: SensorMatroid) -> tuple[sparse.csr_array, Floats]:
    """A basis of the columns, each with a largest entry of about 1, and what each was divided by."""
    rows = matroid.cleaned[:, matroid.columns]
    units = 2.0 ** np.frexp(largest_by(rows.indices, np.abs(rows.data), matroid.rank))[1]
    return sparse.csr_array((rows.data / units[rows.indices], rows.indices, rows.indptr), rows.shape), units


def _checked_h(h: object, breakdown: Breakdown) -> int:
    size = breakdown.sensor_count
    if not isinstance(h, Integral) or not size - breakdown.degree <= int(h) <= size:
        raise InputError(
            f"h cannot be {quoted(h)} with {counted(size, 'reading')} and a proven degree of {breakdown.degree}",
            f"Give a whole number from {size - breakdown.degree:,} to {size:,}, or leave it out.",
        )
    return int(h)


def _by_variable(matroid: SensorMatroid, values: Floats) -> dict[str, float | None]:
    column = np.full(len(matroid.system.variables), np.nan)
    column[matroid.columns] = values + 0.0
    known = np.isfinite(column) & ~matroid.unobservable
    return {name: float(column[at]) if known[at] else None for at, name in enumerate(matroid.system.variables)}
