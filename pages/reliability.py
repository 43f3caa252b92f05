"""How likely the system is to fail."""

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.reliability.methods import METHODS
from lsr_engine.charts import probability
from lsr_engine.model import verdicts
from lsr_engine.model.best_answer import best_known
from lsr_engine.ui import downloads, plots, reliability_views
from lsr_engine.ui.method_form import (
    chosen_options,
    cut_solver_labels,
    method_form,
    needs_cut_solver,
    with_fitting_cut_solver,
)
from lsr_engine.ui.running import is_analysable, outcome
from lsr_engine.ui.sampler_views import sampler_views
from lsr_engine.ui.workspace import workspace

space = workspace()
st.title("Reliability")

if is_analysable():
    components = space.problem.components
    chosen = with_fitting_cut_solver(chosen_options(api.system_reliability, METHODS))
    headline = st.container()
    with st.container():
        latest = outcome(space.job(api.system_reliability, chosen), "reliability")
        if latest and {"method", "samples"} & set(chosen):
            # A chosen method is judged beside the default one, which mostly has a proof.
            outcome(space.job(api.system_reliability, {}), "reference", "Running the default method, to compare.")
    fields = ["time_limit", "rel_error", "samples", "seed"]
    method_form(
        api.system_reliability, METHODS, fields, {"cut_solver": cut_solver_labels()} if needs_cut_solver() else {}
    )

    runs = space.results(api.system_reliability)
    proven = best_known(run for run in runs if run.kind != "estimate" and verdicts.is_sharp(run))
    if best := best_known([*filter(None, [latest]), *runs]) or latest:
        with headline:
            reliability_views.best_answer(best)
            if latest and latest is not best:
                reliability_views.latest_run(latest, proven)

    if latest:
        if latest.trace:
            sampler_views(latest, proven, components)
        answered = [run for run in runs if run.answered]
        if answered and latest.upper > 0:
            plots.show(probability.intervals(answered, components.chances.q, components.noun), "intervals")
        reliability_views.common_cause_view(components)
        st.subheader("Runs on this system")
        reliability_views.runs_table(runs)
        downloads.json_button(latest, "reliability")
