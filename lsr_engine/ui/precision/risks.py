"""Each variable's own degree and failure probability."""

import numpy as np
import streamlit as st

from lsr_engine.api.variables import variable_reliability_whatever_the_limits
from lsr_engine.charts import precision
from lsr_engine.charts.shading import Shading
from lsr_engine.model.phrases import listed
from lsr_engine.model.results import Observability
from lsr_engine.model.sensor_verdicts import KIND_WORDS
from lsr_engine.model.variable_results import VariableRisks
from lsr_engine.model.variable_verdicts import by_risk, degree_text, has_value, risk_text, risks_sentences
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.method_form import options_form
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.precision import parts
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace

SECONDS = 15
MOST_NAMED = 12


def risks_view(structure: Observability) -> None:
    space = workspace()
    options = {"time_limit": SECONDS} | space.options.get(variable_reliability_whatever_the_limits, {})
    with st.container():
        if result := outcome(space.job(variable_reliability_whatever_the_limits, options), "risks"):
            lead, *details = risks_sentences(result)
            prose.lead(lead, " ".join(details))
            prose.aside(_meaning(result))
            show_warnings(caveats(result))
    parts.specification_box()
    fields = {"time_limit": str(SECONDS), "rel_error": "automatic", "seed": "random"}
    options_form(variable_reliability_whatever_the_limits, {}, fields)
    if result and (ranked := [name for name in by_risk(result) if result.variables[name].observable]):
        _chart(result, ranked)
        _table(result, [*ranked, *structure.unobservable])
        parts.shaded_graph(_shadings(result), "risks")
    if result:
        downloads.json_button(result, "variables")


def _meaning(result: VariableRisks) -> str:
    system = workspace().system
    ways = ["it cannot be determined"]
    if system.max_std:
        ways.append("it misses its own limit")
    if system.k:
        ways.append(f"fewer than k = {system.k} sensors work")
    kinds = {risk.kind for risk in result.variables.values() if risk.observable}
    sentences = [f"A variable is lost once {', or '.join(ways)}."]
    if len(kinds) == 1:
        sentences.append(f"The probabilities are {KIND_WORDS[kinds.pop()]}.")
    elif kinds:
        sentences.append("The table says of each probability whether it is exact, certified or an estimate.")
    return " ".join(sentences)


def _chart(result: VariableRisks, ranked: list[str]) -> None:
    if at_risk := [name for name in ranked if result.variables[name].needed and result.variables[name].upper > 0]:
        charted = parts.start_chart(parts.of_the_needed("Failure probabilities"), at_risk, "highest")
        plots.show(precision.risks({name: result.variables[name] for name in charted}), "variable-risks")


def _table(result: VariableRisks, names: list[str]) -> None:
    risks = [result.variables[name] for name in names]
    columns: dict[str, list] = {"Variable": names}
    if workspace().system.needed:
        columns["Needed"] = ["yes" if risk.needed else "no" for risk in risks]
    columns |= {
        "Degree": [degree_text(risk) for risk in risks],
        "Failure probability": [risk.unreliability if has_value(risk) else None for risk in risks],
        "Lower": [risk.lower for risk in risks],
        "Upper": [risk.upper for risk in risks],
        "Kind": [risk.kind if risk.observable else "never observable" for risk in risks],
        "Smallest cut found": [listed(risk.cut, MOST_NAMED) for risk in risks],
    }
    downloads.table(columns, "variable-risks", dict.fromkeys(("Failure probability", "Lower", "Upper"), "%.3e"))


def _shadings(result: VariableRisks) -> list[Shading]:
    risks = list(result.variables.values())
    notes = tuple(f"degree {degree_text(risk) or 'none'}; lost with probability {risk_text(risk)}" for risk in risks)
    chances = np.array([risk.unreliability if has_value(risk) else risk.lower for risk in risks])
    chances[[not risk.observable for risk in risks]] = np.nan
    degrees = np.array([risk.degree_lower for risk in risks], dtype=float)
    # A variable that misses its limit already is worse off than any that has a degree.
    degrees[np.isnan(degrees) & (chances == 1)] = np.inf
    is_sharp = all(has_value(risk) for risk in risks)
    is_proven = all(risk.degree_lower == risk.degree_upper for risk in risks)
    return [
        Shading("Failure probability" if is_sharp else "Failure probability, at least", chances, notes),
        Shading("Degree" if is_proven else "Degree, at least", degrees, notes, is_count=True),
    ]
