"""The pictures and tables of an estimate."""

from typing import Any

import streamlit as st

from lsr_engine.analyses.estimation.suspects import THRESHOLD
from lsr_engine.charts.residuals import residuals
from lsr_engine.model import operation_verdicts
from lsr_engine.model.estimation_results import Estimate
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensor_noise import noise_of
from lsr_engine.model.system import System, needed_variables
from lsr_engine.ui import downloads, plots, prose


def residual_charts(result: Estimate, system: System) -> None:
    """The residuals of the two fits, side by side."""
    trimmed, plain = st.columns(2, gap="large")
    with trimmed:
        prose.heading("Least trimmed squares")
        is_by_noise = result.noise == "stated" and result.scale == 1
        title = "Residual, in standard deviations" if is_by_noise else "Residual, in robust standard deviations"
        plots.show(residuals(result.scores, result.suspects, title, THRESHOLD), "trimmed-residuals")
    with plain:
        prose.heading("Least squares, which spreads an error over others")
        # Without this, the sound readings of rough sensors would hide the errors of precise ones.
        noise = dict(zip(system.sensors, noise_of(system).tolist(), strict=True))
        weighted = {name: residual / noise[name] for name, residual in result.least_squares_residuals.items()}
        title = "Residual, divided by the sensor's noise" if result.noise else "Residual"
        plots.show(residuals(weighted, result.suspects, title), "residuals")


def variable_table(result: Estimate, system: System) -> None:
    """Both fits of each variable, beside what the system asks of it. The needed variables come first."""
    is_needed = dict(zip(system.variables, needed_variables(system).tolist(), strict=True))
    names = sorted(system.variables, key=lambda name: not is_needed[name])
    figures = {
        "Trimmed fit": [result.variables[name] for name in names],
        "Least squares": [result.least_squares[name] for name in names],
        "Its standard error": [result.standard_errors[name] for name in names],
    }
    if system.max_std:
        figures["Limit"] = [system.max_std.get(name) for name in names]
    needs = {"Needed": ["yes" if is_needed[name] else "no" for name in names]} if system.needed else {}
    table: dict[str, list[Any]] = {"Variable": names, **needs, **figures}
    downloads.table(table, "variables", dict.fromkeys(figures, "%.5g"))
    if result.undetermined:
        prose.aside(f"The readings do not determine {listed(result.undetermined)}.")


def suspect_table(result: Estimate) -> None:
    """A row for each suspect, or for each group of suspects that cannot be told apart."""
    suspects = list(operation_verdicts.suspect_labels(result))
    offsets = {
        "Off by": [result.residuals[name] for name in suspects],
        "In standard deviations": [result.scores[name] for name in suspects],
    }
    rivals = {group[0]: ", ".join(group[1:]) for group in result.groups}
    instead = {"Cannot be told apart from": [rivals.get(name, "") for name in suspects]} if rivals else {}
    device_of = result.suspect_devices
    devices = {"Device": [device_of.get(name, "") for name in suspects]} if device_of else {}
    table: dict[str, list[Any]] = {"Sensor": suspects, **devices, **offsets, **instead}
    downloads.table(table, "suspects", dict.fromkeys(offsets, "%.4g"))
