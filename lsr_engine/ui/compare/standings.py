"""The table of a race of estimators, and the doubts about it."""

import math

import streamlit as st

from lsr_engine.analyses.comparison.estimator_race import EstimatorRace, Standing
from lsr_engine.model.phrases import listed, percent_text
from lsr_engine.model.verdicts import method_label
from lsr_engine.ui import downloads

EXPLANATIONS = """
- **Seconds** leave out reading, balancing and block detection, which all methods share.
- **Proven cuts** is the share of the cuts met that were proven likeliest: for `rvr-co` and `rvr-cir`, within the
  blocks drawn. Any cut keeps the estimate unbiased.
- **Variance** is that of one sample, as the runs themselves measured it.
- **Converged** is "no" where a few rare samples, drawn or not, could change that variance much. It is then mostly
  too low, and Γ and N_req are unsound.
- **Γ** is time × the variance of the estimate, over the same for the baseline. Below 1 is better.
- **N_req** is the number of samples that the baseline would need to match this method's variance. It and Γ are empty
  where the runs saw no variance.
- **True error** is the root mean square of the runs' errors, as a share of the proven value.
- **Held** counts the 95% intervals that held the proven value. Both are empty where no proof is within reach.
"""
# Samples that differ by less than this share differ by rounding alone.
ROUNDING = 1e-12
YES_OR_NO = {True: "yes", False: "no"}
FORMATS = {
    "Samples": "%,.0f",
    "Seconds": "%.3f",
    "Estimate": "%.4e",
    "Variance": "%.2e",
    "Γ": "%.3g",
    "N_req": "%.2e",
    "True error (%)": "%.3f",
}


def table(race: EstimatorRace, name: str) -> None:
    rows = race.standings
    labels = [
        method_label(row.method, row.cut_solver) + (" (baseline)" if row.method == race.baseline else "")
        for row in rows
    ]
    columns: dict[str, list] = {
        "Method": labels,
        "Samples": [row.samples for row in rows],
        "Seconds": [row.seconds for row in rows],
        "Proven cuts": ["" if row.optimal_share is None else percent_text(row.optimal_share) for row in rows],
        "Estimate": [row.unreliability for row in rows],
        "Variance": [row.variance for row in rows],
        "Converged": [YES_OR_NO[row.converged] if row.runs else "" for row in rows],
        "Γ": [row.gamma for row in rows],
        "N_req": [row.samples_required for row in rows],
        "True error (%)": [None if row.true_error is None else 100 * row.true_error for row in rows],
        "Held": ["" if row.held is None else f"{row.held} of {row.runs}" for row in rows],
    }
    downloads.table(columns, name, FORMATS)
    with st.expander("What the columns mean"):
        st.markdown(EXPLANATIONS)


def doubts(race: EstimatorRace) -> list[str]:
    doubtful = [row for row in race.standings if row.runs and not row.converged]
    advice = "Judge by the true error instead." if race.proven else "Draw more samples."
    sentences = []
    if unsettled := [row.method for row in doubtful if _saw_variance(row)]:
        sentences.append(
            f"The variance of {listed(unsettled)} has not converged: it depends on a few rare samples. It is probably "
            "too low, so the intervals are too narrow and Γ is not reliable."
        )
    if constant := [row.method for row in doubtful if not _saw_variance(row)]:
        sentences.append(
            f"The samples of {listed(constant)} showed no variance. Either there is none here, or the samples that "
            "differ are too rare to have been drawn."
        )
    return [" ".join([*sentences, advice])] if sentences else []


def _saw_variance(row: Standing) -> bool:
    return math.sqrt(row.variance or 0.0) > ROUNDING * (row.unreliability or 0.0)
