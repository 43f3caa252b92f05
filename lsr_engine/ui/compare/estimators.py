"""The race of the estimators."""

from typing import Any

import streamlit as st

from lsr_engine.comparison.estimator_race import EstimatorRace, race_estimators
from lsr_engine.model import verdicts
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, probability_text
from lsr_engine.reliability import METHODS
from lsr_engine.reliability.problem import Goal
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.charts import look, races
from lsr_engine.ui.compare.settings import chosen_methods, race_form, time_limit
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace

DEFAULTS: dict[str, Any] = {
    "methods": ("cut-sampling", "crude", "rvr-rref", "rvr-mip", "rvr-co"),
    "seeds": (1, 2, 3, 4),
    "samples": 500,
    "time_limit": 3,
}
MOST_SEEDS = 200
EXPLANATIONS = """
- **Seconds** leave out reading, balancing and block detection, which all methods share.
- **Variance** is that of one sample, as the runs themselves measured it. RVR often measures too little of it: read
  it beside the true error.
- **Γ** is time × the variance of the estimate, over the same for the baseline. Below 1 is better.
- **N_req** is the number of samples that the baseline would need to match this method's variance. It and Γ are empty
  where the runs saw no variance.
- **True error** is the root mean square of the runs' errors, as a share of the proven value.
- **Held** counts the 95% intervals that held the proven value, and **Doubted** those that rested on too few samples.
"""


def estimator_race() -> None:
    space = workspace()
    with st.container():
        if race := outcome(space.job(race_estimators, space.options.get(race_estimators, DEFAULTS)), "estimators"):
            prose.lead(*_verdict(race))
            prose.warnings([*race.warnings, *_doubts(race)])
    race_form(race_estimators, _fields)
    if race and any(race.runs.values()):
        _table(race)
        _charts(race)
        downloads.json_button(race, "estimator-race")


def _fields() -> dict[str, Any]:
    samplers = [name for name, method in METHODS.items() if method.draws_samples]
    methods = st.multiselect("Estimators", samplers, DEFAULTS["methods"], key="race_methods", persist_state="session")
    rule, *columns = st.columns([3, 2, 2, 2, 2])
    equal = rule.radio("Give each", ["Equal samples", "Equal time"], key="race_rule", persist_state="session")
    labels = {
        "Samples, if equal": DEFAULTS["samples"],
        "Seconds a run, at most": DEFAULTS["time_limit"],
        "Seeds": len(DEFAULTS["seeds"]),
        "First seed": 1,
    }
    texts = [
        column.text_input(label, str(default), key=f"race_{label}", persist_state="session")
        for column, (label, default) in zip(columns, labels.items(), strict=True)
    ]
    if not st.form_submit_button("Run the race", type="primary"):
        return {}
    samples = Goal(samples=typed_number(texts[0], "Samples", whole=True)).samples if equal == "Equal samples" else None
    count, first = typed_number(texts[2], "Seeds", whole=True), typed_number(texts[3], "First seed", whole=True)
    if not 1 <= count <= MOST_SEEDS:
        raise InputError(f"{count} seeds cannot be run", f"Give a number from 1 to {MOST_SEEDS}.", "Seeds")
    if first < 0:
        raise InputError(f"{first} is negative", "Give a whole number of 0 or more.", "First seed")
    return {
        "methods": chosen_methods(methods),
        "seeds": tuple(range(first, first + count)),
        "samples": samples,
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
    return (
        f"{closest.method} came closest, with a typical error of {100 * (closest.true_error or 0):.2g}%.",
        f"The failure probability is {value}. {verdicts.kind_verdict(race.proven)}",
    )


def _doubts(race: EstimatorRace) -> list[str]:
    doubted = [f"{row.method} ({row.doubted} of {row.runs} runs)" for row in race.standings if row.doubted]
    warning = (
        f"Too few samples carry the intervals of {listed(doubted)}. They are often too narrow and too low, and "
        "their Γ and N_req unsound: go by the true error."
    )
    return [warning] if doubted else []


def _table(race: EstimatorRace) -> None:
    rows = race.standings
    downloads.table(
        {
            "Method": [row.method + " (baseline)" * (row.method == race.baseline) for row in rows],
            "Samples": [row.samples for row in rows],
            "Seconds": [row.seconds for row in rows],
            "Estimate": [row.unreliability for row in rows],
            "Variance (one sample)": [row.variance for row in rows],
            "Γ": [row.gamma for row in rows],
            "N_req": [row.samples_required for row in rows],
            "True error (%)": [None if row.true_error is None else 100 * row.true_error for row in rows],
            "Held": ["" if row.held is None else f"{row.held} of {row.runs}" for row in rows],
            "Doubted": [f"{row.doubted} of {row.runs}" if row.runs else "" for row in rows],
        },
        "estimator-race",
        {"Samples": "%,.0f", "Seconds": "%.4f", "Estimate": "%.4e", "True error (%)": "%.3f"}
        | {"Variance (one sample)": "%.2e", "Γ": "%.3g", "N_req": "%.2e"},
    )
    with st.expander("What the columns mean"):
        st.markdown(EXPLANATIONS)


def _charts(race: EstimatorRace) -> None:
    prose.heading("Every run's 95% interval")
    look.show(races.final_intervals(race), "final-intervals")
    prose.aside(
        "A cross is an interval that misses the proven value. A triangle is a run that saw no failure. Drag to zoom in."
    )
    seeds = sorted({run.seed or 0 for runs in race.runs.values() for run in runs})
    seed = st.selectbox("Seed drawn with its band", seeds, width=260)
    for title, chart in (("Estimate", races.estimates), ("Variance", races.variances)):
        for column, axis, against in zip(st.columns(2), races.AXES, ("samples", "time"), strict=True):
            with column:
                prose.heading(f"{title} against {against}")
                look.show(chart(race, seed, axis), f"{title.lower()}-{against}")
    prose.aside("Thin lines are the other seeds. Click a name in a legend to hide or show that method.")
