"""The variables from readings of which some may be grossly wrong."""

from itertools import compress
from typing import Any

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.estimation.equations import has_readings
from lsr_engine.analyses.estimation.suspects import THRESHOLD
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.model import operation_verdicts
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensors import READING
from lsr_engine.systems.formats.readings import with_readings_file
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.charts import look
from lsr_engine.ui.charts.residuals import residuals
from lsr_engine.ui.method_form import FIELDS, options_form
from lsr_engine.ui.running import caveats, outcome, show_warnings, structure_if_analysable
from lsr_engine.ui.system.settings import attribute_sheet
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace

space = workspace()
st.title("Estimate")

if space.problem.offers(Ability.MATRIX) and not space.problem.offers(Ability.VARIABLES):
    prose.lead("A plain k-out-of-n system has no variables to estimate.")
elif structure_if_analysable():
    result = None
    with st.container():
        if not has_readings(space.system):
            prose.lead("There are no readings yet.", "Type, paste or upload them below. Gaps are allowed.")
        elif result := outcome(space.job(api.estimate_variables), "estimate"):
            prose.lead(*operation_verdicts.suspects_verdict(result))
            if result.noise:
                prose.detail(operation_verdicts.chi_square_verdict(result))
            prose.detail(operation_verdicts.robustness_verdict(result))
            show_warnings(caveats(result))
            trimmed, plain = st.columns(2, gap="large")
            with trimmed:
                prose.heading("Least trimmed squares")
                title = f"Residual, in {'' if result.noise == 'stated' else 'robust '}standard deviations"
                look.show(residuals(result.scores, result.suspects, title, THRESHOLD), "trimmed-residuals")
            with plain:
                prose.heading("Least squares, which spreads an error over others")
                look.show(residuals(result.least_squares_residuals, result.suspects, "Residual"), "residuals")
    options_form(api.estimate_variables, {}, {name: FIELDS[name][1] for name in ("h", "time_limit", "seed")})

    inputs, fits = st.columns([2, 3], gap="large")
    with inputs:
        st.subheader("Readings")
        if space.system.constraints:
            constraints = listed(list(compress(space.system.sensors, space.system.constraints)), 5)
            prose.aside(
                f"Both fits meet the constraints exactly: {constraints}. The reading of a constraint is its right-hand "
                "side, and is 0 if left empty."
            )
        attribute_sheet("readings", READING, "Reading")
        upload_setting("reading_table", "Or upload them, in a table like the download", with_readings_file)
    if result:
        with fits:
            st.subheader("Variables")
            columns = {
                "Trimmed fit": list(result.variables.values()),
                "Least squares": list(result.least_squares.values()),
                "Its standard error": list(result.standard_errors.values()),
            }
            downloads.table(
                {"Variable": list(result.variables), **columns}, "variables", dict.fromkeys(columns, "%.5g")
            )
            if result.suspects:
                st.subheader("Suspects")
                suspects = list(operation_verdicts.suspect_labels(result))
                offsets = {
                    "Off by": [result.residuals[name] for name in suspects],
                    "In standard deviations": [result.scores[name] for name in suspects],
                }
                rivals = {group[0]: ", ".join(group[1:]) for group in result.groups}
                instead = {"Or instead, one of": [rivals.get(name, "") for name in suspects]} if rivals else {}
                device_of = result.suspect_devices
                devices = {"Device": [device_of.get(name, "") for name in suspects]} if device_of else {}
                table: dict[str, list[Any]] = {"Sensor": suspects, **devices, **offsets, **instead}
                downloads.table(table, "suspects", dict.fromkeys(offsets, "%.4g"))
            proof = " and is proven optimal" if result.optimal else ""
            left_out = f" It leaves out {listed(result.trimmed)}." if result.trimmed else ""
            prose.aside(f"The trimmed fit rests on {result.h:,} readings{proof}.{left_out}")
            downloads.json_button(result, "estimate")
