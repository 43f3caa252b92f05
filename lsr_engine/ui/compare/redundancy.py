"""The race of the redundancy methods."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from lsr_engine.analyses.comparison.redundancy_race import race_redundancy
from lsr_engine.analyses.redundancy.methods import RACED
from lsr_engine.charts import races
from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Redundancy
from lsr_engine.model.verdicts import redundancy_kind
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.compare.settings import has_single_rows, methods_and_seconds, race_form
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace

DEFAULTS: dict[str, Any] = {"methods": RACED, "time_limit": 3}


def redundancy_race() -> None:
    if not has_single_rows("Only the auto method finds the degree of this system, so there is nothing to race."):
        link_to("redundancy", "See its degree of redundancy")
        return
    space = workspace()
    with st.container():
        if race := outcome(space.job(race_redundancy, space.options.get(race_redundancy, DEFAULTS)), "degrees"):
            prose.lead(_verdict(race.runs))
            prose.warnings(race.warnings)
    race_form(race_redundancy, lambda: methods_and_seconds(RACED, DEFAULTS, "degree"))
    if not race or not race.runs:
        return
    runs = race.runs
    for column, title, chart in zip(
        st.columns(2), ("Time", "Bounds"), (races.redundancy_times, races.redundancy_bounds), strict=True
    ):
        with column:
            prose.heading(title)
            plots.show(chart(runs), f"redundancy-{title.lower()}")
    downloads.table(
        {
            "Method": [run.method for run in runs],
            "Outcome": [_outcome(run) for run in runs],
            "Lower": [run.lower for run in runs],
            "Upper": [run.upper for run in runs],
            "Seconds": [run.seconds for run in runs],
            "t": [run.t for run in runs],
            "Subproblems": [run.subproblems for run in runs],
            "L1 stages": [", then ".join(map(str, run.stages or ())) for run in runs],
        },
        "redundancy-race",
        {"Seconds": "%.3f", "t": "%d", "Subproblems": "%d"},
    )
    prose.aside("t is the most blocks that one subproblem takes. The L1 stages are upper bounds on the degree.")
    downloads.json_button(race, "redundancy-race")


def _verdict(runs: Sequence[Redundancy]) -> str:
    if not runs:
        return "No method ran."
    if proofs := [run for run in runs if run.degree is not None]:
        first = min(proofs, key=lambda run: run.seconds)
        return (
            f"{len(proofs)} of {counted(len(runs), 'method')} proved degree {first.degree}. "
            f"The quickest was {first.method}, in {first.seconds:.2g} s."
        )
    lower = max(run.lower for run in runs)
    upper = min(run.upper for run in runs)
    return f"No method proved the degree by itself. Together they bound it from {lower} to {upper}."


def _outcome(run: Redundancy) -> str:
    stop = {"time-limit": ", at the time limit", "cancelled": ", cancelled"}.get(run.stop_reason, "")
    return redundancy_kind(run) + stop
