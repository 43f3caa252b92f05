"""Lists of likely cuts, which give the search a good first cut where it cannot afford to find one by branching."""

import numpy as np

from lsr_engine.matroid import small_cuts
from lsr_engine.matroid.sensor_matroid import Piece, SensorMatroid
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import StopFlag

# Up to this rank, searching a block is quicker than listing its cuts.
SMALL_RANK = 8
# With more border sensors than this, many likely cuts meet several blocks, so the whole system's cuts are listed too.
NARROW_BORDER = 10
# The most cuts in one list.
LISTED_CUTS = 256
# The cuts come from random bases: as many as this work allows, but no more than MOST_BASES for each piece.
LISTING_WORK = 1e9
MOST_BASES = 200


def likely_cuts(matroid: SensorMatroid, costs: Floats, stop: StopFlag) -> list[list[Ints]]:
    """Return a list of cuts for each block with its border, and last one for the whole system.

    Each list starts with its cheapest cut, and is empty where none is needed. `costs` are -ln q, by sensor.
    """
    lists = _lists_of(matroid.pieces, costs, matroid.tolerance, stop)
    if len(matroid.decomposition.border) > NARROW_BORDER:
        lists += _lists_of([matroid.whole], costs, matroid.tolerance, stop)
    else:
        lists.append([])
    return lists


def _lists_of(pieces: list[Piece], costs: Floats, tolerance: float, stop: StopFlag) -> list[list[Ints]]:
    """Return for each piece the cheapest of the cuts that quick methods find. A small piece gets an empty list."""
    large = [piece for piece in pieces if len(piece.columns) > SMALL_RANK]
    bases = small_cuts.affordable_bases(large, LISTING_WORK, MOST_BASES) if large else 0
    random = np.random.default_rng(0)
    lists: list[list[Ints]] = []
    for piece in pieces:
        if len(piece.columns) <= SMALL_RANK:
            lists.append([])
            continue
        piece_costs = costs[piece.sensors]
        pair_cuts = small_cuts.column_pair_cuts(piece, tolerance, stop)
        basis_cuts = small_cuts.random_cuts(piece, tolerance, piece_costs, bases, random, stop)
        # Each row is a cut, as a mask over the piece's sensors.
        cuts = np.concatenate([pair_cuts, *basis_cuts])
        cut_costs = (cuts * piece_costs).sum(axis=1)
        cheapest_first = cuts[np.argsort(cut_costs, kind="stable")]
        distinct = list({cut.tobytes(): cut for cut in cheapest_first}.values())
        lists.append([piece.sensors[cut] for cut in distinct[:LISTED_CUTS]])
    return lists
