"""The cuts at one node of the RVR tree: the one that RREF picks, the likeliest, and a MIP solver's way towards it."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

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

    The logarithm outlives a probability that underflows. `is_proven` says that no cut that loses rank is likelier.
    """

    sensors: tuple[str, ...]
    hidden: tuple[str, ...]
    log10_probability: float
    is_proven: bool
    seconds: float
    is_too_large: bool = False


@dataclass(frozen=True, kw_only=True)
class CutSelection(Result):
    """Either both cuts, or the sentence that says why the node is a leaf.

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
    if settled := node.settled():
        return CutSelection(settled=settled)
    schedule = Schedule(2, progress, cancel)
    with schedule.budget("RREF", time_limit) as budget:
        rref = node.cut_by(node.by_rref, budget)
    with schedule.budget("The likeliest cut", time_limit) as budget:
        solved = node.cut_by(node.by_search if cut_solver == SEARCH else node.by_mip, budget)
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
    """MIP_CO, or MIP_CIR `on_the_dual`, at a node that is no leaf."""
    node = _Node(problem_of(source), sensor_indices(source, working), sensor_indices(source, failed))
    reports: list[tuple[float, Ints | None, float]] = []

    def by_mip(budget: Budget) -> tuple[Ints, bool]:
        return node.by_mip(budget, on_the_dual, lambda chosen, bound: reports.append((budget.elapsed, chosen, bound)))

    with Schedule(1, progress, cancel).budget("The MIP solver", time_limit) as budget:
        last = node.cut_by(by_mip, budget)
    steps = _improving_cuts(node, [(seconds, chosen) for seconds, chosen, _ in reports if chosen is not None])
    # Once made minimal, an earlier cut can be likelier than a stopped solver's last.
    rivals = [last] if last.is_proven else [cut for cut in (last, *steps) if cut.sensors]
    best = max(rivals, key=lambda cut: cut.log10_probability, default=last)
    found = [(cut.seconds, cut.log10_probability) for cut in steps]
    bounds = [(seconds, node.log10_bound(bound)) for seconds, _, bound in reports if math.isfinite(bound)]
    if best.sensors:
        found.append((last.seconds, best.log10_probability))
        bounds = [(seconds, max(bound, best.log10_probability)) for seconds, bound in bounds]
    if bounds:
        bounds.append((last.seconds, best.log10_probability if last.is_proven else bounds[-1][1]))
    cut = replace(best, seconds=last.seconds)
    return SolverRun(solver=solver.name(), cut=cut, found=tuple(found), bounds=tuple(bounds), seconds=last.seconds)


def _improving_cuts(node: "_Node", points: list[tuple[float, Ints]]) -> list[ChosenCut]:
    """Those of a solver's points that, made minimal, were likelier than all before. A false cut is left out."""
    first_seen: dict[bytes, tuple[float, Ints]] = {}
    for seconds, chosen in points:
        first_seen.setdefault(chosen.tobytes(), (seconds, chosen))
    steps: list[ChosenCut] = []
    for seconds, chosen in list(first_seen.values())[-MOST_STEPS:]:
        if node.matroid.rank_lost(np.union1d(chosen, node.failed)):
            cut = node.describe(node.made_minimal(np.setdiff1d(chosen, node.failed)), False, seconds)
            if not steps or cut.log10_probability > steps[-1].log10_probability:
                steps.append(cut)
    return steps


class _Node:
    def __init__(self, problem: Problem, working: Ints, failed: Ints) -> None:
        problem.require(Ability.RANK)
        matroid = problem.matroid
        self.problem = problem
        self.matroid = matroid
        self.working = working
        self.failed = failed
        self.q = problem.chances.q
        self.free = np.setdiff1d(np.arange(matroid.size), np.append(working, failed))
        # Any set of this size is a cut, as it leaves fewer than k.
        self.most = matroid.size - len(failed) - matroid.k + 1
        self.basis = echelon(matroid.rows, matroid.tolerance, without=np.append(self.free, failed)).basis
        self.has_full_rank = len(self.basis) == matroid.rank

    def settled(self) -> str | None:
        if self.most <= 0 or self.matroid.rank_lost(self.failed):
            return "With these sensors failed the system is already down, so no cut is left to choose."
        if self.has_full_rank and len(self.working) >= self.matroid.k:
            return "These working sensors keep the system up whatever the others do, so no cut is left to choose."
        return None

    def cut_by(self, finder: Callable[[Budget], tuple[Ints, bool]], budget: Budget) -> ChosenCut:
        """Once the working sensors have full rank, only their number is short, and no finder is needed."""
        try:
            members, is_proven = (self.free, True) if self.has_full_rank else finder(budget)
        except (TableauUnavailable, Interrupted):
            return replace(self.describe(NO_SENSORS, False, budget.elapsed), is_too_large=not budget.spent)
        return self.describe(members, is_proven, budget.elapsed)

    def by_count(self) -> ChosenCut | None:
        if self.matroid.k <= self.matroid.rank:
            return None
        return self.describe(self.free, False, 0.0)

    def by_rref(self, budget: Budget) -> tuple[Ints, bool]:
        matroid = self.matroid
        contracted = len(self.basis)
        # With the working sensors in front, the rest of the RREF is that of the contracted matrix.
        rref = clean_rref(matroid.rows[np.append(self.basis, self.free)], matroid.tolerance, budget.flag)
        finder = finder_of(rref[contracted:, contracted:], self.q[self.free], matroid.tolerance)
        cut = np.empty(self.most, np.int64)
        size, _, _ = rref_kernels.find_cut(finder, 0, NO_SENSORS, np.ones(len(self.free), dtype=bool), cut)
        return self.free[cut[:size]], False

    def by_search(self, budget: Budget) -> tuple[Ints, bool]:
        # A working sensor that depends on other working ones is in no cut, so it may as well be left out.
        left_out = np.append(self.failed, np.setdiff1d(self.working, self.basis))
        cut, is_proven = cut_at_node(self.problem, self.basis, left_out, budget)
        return (cut if is_proven else self.made_minimal(cut)), is_proven

    def by_mip(self, budget: Budget, on_the_dual: bool = False, watch: CutWatch | None = None) -> tuple[Ints, bool]:
        formulation = circuit_form if on_the_dual else cocircuit_form
        program = CutProgram(self.matroid.whole, formulation, self.matroid.tolerance, budget, program_costs(self.q))
        budget.report("Solving the MIP")
        found = program.solve(self.working, self.failed, watch=watch)
        return (NO_SENSORS if found.cut is None else found.cut), found.finished

    def made_minimal(self, cut: Ints) -> Ints:
        return minimal_cut_within(self.matroid.rows, self.matroid.tolerance, cut, self.failed, cut_costs(self.q))

    def log10_bound(self, objective: float) -> float:
        """A bound on the MIP's objective, as a probability. The objective counts the failed sensors too."""
        costs = cut_costs(self.q)
        cost = objective * costs[0] if program_costs(self.q) is None else objective
        return -max(0.0, cost - costs[self.failed].sum()) / math.log(10)

    def describe(self, cut: Ints, is_proven: bool, seconds: float) -> ChosenCut:
        cut = likeliest_members(cut, self.q, self.most)
        hidden = self.matroid.newly_hidden(np.append(cut, self.failed))
        exponent = float(np.log10(self.q[cut]).sum()) if self.q[cut].all() else -math.inf
        return ChosenCut(self.matroid.sensor_names(cut), hidden, exponent, is_proven, seconds)
