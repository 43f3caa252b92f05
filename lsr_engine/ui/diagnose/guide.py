"""One test at a time, until the cause is found, and on request until a repair is sure to work."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lsr_engine.analyses.diagnosis.case import RECHECK, SHOCK
from lsr_engine.analyses.diagnosis.inputs import rules_of_components
from lsr_engine.analyses.diagnosis.restoring import Restoring, plan_restoring
from lsr_engine.charts import sensor_risk
from lsr_engine.charts.scene import scene_of
from lsr_engine.model import operation_verdicts
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed, rounded_text
from lsr_engine.model.precedence import Rules
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.diagnose import findings
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import blocks_when_found, outcome
from lsr_engine.ui.workspace import workspace

SUSPECTS_SHOWN = 10


def guide(costs: Mapping[str, float]) -> None:
    known = findings.findings()
    with st.container():
        plan, to_test = _advice(known, costs)
        if to_test and (note := operation_verdicts.own_state_note(workspace().problem.components)):
            prose.aside(note)
    with st.container(horizontal=True):
        st.button("Undo", icon=":material/undo:", on_click=findings.undo, disabled=not findings.can_undo())
        st.button("Start over", icon=":material/restart_alt:", on_click=findings.record, args=({},), disabled=not known)
    with st.container():
        show_warnings([*(caveats(plan) if plan else ()), *_broken_rules(known)])
    left, right = st.columns(2, gap="large")
    with left:
        if plan and plan.first_test and plan.suspects:
            _suspects(plan)
    with right if plan and plan.first_test else left:
        _record_so_far(known, costs)
    findings.plan_form()
    space = workspace()
    if plan and space.system.variables and (structure := blocks_when_found("graph")):
        scene = scene_of(space.system, structure, findings.as_options()["failed"], (), "Tested, failed")
        working = dict.fromkeys(findings.as_options()["working"], True)
        graph_view(replace(scene, fixed=working, working_label="Works, or repaired", to_test=to_test), "diagnose")
    if plan and plan.first_test:
        prose.aside(f"Method {plan.method}, model {plan.model}, {plan.seconds:.2f} s.")
    if plan:
        downloads.json_button(plan, "diagnosis")


def _advice(known: Mapping[str, str], costs: Mapping[str, float]) -> tuple[Diagnosis | None, str]:
    """Returns the plan, and the component that the page asks to test, if any."""
    headline = st.empty()
    job = findings.plan_job()
    plan = outcome(job, "diagnosis")
    if plan is None:
        if job.error and known and RECHECK in job.error:
            with headline:
                prose.lead("These results do not fit a system that is down.", "Undo the last, or check them all.")
        return None, ""
    if plan.first_test:
        with headline:
            prose.lead(operation_verdicts.advice(plan, costs), operation_verdicts.cost_verdict(plan))
        _ask(plan, plan.first_test, known)
        return plan, plan.first_test
    if plan.model != SHOCK:
        inferred = [name for name in plan.failed if name not in known]
        how = f"{listed(inferred)} needed no test, since enough others work. " if inferred else ""
        with headline:
            prose.lead(operation_verdicts.advice(plan, costs), f"{how}Repairing any one restores the system.")
        return plan, ""
    return plan, _after_the_cut(plan, known, costs, headline)


def _after_the_cut(
    plan: Diagnosis, known: Mapping[str, str], costs: Mapping[str, float], headline: DeltaGenerator
) -> str:
    """Returns the component to test, if the visitor goes on."""
    found = operation_verdicts.advice(plan, costs)
    restoring = outcome(workspace().job(plan_restoring, findings.as_options()), "restoring")
    if restoring is None or not restoring.tests:
        them = "it" if len(plan.failed) == 1 else "them"
        with headline:
            prose.lead(found, f"Repairing {them} restores the system." if restoring else "")
        return ""
    goes_on = st.toggle("Go on until a repair is sure to restore the system", key="goes_on", persist_state="session")
    with headline:
        if goes_on:
            next_test = operation_verdicts.next_test(plan, restoring.tests[0], costs)
            prose.lead(next_test, f"{found} {_to_make_sure(restoring)}")
        else:
            doubt = operation_verdicts.repair_verdict(restoring.after_repair)
            prose.lead(found, f"{operation_verdicts.cost_verdict(plan)} {doubt} {_to_make_sure(restoring)}")
    if goes_on:
        _ask(plan, restoring.tests[0], known)
        return restoring.tests[0]
    repaired = {**known, **dict.fromkeys(plan.failed, findings.REPAIRED)}
    st.button("I repaired these, and it is still down", on_click=findings.record, args=(repaired,))
    return ""


def _to_make_sure(restoring: Restoring) -> str:
    tests = counted(len(restoring.tests), "more test")
    return f"Making sure takes {tests}, at a cost of {rounded_text(restoring.cost)}."


def _ask(plan: Diagnosis, advised: str, known: Mapping[str, str]) -> None:
    components = workspace().problem.components
    untested = [name for name in components.names if name not in known]
    # Keyed by the step, so that a double click cannot answer for the next component too.
    step = hash((advised, *known.items()))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = f"{components.noun.capitalize()} tested"
        tested = st.selectbox(title, untested, untested.index(advised), key=f"tested_{step}", width=280)
        labels = ("Ruled out", "It has occurred") if tested in (plan.events or ()) else ("It works", "It has failed")
        for label, icon, result in zip(labels, ("check", "close"), (findings.WORKS, findings.FAILED), strict=True):
            st.button(
                label, key=f"{icon}_{step}", icon=f":material/{icon}:", type="primary", on_click=findings.record,
                args=({**known, tested: result},),
            )  # fmt: skip


def _suspects(plan: Diagnosis) -> None:
    prose.heading(f"Likeliest failed, of {len(plan.suspects):,} untested")
    likeliest = dict(list(plan.suspects.items())[:SUSPECTS_SHOWN])
    title = "Chance of having failed" + ("" if plan.suspects_kind == "exact" else " (estimate)")
    plots.show(sensor_risk.ranking(likeliest, {}, title).update_xaxes(tickformat=".0%"), "suspects")


def _record_so_far(known: Mapping[str, str], costs: Mapping[str, float]) -> None:
    if known:
        prose.heading(
            f"{counted(len(known), 'test')} so far, at a cost of {rounded_text(sum(map(costs.__getitem__, known)))}"
        )
        results = list(known.values())
        title = workspace().problem.components.noun.capitalize()
        downloads.table({title: list(known), "Result": results, "Cost": [costs[name] for name in known]}, "tests")
    if rules := [f"{before} before {after}" for before, after in _rules() if after not in known]:
        prose.heading("Precedence rules")
        prose.detail(f"Test {listed(rules)}.")


def _broken_rules(known: Mapping[str, str]) -> list[str]:
    place = {name: number for number, name in enumerate(known)}
    return [
        f"{after} was tested before {before}, against a precedence rule. Its result is used."
        for before, after in _rules()
        if place.get(after, len(place)) < place.get(before, len(place))
    ]


def _rules() -> Rules:
    """The precedence rules between components. There are none if they are at fault, which the plan then says."""
    problem = workspace().problem
    try:
        return rules_of_components(problem.system, problem.components)
    except InputError:
        return ()
