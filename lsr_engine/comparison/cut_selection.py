"""The cut that RREF picks at one node of the RVR tree, beside the cut that the MIP picks."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsr_engine.comparison.schedule import Schedule, Watcher
from lsr_engine.matroid.rank import echelon
from lsr_engine.matroid.sensor_matroid import SensorMatroid, analysable
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.results import Result
from lsr_engine.model.system import System, probabilities, sensor_indices
from lsr_engine.redundancy.programs import CutProgram, cocircuit_form
from lsr_engine.reliability import rref_kernels
from lsr_engine.reliability.cut_programs import likeliest_members, program_costs
from lsr_engine.reliability.rvr_rref import clean_rref, finder_of
from lsr_engine.runtime.budget import Budget, Interrupted


@dataclass(frozen=True)
class ChosenCut:
    """No `sensors` means that none was found in time. The logarithm outlives a probability that underflows."""

    sensors: tuple[str, ...]
    hidden: tuple[str, ...]
    log10_probability: float
    finished: bool
    seconds: float


@dataclass(frozen=True, kw_only=True)
class CutSelection(Result):
    """Either both cuts, or the sentence that says why the node is a leaf."""

    rref: ChosenCut | None = None
    mip: ChosenCut | None = None
    settled: str | None = None


def select_cuts(
    source: System,
    working: Sequence[str] = (),
    failed: Sequence[str] = (),
    time_limit: float = 5.0,
    progress: Watcher | None = None,
    cancel: threading.Event | None = None,
) -> CutSelection:
    node = _Node(analysable(source), sensor_indices(source, working), sensor_indices(source, failed))
    if settled := node.settled():
        return CutSelection(settled=settled)
    schedule, cuts = Schedule(2, progress, cancel), []
    for label, finder in (("RREF", node.by_rref), ("MIP", node.by_mip)):
        with schedule.budget(label, time_limit) as budget:
            try:
                members, finished = (node.by_count(), True) if node.has_full_rank else finder(budget)
            except (TableauUnavailable, Interrupted):
                members, finished = NO_SENSORS, False
            cuts.append(node.describe(members, finished, budget.elapsed))
    return CutSelection(rref=cuts[0], mip=cuts[1], seconds=sum(cut.seconds for cut in cuts))


class _Node:
    def __init__(self, matroid: SensorMatroid, working: Ints, failed: Ints) -> None:
        self.matroid, self.working, self.failed = matroid, working, failed
        self.q = probabilities(matroid.system)[1]
        self.free = np.setdiff1d(np.arange(matroid.size), np.append(working, failed))
        self.most = matroid.size - len(failed) - matroid.k + 1
        self.basis = echelon(matroid.rows, matroid.tolerance, without=np.append(self.free, failed)).basis
        self.has_full_rank = len(self.basis) == matroid.rank

    def settled(self) -> str | None:
        if self.most <= 0 or self.matroid.rank_lost(self.failed):
            return "With these sensors failed the system is already down, so no cut is left to choose."
        if self.has_full_rank and len(self.working) >= self.matroid.k:
            return "These working sensors keep the system up whatever the others do, so no cut is left to choose."
        return None

    def by_count(self) -> Ints:
        return likeliest_members(self.free, self.q, self.most)

    def by_rref(self, budget: Budget) -> tuple[Ints, bool]:
        matroid, contracted = self.matroid, len(self.basis)
        # With the working sensors in front, the rest of the RREF is that of the contracted matrix.
        rref = clean_rref(matroid.rows[np.append(self.basis, self.free)], matroid.tolerance, budget.flag)
        finder = finder_of(rref[contracted:, contracted:], self.q[self.free], matroid.tolerance)
        cut = np.empty(self.most, np.int64)
        size, _, _ = rref_kernels.find_cut(finder, 0, NO_SENSORS, np.ones(len(self.free), dtype=bool), cut)
        return self.free[cut[:size]], True

    def by_mip(self, budget: Budget) -> tuple[Ints, bool]:
        program = CutProgram(self.matroid.whole, cocircuit_form, self.matroid.tolerance, budget, program_costs(self.q))
        found = program.solve(self.working, self.failed)
        return (NO_SENSORS if found.cut is None else likeliest_members(found.cut, self.q, self.most)), found.finished

    def describe(self, cut: Ints, finished: bool, seconds: float) -> ChosenCut:
        matroid = self.matroid
        hidden = matroid.newly_hidden(np.append(cut, self.failed))
        exponent = float(np.log10(self.q[cut]).sum()) if self.q[cut].all() else -math.inf
        return ChosenCut(matroid.sensor_names(cut), hidden, exponent, finished, seconds)
