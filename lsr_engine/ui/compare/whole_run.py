"""One run of RVR with RREF cuts beside one with the likeliest cuts."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from lsr_engine.analyses.comparison.estimator_race import BASELINE, EstimatorRace, race_estimators
from lsr_engine.charts import races
from lsr_engine.model import verdicts
from lsr_engine.model.phrases import counted, probability_text
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.compare import standings
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import await_only, workspace

SEED = 1


def whole_run(settings: Mapping[str, Any], may_start: bool) -> None:
    space = workspace()
    options = {name: settings[name] for name in ("cut_solver", "samples", "time_limit")}
    options |= {"methods": (BASELINE, settings["method"]), "seeds": (SEED,)}
    st.subheader("Over a whole run")
    if not may_start and not space.has_job(race_estimators, options):
        prose.aside("Both methods run once the solver has ended.")
        return
    job = space.job(race_estimators, options)
    await_only(whole_run, job)
    race = outcome(job, "run")
    if race is None:
        return
    if verdict := _verdict(race):
        prose.detail(verdict)
    prose.warnings([*race.warnings, *standings.doubts(race)])
    if not any(race.runs.values()):
        return
    estimate, variance = st.columns(2)
    with estimate:
        prose.heading("Estimate against samples")
        plots.show(races.estimates(race, SEED, "samples"), "run-estimates")
    with variance:
        prose.heading("Variance against samples")
        plots.show(races.variances(race, SEED, "samples"), "run-variances")
    standings.table(race, "whole-run")
    prose.heading("Sizes of the cuts")
    plots.show(races.cut_sizes(race.runs), "cut-sizes")
    prose.aside("From the root, with no sensor fixed. A cut counts once for each sample that meets it.")
    downloads.json_button(race, "whole-run")


def _verdict(race: EstimatorRace) -> str:
    sentences = []
    if proven := race.proven:
        value = probability_text(proven.unreliability, proven.reliability)
        sentences.append(f"The {proven.kind} failure probability is {value}.")
    for method, runs in race.runs.items():
        for run in runs:
            estimate = probability_text(run.unreliability, run.reliability)
            sentences.append(f"{method} estimates {estimate} from {counted(run.samples or 0, 'sample')}.")
            sentences.append(verdicts.solver_verdict(run))
    return " ".join(filter(None, sentences))
