"""The variables from readings of which some may be grossly wrong."""

from itertools import compress

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.estimation.equations import has_readings
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.model import operation_verdicts
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensors import READING
from lsr_engine.systems.domains.plants.plant import is_plant
from lsr_engine.systems.formats.readings import with_readings_file
from lsr_engine.ui import downloads, estimate_views, prose, reconciled_view
from lsr_engine.ui.method_form import FIELDS, options_form
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import outcome, structure_if_working
from lsr_engine.ui.system.settings import attribute_sheet
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace

space = workspace()
st.title("Estimate")
# A plant's unobservable streams are part of the answer, unless some streams are needed.
reconciles = is_plant(space.system) and not (space.system.needed or space.system.max_std)

if space.problem.offers(Ability.MATRIX) and not space.problem.offers(Ability.VARIABLES):
    prose.lead("A plain k-out-of-n system has no variables to estimate.")
elif reconciles or structure_if_working():
    result = None
    with st.container():
        if not has_readings(space.system):
            prose.lead("There are no readings yet.", "Type, paste or upload them below. Gaps are allowed.")
        elif result := outcome(space.job(api.estimate_variables), "estimate"):
            prose.lead(*operation_verdicts.suspects_verdict(result))
            if result.noise:
                prose.detail(operation_verdicts.chi_square_verdict(result))
            prose.detail(
                operation_verdicts.reconciliation_verdict(result) or operation_verdicts.robustness_verdict(result)
            )
            show_warnings(caveats(result))
            if result.streams:
                st.subheader("Reconciled flows")
                reconciled_view.flow_table(result, space.system)
            estimate_views.residual_charts(result, space.system)
    options_form(api.estimate_variables, {}, {name: FIELDS[name][1] for name in ("h", "time_limit", "seed")})

    inputs, fits = st.columns([2, 3], gap="large")
    with inputs:
        st.subheader("Readings")
        if is_plant(space.system):
            prose.aside("Leave a balance empty, unless its streams add up to something other than 0.")
        elif space.system.constraints:
            constraints = listed(list(compress(space.system.sensors, space.system.constraints)), 5)
            prose.aside(
                f"Both fits meet the constraints exactly: {constraints}. The reading of a constraint is its right-hand "
                "side, and is 0 if left empty."
            )
        attribute_sheet("readings", READING, "Reading")
        upload_setting("reading_table", "Or upload them, in a table like the download", with_readings_file)
    if result:
        with fits:
            if not result.streams:
                st.subheader("Variables")
                estimate_views.variable_table(result, space.system)
            if result.suspects:
                st.subheader("Suspects")
                estimate_views.suspect_table(result)
            proof = " and is proven optimal" if result.optimal else ""
            left_out = f" It leaves out {listed(result.trimmed)}." if result.trimmed else ""
            prose.aside(f"The trimmed fit rests on {result.h:,} readings{proof}.{left_out}")
            if result.streams:
                prose.aside(operation_verdicts.robustness_verdict(result))
            downloads.json_button(result, "estimate")
