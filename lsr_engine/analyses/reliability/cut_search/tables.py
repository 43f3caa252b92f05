"""The arrays that the search works on: the system's blocks, and what one thread keeps between nodes.

A *slot* is one sensor in one block, so a border sensor has a slot in each block that it sees. A
block's slots lie together, its own sensors first.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lsr_engine.analyses.reliability.cut_problem import FREE, cut_costs
from lsr_engine.analyses.reliability.cut_search import cut_lists
from lsr_engine.analyses.reliability.cut_search.cut_lists import (
    likely_cuts,
)
from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints, flattened
from lsr_engine.runtime.compiled import StopFlag
from lsr_engine.runtime.records import by_reference

Keys: TypeAlias = NDArray[np.uint64]

# The two parts of a block's state, and the two questions about it: its cut without the border, and with it.
OWN = 0
BORDER = 1
# Costs are whole numbers of this unit, so that their sums are exact and equal cuts tie.
COST_UNIT = 2.0**-30
NO_CUT = 2**61
MEMO_PLACES = 2**18
MEMO_MEMBERS = 2**21


class Blocks(NamedTuple):
    """The system, which no kernel changes."""

    # By sensor: -ln q and -ln p, in cost units.
    costs: Ints
    working_costs: Ints
    # By sensor: its place in the order of the rows, once the border is moved to the end.
    places: Ints
    border: Ints
    # By block.
    ranks: Ints
    own_counts: Ints
    slot_starts: Ints
    # By slot. The codes are random, and make the keys of states.
    slot_sensors: Ints
    slot_blocks: Ints
    slot_codes: Keys
    # The slots of each sensor.
    sensor_starts: Ints
    sensor_slots: Ints
    # Each block's tableau, with a row for each direction and a column for each slot.
    cell_starts: Ints
    cells: Floats
    # From each block's first slot on: the column in which a row alone is not zero.
    pivots: Ints
    # Each block's list of likely cuts, and last a list for the whole system; and each cut's members.
    list_starts: Ints
    cut_starts: Ints
    cut_members: Ints
    tolerance: float


class Path(NamedTuple):
    """The sensors that are fixed at the present node."""

    states: NDArray[np.int8]
    # The fixed sensors in order, and by depth how many there are. The last mark is their present number.
    trail: Ints
    marks: Ints
    # By part (OWN or BORDER) and block: a hash of the state, and -ln of its probability in cost units.
    keys: Keys
    rarities: Ints
    # By block, how many own sensors work; and from its first slot on, their columns in the order of fixing.
    working_counts: Ints
    working_columns: Ints


class Contracted(NamedTuple):
    """A copy of the blocks' tableaux in which own working sensors are contracted. It follows the path on demand."""

    cells: Floats
    pivots: Ints
    heights: Ints
    # As in `Path`, for the sensors that are contracted so far.
    working_counts: Ints
    working_columns: Ints
    # Scratch, by sensor: a border sensor's column in the tableau being built, and otherwise -1.
    border_columns: Ints


class Answers(NamedTuple):
    """The latest answer for each block alone, by question (OWN or BORDER) and block, with the key of its state."""

    keys: Keys
    costs: Ints
    bounds: Ints
    sizes: Ints
    # By question, from each block's first slot on.
    members: Ints


class Memo(NamedTuple):
    """A hash table of solved subproblems. A key of 0 is an empty place."""

    keys: Keys
    # By place: the cut's cost, the bound, and the cut's start and size in `members`.
    entries: Ints
    members: Ints
    # How many places and how many members are in use.
    used: Ints


class Search(NamedTuple):
    """All that a subproblem needs. `effort` multiplies the work that each may take."""

    blocks: Blocks
    path: Path
    contracted: Contracted
    answers: Answers
    memo: Memo
    effort: float
    stop: StopFlag


class WholeSearch(NamedTuple):
    """The cut finder of RVR_MIP and RVR_DMIP."""

    search: Search


class BlockSearch(NamedTuple):
    """The cut finder of RVR_CO and RVR_CIR. `t` is by depth, and the blocks are drawn from the front of `order`."""

    search: Search
    dual: Dual
    random: np.random.Generator
    t: Ints
    order: Ints


