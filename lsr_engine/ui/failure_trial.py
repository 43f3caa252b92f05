"""Mark sensors, devices or equipment as failed, and see at once what goes dark and what remains."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from lsr_engine import api
from lsr_engine.charts.parts import Parts
from lsr_engine.model import verdicts
from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.best_answer import best_known
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.components import Components, components_of
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.specifying import against_limits
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.systems.domains.lines.contacts import SpatialLine
from lsr_engine.ui import figures, prose
from lsr_engine.ui.component_words import kinds_in_words
from lsr_engine.ui.field_view import subject_for
from lsr_engine.ui.kept_matroid import matroid_of
from lsr_engine.ui.running import imprecise_without, outcome
from lsr_engine.ui.workspace import await_only, workspace

SECONDS = 10
CARD_PIXELS = 190
MOST_ROWS_NAMED = 6
MOST_VARIABLES_NAMED = 12


@dataclass(frozen=True)
class Trial:
    """The names of what has `failed`, and the rows that are down with it. The `hidden` need not be needed."""

    failed: list[str]
    rows_down: Mask
    hidden: tuple[str, ...]
    imprecise: tuple[str, ...]
    still_works: bool
    toggle: Callable[[str], None]


def failure_trial(system: System) -> Trial:
    parts = Parts(system)
    components = parts.components.without_common_cause()
    key = _key(components)
    what = kinds_in_words(components)
    # A view in space cannot be clicked.
    is_clickable = not isinstance(subject_for(system), SpatialLine)
    failed = st.multiselect(
        f"Failed {what}",
        components.names,
        key=key,
        select_all=False,
        placeholder=f"Click {what} below, or choose them here" if is_clickable else f"Choose {what}",
        persist_state="session",
    )
    rows_down = parts.rows_down(failed)
    lost = np.flatnonzero(rows_down)
    matroid = matroid_of(system)
    hidden = matroid.hidden_by(lost) if failed else matroid.unobservable
    still_works = False
    # The container is there in any case, so that the graph keeps its place and its state.
    with st.container():
        imprecise = imprecise_without(lost)
        opening = _opening(system, components, failed, lost)
        if reason := _why_down(system, components, lost, hidden, imprecise or {}):
            prose.error(f"{opening}, the system is down{reason}")
        elif imprecise is not None:
            still_works = True
            if failed:
                prose.detail(f"{opening}, the system still works: {_why_up(system, hidden)}")

    def toggle(name: str) -> None:
        st.session_state[key] = [other for other in failed if other != name] if name in failed else [*failed, name]

    hidden_names = matroid.variable_names(np.flatnonzero(hidden))
    return Trial(failed, rows_down, hidden_names, tuple(imprecise or ()), still_works, toggle)


def _why_down(system: System, components: Components, lost: Ints, hidden: Mask, imprecise: Mapping[str, float]) -> str:
    """Completes "the system is down". It is empty if the system works."""
    matroid = matroid_of(system)
    findings = []
    if system.needed and (lacking := _names(system, matroid.unobservable & matroid.is_needed)):
        findings.append(f"Needed, but never observable: {lacking}.")
    if gone_dark := _names(system, hidden & ~matroid.unobservable & matroid.is_needed):
        findings.append(f"Gone dark: {gone_dark}.")
    if imprecise:
        findings.append(f"Too imprecise: {against_limits(system, imprecise)}.")
    if findings:
        return f". {' '.join(findings)}"
    if not len(lost):
        return ""
    if not system.needed and matroid.rank_lost(lost):
        return ": it has lost rank among its unobservable variables."
    if len(lost) > matroid.spare:
        which = "" if components.are_rows else " sensors"
        return f": fewer than k = {system.k}{which} work."
    return ""


def _why_up(system: System, hidden: Mask) -> str:
    """Completes "the system still works:"."""
    limits = ", and every limit is met" if system.max_std else ""
    if gone_dark := _names(system, hidden & ~matroid_of(system).unobservable):
        return f"no needed variable is hidden{limits}. Hidden, but not needed: {gone_dark}."
    return f"no variable is hidden{limits}."


def _names(system: System, is_named: Mask) -> str:
    return listed([system.variables[variable] for variable in np.flatnonzero(is_named)], MOST_VARIABLES_NAMED)


def _opening(system: System, components: Components, failed: list[str], lost: Ints) -> str:
    """What has failed, and which rows are down with it."""
    if not failed:
        return "Even with every sensor working"
    if components.noun == "sensor":
        return f"With {counted(len(failed), 'sensor')} failed"
    sensors = counted(len(lost), "sensor")
    if 0 < len(lost) <= MOST_ROWS_NAMED:
        sensors += f" ({listed([system.sensors[row] for row in lost])})"
    return f"With {listed(failed, 4)} failed and {sensors} down"


def what_remains(system: System, trial: Trial) -> None:
    """The degree and the risk of the sensors that are left, while some have failed and the system still works."""
    has_sensors = not np.all(trial.rows_down | constraint_rows(system))
    if not (trial.failed and trial.still_works and has_sensors and (system.variables or system.k)):
        await_only(api.degree_of_redundancy, None)
        await_only(api.system_reliability, None)
        return
    left = _without(system, trial.rows_down)
    degree_job = workspace().job(api.degree_of_redundancy, {"time_limit": SECONDS}, left)
    risk_job = workspace().job(api.system_reliability, {"time_limit": SECONDS}, left)
    await_only(api.degree_of_redundancy, degree_job)
    await_only(api.system_reliability, risk_job)
    # A fixed height keeps the graph below in place while the answers come in.
    degree_card, risk_card = (column.container(border=True, height=CARD_PIXELS) for column in st.columns(2))
    with degree_card:
        if redundancy := outcome(degree_job, "remaining_degree"):
            figures.degree(redundancy, "Degree of redundancy that remains")
            prose.aside(f"{verdicts.redundancy_kind(redundancy)}. {verdicts.cut_verdict(redundancy)}")
    with risk_card:
        if reliability := outcome(risk_job, "remaining_risk"):
            figures.failure_probability(reliability, "Failure probability now")
            intact = best_known(workspace().results(api.system_reliability))
            before = f" With all sensors working: {verdicts.reliability_verdict(intact).lower()}" if intact else ""
            prose.aside(" ".join([f"{verdicts.kind_verdict(reliability)}{before}", *reliability.warnings]))


def _without(system: System, rows_down: Mask) -> System:
    """The rows that work, with the equipment that they need. None of that has failed."""
    components = components_of(system)
    is_needed = components.wiring.needed_by(~rows_down)
    kept = np.flatnonzero(is_needed[components.device_count : components.part_count])
    equipment = Equipment(
        tuple(system.equipment.names[piece] for piece in kept),
        {name: values[kept] for name, values in system.equipment.attributes.items()},
        tuple(system.equipment.depends_on[piece] for piece in kept),
    )
    left = with_only(system, np.flatnonzero(~rows_down))
    # As in the trial itself, failure is any further loss of rank, unless only some variables are needed.
    return replace(left, equipment=equipment, precedence=(), observable_part=not system.needed)


def mark_failed(system: System, names: tuple[str, ...]) -> None:
    st.session_state[_key(components_of(system).without_common_cause())] = list(names)


def _key(components: Components) -> str:
    return f"failed_{hash(components.names)}"
