"""Rule out large cuts by searching for small ones in overlapping subsystems.

A subsystem is a subset of a piece's sensors. A cut of the piece holds a cut of each subsystem that has the piece's
rank. If every sensor lies in `overlap` subsystems, the size of the cut is therefore at least the sum of the sizes of
their smallest cuts, divided by `overlap`.
This is the Brouwer-Zimmermann bound on a code's distance, with overlapping information sets.
"""

import math
from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.redundancy.searcher import Searcher
from lsr_engine.matroid.sensor_matroid import Piece

# A subsystem has this many sensors beyond its rank, or it would have small cuts of its own.
SPARE = 9
MOST_SUBSYSTEMS = 16
# About the size of cut that a search reaches in seconds, and what one size more multiplies its work by.
REACH = 6
GROWTH = 20


@dataclass
class _Subsystem:
    """A subsystem with no cut of fewer than `least` sensors. If it `is_settled`, it has a cut of that size."""

    piece: Piece
    least: int
    is_settled: bool


class Subsystems:
    """The subsystems of one piece. What is proven about them is kept from one size of cut to the next."""

    def __init__(self, piece: Piece, searcher: Searcher) -> None:
        self.searcher = searcher
        self.members: list[_Subsystem] = []
        size, rank = piece.rows.shape
        count, self.overlap = layout(size, rank)
        # Deal the sensors into `count` parts at random. A subsystem takes `overlap` parts in a row, wrapping around.
        parts = np.random.default_rng(0).permutation(size) % max(1, count)
        for first in range(count):
            kept = np.flatnonzero((parts - first) % count < self.overlap)
            subsystem = Piece(piece.sensors[kept], len(kept), piece.columns, piece.rows[kept])
            if searcher.has_full_rank(subsystem):
                self.members.append(_Subsystem(subsystem, least=1, is_settled=False))
            else:
                self.members.append(_Subsystem(subsystem, least=0, is_settled=True))

    def rule_out(self, limit: int) -> bool:
        """Whether the piece is proven to have no cut within the limit, by searches for smaller cuts only."""
        needed = self.overlap * limit + 1
        while True:
            missing = needed - sum(member.least for member in self.members)
            if missing <= 0:
                return True
            can_rise = [member for member in self.members if not member.is_settled and member.least < limit]
            if sum(limit - member.least for member in can_rise) < missing:
                return False
            # The lowest bounds are the cheapest to raise.
            lowest = min(member.least for member in can_rise)
            at_lowest = [member for member in can_rise if member.least == lowest]
            self._search(at_lowest[:missing], lowest)

    def _search(self, members: list[_Subsystem], size: int) -> None:
        """Search subsystems for a cut of `size`, their lower bound. Each is then settled, or its bound rises by one."""
        cuts = self.searcher.smallest_cuts([member.piece for member in members], [(size, size)] * len(members))
        for member, cut in zip(members, cuts, strict=True):
            if len(cut):
                member.is_settled = True
            else:
                member.least += 1


def layout(size: int, rank: int) -> tuple[int, int]:
    """The number of subsystems, and how many of them hold each sensor, that should prove most for the same work.

    >>> layout(227, 125), layout(300, 40), layout(45, 40)
    ((5, 3), (6, 1), (0, 1))
    """
    choices = []
    for count in range(2, MOST_SUBSYSTEMS + 1):
        overlap = math.ceil(count * (rank + SPARE) / size)
        if overlap < count:
            choices.append((count, overlap))
    return max(choices, key=lambda choice: _provable_size(*choice), default=(0, 1))


def _provable_size(count: int, overlap: int) -> float:
    """Estimate the size of cut that a layout can rule out, when its subsystems share the work of one search."""
    reach_of_each = REACH - math.log(count, GROWTH)
    return count / overlap * reach_of_each
