"""One visitor's system and results. They outlive page changes and reloads, and each result is tied to its system."""

import itertools
import secrets
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.comparison.redundancy_race import race_redundancy
from lsr_engine.analyses.placement.candidates import DUPLICATES, GRID, POINTS
from lsr_engine.analyses.placement.points import has_points
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.api.structure import islands_after, observability
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.design_results import Design
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.system import System, fingerprint, unknown_equipment
from lsr_engine.server.autosave import Autosave
from lsr_engine.server.jobs import Job
from lsr_engine.server.jobs.job import Outcome
from lsr_engine.systems.formats.samples import read_sample, samples
from lsr_engine.ui.draft_look import quick_look
from lsr_engine.ui.limit_check import imprecise_variables
from lsr_engine.ui.server import pool

KEPT_JOBS = 40
JOBS_OF_A_PAGE = 8
KEPT_RESULT_BYTES = 20_000_000
KEPT_SYSTEMS = 50
KEPT_SYSTEM_BYTES = 100_000_000
STALE_TAB = "This replaced a change made in another tab. Undo brings that back."
Item = TypeVar("Item")
IGNORE_ATTRIBUTES = (
    observability,
    islands_after,
    api.block_structure,
    api.degree_of_redundancy,
    race_redundancy,
    imprecise_variables,
    quick_look,
)


@dataclass(frozen=True)
class Request:
    """An analysis of one state of the system, with its options."""

    function: Callable[..., Any]
    system_key: str
    options: tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Step:
    """One state of a builder's draft, and the system's blueprint that it grew from, if any."""

    blueprint: Blueprint
    origin: Blueprint | None
    is_afresh: bool = False
    # The groupings that were chosen for it, by name.
    groupings: frozenset[str] = frozenset()
    # The blueprint of the system that was current when it was last shown.
    beside: Blueprint | None = None


@dataclass
class Shortlist:
    """What may be added to a system, and the sensors about which the visitor has decided."""

    kinds: tuple[str, ...] = (DUPLICATES,)
    copies: int = 1
    table: System | None = None
    problem: str = ""
    require: tuple[str, ...] = ()
    forbid: tuple[str, ...] = ()
    must_stay: tuple[str, ...] = ()
    must_go: tuple[str, ...] = ()
    revision: int = 0

    def widen(self) -> None:
        """Offer new points and meters beside the duplicates. This happens once, and not over another choice."""
        if self.kinds == (DUPLICATES,) and not self.revision:
            self.kinds = (DUPLICATES, POINTS, GRID)
            self.revision += 1


@dataclass(frozen=True)
class ShownPlan:
    """The plan that the Improve page last showed for a system, and the reason for it, for that system's report."""

    system_key: str
    design: Design
    reason: str


