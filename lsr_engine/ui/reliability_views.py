"""Parts of the Reliability page."""

from collections.abc import Sequence

import streamlit as st

from lsr_engine.model import verdicts
from lsr_engine.model.phrases import percent_text
from lsr_engine.model.results import Reliability
from lsr_engine.ui import downloads, figures, prose
from lsr_engine.ui.running import caveats, show_warnings

FORMATS = {"Lower": "%.5e", "Failure probability": "%.5e", "Upper": "%.5e", "Seconds": "%.2f", "Seed": "%d"}


def best_answer(result: Reliability) -> None:
    prose.lead(verdicts.reliability_verdict(result), _details(result))
    headline = (figures.failure_probability, figures.reliability, figures.kind)
    for column, figure in zip(st.columns(3, border=True), headline, strict=True):
        with column:
            figure(result)
    show_warnings(caveats(result) if result.answered else result.warnings)


def latest_run(result: Reliability, proven: Reliability | None) -> None:
    """The run that was asked for last, where another run has a better answer."""
    prose.heading(f"Your latest run: {verdicts.method_label(result.method, result.cut_solver)}")
    prose.detail(f"{verdicts.reliability_verdict(result)} {_details(result)}")
    if result.answered:
        # What holds for the whole system stands with the best answer already.
        shared = proven.warnings if proven else ()
        own = [caveat for caveat in caveats(result) if caveat not in shared]
        prose.warnings([*verdicts.contradictions(result, proven), *own])


def runs_table(runs: Sequence[Reliability]) -> None:
    columns: dict[str, list] = {
        "Method": [verdicts.method_label(run.method, run.cut_solver) for run in runs],
        "Kind": [run.kind if run.answered else "no answer yet" for run in runs],
        "Lower": [run.lower if run.answered else None for run in runs],
        "Failure probability": [verdicts.value_of(run) for run in runs],
        "Upper": [run.upper if run.answered else None for run in runs],
        "Samples": [run.samples for run in runs],
        "Seed": [run.seed for run in runs],
        "Seconds": [run.seconds for run in runs],
    }
    shares = ["" if run.optimal_share is None else percent_text(run.optimal_share) for run in runs]
    downloads.table(columns | ({"Proven cuts": shares} if any(shares) else {}), "runs", FORMATS)


def _details(result: Reliability) -> str:
    solver = verdicts.solver_verdict(result) if result.answered else ""
    return f"{verdicts.kind_verdict(result)} {solver}".rstrip()
