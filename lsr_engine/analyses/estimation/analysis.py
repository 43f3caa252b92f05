"""What are the variables, when some readings may be grossly wrong?

The estimate is by least trimmed squares, which fits only the h readings that agree best. The degree of redundancy says
how many can safely be left out (Vijayaraghavan 2020, section 1.2).
"""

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
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.estimation_results import Breakdown, Estimate
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.results import Redundancy
from lsr_engine.model.sensors import READING
from lsr_engine.model.system import System, sensor_indices
from lsr_engine.runtime.budget import Budget

# Shares of the time that is left when a step starts.
DEGREE_SHARE = 0.4
TRIMMING_SHARE = 0.8
FURTHER_TRIMMING_SHARE = 0.6
PROOF_SHARE = 0.5


@dataclass(frozen=True)
class _Trimming:
    """A trimmed fit with its spread, which is None if time ran out."""

    fit: Fit
    spread: Spread | None
    is_optimal: bool
    is_cut_short: bool


def find_estimate(problem: Problem, h: int | None, budget: Budget) -> Estimate:
    """The variables as fitted to the `h` readings that agree best, and the sensors that do not fit.

    Without `h`, as many readings are kept as the degree and the gross errors allow.
    """
    system = problem.system
    matroid = _reporting_sensors(problem)
    names = matroid.system.sensors
    reported = sensor_indices(system, names)
    warnings = _input_warnings(problem.matroid, matroid)
    offsets, offset_warnings = offsets_of(system)
    warnings += offset_warnings
    with budget.part(DEGREE_SHARE) as part:
        degree = circuit_branching(matroid, part)
    breakdown = Breakdown(matroid.size, degree.lower)
    h_choices = sorted(set(breakdown.h_range), reverse=True) if h is None else [_checked_h(h, breakdown)]

    rows, units = _scaled_columns(matroid)
    try:
        whole = Fit(rows, system.attributes[READING][reported], offsets[reported], NO_SENSORS)
        trimming = _least_trimmed(whole, matroid, h_choices, budget)
    except Singular:
        raise InputError(
            "the readings cannot be fitted in floating point", "Give the sensors and readings units of similar size."
        ) from None
    whole_spread = trimming.spread if trimming.fit is whole else whole.spread(budget)
    if h is None and whole_spread:
        trimming = _trimmed_further(trimming, whole, whole_spread, matroid, budget)
    fit = trimming.fit
    scores, scale = suspects.scores_of(fit, trimming.spread)
    groups, gross_groups = suspect_groups(fit, trimming.spread, scores, scale, budget)

    warnings += _fit_warnings(trimming, degree, gross_groups, is_h_given=h is not None)
    has_spreads = whole_spread is not None and trimming.spread is not None
    if not has_spreads:
        warnings.append("Time ran out before the standard errors were found, or the suspects told apart.")
    is_finished = degree.degree is not None and not trimming.is_cut_short and has_spreads
    return Estimate(
        variables=_by_variable(matroid, fit.values / units),
        least_squares=_by_variable(matroid, whole.values / units),
        standard_errors=_by_variable(matroid, _standard_errors(whole, whole_spread, matroid) / units),
        suspects=tuple(name for group in groups for name in matroid.sensor_names(group)),
        groups=tuple(matroid.sensor_names(group) for group in groups if len(group) > 1),
        beyond_chance=tuple(name for group in gross_groups for name in matroid.sensor_names(group)),
        trimmed=matroid.sensor_names(fit.trimmed),
        missing=tuple(np.array(system.sensors, object)[np.isnan(system.attributes[READING])]),
        residuals=dict(zip(names, fit.residuals.tolist(), strict=True)),
        least_squares_residuals=dict(zip(names, whole.residuals.tolist(), strict=True)),
        scores=dict(zip(names, scores.tolist(), strict=True)),
        scale=scale,
        h=matroid.size - len(fit.trimmed),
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


def _least_trimmed(whole: Fit, matroid: SensorMatroid, h_choices: list[int], budget: Budget) -> _Trimming:
    """The trimmed fit for the first h at which it keeps no gross error, or else for the last h."""
    for h in h_choices:
        with budget.part(TRIMMING_SHARE) as part:
            fit, is_optimal = trimmed_fit(whole, matroid, matroid.size - h, part)
            is_cut_short = part.spent and not is_optimal
        budget.report("Finding the standard errors")
        spread = fit.spread(budget)
        if not suspects.keeps_a_gross_error(fit, spread):
            break
    return _Trimming(fit, spread, is_optimal, is_cut_short)


def _trimmed_further(start: _Trimming, whole: Fit, spread: Spread, matroid: SensorMatroid, budget: Budget) -> _Trimming:
    """`start`, or a fit that also leaves out gross errors beyond those that the degree promises to withstand."""
    with budget.part(FURTHER_TRIMMING_SHARE) as part:
        fit = without_gross_errors(whole, spread, start.fit, matroid, part)
        is_cut_short = part.spent
    if fit is start.fit:
        return replace(start, is_cut_short=start.is_cut_short or is_cut_short)
    with budget.part(PROOF_SHARE) as part:
        fit, is_optimal = proven_if_possible(whole, spread, fit, matroid, part)
    return _Trimming(fit, fit.spread(budget), is_optimal, is_cut_short)


def _reporting_sensors(problem: Problem) -> SensorMatroid:
    """The matroid of the sensors that have a reading. It leaves out k, which plays no part in a fit."""
    problem.require(Ability.MATRIX)
    if not problem.offers(Ability.VARIABLES):
        raise InputError("a plain k-out-of-n system has no variables to estimate", "Give a design matrix.")
    system = problem.system
    full = problem.matroid
    if READING not in system.attributes:
        raise InputError("there are no readings", f"Give a table with the columns sensor and {READING} (--readings).")
    reported = np.flatnonzero(~np.isnan(system.attributes[READING]))
    stations = tuple(system.stations[sensor] for sensor in reported) if system.stations else ()
    names = full.sensor_names(reported)
    reporting = System(full.cleaned[reported], names, system.variables, stations=stations, tolerance=full.tolerance)
    matroid = SensorMatroid(reporting)
    if not matroid.rank:
        raise InputError("the sensors that reported see no variable", "Give the readings of others too.")
    return matroid


def _input_warnings(full: SensorMatroid, reporting: SensorMatroid) -> list[str]:
    """Warnings on the matrix, and on the variables that the missing readings leave undetermined."""
    warnings = [*full.warnings, *rank_doubts(full)]
    lost = reporting.variable_names(np.flatnonzero(reporting.unobservable & ~full.unobservable))
    if lost:
        warnings.append(f"Without the missing readings, {listed(lost)} cannot be determined.")
    return warnings


def _fit_warnings(trimming: _Trimming, degree: Redundancy, gross_groups: list[Ints], is_h_given: bool) -> list[str]:
    """Warnings on what the trimmed fit cannot promise. Each of the `gross_groups` starts with the reading it blames."""
    fit = trimming.fit
    chosen_trimming = len(fit.trimmed) if is_h_given else None
    trimmed_groups = [group for group in gross_groups if not fit.kept[group[0]]]
    warnings = doubts.degree_warnings(degree, chosen_trimming)
    warnings += doubts.error_warnings(
        len(gross_groups),
        doubts.errors_withstood(degree, chosen_trimming),
        are_all_trimmed=len(trimmed_groups) == len(gross_groups),
        has_groups=any(len(group) > 1 for group in trimmed_groups),
    )
    if not trimming.is_optimal:
        warnings.append("The trimmed fit is the best that was found, and not proven optimal.")
    return warnings


def _scaled_columns(matroid: SensorMatroid) -> tuple[sparse.csr_array, Floats]:
    """A basis of the columns, each with a largest entry of about 1, and what each was divided by."""
    rows = matroid.cleaned[:, matroid.columns]
    largest_entries = largest_by(rows.indices, np.abs(rows.data), matroid.rank)
    # Dividing by a power of two loses no digits.
    _, exponents = np.frexp(largest_entries)
    units = 2.0**exponents
    return sparse.csr_array((rows.data / units[rows.indices], rows.indices, rows.indptr), rows.shape), units


def _standard_errors(whole: Fit, spread: Spread | None, matroid: SensorMatroid) -> Floats:
    """The standard errors of the fit to all readings. They are NaN without a `spread`, or with no reading to spare."""
    degrees_of_freedom = matroid.size - matroid.rank
    if spread is None or degrees_of_freedom <= 0:
        return np.full(matroid.rank, np.nan)
    return np.sqrt(spread.of_variables * whole.squares / degrees_of_freedom)


def _checked_h(h: object, breakdown: Breakdown) -> int:
    """The user's h. One that would leave out more readings than the degree is refused."""
    size = breakdown.sensor_count
    lowest = size - breakdown.degree
    if not isinstance(h, Integral) or not lowest <= int(h) <= size:
        raise InputError(
            f"h cannot be {quoted(h)} with {counted(size, 'reading')} and a proven degree of {breakdown.degree}",
            f"Give a whole number from {lowest:,} to {size:,}, or leave it out.",
        )
    return int(h)


def _by_variable(matroid: SensorMatroid, values: Floats) -> dict[str, float | None]:
    """The `values` of the matroid's columns, by variable name. One that is unobservable or not finite is None."""
    variables = matroid.system.variables
    all_values = np.full(len(variables), np.nan)
    # Adding zero turns -0.0 into 0.0.
    all_values[matroid.columns] = values + 0.0
    is_known = np.isfinite(all_values) & ~matroid.unobservable
    return {name: float(all_values[index]) if is_known[index] else None for index, name in enumerate(variables)}
