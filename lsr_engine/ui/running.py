"""Show a job: its progress and Cancel while it runs, its error if it fails."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.api.structure import observability
from lsr_engine.model import verdicts
from lsr_engine.model.phrases import listed
from lsr_engine.model.results import Observability, Structure
from lsr_engine.model.specifying import lacking_variables
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.server.jobs import Job
from lsr_engine.server.jobs.job import Outcome
from lsr_engine.ui import prose
from lsr_engine.ui.limit_check import imprecise_variables
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.server import pool
from lsr_engine.ui.specification_views import offer_to_meet_limits, specification_line
from lsr_engine.ui.system.needs import offer_to_choose
from lsr_engine.ui.workspace import await_only, workspace

# Most analyses end within this, and then no progress bar need flash by.
PATIENCE_SECONDS = 0.3
# While others compute, a job seldom ends in that time, and the wait would only hold up the page.
PATIENCE_IN_A_CROWD = 0.04
REFRESH_SECONDS = 0.5


def outcome(job: Job[Outcome], key: str, purpose: str = "", shown_error: str | None = None) -> Outcome | None:
    """The job's result if it has one; otherwise None, with the reason on the page.

    `purpose` is for a job whose place on the page does not say what it is for. `shown_error` is that of another job on
    the page, which need not be said twice.
    """
    if not (job.ended.is_set() or job.ended.wait(_patience(job))):
        st.fragment(_progress, run_every=REFRESH_SECONDS)(job, key, purpose)
        return None
    if job.error is not None:
        if job.error == shown_error:
            return None
        prose.error(job.error)
    if job.error is not None or job.cancelled.is_set():
        st.button("Run again", key=f"again_{key}", on_click=_forget, args=(job,))
    return job.result


def is_analysable() -> bool:
    """For the pages that need no matrix. One that is there may first need a decision, which is then asked for."""
    return not workspace().problem.offers(Ability.MATRIX) or structure_if_working() is not None


def has_matrix() -> bool:
    """Whether the problem has a design matrix. If not, the page says that it needs one."""
    problem = workspace().problem
    if problem.offers(Ability.MATRIX):
        return True
    prose.lead(f"This page needs a design matrix, and the system is {problem.description}.")
    link_to("cuts", "See its cuts")
    return False


def blocks_when_found(key: str, system: System | None = None) -> Structure | None:
    """The structure of a system, by default the current one. Ask for it last, so that no answer waits for a worker."""
    return outcome(workspace().job(api.block_structure, {}, system), key, "Finding the blocks.")


def structure_if_working() -> Observability | None:
    """The rank and what is unobservable, if the intact system is analysable and meets its limits."""
    # The container is there in any case, so that what follows keeps its place and its state.
    with st.container():
        structure = structure_if_analysable()
        if structure is None:
            return None
        imprecise = imprecise_without(())
        if imprecise:
            offer_to_meet_limits(imprecise)
            return None
        specification_line()
        return None if imprecise is None else structure


def imprecise_without(rows_down: Iterable[int], key: str = "limits") -> dict[str, float] | None:
    """The current system's `imprecise_variables`, or None until they are known."""
    space = workspace()
    if not space.problem.offers(Ability.LIMITS):
        return {}
    rows = tuple(map(int, rows_down))
    job = space.job(imprecise_variables, {"rows_down": rows})
    if rows:
        await_only(imprecise_variables, job)
    return outcome(job, key, "Checking the standard deviations against their limits.")


def structure_if_analysable() -> Observability | None:
    """The rank and what is unobservable, unless the system needs a decision first; that is then asked for."""
    space = workspace()
    structure = outcome(space.job(observability), "structure") if has_matrix() else None
    if structure is None:
        return None
    if not structure.variable_count and space.system.k is None:
        prose.lead(verdicts.observability_verdict(structure), "Say how many of its sensors must work.")
        st.session_state["system_view"] = "Probabilities and k"
        link_to("system", "Set k on the System page")
        return None
    if not has_sensors():
        return None
    if lacking := lacking_variables(space.system, structure.unobservable):
        _offer_ways_to_observe(structure, lacking)
        return None
    return structure


def has_sensors() -> bool:
    """Whether the system has any. A grid may have none, and then the page says how to get some."""
    if not constraint_rows(workspace().system).all():
        return True
    prose.lead("This system has no meters yet.")
    st.session_state["system_view"] = "Meters"
    link_to("system", "Say which meters it has")
    link_to("improve", "Find the meters that would make it observable")
    return False


def _offer_ways_to_observe(structure: Observability, lacking: list[str]) -> None:
    space = workspace()
    what = f"the needed {listed(lacking, 5)}" if space.system.needed else "all its variables"
    prose.lead(
        f"This system cannot determine {what}, even with every sensor working.",
        verdicts.observability_verdict(structure),
    )
    prose.warnings(structure.warnings)
    with st.container(border=True):
        prose.heading("Choose what matters")
        offer_to_choose(structure.unobservable, "lacking")
    if not space.system.needed:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Analyse the observable part",
                on_click=lambda: space.change(replace(space.system, observable_part=True)),
            )
            prose.aside("Failure is then any further loss of rank, also among the unobservable variables.")
    link_to("improve", "Find the sensors that would make it observable")
    link_to("structure", "See where the unobservable variables are")


def _patience(job: Job[Any]) -> float:
    """How long a page waits for a job before it shows the job's progress."""
    if job.is_long:
        return 0.0
    return PATIENCE_IN_A_CROWD if pool().serves_others(job.owner) else PATIENCE_SECONDS


def _progress(job: Job[Any], key: str, purpose: str) -> None:
    if job.ended.is_set():
        st.rerun()
    stopping = job.cancelled.is_set()
    st.progress(job.progress.fraction, text="Stopping" if stopping else job.progress.activity)
    prose.aside(purpose or (f"So far: {job.progress.so_far}." if job.progress.so_far else "No bounds yet."))
    st.button("Cancel", key=f"cancel_{key}", icon=":material/stop:", on_click=job.cancelled.set, disabled=stopping)


def _forget(job: Job[Any]) -> None:
    workspace().forget_jobs(lambda _, other: other is job)
