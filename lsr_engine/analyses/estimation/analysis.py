"""What are the variables, when some readings may be grossly wrong?

The estimate is by least trimmed squares, which fits only the h readings that agree best. The degree of redundancy says
how many can safely be left out (Vijayaraghavan 2020, section 1.2). Constraints are solved first, and are no
readings. Each reading is weighted by its noise.
"""

from dataclasses import dataclass, replace
from itertools import compress
from numbers import Integral

from lsr_engine.analyses.estimation import doubts, requirements, suspects
from lsr_engine.analyses.estimation.chi_square import p_value_of, scatter_warnings
from lsr_engine.analyses.estimation.devices import devices_of, devices_withstood, kept_readings_warnings
from lsr_engine.analyses.estimation.equations import Equations
from lsr_engine.analyses.estimation.further_trimming import proven_if_possible, without_gross_errors
from lsr_engine.analyses.estimation.groups import suspect_groups
from lsr_engine.analyses.estimation.least_squares import Fit, Singular, Spread
from lsr_engine.analyses.estimation.reconciliation import flow_warnings, reconciled_flows
from lsr_engine.analyses.estimation.trimming import trimmed_fit
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.estimation_results import Breakdown, Estimate
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.results import Redundancy
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.domains.plants.plant import is_plant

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
    try:
        return _estimate(problem, Equations(problem), h, budget)
    except (Singular, TableauUnavailable):
        raise InputError(
            "the readings cannot be fitted in floating point", "Give the sensors and readings units of similar size."
        ) from None


def _estimate(problem: Problem, equations: Equations, h: int | None, budget: Budget) -> Estimate:
    system = problem.system
    matroid = equations.matroid
    whole = equations.whole
    names = matroid.system.sensors
    with budget.part(DEGREE_SHARE) as part:
        degree = circuit_branching(matroid, part)
    breakdown = Breakdown(matroid.size, degree.lower)
    h_choices = sorted(set(breakdown.h_range), reverse=True) if h is None else [_checked_h(h, breakdown)]

    trimming = _least_trimmed(whole, matroid, h_choices, budget)
    whole_spread = trimming.spread if trimming.fit is whole else whole.spread(budget)
    deviations = equations.deviations_of(whole, whole_spread, budget)
    if h is None and whole_spread:
        trimming = _trimmed_further(trimming, whole, whole_spread, matroid, budget)
    fit = trimming.fit
    scores, scale = suspects.scores_of(fit, trimming.spread)
    groups, gross_groups = suspect_groups(fit, trimming.spread, scores, scale, budget)

    chosen_trimming = None if h is None else len(fit.trimmed)
    trimmed = matroid.sensor_names(fit.trimmed)
    devices = devices_of(system, equations.reported)
    warnings = equations.warnings + _fit_warnings(trimming, degree, gross_groups, chosen_trimming)
    warnings += kept_readings_warnings(devices, [names[group[0]] for group in gross_groups], trimmed)
    warnings += scatter_warnings(fit, scale)
    if system.needed:
        warnings += requirements.weakest_spot_warnings(system, equations.hidden_by(degree.cut))
    if system.max_std:
        # Without a suspect, least squares is the fit to use, and what trimming costs does not matter.
        after_trimming = equations.deviations_of(fit, trimming.spread, budget) if groups else deviations
        warnings += requirements.limit_warnings(system, deviations, after_trimming)
    has_spreads = deviations is not None and trimming.spread is not None
    if not has_spreads:
        warnings.append("Time ran out before the standard errors were found, or the suspects told apart.")
    is_finished = degree.degree is not None and not trimming.is_cut_short and has_spreads
    suspect_names = tuple(name for group in groups for name in matroid.sensor_names(group))
    noise = whole.weighting.source
    p_value = p_value_of(whole)
    least_squares = equations.variables_of(whole)
    standard_errors = equations.standard_errors(deviations or dict.fromkeys(system.variables))
    streams = None
    if is_plant(system):
        unchecked = set(compress(names, ~whole_spread.is_checked)) if whole_spread else set()
        streams = reconciled_flows(system, least_squares, standard_errors, unchecked)
        warnings += flow_warnings(streams, states_noise=noise is not None)
    return Estimate(
        variables=equations.variables_of(fit),
        least_squares=least_squares,
        standard_errors=standard_errors,
        streams=streams,
        noise=noise,
        chi_square=None if p_value is None else whole.squares,
        degrees_of_freedom=whole.spare if noise else None,
        p_value=p_value,
        suspects=suspect_names,
        groups=tuple(matroid.sensor_names(group) for group in groups if len(group) > 1),
        beyond_chance=tuple(name for group in gross_groups for name in matroid.sensor_names(group)),
        suspect_devices={name: devices[name] for name in suspect_names if name in devices} if devices else None,
        trimmed=trimmed,
        missing=equations.missing,
        residuals=equations.residuals_of(fit),
        least_squares_residuals=equations.residuals_of(whole),
        scores=dict(zip(names, scores.tolist(), strict=True)),
        scale=scale,
        h=matroid.size - len(fit.trimmed),
        h_range=breakdown.h_range,
        degree=degree.lower,
        degree_is_proven=degree.degree is not None,
        breakdown_point=breakdown.point,
        devices_withstood=devices_withstood(devices, doubts.errors_withstood(degree, chosen_trimming)),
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


def _fit_warnings(
    trimming: _Trimming, degree: Redundancy, gross_groups: list[Ints], chosen_trimming: int | None
) -> list[str]:
    """Warnings on what the trimmed fit cannot promise. Each of the `gross_groups` starts with the reading it blames."""
    fit = trimming.fit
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
