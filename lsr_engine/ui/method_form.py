"""The expander in which a method and its options are chosen."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import streamlit as st

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.methods import Methods
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.methods import CUT_SOLVERS, METHODS, SEARCH, cut_solvers_for
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.phrases import quoted
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.formats.numbers import parse_number
from lsr_engine.ui import clicks, prose
from lsr_engine.ui.workspace import workspace

# Label, what an empty field means, and whether it is a whole number.
FIELDS = {
    "time_limit": ("Time limit (seconds)", f"{DEFAULT_TIME_LIMIT:g}", False),
    "rel_error": ("Relative error", "0.001 proven, 0.01 sampled", False),
    "samples": ("Samples", "as many as needed", True),
    "seed": ("Seed", "random", True),
    "max_size": ("Largest set", "all", True),
    "h": ("Readings kept (h)", "the most robust", True),
}
FIELDS_IN_A_ROW = 4
Choices: TypeAlias = Mapping[str, tuple[str, Mapping[Any, str]]]


def method_form(
    function: Callable[..., Any], methods: Methods[Any], fields: list[str], more: Choices | None = None
) -> None:
    """A form with the methods that take the current problem, and their options."""
    if _has_form(methods):
        labels = method_labels(methods)
        choices = {"method": ("Method", labels), **(more or {})} if len(labels) > 1 else {}
        options_form(function, choices, {field: FIELDS[field][1] for field in fields})


def _has_form(methods: Methods[Any]) -> bool:
    """Even a single method needs its time limit on a matrix. A system of sets leaves nothing to choose."""
    problem = workspace().problem
    return problem.offers(Ability.MATRIX) or len(methods.taking(problem)) > 1


def method_labels(methods: Methods[Any]) -> dict[str, str]:
    """The methods that take the current problem, each with its line in a list of choices."""
    return {name: f"{name}: {method.summary}" for name, method in methods.taking(workspace().problem).items()}


def needs_cut_solver() -> bool:
    """Whether any method with MIP cuts takes the current problem."""
    return any(method.takes_cut_solver for method in METHODS.taking(workspace().problem).values())


def cut_solver_labels() -> tuple[str, dict[str, str]]:
    """The label of the choice of a cut solver, and the solvers that take the current problem, each with its line."""
    names = cut_solvers_for(workspace().problem)
    label = "Cut solver, for the methods with MIP cuts"
    if len(names) < len(CUT_SOLVERS):
        label += ". HiGHS needs rows that fail one by one"
    return label, {name: f"{name}: {CUT_SOLVERS[name]}" for name in names}


def with_fitting_cut_solver(options: dict[str, Any]) -> dict[str, Any]:
    """Where only the search takes the current problem, it is the cut solver of just the methods that need one."""
    if cut_solvers_for(workspace().problem) != [SEARCH]:
        return options
    fitting = {option: value for option, value in options.items() if option != "cut_solver"}
    if METHODS[options.get("method", "auto")].takes_cut_solver:
        fitting["cut_solver"] = SEARCH
    return fitting


def chosen_options(function: Callable[..., Any], methods: Methods[Any]) -> dict[str, Any]:
    """The options last chosen, perhaps for another system, as far as the form still shows them."""
    if not _has_form(methods):
        return {}
    chosen = workspace().options.get(function, {})
    if chosen.get("method") not in methods.taking(workspace().problem):
        # The form forgets a choice that it no longer lists, so this must be forgotten for good too.
        chosen.pop("method", None)
    return chosen


def options_form(function: Callable[..., Any], choices: Choices, fields: Mapping[str, str]) -> None:
    """`choices` give each option's label and values, the default first; `fields`, what each means when empty."""
    name = function.__name__
    with st.expander("Method and options", icon=":material/settings:"), st.form(name, border=False):
        chosen = {
            option: st.selectbox(
                label, list(values), format_func=values.__getitem__, key=f"{name}_{option}", persist_state="session"
            )
            for option, (label, values) in choices.items()
        }
        texts = {
            field: column.text_input(
                FIELDS[field][0], placeholder=empty, key=f"{name}_{field}", persist_state="session"
            )
            for (field, empty), column in zip(fields.items(), st.columns(FIELDS_IN_A_ROW), strict=False)
        }
        if clicks.submit_button("Run", name):
            try:
                options = _checked(texts)
            except InputError as error:
                prose.error(str(error))
            else:
                changed = {option: value for option, value in chosen.items() if value != next(iter(choices[option][1]))}
                options |= changed
                if "cut_solver" in choices:
                    options = with_fitting_cut_solver(options)
                workspace().run_again(function, options)
                st.rerun()


def typed_number(text: str, label: str, *, whole: bool = False) -> Any:
    value = parse_number(text.strip(), grouping="," if whole else "")
    if value is None or (whole and not value.is_integer()):
        kind, examples = ("whole number", "5000 or 1e6") if whole else ("number", "0.05, 5% or 1e-9")
        raise InputError(f"{quoted(text)} is not a {kind}", f"Write it as {examples}.", label)
    return int(value) if whole else value


def _checked(texts: dict[str, str]) -> dict[str, Any]:
    options = {
        field: typed_number(text, FIELDS[field][0], whole=FIELDS[field][2])
        for field, text in texts.items()
        if text.strip()
    }
    # Their constructors hold the rules, and the error belongs beside the field, not in a failed job.
    Goal(options.get("rel_error"), options.get("samples"))
    Budget(options.get("time_limit", DEFAULT_TIME_LIMIT), seed=options.get("seed"))
    return options