def blocks_of(matroid: SensorMatroid, p: Floats, q: Floats, stop: StopFlag) -> Blocks:
    pieces = matroid.pieces
    ranks = np.array([len(piece.columns) for piece in pieces], dtype=np.int64)
    slot_starts, slot_sensors = flattened([piece.sensors for piece in pieces])
    widths = np.diff(slot_starts)
    # Blocks are taken together until they hide more directions than the border can see.
    tallest_union = min(matroid.rank, len(matroid.decomposition.border) + ranks.max(initial=0))
    if max(tallest_union * matroid.size, np.sum(ranks * widths)) > MAX_CELLS:
        raise TableauUnavailable

    cell_starts = np.append(0, np.cumsum(ranks * widths))
    cells = np.zeros(cell_starts[-1])
    pivots = np.zeros(len(slot_sensors), dtype=np.int64)
    for block, piece in enumerate(pieces):
        found = tableau(piece.rows, matroid.tolerance, stop)
        if stop[0] or len(found.basis) < ranks[block]:
            raise TableauUnavailable
        cells[cell_starts[block] : cell_starts[block + 1]] = found.readings(matroid.tolerance).toarray().T.ravel()
        pivots[slot_starts[block] : slot_starts[block] + ranks[block]] = found.basis

    places = np.arange(matroid.size)
    places[matroid.decomposition.border] += matroid.size
    costs = _in_cost_units(q)
    plain_costs = costs.astype(np.float64) * COST_UNIT
    lists = likely_cuts(pieces, plain_costs, matroid.tolerance, stop)
    if len(matroid.decomposition.border) > cut_lists.NARROW_BORDER:
        lists += likely_cuts([matroid.whole], plain_costs, matroid.tolerance, stop)
    else:
        lists.append([])
    cut_starts, cut_members = flattened([cut for cuts in lists for cut in cuts])
    return Blocks(
        costs=costs,
        working_costs=_in_cost_units(p),
        places=places,
        border=matroid.decomposition.border,
        ranks=ranks,
        own_counts=np.array([piece.own_count for piece in pieces], dtype=np.int64),
        slot_starts=slot_starts,
        slot_sensors=slot_sensors,
        slot_blocks=np.repeat(np.arange(len(pieces)), widths),
        slot_codes=_random_keys(0, len(slot_sensors)),
        sensor_starts=np.append(0, np.cumsum(np.bincount(slot_sensors, minlength=matroid.size))),
        sensor_slots=np.argsort(slot_sensors, kind="stable"),
        cell_starts=cell_starts,
        cells=cells,
        pivots=pivots,
        list_starts=np.cumsum([0, *map(len, lists)], dtype=np.int64),
        cut_starts=cut_starts,
        cut_members=cut_members,
        tolerance=matroid.tolerance,
    )


def new_search(blocks: Blocks, stop: StopFlag, effort: float = 1.0) -> Search:
    """A search at the root, with nothing remembered. Only kernels can read its fields."""
    sensor_count = len(blocks.costs)
    block_count = len(blocks.ranks)
    slot_count = len(blocks.slot_sensors)
    by_part = (2, block_count)
    path = Path(
        states=np.full(sensor_count, FREE, dtype=np.int8),
        trail=_zeros(sensor_count),
        marks=_zeros(blocks.ranks.sum() + 2),
        keys=_random_keys(1, 2 * block_count).reshape(by_part),
        rarities=_zeros(by_part),
        working_counts=_zeros(block_count),
        working_columns=_zeros(slot_count),
    )
    contracted = Contracted(
        cells=blocks.cells.copy(),
        pivots=blocks.pivots.copy(),
        heights=blocks.ranks.copy(),
        working_counts=_zeros(block_count),
        working_columns=_zeros(slot_count),
        border_columns=np.full(sensor_count, -1, dtype=np.int64),
    )
    answers = Answers(
        keys=np.zeros(by_part, dtype=np.uint64),
        costs=_zeros(by_part),
        bounds=_zeros(by_part),
        sizes=_zeros(by_part),
        members=_zeros((2, slot_count)),
    )
    memo = Memo(np.zeros(MEMO_PLACES, dtype=np.uint64), _zeros((MEMO_PLACES, 4)), _zeros(MEMO_MEMBERS), _zeros(2))
    search = Search(
        by_reference(blocks),
        by_reference(path),
        by_reference(contracted),
        by_reference(answers),
        by_reference(memo),
        float(effort),
        stop,
    )
    return by_reference(search)


def _in_cost_units(chances: Floats) -> Ints:
    """No sensor is free of cost, so that the cheapest cut is minimal."""
    return np.maximum(1, np.round(cut_costs(chances) / COST_UNIT)).astype(np.int64)


def _random_keys(stream: int, count: int) -> Keys:
    return np.random.default_rng(stream).integers(1, 2**64, count, dtype=np.uint64)


def _zeros(shape: int | tuple[int, int]) -> Ints:
    return np.zeros(shape, dtype=np.int64)
