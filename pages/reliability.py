"""How likely the system is to fail."""

import streamlit as st

from lsr_engine import api
from lsr_engine.model import verdicts
from lsr_engine.model.system import probabilities
from lsr_engine.reliability import METHODS
from lsr_engine.ui import downloads, figures, prose
from lsr_engine.ui.charts import look, probability
from lsr_engine.ui.method_form import method_form
from lsr_engine.ui.running import caveats, is_analysable, outcome
from lsr_engine.ui.sampler_views import sampler_views
from lsr_engine.ui.workspace import workspace

space = workspace()
st.title("Reliability")

if is_analysable():
    with st.container():
        if result := outcome(space.job(api.system_reliability), "reliability"):
            runs = space.results(api.system_reliability)
            proofs = [run for run in runs if run.kind != "estimate" and verdicts.is_sharp(run)]
            proven = min(proofs, key=lambda run: run.upper - run.lower, default=None)
            prose.lead(verdicts.reliability_verdict(result), verdicts.kind_verdict(result))
            headline = (figures.failure_probability, figures.reliability, figures.kind)
            for column, figure in zip(st.columns(3, border=True), headline, strict=True):
                with column:
                    figure(result)
            prose.warnings([*verdicts.contradictions(result, proven), *caveats(result)])
    method_form(api.system_reliability, METHODS, ["time_limit", "rel_error", "samples", "seed"])

    if result:
        if result.trace:
            if not proven and {"method", "samples"} & set(space.options.get(api.system_reliability, {})):
                # A sampler is best judged beside a proof, so look for one.
                reference = space.job(api.system_reliability, {})
                if not reference.ended.is_set() and outcome(reference, "reference") is not None:
                    st.rerun()
            sampler_views(result, proven, space.system.sensors)
        if result.upper > 0:
            look.show(probability.intervals(runs, probabilities(space.system)[1]), "intervals")

        st.subheader("Runs on this system")
        downloads.table(
            {
                "Method": [run.method for run in runs],
                "Kind": [run.kind for run in runs],
                "Lower": [run.lower for run in runs],
                "Failure probability": [run.unreliability for run in runs],
                "Upper": [run.upper for run in runs],
                "Samples": [run.samples for run in runs],
                "Seed": [run.seed for run in runs],
                "Seconds": [run.seconds for run in runs],
            },
            "runs",
            dict.fromkeys(["Lower", "Failure probability", "Upper"], "%.5e") | {"Seconds": "%.2f", "Seed": "%d"},
        )
        downloads.json_button(result, "reliability")
