"""Each variable's standard deviation, now and at worst after failures."""

import math

import numpy as np
import streamlit as st

from lsr_engine.api.variables import precision_whatever_the_limits
from lsr_engine.charts import precision
from lsr_engine.charts.shading import Shading
from lsr_engine.model import variable_verdicts
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.results import Observability
from lsr_engine.model.specification import is_over_limit
from lsr_engine.model.variable_results import Precision
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.method_form import FIELDS, options_form
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.precision import parts
from lsr_engine.ui.running import outcome
from lsr_engine.ui.specification_views import improve_button, missed_limits_lead
from lsr_engine.ui.workspace import workspace

MOST_FAILURES = len(precision.AFTER_FAILURES)
# The page opens on two failures for up to so many devices and pieces of equipment, and on one for more.
PAIRS_AT_ONCE = 600


def deviations_view(structure: Observability) -> None:
    headline = st.container()
    parts.specification_box()
    options_form(precision_whatever_the_limits, {}, {"time_limit": FIELDS["time_limit"][1]})
    failures = _chosen_failures()
    with headline:
        if result := outcome(parts.precision_job(failures), "precision"):
            _verdict(result)
    if result and (ranked := _observable(result)):
        prose.aside(variable_verdicts.proof_verdict(result))
        _chart(result, ranked)
        _table(result, [*ranked, *structure.unobservable])
        parts.shaded_graph(_shadings(result), "precision")
    if result:
        downloads.json_button(result, "precision")


def _chosen_failures() -> int:
    part_count = workspace().problem.components.part_count
    choices = range(1, min(MOST_FAILURES, part_count) + 1)
    default = min(2, part_count) if part_count <= PAIRS_AT_ONCE else 1
    # A number that suits one system may take far too long on the next.
    return st.radio(
        "Number of failures in the worst case", choices, default - 1, key=f"failures_{len(choices)}_{default}",
        horizontal=True, persist_state="session",
    )  # fmt: skip


def _verdict(result: Precision) -> None:
    variables = {name: result.variables[name] for name in _observable(result)}
    if missed := {name: own.std for name, own in variables.items() if is_over_limit(own.std, own.max_std)}:
        missed_limits_lead(missed)
        improve_button()
    elif not variables:
        prose.lead("No variable can be determined by itself, so none has a standard deviation.")
    else:
        detail = f"{_failures_withstood(result)} {variable_verdicts.worst_case_verdict(result)}"
        prose.lead(variable_verdicts.intact_verdict(result), detail.strip())
    show_warnings(caveats(result))


def _observable(result: Precision) -> list[str]:
    """The variables that have a standard deviation, the worst first. Needed ones and those with a limit lead."""

    def place(name: str) -> tuple[bool, bool, list[float]]:
        own = result.variables[name]
        stds = [own.std, *(case.std for case in own.by_failures)]
        return own.needed, own.max_std is not None, [std / (own.max_std or 1) for std in reversed(stds)]

    return sorted((name for name, own in result.variables.items() if math.isfinite(own.std)), key=place, reverse=True)


def _failures_withstood(result: Precision) -> str:
    """Up to how many failures the limits are proven to be met, where that is fewer than were asked about."""
    limited = [own for own in result.variables.values() if own.max_std]
    if not limited or any(math.isinf(own.std) for own in limited):
        return ""
    withstood = 0
    for cases in zip(*(own.by_failures[: result.proven_failures] for own in limited), strict=True):
        if any(is_over_limit(case.std, own.max_std) for own, case in zip(limited, cases, strict=True)):
            break
        withstood += 1
    if not withstood:
        return "Every limit is met now."
    if result.proven and not any(is_over_limit(own.worst_std, own.max_std) for own in limited):
        return ""
    return f"Every limit is met after any {'one failure' if withstood == 1 else counted(withstood, 'failure')}."


def _chart(result: Precision, ranked: list[str]) -> None:
    if needed := [name for name in ranked if result.variables[name].needed]:
        charted = parts.start_chart(parts.of_the_needed("Standard deviations"), needed, "worst")
        plots.show(precision.deviations({name: result.variables[name] for name in charted}), "stds")


def _table(result: Precision, names: list[str]) -> None:
    system = workspace().system
    variables = [result.variables[name] for name in names]
    columns: dict[str, list] = {"Variable": names}
    if system.needed:
        columns["Needed"] = ["yes" if variable.needed else "no" for variable in variables]
    if system.max_std:
        columns["Limit"] = [variable.max_std for variable in variables]
    columns["Now"] = [variable.std for variable in variables]
    numbers = ["Limit", "Now"]
    for count, cases in enumerate(zip(*(variable.by_failures for variable in variables), strict=True), 1):
        title = f"After {counted(count, 'failure')}{'' if count <= result.proven_failures else ', at least'}"
        numbers.append(title)
        columns[title] = [case.std for case in cases]
        columns[f"The {count} failures" if count > 1 else "The failure"] = [listed(case.failures) for case in cases]
    downloads.table(columns, "precision", dict.fromkeys(numbers, "%.4g"))
    if any(math.isinf(variable.worst_std) for variable in variables):
        prose.aside("An infinite standard deviation means that the variable cannot be determined.")


def _shadings(result: Precision) -> list[Shading]:
    variables = list(result.variables.values())
    after = f"after {counted(result.failures, 'failure')}"
    at_least = "" if result.proven else "at least "
    notes = tuple(
        f"now {variable_verdicts.std_text(own.std)}; {after}, {at_least}{variable_verdicts.std_text(own.worst_std)}"
        + ("" if own.max_std is None else f"; limit {own.max_std:g}")
        for own in variables
    )
    now = np.array([own.std for own in variables])
    is_observable = np.isfinite(now)
    worst = np.where(is_observable, [own.worst_std for own in variables], np.nan)
    shadings = [
        Shading(f"Worst {after}", worst, notes),
        Shading("Standard deviation now", np.where(is_observable, now, np.nan), notes),
    ]
    limits = np.array([own.max_std or np.nan for own in variables])
    if len(np.unique(limits)) > 1:
        shadings.append(Shading("Worst, as a multiple of the limit", worst / limits, notes))
    return shadings
