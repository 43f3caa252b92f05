"""The whole plan as a tree, and the methods' plans side by side."""

from typing import Any

import pandas as pd
import streamlit as st

from lsr_engine.analyses.comparison.diagnosis_race import DiagnosisRace, race_diagnosis
from lsr_engine.analyses.diagnosis.methods import METHODS
from lsr_engine.charts import plans
from lsr_engine.model import operation_verdicts
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.phrases import counted, listed, percent_text, rounded_text
from lsr_engine.systems.formats.tree_export import dot_text
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.compare.settings import methods_and_seconds, race_form
from lsr_engine.ui.diagnose import findings
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace

NODES_DRAWN = 45
DEPTH_DRAWN = 8
RACE: dict[str, Any] = {"methods": tuple(name for name in METHODS if name != "auto"), "time_limit": 5}


def tree_view() -> None:
    with st.container():
        if plan := outcome(findings.plan_job(), "diagnosis"):
            start = f"After the {counted(len(known), 'test')} so far, the" if (known := findings.findings()) else "The"
            lead = f"{start} plan starts with {plan.first_test}." if plan.first_test else "Testing has ended."
            prose.lead(lead, operation_verdicts.cost_verdict(plan))
            show_warnings(caveats(plan))
    findings.plan_form()
    if not plan or not plan.first_test:
        return
    shown = plans.likeliest_part(plan.tree, NODES_DRAWN, DEPTH_DRAWN)
    plots.show(plans.decision_tree(plan.tree, shown), "decision-tree")
    if not plan.tree_is_whole or len(shown) < len(plan.tree):
        ends = percent_text(min(1.0, sum(node.probability for node in plan.tree if node.failed)))
        cases = "cases" if plan.samples is None else "the simulated runs"
        held = "the whole tree" if plan.tree_is_whole else f"enough to reach the end in {ends} of {cases}"
        prose.aside(f"The likeliest branches are drawn. The downloads hold {len(plan.tree):,} nodes: {held}.")
    with st.container(horizontal=True):
        downloads.csv_button(_tree_table(plan), "decision-tree")
        downloads.button("Download for Graphviz", lambda: dot_text(plan.tree).encode(), "decision-tree.dot")


def race_view() -> None:
    space = workspace()
    options = space.options.get(race_diagnosis, RACE) | {"model": findings.chosen_options().get("model")}
    with st.container():
        if race := outcome(space.job(race_diagnosis, options), "plans"):
            prose.lead(_verdict(race), "Each plan starts with nothing tested.")
            prose.warnings(race.warnings)
    race_form(race_diagnosis, lambda: methods_and_seconds(METHODS, RACE, "plan"))
    if not race:
        return
    if runs := {name: run for name, run in race.runs.items() if run.expected_cost is not None}:
        is_solved = any(run.optimal for run in runs.values())
        floor = "the optimum" if is_solved else "the lower bound"
        plots.show(plans.costs(runs, race.floor, floor.capitalize()), "plans")
        gaps = [
            max(0, 100 * (run.expected_cost or 0) / race.floor - 100) if race.floor else None for run in runs.values()
        ]
        columns: dict[str, list[Any]] = {
            "Method": list(runs),
            "Expected cost": [run.expected_cost for run in runs.values()],
            "Kind": [_kind(run) for run in runs.values()],
            f"Above {floor}": gaps,
            "First test": [run.first_test for run in runs.values()],
            "Seconds": [run.seconds for run in runs.values()],
        }
        downloads.table(columns, "plans", {"Expected cost": "%.5g", f"Above {floor}": "%.1f%%", "Seconds": "%.3f"})
        bounds = next(iter(runs.values())).lower_bounds
        prose.aside(f"Lower bounds: {listed([f'{name} {rounded_text(bound)}' for name, bound in bounds.items()])}.")
    for name in race.runs.keys() - runs.keys():
        prose.aside(f"{name} had no plan within the time limit.")
    for reason in race.declined.values():
        prose.aside(reason)


def _tree_table(plan: Diagnosis) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "node": range(1, len(plan.tree) + 1),
            "after node": ["" if node.parent is None else node.parent + 1 for node in plan.tree],
            "if its result is": [node.result or "" for node in plan.tree],
            "probability": [node.probability for node in plan.tree],
            "test": [node.test or "" for node in plan.tree],
            "found failed": [", ".join(node.failed) for node in plan.tree],
        }
    )


def _kind(run: Diagnosis) -> str:
    stop = {"time-limit": ", at the time limit", "cancelled": ", cancelled"}.get(run.stop_reason, "")
    return operation_verdicts.diagnosis_kind(run) + stop


def _verdict(race: DiagnosisRace) -> str:
    costs = {name: run.expected_cost for name, run in race.runs.items() if run.expected_cost is not None}
    if not costs:
        return "No method gave a plan."
    if optimal := [name for name, run in race.runs.items() if run.optimal]:
        return f"The least expected cost is {rounded_text(race.floor)}, proven by {listed(optimal)}."
    best = min(costs, key=costs.__getitem__)
    about = "about " if race.runs[best].kind == "estimate" else ""
    return f"The cheapest plan is that of {best}, at {about}{rounded_text(costs[best], 3)}. None is proven optimal."
