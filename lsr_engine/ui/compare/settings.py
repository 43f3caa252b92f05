"""What the forms of both races share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import streamlit as st

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.reliability.methods import HIGHS, SEARCH
from lsr_engine.model.errors import InputError
from lsr_engine.runtime.budget import Budget
from lsr_engine.ui import clicks, prose
from lsr_engine.ui.method_form import cut_solver_labels, needs_cut_solver, typed_number
from lsr_engine.ui.workspace import workspace


def race_form(
    function: Callable[..., Any], fields: Callable[[], dict[str, Any]], title: str = "Set up the race"
) -> None:
    """`fields` draws the widgets, and returns the options once they are submitted."""
    with st.expander(title, icon=":material/settings:"), st.form(function.__name__, border=False):
        try:
            options = fields()
        except InputError as error:
            prose.error(str(error))
            return
    if options:
        workspace().run_again(function, options)
        st.rerun()


def has_single_rows(finding: str) -> bool:
    """Whether the problem is that of the papers. If not, the page says so, with this `finding`."""
    problem = workspace().problem
    if problem.offers(Ability.RANK):
        return True
    prose.lead(finding, f"The published methods {published_assumption()}, and the system is {problem.description}.")
    return False


def published_assumption() -> str:
    """What the papers' methods take for granted, and the current system does not hold to. It completes "they ..."."""
    if workspace().problem.offers(Ability.WIRED):
        return "assume one row a sensor, each failing alone"
    return "ask only whether the matrix keeps its rank"


def methods_and_seconds(methods: Iterable[str], defaults: Mapping[str, Any], key: str) -> dict[str, Any]:
    """The fields of a race that needs nothing more."""
    chosen = st.multiselect("Methods", methods, defaults["methods"], key=f"{key}_methods", persist_state="session")
    seconds = st.text_input(
        "Time limit of each run (seconds)",
        str(defaults["time_limit"]),
        key=f"{key}_seconds",
        persist_state="session",
        width=260,
    )
    if not clicks.submit_button("Run the race", key):
        return {}
    return {"methods": chosen_methods(chosen), "time_limit": time_limit(seconds)}


def cut_solver_choice(key: str) -> str:
    """The search comes first, since it finishes at every size."""
    if not needs_cut_solver():
        return SEARCH
    label, texts = cut_solver_labels()
    solvers = [name for name in (SEARCH, HIGHS) if name in texts]
    return st.selectbox(label, solvers, format_func=texts.__getitem__, key=key, persist_state="session")


def chosen_methods(methods: Sequence[str]) -> tuple[str, ...]:
    if not methods:
        raise InputError("no method is chosen", "Choose at least one.")
    return tuple(methods)


def time_limit(text: str) -> float:
    return Budget(typed_number(text, "Seconds a run")).time_limit
