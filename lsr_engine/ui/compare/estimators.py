"""The race of the estimators."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from lsr_engine.analyses.comparison.estimator_race import BASELINE, EstimatorRace, race_estimators
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.methods import METHODS, SEARCH, cut_solvers_for
from lsr_engine.charts import races
from lsr_engine.model import verdicts
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import probability_text
from lsr_engine.ui import clicks, downloads, plots, prose
from lsr_engine.ui.compare import standings
from lsr_engine.ui.compare.settings import (
    chosen_methods,
    cut_solver_choice,
    published_assumption,
    race_form,
    time_limit,
)
from lsr_engine.ui.method_form import needs_cut_solver, typed_number
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace

DEFAULTS: dict[str, Any] = {
    "methods": ("cut-sampling", "crude", "rvr-rref", "rvr-mip", "rvr-co"),
    "seeds": (1, 2, 3, 4),
    "samples": 1000,
    "cut_solver": SEARCH,
    "time_limit": 3,
}
MOST_SEEDS = 200


def estimator_race() -> None:
    space = workspace()
    with st.container():
        if race := outcome(space.job(race_estimators, _fitting_options()), "estimators"):
            prose.lead(*_verdict(race))
            prose.warnings([*race.warnings, *standings.doubts(race)])
    if BASELINE not in _samplers():
        left_out = f"{BASELINE} and HiGHS" if needs_cut_solver() else "The RVR methods"
        prose.aside(f"{left_out} are left out: they {published_assumption()}.")
    race_form(race_estimators, _fields)
    if race and any(race.runs.values()):
        standings.table(race, "estimator-race")
        _charts(race)
        downloads.json_button(race, "estimator-race")


def _samplers() -> list[str]:
    """The estimators that take the current problem."""
    return [name for name, method in METHODS.taking(workspace().problem).items() if method.draws_samples]


def _fitting(methods: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in methods if name in _samplers())


def _fitting_options() -> dict[str, Any]:
    """The options last chosen, perhaps for another system, without what does not take this one."""
    space = workspace()
    options = space.options.get(race_estimators, DEFAULTS)
    methods = _fitting(options["methods"]) or _fitting(DEFAULTS["methods"])
    cut_solver = options["cut_solver"] if options["cut_solver"] in cut_solvers_for(space.problem) else SEARCH
    return options | {"methods": methods, "cut_solver": cut_solver}


def _fields() -> dict[str, Any]:
    defaults = _fitting(DEFAULTS["methods"])
    methods = st.multiselect("Estimators", _samplers(), defaults, key="race_methods", persist_state="session")
    cut_solver = cut_solver_choice("race_solver")
    rule, *columns = st.columns([3, 2, 2, 2, 2])
    equal = rule.radio("Give each", ["Equal samples", "Equal time"], key="race_rule", persist_state="session")
    labels = {
        "Samples, if equal": DEFAULTS["samples"],
        "Time limit of each run (seconds)": DEFAULTS["time_limit"],
        "Seeds": len(DEFAULTS["seeds"]),
        "First seed": 1,
    }
    texts = [
        column.text_input(label, str(default), key=f"race_{label}", persist_state="session")
        for column, (label, default) in zip(columns, labels.items(), strict=True)
    ]
    if not clicks.submit_button("Run the race", "estimators"):
        return {}
    samples = Goal(samples=typed_number(texts[0], "Samples", whole=True)).samples if equal == "Equal samples" else None
    count = typed_number(texts[2], "Seeds", whole=True)
    first = typed_number(texts[3], "First seed", whole=True)
    if not 1 <= count <= MOST_SEEDS:
        raise InputError(f"{count} seeds cannot be run", f"Give a number from 1 to {MOST_SEEDS}.", "Seeds")
    if first < 0:
        raise InputError(f"{first} is negative", "Give a whole number of 0 or more.", "First seed")
    return {
        "methods": chosen_methods(methods),
        "seeds": tuple(range(first, first + count)),
        "samples": samples,
        "cut_solver": cut_solver,
        "time_limit": time_limit(texts[1]),
    }


def _verdict(race: EstimatorRace) -> tuple[str, str]:
    ran = [standing for standing in race.standings if standing.runs]
    if not ran:
        return "No estimator drew a sample.", ""
    if not race.proven:
        return "No proven value is within reach, so the estimators can only be held against each other.", ""
    closest = min(ran, key=lambda standing: standing.true_error or 0.0)
    value = probability_text(race.proven.unreliability, race.proven.reliability, 5)
    label = verdicts.method_label(closest.method, closest.cut_solver)
    return (
        f"{label} came closest, with a typical error of {100 * (closest.true_error or 0):.2g}%.",
        f"The failure probability is {value}. {verdicts.kind_verdict(race.proven)}",
    )


def _charts(race: EstimatorRace) -> None:
    prose.heading("Every run's 95% interval")
    plots.show(races.final_intervals(race), "final-intervals")
    prose.aside(
        "A cross is an interval that misses the proven value. A triangle is a run that saw no failure. Drag to zoom in."
    )
    seeds = sorted({run.seed or 0 for runs in race.runs.values() for run in runs})
    seed = st.selectbox("Seed whose interval is drawn", seeds, width=260)
    for title, chart in (("Estimate", races.estimates), ("Variance", races.variances)):
        for column, axis, against in zip(st.columns(2), races.AXES, ("samples", "time"), strict=True):
            with column:
                prose.heading(f"{title} against {against}")
                plots.show(chart(race, seed, axis), f"{title.lower()}-{against}")
    prose.aside("Thin lines are the other seeds. Click a name in a legend to hide or show that method.")
