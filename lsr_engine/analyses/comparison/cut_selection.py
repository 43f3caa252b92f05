"""The cuts at one node of the RVR tree: the one that RREF picks, the likeliest, and a MIP solver's way towards it.

At a node, some sensors are known to work and some to have failed. The others are free, and a cut is chosen among them.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.comparison.schedule import Schedule, Watcher, prepared_problem
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.analyses.redundancy.programs import CutProgram, CutWatch, circuit_form, cocircuit_form
from lsr_engine.analyses.reliability import rref_kernels
from lsr_engine.analyses.reliability.cut_problem import cut_costs
from lsr_engine.analyses.reliability.cut_programs import likeliest_members, program_costs
from lsr_engine.analyses.reliability.cut_search.solver import cut_at_node
from lsr_engine.analyses.reliability.methods import SEARCH
from lsr_engine.analyses.reliability.rvr_rref import clean_rref, finder_of
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.small_cuts import minimal_cut_within
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.results import Result
from lsr_engine.model.system import System, sensor_indices
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Budget, Interrupted

SECONDS = 5.0
# Each of a solver's cuts takes a moment to make minimal, so only its last few are.
MOST_STEPS = 12


@dataclass(frozen=True)
class ChosenCut:
    """A minimal cut. No `sensors` means that none was found in time, or that the system `is_too_large` for the finder.

    `hidden` names the variables that it hides. The probability that all its sensors fail is kept as a logarithm, since
    it may underflow. `is_proven` says that no cut that loses rank is likelier.
    """

    sensors: tuple[str, ...]
    hidden: tuple[str, ...]
    log10_probability: float
    is_proven: bool
    seconds: float
    is_too_large: bool = False


@dataclass(frozen=True, kw_only=True)
class CutSelection(Result):
    """The `rref` and the `solved` cut at a node, or the sentence that says why the node is `settled` and has none.

    `by_count` is the likeliest set that leaves fewer than k, where k is above the rank. Both methods look for a loss
    of rank, so it can be likelier than their cuts. Once the working sensors have full rank, `only_count_is_short`,
    and both take it without any search.
    """

    rref: ChosenCut | None = None
    solved: ChosenCut | None = None
    by_count: ChosenCut | None = None
    only_count_is_short: bool = False
    settled: str | None = None


@dataclass(frozen=True, kw_only=True)
class SolverRun(Result):
    """A MIP solver's best cut, and its progress as (seconds, log10 of a cut's probability).

    `found` holds its best cut so far, and `bounds` the probability that it has proven no cut to exceed.
    """

    solver: str
    cut: ChosenCut
    found: tuple[tuple[float, float], ...]
    bounds: tuple[tuple[float, float], ...]


class _Report(NamedTuple):
    """One report of a running solver: the sensors of its best solution, if it gives one, and its objective's bound."""

    seconds: float
    chosen: Ints | None
    bound: float


