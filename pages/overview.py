"""The verdict, in plain words."""

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.redundancy.methods import METHODS as REDUNDANCY_METHODS
from lsr_engine.analyses.reliability.methods import METHODS as RELIABILITY_METHODS
from lsr_engine.analyses.reliability.shares import risk_shares
from lsr_engine.api.improving import best_single_sensor
from lsr_engine.api.structure import observability
from lsr_engine.charts.scene import scene_of
from lsr_engine.model import sensor_verdicts, verdicts
from lsr_engine.model.best_answer import best_known
from lsr_engine.model.components import device_noun
from lsr_engine.model.design_verdicts import single_verdict
from lsr_engine.model.risk_shares import shares_verdict
from lsr_engine.ui import figures, prose
from lsr_engine.ui.assumptions import assumptions_and_doubts
from lsr_engine.ui.field_view import field_view, graph_below, subject_for
from lsr_engine.ui.improve import candidates
from lsr_engine.ui.improve.figures import as_elsewhere
from lsr_engine.ui.method_form import chosen_options
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.notes import caveats
from lsr_engine.ui.reporting import report_button
from lsr_engine.ui.running import blocks_when_found, outcome, structure_if_working
from lsr_engine.ui.welcome import welcome
from lsr_engine.ui.workspace import opening_sample, workspace

space = workspace()
st.title("Overview")
# The container is there in any case, so that what follows keeps its place.
with st.container():
    if space.system is opening_sample():
        welcome()

problem = space.problem
has_matrix = problem.offers(Ability.MATRIX)
structure = structure_if_working() if has_matrix else None
if structure or not has_matrix:
    # The overview always gives the best answer, whichever method is being tried on its own page.
    chosen = chosen_options(api.degree_of_redundancy, REDUNDANCY_METHODS)
    redundancy_job = space.job(api.degree_of_redundancy, {} if "method" in chosen else chosen)
    chosen = chosen_options(api.system_reliability, RELIABILITY_METHODS)
    reliability_job = space.job(api.system_reliability, {} if {"method", "samples"} & set(chosen) else chosen)
    headline = st.container()
    structure_card, redundancy_card, reliability_card = st.columns(3, border=True)

    with structure_card:
        if problem.offers(Ability.SETS):
            st.metric(f"Minimal {problem.family.noun}s", f"{len(problem.family.sets):,}")
            prose.aside("The system is given by these, and has no matrix.")
            link_to("cuts", "Cuts")
    with redundancy_card:
        if redundancy := outcome(redundancy_job, "redundancy"):
            figures.degree(redundancy)
            prose.aside(f"{verdicts.redundancy_kind(redundancy)}. {verdicts.cut_verdict(redundancy)}")
            link_to("redundancy", "Redundancy")
    with reliability_card:
        if reliability := outcome(reliability_job, "reliability"):
            reliability = best_known([reliability, *space.results(api.system_reliability)]) or reliability
            figures.failure_probability(reliability)
            prose.aside(verdicts.kind_verdict(reliability))
            link_to("reliability", "Reliability")

    with headline:
        answers = [verdicts.redundancy_verdict(redundancy)] if redundancy else []
        if redundancy and redundancy.among_devices:
            answers.append(verdicts.among_devices_verdict(redundancy.among_devices))
        answers += [verdicts.reliability_verdict(reliability)] if reliability else []
        prose.lead(" ".join(answers) or (verdicts.observability_verdict(structure) if structure else "Working on it."))
        has_shares = reliability and reliability.lower > 0 and problem.size > problem.components.device_count
        if has_shares and (shares := outcome(space.job(risk_shares, {}), "shares", "Finding how the risk divides.")):
            prose.detail(shares_verdict(shares))
    if structure:
        # The blocks come after the headline, which does not need them.
        with structure_card:
            if blocks := blocks_when_found("blocks"):
                st.metric("Blocks", len(blocks.blocks), help="Groups of variables with sensors of their own.")
            about_blocks = verdicts.blocks_verdict(blocks) if blocks else ""
            prose.aside(f"{verdicts.observability_verdict(structure)} {about_blocks}".strip())
            link_to("structure", "Structure")
    warnings = [caveat for result in (redundancy, reliability) if result for caveat in caveats(result)]
    assumptions_and_doubts(problem.components, warnings)
    if reliability and verdicts.is_sharp(reliability) and reliability.lower > 0:
        with st.container(horizontal=True, vertical_alignment="center"):
            ranking = space.job(api.sensor_importance, space.options.get(api.sensor_importance, {}))
            if ranking.error is None and (importance := outcome(ranking, "ranks", "Finding the sensors that matter.")):
                prose.detail(sensor_verdicts.importance_verdict(importance))
                link_to("importance", "Importance")
        if structure and (options := candidates.options_for_adding()):
            rules = {"candidates": options["candidates"], "forbid": options["forbid"], "time_limit": 10}
            adding = space.job(best_single_sensor, rules)
            purpose = f"Finding the best {device_noun(space.system)} to add."
            with st.container(horizontal=True, vertical_alignment="center"):
                if adding.error is None and (single := outcome(adding, "single", purpose)):
                    prose.detail(single_verdict(as_elsewhere(single, "single_figure", purpose), reliability))
                    link_to("improve", "Improve")
    if redundancy and reliability:
        report_button()
    if redundancy and structure:
        st.subheader("The weakest point" if redundancy.degree is not None else "The weakest point found")
        marks = (redundancy.cut, redundancy.hidden)
        imprecise = redundancy.imprecise
        is_drawn = field_view(space.system, *marks, "overview", imprecise=imprecise)
        graph_below(lambda found: scene_of(space.system, found, *marks, "In the cut", imprecise), "overview", is_drawn)
elif (as_it_is := space.job(observability).result) and as_it_is.unobservable and subject_for(space.system):
    st.subheader("What cannot be determined")
    field_view(space.system, (), as_it_is.unobservable, "overview")
