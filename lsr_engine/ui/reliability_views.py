"""Parts of the Reliability page."""

from collections.abc import Sequence

import streamlit as st

from lsr_engine.analyses.lifetime.common_cause import against_beta
from lsr_engine.charts import sensor_risk
from lsr_engine.model import verdicts
from lsr_engine.model.beta_curve import beta_verdict
from lsr_engine.model.components import Components
from lsr_engine.model.phrases import Remark, is_quiet, listed, percent_text
from lsr_engine.model.results import Reliability
from lsr_engine.model.sensor_verdicts import KIND_WORDS
from lsr_engine.ui import downloads, figures, plots, prose
from lsr_engine.ui.assumptions import period_assumption
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace

FORMATS = {"Lower": "%.5e", "Failure probability": "%.5e", "Upper": "%.5e", "Seconds": "%.2f", "Seed": "%d"}
BETA = "β is the share of a sensor's failure probability that comes from a cause which stops its whole group at once."


def best_answer(result: Reliability) -> None:
    prose.lead(verdicts.reliability_verdict(result), _details(result))
    headline = (figures.failure_probability, figures.reliability, figures.kind)
    for column, figure in zip(st.columns(3, border=True), headline, strict=True):
        with column:
            figure(result)
    period = period_assumption()
    show_warnings(filter(None, [*(caveats(result) if result.answered else result.warnings), period and Remark(period)]))


def latest_run(result: Reliability, proven: Reliability | None) -> None:
    """The run that was asked for last, where another run has a better answer."""
    prose.heading(f"Your latest run: {verdicts.method_label(result.method, result.cut_solver)}")
    prose.detail(f"{verdicts.reliability_verdict(result)} {_details(result)}")
    if result.answered:
        # What holds for the whole system stands with the best answer already.
        shared = proven.warnings if proven else ()
        own = [caveat for caveat in caveats(result) if caveat not in shared]
        if quiet := list(filter(is_quiet, own)):
            prose.aside(" ".join(quiet))
        prose.warnings([*verdicts.contradictions(result, proven), *(caveat for caveat in own if caveat not in quiet)])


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


def common_cause_view(components: Components) -> None:
    """The curve against β. It is drawn at once for a system with common cause, and for others on request."""
    if components.groups:
        st.subheader("Against common cause")
    elif components.device_count < 2 or not st.toggle(
        "Plot against the common-cause factor β", key="shows_beta", help=BETA, persist_state="session"
    ):
        return
    if curve := outcome(workspace().job(against_beta, {}), "beta", "Finding the failure probability at each β."):
        prose.detail(beta_verdict(curve))
        plots.show(sensor_risk.against_beta(curve), "against-beta")
        kinds = {run.kind for point in curve.points for run in (point.total, point.floor, point.common_cause)}
        words = listed([words for kind, words in KIND_WORDS.items() if kind in kinds])
        prose.aside(f"{BETA} The points are {words}. β is set on the System page.")


def _details(result: Reliability) -> str:
    solver = verdicts.solver_verdict(result) if result.answered else ""
    return f"{verdicts.kind_verdict(result)} {solver}".rstrip()