def select_cuts(
    source: System,
    working: Sequence[str] = (),
    failed: Sequence[str] = (),
    cut_solver: str = SEARCH,
    time_limit: float = SECONDS,
    progress: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> CutSelection:
    """The RREF cut, and the `solved` one: the likeliest that the `cut_solver` finds in time."""
    # Only the search needs the blocks.
    problem = prepared_problem(source) if cut_solver == SEARCH else problem_of(source)
    node = _Node(problem, sensor_indices(source, working), sensor_indices(source, failed))
    if settled := node.why_settled():
        return CutSelection(settled=settled)
    schedule = Schedule(runs=2, progress=progress, cancel=cancel)
    with schedule.budget("RREF", time_limit) as budget:
        rref = node.cut_by(node.by_rref, budget)
    with schedule.budget("The likeliest cut", time_limit) as budget:
        finder = node.by_search if cut_solver == SEARCH else node.by_mip
        solved = node.cut_by(finder, budget)
    return CutSelection(
        rref=rref,
        solved=solved,
        by_count=node.by_count(),
        only_count_is_short=node.has_full_rank,
        seconds=rref.seconds + solved.seconds,
    )


def solve_cut_program(
    source: System,
    working: Sequence[str] = (),
    failed: Sequence[str] = (),
    on_the_dual: bool = False,
    time_limit: float = SECONDS,
    progress: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> SolverRun:
    """Solve MIP_CO, or MIP_CIR if `on_the_dual`, and record the solver's progress. The node must not be settled."""
    node = _Node(problem_of(source), sensor_indices(source, working), sensor_indices(source, failed))
    reports: list[_Report] = []

    def by_mip(budget: Budget) -> tuple[Ints, bool]:
        def record(chosen: Ints | None, bound: float) -> None:
            reports.append(_Report(budget.elapsed, chosen, bound))

        return node.by_mip(budget, on_the_dual, record)

    schedule = Schedule(runs=1, progress=progress, cancel=cancel)
    with schedule.budget("The MIP solver", time_limit) as budget:
        last = node.cut_by(by_mip, budget)
    steps = _improving_cuts(node, reports)
    best = last
    if not last.is_proven:
        # Once made minimal, an earlier cut can be likelier than a stopped solver's last.
        rivals = [cut for cut in (last, *steps) if cut.sensors]
        best = max(rivals, key=lambda cut: cut.log10_probability, default=last)
    found = [(cut.seconds, cut.log10_probability) for cut in steps]
    if best.sensors:
        found.append((last.seconds, best.log10_probability))
    best = replace(best, seconds=last.seconds)
    bounds = _bounds_over_time(node, reports, best)
    return SolverRun(solver=solver.name(), cut=best, found=tuple(found), bounds=tuple(bounds), seconds=last.seconds)


def _improving_cuts(node: "_Node", reports: list[_Report]) -> list[ChosenCut]:
    """Those of a solver's solutions that, made minimal, were likelier than all before. A false cut is left out."""
    first_seen: dict[bytes, tuple[float, Ints]] = {}
    for report in reports:
        if report.chosen is not None:
            first_seen.setdefault(report.chosen.tobytes(), (report.seconds, report.chosen))
    steps: list[ChosenCut] = []
    for seconds, chosen in list(first_seen.values())[-MOST_STEPS:]:
        if not node.matroid.rank_lost(np.union1d(chosen, node.failed)):
            continue
        members = node.made_minimal(np.setdiff1d(chosen, node.failed))
        cut = node.describe(members, is_proven=False, seconds=seconds)
        if not steps or cut.log10_probability > steps[-1].log10_probability:
            steps.append(cut)
    return steps


def _bounds_over_time(node: "_Node", reports: list[_Report], best: ChosenCut) -> list[tuple[float, float]]:
    """The solver's bounds as (seconds, log10 of a probability), none below the `best` cut, and one more at its time."""
    bounds = [(report.seconds, node.log10_bound(report.bound)) for report in reports if math.isfinite(report.bound)]
    if not bounds:
        return []
    if best.sensors:
        bounds = [(seconds, max(bound, best.log10_probability)) for seconds, bound in bounds]
    _, last_bound = bounds[-1]
    final_bound = best.log10_probability if best.is_proven else last_bound
    return [*bounds, (best.seconds, final_bound)]


class _Node:
    """One node of the RVR tree, and the ways to find a cut there.

    The finders `by_rref`, `by_search` and `by_mip` return a cut's free sensors, and whether it is proven the likeliest.
    """

    def __init__(self, problem: Problem, working: Ints, failed: Ints) -> None:
        problem.require(Ability.RANK)
        matroid = problem.matroid
        self.problem = problem
        self.matroid = matroid
        self.chances = problem.chances
        self.working = working
        self.failed = failed
        self.free = np.setdiff1d(np.arange(matroid.size), np.append(working, failed))
        # Any so many further failures leave fewer than k, so no minimal cut is larger.
        self.fatal_count = matroid.spare - len(failed) + 1
        self.working_basis = echelon(matroid.rows, matroid.tolerance, without=np.append(self.free, failed)).basis
        self.has_full_rank = len(self.working_basis) == matroid.rank

    def why_settled(self) -> str | None:
        """The sentence that says why the node is a leaf, or None if it is not one."""
        if self.fatal_count <= 0 or self.matroid.rank_lost(self.failed):
            return "With these sensors failed the system is already down, so no cut is left to choose."
        if self.has_full_rank and len(self.working) >= self.matroid.k:
            return "These working sensors keep the system up whatever the others do, so no cut is left to choose."
        return None

    def cut_by(self, finder: Callable[[Budget], tuple[Ints, bool]], budget: Budget) -> ChosenCut:
        """The cut that the `finder` chooses. It has no sensors if the finder gives up."""
        if self.has_full_rank:
            # Only the number of working sensors is short, and no finder is needed.
            return self.describe(self.free, is_proven=True, seconds=budget.elapsed)
        try:
            members, is_proven = finder(budget)
        except (TableauUnavailable, Interrupted):
            no_cut = self.describe(NO_SENSORS, is_proven=False, seconds=budget.elapsed)
            return replace(no_cut, is_too_large=not budget.spent)
        return self.describe(members, is_proven, budget.elapsed)

    def by_count(self) -> ChosenCut | None:
        """The likeliest set that leaves fewer than k sensors, or None if k asks for no more than the rank does."""
        if not self.matroid.k_binds:
            return None
        return self.describe(self.free, is_proven=False, seconds=0.0)

    def by_rref(self, budget: Budget) -> tuple[Ints, bool]:
        """The likeliest of the cuts that the rows of the reduced row echelon form show."""
        matroid = self.matroid
        contracted = len(self.working_basis)
        # With the working sensors in front, the rest of the RREF is that of the contracted matrix.
        rref = clean_rref(matroid.rows[np.append(self.working_basis, self.free)], matroid.tolerance, budget.flag)
        finder = finder_of(rref[contracted:, contracted:], self.chances.q[self.free], matroid.tolerance)
        # To the finder, this node is the root of a tree over the free sensors.
        depth = 0
        is_free = np.ones(len(self.free), dtype=bool)
        cut = np.empty(self.fatal_count, np.int64)
        size, _, _ = rref_kernels.find_cut(finder, depth, NO_SENSORS, is_free, cut)
        return self.free[cut[:size]], False

    def by_search(self, budget: Budget) -> tuple[Ints, bool]:
        """The likeliest cut that the cut search finds in time."""
        # A working sensor that depends on other working ones is in no cut, so it may as well be left out.
        left_out = np.append(self.failed, np.setdiff1d(self.working, self.working_basis))
        cut, is_proven = cut_at_node(self.problem, self.working_basis, left_out, budget)
        if not is_proven:
            cut = self.made_minimal(cut)
        return cut, is_proven

    def by_mip(self, budget: Budget, on_the_dual: bool = False, watch: CutWatch | None = None) -> tuple[Ints, bool]:
        """The likeliest cut that the MIP solver finds in time."""
        formulation = circuit_form if on_the_dual else cocircuit_form
        costs = program_costs(self.chances.q)
        program = CutProgram(self.matroid.whole, formulation, self.matroid.tolerance, budget, costs)
        budget.report("Solving the MIP")
        answer = program.solve(self.working, self.failed, watch=watch)
        cut = NO_SENSORS if answer.cut is None else answer.cut
        return cut, answer.finished

    def made_minimal(self, cut: Ints) -> Ints:
        """A likely minimal cut among the members of this one."""
        costs = cut_costs(self.chances.q)
        return minimal_cut_within(self.matroid.rows, self.matroid.tolerance, cut, self.failed, costs)

    def log10_bound(self, objective: float) -> float:
        """A lower bound on the MIP's objective, turned into log10 of a probability that no cut exceeds."""
        costs = cut_costs(self.chances.q)
        # Where all sensors are equal, the objective counts them. It includes the failed ones in either case.
        counts_sensors = program_costs(self.chances.q) is None
        cost = objective * costs[0] if counts_sensors else objective
        return -max(0.0, cost - costs[self.failed].sum()) / math.log(10)

    def describe(self, cut: Ints, is_proven: bool, seconds: float) -> ChosenCut:
        """The cut as a result. If it has more than `fatal_count` members, only the likeliest to fail are kept."""
        cut = likeliest_members(cut, self.chances.q, self.fatal_count)
        hidden = self.matroid.newly_hidden(np.append(cut, self.failed))
        q = self.chances.q[cut]
        log10_probability = float(np.log10(q).sum()) if q.all() else -math.inf
        return ChosenCut(self.matroid.sensor_names(cut), hidden, log10_probability, is_proven, seconds)