@dataclass
class Workspace:
    system: System
    owner: str = field(default_factory=secrets.token_hex)
    autosave: Autosave | None = None
    # For the next page that is drawn. They are read as Markdown, so they must hold no names.
    notices: list[str] = field(default_factory=list)
    typed: dict[str, Any] = field(default_factory=dict)
    # The tabs of one browser share a workspace.
    lock: threading.RLock = field(default_factory=threading.RLock)
    history: list[System] = field(default_factory=list)
    jobs: dict[Request, Job[Any]] = field(default_factory=dict)
    options: dict[Callable[..., Any], dict[str, Any]] = field(default_factory=dict)
    drafts: dict[str, list[Step]] = field(default_factory=dict)
    shortlists: dict[tuple[str, tuple[str, ...]], Shortlist] = field(default_factory=dict)
    # For each design, after each step of its diagnosis: the sensors tested, and their results.
    findings: dict[str, list[dict[str, str]]] = field(default_factory=dict)
    plan: ShownPlan | None = None
    # It counts the changes of the plan and of the designs compared, each of which outdates a report.
    choices_made: int = 0
    # Part of the key of every widget that shows the system, so that a change from elsewhere resets it.
    # It starts anywhere, since a tab that outlives a restart still holds the values under the old keys.
    revision: int = field(default_factory=lambda: secrets.randbelow(10**9))

    @property
    def problem(self) -> Problem:
        """The current system's problem. Pages read its abilities and probabilities, and leave all work to jobs."""
        return problem_of(self.system)

    def change(self, system: System, *, resets_widgets: bool = True, made_from: System | None = None) -> None:
        """Make this the current system, unless `check_is_whole` refuses it.

        `made_from` is the system that the page showed, which another tab may have changed since.
        """
        check_is_whole(system)
        if made_from not in (None, self.system):
            self.notices.append(STALE_TAB)
        if _identity(system) != _identity(self.system):
            self.history = _newest([*self.history, self.system], _size, KEPT_SYSTEMS, KEPT_SYSTEM_BYTES)
            self._show(system, resets_widgets)

    def note_plan(self, design: Design, reason: str) -> None:
        shown = ShownPlan(fingerprint(self.system), design, reason)
        if shown != self.plan:
            self.plan = shown
            self.choices_made += 1

    def shortlist(self) -> Shortlist:
        """It goes with the variables, so it outlives the sensors that are added."""
        key = (self.system.title, self.system.variables)
        if key not in self.shortlists:
            # On a line, a new point is as natural as a second sensor in the same place.
            self.shortlists[key] = Shortlist((DUPLICATES, POINTS)) if has_points(self.system) else Shortlist()
        return self.shortlists[key]

    def sync(self) -> None:
        with self.lock:
            given = self.system
            if self.autosave and (restored := self.autosave.synced(given)) is not given:
                self._show(restored, resets_widgets=True)

    def undo(self) -> None:
        if self.history:
            self._show(self.history.pop(), resets_widgets=True)

    def job(
        self, function: Callable[..., Outcome], options: dict[str, Any] | None = None, system: System | None = None
    ) -> Job[Outcome]:
        """The job, started if need be: by default for the current system, with the options last chosen."""
        chosen = self.options.get(function, {})
        request = self._request(function, chosen if options is None else options, system)
        with self.lock:
            arguments = {"source": system or self.system, **dict(request.options)}
            job = self.jobs.pop(request) if request in self.jobs else pool().submit(function, self.owner, **arguments)
            self.jobs[request] = job
            # A page's own few results always stay, and results never push out a job that is running.
            jobs = list(self.jobs.values())
            running = [other for other in jobs if not other.ended.is_set()][-KEPT_JOBS:]
            newest = _newest(jobs, lambda job: job.size, KEPT_JOBS, KEPT_RESULT_BYTES)
            kept = {*jobs[-JOBS_OF_A_PAGE:], *running, *newest}
            self.forget_jobs(lambda _, other: other not in kept)
        return job

    def has_job(self, function: Callable[..., Any], options: dict[str, Any]) -> bool:
        """Whether this analysis of the current system has been started."""
        return self._request(function, options) in self.jobs

    def run_again(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        """Start afresh with these options, in place of the analysis still running."""
        self.options[function] = options
        same = self._request(function, options)
        # A page may add its own defaults to the options, and a cancelled run must not stand in for the new one.
        self.forget_jobs(
            lambda request, job: (
                request.function is function and (request == same or job.cancelled.is_set() or not job.ended.is_set())
            )
        )

    def forget_jobs(self, matches: Callable[[Request, Job[Any]], bool] = lambda *_: True) -> None:
        with self.lock:
            for request in [request for request, job in self.jobs.items() if matches(request, job)]:
                self.jobs.pop(request).cancelled.set()

    def results(self, function: Callable[..., Outcome], system: System | None = None) -> list[Outcome]:
        """All finished results of an analysis for a system, by default the current one."""
        return [
            job.result
            for request, job in list(self.jobs.items())
            if request.function is function
            and request == self._request(function, dict(request.options), system)
            and job.result is not None
            # At a mission time the probabilities are others.
            and "time" not in dict(request.options)
        ]

    def _show(self, system: System, resets_widgets: bool) -> None:
        self.system = system
        if resets_widgets:
            self.revision += 1
        self.forget_jobs(lambda request, job: not job.ended.is_set() and not self._is_current(request))

    def _request(self, function: Callable[..., Any], options: dict[str, Any], system: System | None = None) -> Request:
        key = fingerprint(system or self.system, with_attributes=function not in IGNORE_ATTRIBUTES)
        return Request(function, key, tuple(sorted(options.items())))

    def _is_current(self, request: Request) -> bool:
        return request == self._request(request.function, dict(request.options))


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(opening_sample())
    return st.session_state["workspace"]


def check_is_whole(system: System) -> None:
    """Refuse a system that has no problem, since no page could be drawn for it."""
    if missing := unknown_equipment(system):
        raise InputError(
            f"sensors depend on {listed([quoted(name) for name in missing])}, which the table of equipment lacks",
            "Add what is missing to that table, under Devices on the System page, or correct the name.",
        )
    problem_of(system)


@cache
def opening_sample() -> System:
    return read_sample(next(iter(samples())))


def await_only(function: Callable[..., Any], job: Job[Any] | None) -> None:
    """Stop the job that this browser tab waited for until now. Another tab's goes on."""
    awaited = st.session_state.setdefault("awaited", {})
    former = awaited.get(function)
    awaited[function] = job
    if former and former is not job and not former.ended.is_set():
        workspace().forget_jobs(lambda _, other: other is former)


def _identity(system: System) -> tuple[str, str, Blueprint | None]:
    """Equal for two systems between which there is nothing to undo."""
    return fingerprint(system), system.title, system.blueprint


def _size(system: System) -> int:
    return 12 * system.matrix.nnz + 200 * len(system.sensors)


def _newest(items: Sequence[Item], size: Callable[[Item], int], most: int, room: int) -> list[Item]:
    """The last few that fit, and at least one."""
    totals = itertools.accumulate(map(size, reversed(items[-most:])))
    return list(items[-max(1, sum(total <= room for total in totals)) :])
