"""Lists of likely cuts."""

import numpy as np

from lsr_engine.matroid import small_cuts
from lsr_engine.matroid.sensor_matroid import Piece
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.compiled import StopFlag

# Up to this rank, searching a block is quicker than listing its cuts.
SMALL_RANK = 8
# With more border sensors than this, many likely cuts meet several blocks, so the whole system's cuts are listed too.
NARROW_BORDER = 10
LISTED_CUTS = 256
LISTING_WORK = 1e9
MOST_BASES = 200


def likely_cuts(pieces: list[Piece], costs: Floats, tolerance: float, stop: StopFlag) -> list[list[Ints]]:
    """For each piece that is hard to search, the likeliest of the cuts that quick means find."""
    large = [piece for piece in pieces if len(piece.columns) > SMALL_RANK]
    bases = small_cuts.affordable_bases(large, LISTING_WORK, MOST_BASES) if large else 0
    random = np.random.default_rng(0)
    lists: list[list[Ints]] = []
    for piece in pieces:
        if len(piece.columns) <= SMALL_RANK:
            lists.append([])
            continue
        own_costs = costs[piece.sensors]
        found = [
            small_cuts.column_pair_cuts(piece, tolerance, stop),
            *small_cuts.random_cuts(piece, tolerance, own_costs, bases, random, stop),
        ]
        cuts = np.concatenate(found)
        cheapest_first = cuts[np.argsort((cuts * own_costs).sum(axis=1), kind="stable")]
        distinct = list({cut.tobytes(): cut for cut in cheapest_first}.values())
        lists.append([piece.sensors[cut] for cut in distinct[:LISTED_CUTS]])
    return lists
