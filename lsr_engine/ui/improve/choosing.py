"""The goal, the frontier, and the plan that is picked on it."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from lsr_engine.analyses.placement.analysis import checked_goal
from lsr_engine.charts import designs
from lsr_engine.model import design_verdicts
from lsr_engine.model.components import device_noun
from lsr_engine.model.design_results import Design, Frontier
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, rounded_text
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.grid import PMU
from lsr_engine.ui import plots, prose
from lsr_engine.ui.method_form import typed_number
from lsr_engine.ui.specification_views import MEET_THE_LIMITS
from lsr_engine.ui.workspace import workspace


@dataclass(frozen=True)
class Question:
    goal: str = ""
    label: str = ""
    example: str = ""
    removes: bool = False


REACH_A_DEGREE = "Reach a degree"
QUESTIONS = {
    "See what money buys": Question(),
    MEET_THE_LIMITS: Question("degree"),
    REACH_A_DEGREE: Question("degree", "Degree of redundancy", "such as 3"),
    "Reach a failure probability": Question("target", "Failure probability", "such as 1e-6"),
    "Spend a budget": Question("budget", "Budget", "in the costs' unit"),
    "Remove sensors, keeping a degree": Question("degree", "Degree to keep", "such as 1", True),
    "Remove sensors, keeping a probability": Question("target", "Failure probability to keep", "such as 1e-3", True),
}


def asked() -> tuple[Question, dict[str, Any]]:
    """The goal is empty until a valid one is typed."""
    system = workspace().system
    noun = device_noun(system)
    titles = [title for title in QUESTIONS if system.max_std or title != MEET_THE_LIMITS]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "Goal", titles, format_func=lambda title: title.replace("sensor", noun), key="goal",
            persist_state="session", width=340,
        )  # fmt: skip
        question = QUESTIONS[chosen]
        if not question.goal:
            return question, {}
        if chosen == MEET_THE_LIMITS:
            prose.aside("The plan meets the limits while every sensor works. For failures too, choose Reach a degree.")
            return question, {"degree": 0}
        text = st.text_input(
            question.label,
            placeholder=question.example,
            key=f"goal_{question.label}",
            persist_state="session",
            width=240,
        )
    try:
        value = typed_number(text, question.label, whole=question.goal == "degree") if text.strip() else None
        return question, {} if value is None else dict([checked_goal({question.goal: value}, question.removes)])
    except InputError as error:
        prose.error(str(error))
        return question, {}


def ask_for_pmus() -> None:
    """Let the page open on the fewest PMUs that make the grid observable."""
    chosen = workspace().shortlist()
    chosen.kinds = (PMU,)
    chosen.revision += 1
    st.session_state["goal"] = REACH_A_DEGREE
    st.session_state[f"goal_{QUESTIONS[REACH_A_DEGREE].label}"] = "0"


def picked(frontier: Frontier) -> Design:
    return frontier.designs[st.session_state.setdefault(_key(frontier), frontier.recommended)]


def frontier_view(frontier: Frontier, plan: Design | None, can_pick: bool) -> None:
    def clicked(point: list[str]) -> None:
        st.session_state[_key(frontier)] = int(point[0])
        st.session_state["goal"] = next(iter(QUESTIONS))

    plots.show(designs.frontier(frontier.designs, plan), "frontier", clicked)
    found = "No plan fails less often at the same cost." if frontier.optimal else "These are the best plans found."
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if can_pick:
            st.selectbox(
                "Plan shown", range(len(frontier.designs)), format_func=lambda at: _label(frontier.designs[at]),
                key=_key(frontier), persist_state="session", width=460,
            )  # fmt: skip
        prose.aside(f"{found} Click one to see it.")
    if frontier.obstacle:
        prose.detail(f"These candidates help the system only up to a point. {frontier.obstacle}")


def apply_buttons(plan: Design | None) -> None:
    space = workspace()
    changes = bool(plan and (plan.add or plan.remove))
    with st.container(horizontal=True):
        st.button(
            "Apply this plan", icon=":material/check:", type="primary", disabled=not changes,
            key=f"apply_{space.revision}", on_click=_apply, args=(plan, space.system),
        )  # fmt: skip
        st.button("Undo the last change", icon=":material/undo:", on_click=space.undo, disabled=not space.history)
    system, change = st.session_state.get("applied", (None, ""))
    if system is space.system:
        prose.detail(f"Applied: {change} Every page now shows the changed system.")


def _apply(plan: Design, shown: System) -> None:
    # The plan may date from before the system was renamed.
    system = replace(plan.system, title=shown.title)
    workspace().change(system, made_from=shown)
    st.session_state["applied"] = (system, design_verdicts.change_verdict(plan))


def _label(design: Design) -> str:
    added = counted(len(design.add), device_noun(design.system))
    label = f"Cost {rounded_text(design.cost)}: {added}, degree {design_verdicts.degree_text(design)}"
    # A rough figure would differ from the one that the plan gets once it is shown.
    return (
        f"{label}, fails with {design_verdicts.failure_text(design)}" if design.reliability.kind == "exact" else label
    )


def _key(frontier: Frontier) -> str:
    return f"picked_{hash(tuple(design.add for design in frontier.designs))}"
