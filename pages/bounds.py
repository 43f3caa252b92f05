"""Bounds from cut sets and path sets, beside the other answers."""

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.bounds.analysis import MOST_OF_THE_OTHER_KIND
from lsr_engine.analyses.bounds.curves import bound_curves
from lsr_engine.analyses.bounds.methods import COVERS
from lsr_engine.analyses.reliability.methods import METHODS
from lsr_engine.charts import bounds
from lsr_engine.model import set_verdicts
from lsr_engine.model.best_answer import best_known
from lsr_engine.model.set_results import LOWER
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.method_form import method_labels, options_form
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import is_analysable, outcome
from lsr_engine.ui.workspace import workspace

SECONDS = 15
SAMPLERS = ("crude", "rvr-rref", "cut-sampling")
SAMPLER_OPTIONS = {"samples": 20_000, "seed": 1, "time_limit": 5}
CHOICES = {
    "cover": ("Set covers", method_labels(COVERS)),
    "order": ("Order of the sets", {"best": "Search for a tighter one", "given": "As given"}),
}

space = workspace()
st.title("Bounds")

if is_analysable():
    options = {"time_limit": SECONDS} | space.options.get(api.reliability_bounds, {})
    headline = st.container()
    with st.container():
        if result := outcome(space.job(api.reliability_bounds, options), "bounds"):
            show_warnings(caveats(result))
    options_form(api.reliability_bounds, CHOICES, {"max_size": "all", "time_limit": str(SECONDS), "seed": "random"})

    if result:
        prose.heading("All intervals on one axis")
        outcome(space.job(api.system_reliability, {}), "reference")
        samplers = [name for name in SAMPLERS if METHODS[name].takes(space.problem)]
        if samplers and st.toggle("Add the samplers' intervals", key="samplers", persist_state="session"):
            for method in samplers:
                outcome(space.job(api.system_reliability, {"method": method} | SAMPLER_OPTIONS), method)
        runs = space.results(api.system_reliability)
        with headline:
            prose.lead(*set_verdicts.bounds_beside(result, best_known(runs)))
        plots.show(bounds.intervals(result, runs), "intervals")
        prose.aside("An arrowhead is an end beyond the axis. Every run of the Reliability page shows here too.")
        if result.bounds:
            downloads.table(
                {
                    "Bound": [bounds.title_of(name) for name in result.bounds],
                    "Side": ["at least" if name in LOWER else "at most" for name in result.bounds],
                    "Failure probability": list(result.bounds.values()),
                },
                "bounds",
                {"Failure probability": "%.7e"},
            )
        against_p, closing = st.columns(2)
        with closing:
            prose.heading("As sets are added")
            if any(len(points) > 1 for points in result.growth.values()):
                plots.show(bounds.closing(result), "closing")
            else:
                prose.aside("Too few sets are listed to show this.")
        with against_p:
            prose.heading("Against a common working probability")
            curves = outcome(
                space.job(bound_curves, {name: options.get(name) for name in ("max_size", "time_limit")}), "curves"
            )
            if curves and curves.curves:
                is_log = st.toggle("Logarithmic axis", value=True, key="bounds_log", persist_state="session")
                plots.show(bounds.against_p(curves, is_log, space.problem.components.noun), "against-p")
                prose.aside("Cuts give tighter bounds for reliable systems, and paths for unreliable ones.")
        if result.complete and not (result.cut_count and result.path_count):
            prose.aside(
                f"The {'paths' if result.cut_count else 'cuts'} are not used: there are over "
                f"{MOST_OF_THE_OTHER_KIND:,}, or listing them needs a longer time limit."
            )
        if result.evolution:
            prose.heading("The genetic algorithm on the largest cover")
            plots.show(bounds.evolution(result), "evolution")
        proof = ", proven cheapest" if result.optimal else ""
        prose.aside(f"Covers: {result.cover}{proof}. {result.seconds:.2f} s.")
        downloads.json_button(result, "bounds")
