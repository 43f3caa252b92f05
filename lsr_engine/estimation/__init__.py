"""What are the variables, when some readings may be grossly wrong? (Dissertation, section 1.2.)"""

from numbers import Integral

import numpy as np
from scipy import sparse

from lsr_engine.estimation import suspects
from lsr_engine.estimation.least_squares import Fit, Singular
from lsr_engine.estimation.trimming import trimmed_fit
from lsr_engine.matroid.balancing import largest_by
from lsr_engine.matroid.sensor_matroid import SensorMatroid, analysable
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.estimation_results import Breakdown, Estimate
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.results import Redundancy
from lsr_engine.model.sensors import READING
from lsr_engine.model.system import System, check_has_matrix
from lsr_engine.redundancy.branching import circuit_branching
from lsr_engine.runtime.budget import Budget


def analyse(system: System, h: int | None, budget: Budget) -> Estimate:
    matroid, readings, warnings = _reporting(system)
    names, size = matroid.system.sensors, matroid.size
    with budget.part(0.4) as part:
        degree = circuit_branching(matroid, part)
    breakdown = Breakdown(size, degree.lower)
    choices = sorted(set(breakdown.h_range), reverse=True) if h is None else [_checked_h(h, breakdown)]
    rows, units = _scaled_columns(matroid)
    try:
        whole = Fit(rows, readings, NO_SENSORS)
        for kept in choices:
            with budget.part(0.8) as part:
                fit, is_optimal = trimmed_fit(whole, matroid, size - kept, part)
                is_cut_short = degree.degree is None or (part.spent and not is_optimal)
            budget.report("Finding the standard errors")
            own_spread = fit.spread(budget)
            if not suspects.keeps_a_gross_error(fit, own_spread):
                break
    except Singular:
        raise InputError(
            "the readings cannot be fitted in floating point", "Give the sensors and readings units of similar size."
        ) from None
    spread = own_spread if fit is whole else whole.spread(budget)
    scores, scale = suspects.scores_of(fit, own_spread)
    ranked = np.argsort(-np.abs(scores), kind="stable")
    flagged = ranked[np.abs(scores[ranked]) > suspects.THRESHOLD]
    clear = flagged[np.abs(scores[flagged]) > suspects.chance_limit(fit)]
    errors = np.full(matroid.rank, np.nan)
    if spread and size > matroid.rank:
        errors = np.sqrt(spread.of_variables * whole.squares / (size - matroid.rank))
    warnings += _doubts(degree, size - kept, clear, is_optimal)
    warnings += ["Time ran out before the standard errors were found."] * (spread is None)
    return Estimate(
        variables=_by_variable(matroid, fit.values / units),
        least_squares=_by_variable(matroid, whole.values / units),
        standard_errors=_by_variable(matroid, errors / units),
        suspects=matroid.sensor_names(flagged),
        beyond_chance=matroid.sensor_names(clear),
        trimmed=matroid.sensor_names(fit.trimmed),
        missing=tuple(np.array(system.sensors, object)[np.isnan(system.attributes[READING])]),
        residuals=dict(zip(names, fit.residuals.tolist(), strict=True)),
        least_squares_residuals=dict(zip(names, whole.residuals.tolist(), strict=True)),
        scores=dict(zip(names, scores.tolist(), strict=True)),
        scale=scale,
        h=kept,
        h_range=breakdown.h_range,
        degree=degree.lower,
        degree_is_proven=degree.degree is not None,
        breakdown_point=breakdown.point,
        optimal=is_optimal,
        seed=budget.seed,
        stop_reason=budget.reason_of_parts(not is_cut_short and spread is not None),
        warnings=tuple(warnings),
        seconds=budget.elapsed,
    )


def check_has_variables(system: System) -> None:
    check_has_matrix(system)
    if not system.variables:
        raise InputError("a plain k-out-of-n system has no variables to estimate", "Give a design matrix.")


def _reporting(system: System) -> tuple[SensorMatroid, Floats, list[str]]:
    """The system of the sensors that have a reading. k plays no part in a fit."""
    check_has_variables(system)
    full = analysable(system)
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
    return matroid, system.attributes[READING][reported], [*full.warnings, *gaps]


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


def _doubts(degree: Redundancy, trimmed: int, clear: Ints, is_optimal: bool) -> list[str]:
    withstood, doubts = min(trimmed, degree.lower - trimmed), []
    if degree.degree is None:
        doubts.append(f"The degree lies between {degree.lower} and {degree.upper}. The lower end was used.")
    if not degree.lower:
        doubts.append(f"Nothing checks some readings, such as that of {degree.cut[0]}: an error there goes unseen.")
    if withstood < degree.lower // 2:
        doubts.append(
            f"With the h chosen, this fit withstands {counted(withstood, 'gross error')}, not {degree.lower // 2}."
        )
    if len(clear) > withstood:
        sure = f"only {withstood:,}" if withstood else "none"
        doubts.append(
            f"{counted(len(clear), 'reading')} {'lies' if len(clear) == 1 else 'lie'} far out, and the fit is sure to "
            f"withstand {sure}. It may be off, and sound sensors may be among the suspects. "
            "Check the worst, leave out its reading, and estimate again."
        )
    return doubts + ["The trimmed fit is the best that was found, and not proven optimal."] * (not is_optimal)
