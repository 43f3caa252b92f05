"""The method probable: prove what is quick to prove, and search on by random trials with a known chance of error.

The rounds and the treatment of blocks are those of circuit branching. Only the search of a piece is replaced.
"""

from collections.abc import Sequence

from lsr_engine.analyses.redundancy.branching import branch
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.quick import smallest_cut
from lsr_engine.analyses.redundancy.searcher import Searcher, tree_cells
from lsr_engine.analyses.redundancy.trials import Trials
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.model.arrays import NO_SENSORS, Ints

CHANCE_OF_ERROR = 0.001
# The arithmetic steps for the proof, which are a few seconds' worth.
PROOF_WORK = 1e10
# A piece whose whole search tree has at most so many cells is searched exactly.
SMALL_TREE = 1e8


def probable_search(findings: Findings) -> None:
    """Record the proven bounds in the `findings`, and the probable lower bound in their details."""
    proven = smallest_cut(findings.problem, findings.budget, PROOF_WORK)
    findings.offer([findings.problem.components.indices(proven.cut)])
    findings.rule_out_below(proven.lower + 1)
    findings.warnings.extend(proven.warnings)
    findings.pattern_upper = proven.pattern_upper
    if findings.is_proven:
        return

    # What the trials rule out must never reach the proven bound.
    believed = _Beliefs(findings.problem, findings.budget)
    believed.best = findings.best
    believed.warnings = findings.warnings
    believed.rule_out_below(findings.smallest_possible)
    try:
        branch(believed, RandomSearcher(believed))
    finally:
        findings.offer([believed.best])
        probable_lower = min(believed.smallest_possible, len(findings.best)) - 1
        if probable_lower >= findings.smallest_possible:
            findings.details |= {"probable_lower": probable_lower, "chance_of_error": CHANCE_OF_ERROR}
    findings.details["stop_reason"] = "finished"


class _Beliefs(Findings):
    """Findings whose lower bound is only probable."""

    SUBJECT = "Degree probably"


class RandomSearcher(Searcher):
    """Searches each piece by random trials, or exactly where that takes less work."""

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings, findings.max_work)
        self._trials: dict[bytes, Trials] = {}
        # The smallest cut is missed only if one of these searches errs: that of a piece, that of a block without the
        # border, or that of the weak blocks together.
        self._chance_of_error = CHANCE_OF_ERROR / (2 * len(findings.matroid.pieces) + 1)

    @property
    def is_hard(self) -> bool:
        """Never, since the searches of subsystems would add to the chance of error."""
        return False

    def smallest_cuts(self, pieces: Sequence[Piece], sizes: Sequence[tuple[int, int]]) -> list[Ints]:
        return [self._smallest_cut(piece, *size) for piece, size in zip(pieces, sizes, strict=True)]

    def _smallest_cut(self, piece: Piece, least: int, most: int) -> Ints:
        exact_work = tree_cells(len(piece.sensors), len(piece.columns), most)
        if exact_work > SMALL_TREE:
            trials = self._trials_on(piece)
            needed = trials.needed(most, self._chance_of_error)
            if needed * trials.work_of_one < exact_work:
                return self._by_trials(trials, needed, most)
        (cut,) = super().smallest_cuts([piece], [(least, most)])
        return cut

    def _by_trials(self, trials: Trials, count: float, most: int) -> Ints:
        try:
            # Later rounds count on these trials too, so they look for all cuts below the best.
            trials.run_to(count, len(self.findings.best) - 1)
        finally:
            self.findings.offer([trials.smallest])
        return trials.smallest if len(trials.smallest) <= most else NO_SENSORS

    def _trials_on(self, piece: Piece) -> Trials:
        if piece.key not in self._trials:
            self._trials[piece.key] = Trials(piece, self.findings.matroid.tolerance, len(self._trials), self.budget)
        return self._trials[piece.key]
