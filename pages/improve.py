"""Which sensors to add, and which can go."""

import streamlit as st

from lsr_engine import api
from lsr_engine.api.improving import design_frontier
from lsr_engine.model import design_verdicts
from lsr_engine.model.design_results import Design
from lsr_engine.model.specifying import against_limits
from lsr_engine.ui import prose
from lsr_engine.ui.improve import candidates, choosing, plan_view
from lsr_engine.ui.improve.figures import as_elsewhere
from lsr_engine.ui.method_form import options_form
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import has_matrix, imprecise_without, outcome, structure_if_analysable
from lsr_engine.ui.specification_views import specification_line
from lsr_engine.ui.workspace import await_only, workspace

DEFAULTS = {"time_limit": 30, "seed": 0}

space = workspace()
st.title("Improve")

# A system that cannot see all its variables, or misses its limits, is welcome here.
if has_matrix() and (space.system.variables or structure_if_analysable()):
    with st.container():
        specification_line()
        if imprecise := imprecise_without(()):
            prose.detail(f"Too imprecise now, with every sensor working: {against_limits(space.system, imprecise)}.")
    question, goal = choosing.asked()
    limits = DEFAULTS | space.options.get(api.improve_design, {})
    options = candidates.options_for_removing() if question.removes else candidates.options_for_adding()
    headline = st.empty()
    status = st.container()
    buttons = st.container()
    chart = st.container()
    job = space.job(api.improve_design, limits | options | goal) if options and goal else None
    await_only(api.improve_design, job)
    exploring = space.job(design_frontier, limits | options) if options and not question.removes else None
    await_only(design_frontier, exploring)

    with status:
        result = outcome(job, "plan") if job else None
    with chart:
        frontier = outcome(exploring, "frontier", shown_error=job.error if job else None) if exploring else None
    plan: Design | None = choosing.picked(frontier) if frontier and not question.goal else result
    found = result or frontier
    before = None
    with status:
        if found and plan:
            before = as_elsewhere(found.before, "before", "Finding the present failure probability.")
            plan = as_elsewhere(plan, "after", "Narrowing the failure probability of this plan.")
    with headline:
        is_settled = frontier and frontier.optimal and frontier.stop_reason == "finished"
        if frontier and not question.goal and len(frontier.designs) == 1 and not is_settled:
            prose.lead("The search ended before it had a plan.", "More time, or fewer candidates, may help.")
            frontier = plan = None
        elif plan and before:
            proof = design_verdicts.proof_verdict(result, question.goal, question.removes) if result else ""
            effect = design_verdicts.effect_verdict(before, plan)
            prose.lead(design_verdicts.change_verdict(plan, question.removes), f"{effect} {proof}")
            if plan.add or plan.remove:
                space.note_plan(plan, f"This plan was chosen on the Improve page. {proof}".strip())
        elif not question.removes and not candidates.sources():
            prose.lead("No candidates are left to add.", "Choose others below.")
        elif question.goal and not goal:
            prose.lead("Type the goal, and press Enter.")
        elif options is None or ((waited := job or exploring) and waited.error):
            prose.lead("There is no plan with these candidates.")
        else:
            prose.lead("Looking for plans.")
    with status:
        if plan and found:
            plan_view.where_they_go(plan)
        show_warnings(caveats(found) if found else ())
    with buttons:
        choosing.apply_buttons(plan)
    with chart:
        if frontier:
            choosing.frontier_view(frontier, plan, can_pick=not question.goal)

    if question.removes:
        candidates.keeping_form()
    else:
        has_fault = options is None or any(each and each.error for each in (job, exploring))
        candidates.candidates_form(has_fault or st.session_state.get("opens_costs", False))
    options_form(api.improve_design, {}, {name: str(value) for name, value in DEFAULTS.items()})
    if plan and before:
        plan_view.before_and_after(before, plan)
        plan_view.changed_sensors(plan)
    if result:
        plan_view.search_record(result, question.goal)
