"""The equations that a system's readings give, and the way back from their fit to the system's variables."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from lsr_engine.analyses.estimation.constraints import Solutions, solutions_of
from lsr_engine.analyses.estimation.least_squares import Fit, Singular, Spread
from lsr_engine.analyses.estimation.offsets import offsets_of
from lsr_engine.analyses.estimation.requirements import undetermined_warnings
from lsr_engine.analyses.estimation.weighting import weighted
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.matroid.balancing import column_exponents
from lsr_engine.matroid.doubts import rank_doubts
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.sensor_noise import noise_warnings, states_noise
from lsr_engine.model.sensors import READING
from lsr_engine.model.system import System, attribute_column, constraint_rows, notices_of, sensor_indices
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.domains.plants.plant import is_plant


class Equations:
    """One equation for each sensor that has a reading, in the variables that the constraints leave free.

    `matroid` holds their rows. It leaves out k, which plays no part in a fit. `whole` is the fit to all of them.
    `reported` lists the system's rows that they come from, and `missing` names the sensors without a reading.
    """

    def __init__(self, problem: Problem) -> None:
        problem.require(Ability.MATRIX)
        if not problem.offers(Ability.VARIABLES):
            raise InputError("a plain k-out-of-n system has no variables to estimate", "Give a design matrix.")
        system = problem.system
        full = problem.matroid
        if not has_readings(system):
            raise InputError(
                "there are no readings", f"Give a table with the columns sensor and {READING} (--readings)."
            )
        readings = system.attributes[READING]
        is_constraint = constraint_rows(system)
        is_missing = np.isnan(readings) & ~is_constraint
        self.reported: Ints = np.flatnonzero(~is_missing & ~is_constraint)
        self.missing = full.sensor_names(np.flatnonzero(is_missing))
        # The readings and the constraints together say which variables are determined.
        known_rows = np.flatnonzero(~is_missing)
        self._known = _matroid_of(full, known_rows, full.cleaned[known_rows], system.variables)
        if not self._known.rank:
            raise InputError("the sensors that reported see no variable", "Give the readings of other sensors too.")
        offsets, offset_warnings = offsets_of(system)
        self.warnings = _input_warnings(full, self._known) + offset_warnings

        self.matroid = self._known
        self._solutions: Solutions | None = None
        rows = self._known.cleaned[:, self._known.columns]
        if system.constraints:
            rows, offsets = self._eliminate_constraints(full, np.nan_to_num(readings) - offsets, offsets)
        rows, weighting = weighted(rows, system, self.reported)
        self.whole = Fit(rows, readings[self.reported], offsets[self.reported], weighting, NO_SENSORS)

    def variables_of(self, fit: Fit) -> dict[str, float | None]:
        """The system's variables by a fit of these equations."""
        values = fit.values / fit.weighting.units
        if self._solutions:
            values = self._solutions.base + self._solutions.directions @ values
        return self._by_variable(values)

    def residuals_of(self, fit: Fit) -> dict[str, float]:
        """Each sensor's residual in a fit, in the unit of its reading."""
        residuals = fit.residuals * fit.weighting.noise
        return dict(zip(self.matroid.system.sensors, residuals.tolist(), strict=True))

    def deviations_of(self, fit: Fit, spread: Spread | None, budget: Budget) -> dict[str, float | None] | None:
        """The variables' standard deviations in a fit with this `spread`, by the noise. None if time ran out."""
        if spread is None:
            return None
        units = fit.weighting.units
        if not self._solutions:
            return self._by_variable(np.sqrt(spread.of_variables) / units)
        variances = fit.variances_of(self._solutions.directions @ sparse.diags_array(1 / units), budget)
        return None if variances is None else self._by_variable(np.sqrt(variances))

    def standard_errors(self, deviations: dict[str, float | None]) -> dict[str, float | None]:
        """Those of the `whole` fit, which has these `deviations`. Without a stated noise, its residuals give one."""
        whole = self.whole
        if whole.weighting.source:
            return deviations
        if whole.spare <= 0:
            return dict.fromkeys(deviations)
        scale = math.sqrt(whole.squares / whole.spare)
        return {name: None if deviation is None else deviation * scale for name, deviation in deviations.items()}

    def hidden_by(self, sensors: Sequence[str]) -> tuple[str, ...]:
        """The variables that would be lost with the readings of these sensors."""
        return self._known.newly_hidden(sensor_indices(self._known.system, sensors))

    def _eliminate_constraints(
        self, full: SensorMatroid, targets: Floats, offsets: Floats
    ) -> tuple[sparse.csr_array, Floats]:
        """Solve the constraints, and put the result into the readings' equations. Returns their rows and new offsets.

        `targets` and both kinds of offsets have an entry for each row of the system.
        """
        columns = self._known.columns
        # Whether a coefficient has cancelled can only be judged once the units of the variables are taken out.
        scales = sparse.diags_array(np.exp2(np.round(column_exponents(self._known.cleaned)))[columns])
        matrix = sparse.csr_array(full.cleaned[:, columns] @ scales)
        constraints = np.flatnonzero(constraint_rows(full.system))
        names = full.sensor_names(constraints)
        solutions = solutions_of(matrix[constraints], targets[constraints], names, full.tolerance)
        self._solutions = Solutions(scales @ solutions.base, sparse.csr_array(scales @ solutions.directions))

        # The rank rule ignores what is below the tolerance, but the fit does not.
        self.matroid = _matroid_of(full, self.reported, solutions.substituted(matrix[self.reported], full.tolerance))
        if not self.matroid.rank:
            raise InputError(
                "the sensors that reported see nothing that the constraints leave open",
                "Give the readings of other sensors too.",
            )
        if self.matroid.rank < solutions.directions.shape[1]:
            raise Singular
        return solutions.substituted(matrix[self.reported]), offsets + matrix @ solutions.base

    def _by_variable(self, values: Floats) -> dict[str, float | None]:
        """The `values` of a basis of the columns, by variable name. One that is unobservable or not finite is None."""
        variables = self._known.system.variables
        all_values = np.full(len(variables), np.nan)
        # Adding zero turns -0.0 into 0.0.
        all_values[self._known.columns] = values + 0.0
        is_known = np.isfinite(all_values) & ~self._known.unobservable
        return {name: float(all_values[index]) if is_known[index] else None for index, name in enumerate(variables)}


def has_readings(system: System) -> bool:
    """Whether some sensor has a reading. The right-hand side of a constraint is none."""
    return not np.isnan(attribute_column(system, READING)[~constraint_rows(system)]).all()


def _matroid_of(
    full: SensorMatroid, rows: Ints, matrix: sparse.csr_array, variables: tuple[str, ...] = ()
) -> SensorMatroid:
    """The matroid of a matrix that stands for these rows of the `full` one."""
    stations = tuple(full.system.stations[row] for row in rows) if full.system.stations else ()
    names = full.sensor_names(rows)
    return SensorMatroid(System(matrix, names, variables, stations=stations, tolerance=full.tolerance))


def _input_warnings(full: SensorMatroid, known: SensorMatroid) -> list[str]:
    """Warnings on the matrix, on the variables that the missing readings leave undetermined, and on the noise."""
    system = full.system
    lost = known.variable_names(np.flatnonzero(known.unobservable & ~full.unobservable))
    # A plant's unobservable streams are part of its result.
    general = (*notices_of(system), *full.residue_warnings) if is_plant(system) else full.warnings
    warnings = [*general, *rank_doubts(full), *undetermined_warnings(system, lost)]
    if states_noise(system) or system.max_std:
        warnings += noise_warnings(system)
    return warnings
