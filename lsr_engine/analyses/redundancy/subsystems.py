"""Rule out large cuts by searching for small ones in overlapping subsystems.

A cut of a piece holds a cut of each subsystem that has the piece's rank. If every sensor lies in
`overlap` subsystems, the cut has at least the sum of their smallest cuts, divided by `overlap`.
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
    """It has no cut below `least`. If it `is_settled`, it has one of that size."""

    piece: Piece
    least: int
    is_settled: bool


class Subsystems:
    """The subsystems of one piece. What is proven about them is kept from one size of cut to the next."""

    def __init__(self, piece: Piece, searcher: Searcher) -> None:
        self.searcher = searcher
        self.members = list[_Subsystem]()
        size, rank = piece.rows.shape
        count, self.overlap = layout(size, rank)
        parts = np.random.default_rng(0).permutation(size) % max(1, count)
        for first in range(count):
            kept = np.flatnonzero((parts - first) % count < self.overlap)
            subsystem = Piece(piece.sensors[kept], len(kept), piece.columns, piece.rows[kept])
            has_rank = searcher.has_full_rank(subsystem)
            self.members.append(_Subsystem(subsystem, int(has_rank), not has_rank))

    def rule_out(self, limit: int) -> bool:
        """Whether the piece is proven to have no cut within the limit, by searches for smaller cuts only."""
        while (missing := self.overlap * limit + 1 - sum(member.least for member in self.members)) > 0:
            rising = [member for member in self.members if not member.is_settled and member.least < limit]
            if sum(limit - member.least for member in rising) < missing:
                return False
            lowest = min(member.least for member in rising)
            chosen = [member for member in rising if member.least == lowest][:missing]
            cuts = self.searcher.smallest_cuts([member.piece for member in chosen], [(lowest, lowest)] * len(chosen))
            for member, cut in zip(chosen, cuts, strict=True):
                member.is_settled = len(cut) > 0
                member.least += not member.is_settled
        return True


def layout(size: int, rank: int) -> tuple[int, int]:
    """The number of subsystems, and how many of them hold each sensor, that should prove most for the same work.

    >>> layout(227, 125), layout(300, 40), layout(45, 40)
    ((5, 3), (6, 1), (0, 1))
    """
    choices = [
        (count, overlap)
        for count in range(2, MOST_SUBSYSTEMS + 1)
        if (overlap := math.ceil(count * (rank + SPARE) / size)) < count
    ]
    return max(choices, key=lambda at: at[0] / at[1] * (REACH - math.log(at[0], GROWTH)), default=(0, 1))
