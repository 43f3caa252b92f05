"""The arrays that the search works on: the system's blocks, and what one thread keeps between nodes.

A *slot* is one sensor in one block, so a border sensor has a slot in each block that it sees. A block's slots lie
together, its own sensors first. Within a block, a *column* is a slot counted from the block's first slot.

Lists are joined into one array, and an array `*_starts` says where each begins and where the last ends. A list that
belongs to a block and is no longer than its slots needs no such array: it is stored from the block's first slot on.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lsr_engine.analyses.reliability.cut_problem import FREE, cut_costs
from lsr_engine.analyses.reliability.cut_search.cut_lists import (
    likely_cuts,
)
from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.tableau import MAX_CELLS, TableauUnavailable, tableau
from lsr_engine.model.arrays import Floats, Ints, flattened
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import StopFlag
from lsr_engine.runtime.records import by_reference

Keys: TypeAlias = NDArray[np.uint64]

# The two *parts* of a block's state: that of its own sensors, and that of its border sensors. The same codes name the
# two *questions* about a block: its cheapest cut if the whole border had failed (OWN), and with the border (BORDER).
OWN = 0
BORDER = 1
# Costs are whole numbers of this unit, so that their sums are exact and equal cuts tie.
COST_UNIT = 2.0**-30
# The cost if there is no cut. It is above every real cost, and two of it can be added without overflow.
NO_CUT = 2**61
# In place of a column, for a sensor that the tableau leaves out.
NO_COLUMN = -1
# The place in `Path.marks` that holds the present length of the trail.
TRAIL_END = -1

# The size of the memo: its places, which must be a power of two, and the members of all its cuts together.
MEMO_PLACES = 2**18
MEMO_MEMBERS = 2**21
# The key of an empty place in the memo.
NO_KEY = 0
# The columns of `Memo.entries`: the cut's cost, the bound, and the cut's start and size in `Memo.members`.
ENTRY_COST = 0
ENTRY_BOUND = 1
ENTRY_START = 2
ENTRY_SIZE = 3
ENTRY_FIELDS = 4
# The two counts in `Memo.used`.
PLACES_USED = 0
MEMBERS_USED = 1


class Blocks(NamedTuple):
    """The system, divided into blocks. No kernel changes it, so all threads share it."""

    # By sensor: -ln q and -ln p, in cost units.
    costs: Ints
    working_costs: Ints
    # By sensor: a number that sorts the sensors in the order of the rows, but with the border last.
    places: Ints
    # The border sensors.
    border: Ints
    # By block: the number of its variables, the number of its own sensors, and its first slot.
    ranks: Ints
    own_counts: Ints
    slot_starts: Ints
    # By slot: its sensor, its block, and a random code from which `path_kernels` makes the keys of states.
    slot_sensors: Ints
    slot_blocks: Ints
    slot_codes: Keys
    # The slots of each sensor.
    sensor_starts: Ints
    sensor_slots: Ints
    # Each block's tableau, row by row. A row is a direction, and holds what the sensor of each column reads of it.
    cell_starts: Ints
    cells: Floats
    # From each block's first slot on, the pivot of each row: a column in which it reads 1 and the other rows read 0.
    pivots: Ints
    # The lists of likely cuts: one for each block, and last one for the whole system. List i has the cuts from
    # `list_starts[i]` up to `list_starts[i + 1]`, and the other two arrays give the sensors of each cut.
    list_starts: Ints
    cut_starts: Ints
    cut_members: Ints
    tolerance: float


class Path(NamedTuple):
    """The sensors that are fixed at the present node. Only `path_kernels` changes it."""

    # By sensor: FREE, WORKS or FAILED.
    states: NDArray[np.int8]
    # The fixed sensors in the order of fixing; and by depth, how many they are. One more mark follows, TRAIL_END.
    trail: Ints
    marks: Ints
    # By part and block: a hash of the state, and its *rarity*, which is -ln of its probability in cost units.
    keys: Keys
    rarities: Ints
    # By block, how many own sensors work; and from its first slot on, their columns in the order of fixing.
    # Working sensors are always independent, so the count is also their rank.
    working_counts: Ints
    working_columns: Ints


class Contracted(NamedTuple):
    """A copy of the blocks' tableaux that keeps only the directions which their own working sensors leave hidden.

    `minor_kernels` brings a block up to date with the `Path` only when its tableau is needed.
    """

    # As in `Blocks`, but each block uses only its first `heights[block]` rows.
    cells: Floats
    pivots: Ints
    heights: Ints
    # As in `Path`, for the sensors that are contracted so far.
    working_counts: Ints
    working_columns: Ints
    # Scratch, by sensor: a border sensor's column in the tableau being built, and otherwise NO_COLUMN.
    border_columns: Ints


class Answers(NamedTuple):
    """The latest answer for each block alone. A step in the tree changes few blocks, so most answers stay valid."""

    # By question and block: the key of the state that was solved, and the cost, bound and size of its cut.
    keys: Keys
    costs: Ints
    bounds: Ints
    sizes: Ints
    # By question, from each block's first slot on: the sensors of the cut.
    members: Ints


class Memo(NamedTuple):
    """A hash table of solved subproblems, which keeps an answer after the path has moved on."""

    # By place: the subproblem's key or NO_KEY, and a row of ENTRY_FIELDS numbers.
    keys: Keys
    entries: Ints
    # The sensors of the cuts, one cut after another.
    members: Ints
    # How many places and how many members are in use.
    used: Ints


class Search(NamedTuple):
    """All that one thread needs to solve subproblems. `effort` multiplies the work that each may take."""

    blocks: Blocks
    path: Path
    contracted: Contracted
    answers: Answers
    memo: Memo
    effort: float
    stop: StopFlag


class WholeSearch(NamedTuple):
    """The cut finder of RVR_MIP and RVR_DMIP, which searches the whole system."""

    search: Search


class BlockSearch(NamedTuple):
    """The cut finder of RVR_CO and RVR_CIR, which searches t random blocks."""

    search: Search
    # It tests whether the failed sensors already are a cut of the whole system.
    dual: Dual
    random: np.random.Generator
    # By depth: the number of blocks that a node draws first.
    t: Ints
    # All blocks. A draw shuffles those that it takes to the front.
    order: Ints


def blocks_of(matroid: SensorMatroid, chances: Chances, stop: StopFlag) -> Blocks:
    """Lay out the system for the search. Raise `TableauUnavailable` if its tableaux are too large or cannot be made."""
    pieces = matroid.pieces
    border = matroid.decomposition.border
    ranks = np.array([len(piece.columns) for piece in pieces], dtype=np.int64)
    slot_starts, slot_sensors = flattened([piece.sensors for piece in pieces])
    widths = np.diff(slot_starts)
    cell_starts = np.append(0, np.cumsum(ranks * widths))
    # The search may have to join blocks until they hide more directions than the border can see.
    tallest_union = min(matroid.rank, len(border) + ranks.max(initial=0))
    if max(tallest_union * matroid.size, cell_starts[-1]) > MAX_CELLS:
        raise TableauUnavailable

    cells = np.zeros(cell_starts[-1])
    pivots = np.zeros(len(slot_sensors), dtype=np.int64)
    for block, piece in enumerate(pieces):
        block_tableau = tableau(piece.rows, matroid.tolerance, stop)
        if stop[0] or len(block_tableau.basis) < ranks[block]:
            raise TableauUnavailable
        by_direction = block_tableau.readings(matroid.tolerance).toarray().T
        cells[cell_starts[block] : cell_starts[block + 1]] = by_direction.ravel()
        pivots[slot_starts[block] : slot_starts[block] + ranks[block]] = block_tableau.basis

    places = np.arange(matroid.size)
    places[border] += matroid.size
    costs = _in_cost_units(chances.q)
    lists = likely_cuts(matroid, costs.astype(np.float64) * COST_UNIT, stop)
    cut_starts, cut_members = flattened([cut for cuts in lists for cut in cuts])
    return Blocks(
        costs=costs,
        working_costs=_in_cost_units(chances.p),
        places=places,
        border=border,
        ranks=ranks,
        own_counts=np.array([piece.own_count for piece in pieces], dtype=np.int64),
        slot_starts=slot_starts,
        slot_sensors=slot_sensors,
        slot_blocks=np.repeat(np.arange(len(pieces)), widths),
        slot_codes=_random_keys(seed=0, count=len(slot_sensors)),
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
    """Return a search at the root, with nothing remembered. It is held by reference, so only kernels can read it."""
    sensor_count = len(blocks.costs)
    block_count = len(blocks.ranks)
    slot_count = len(blocks.slot_sensors)
    by_part = (2, block_count)
    path = Path(
        states=np.full(sensor_count, FREE, dtype=np.int8),
        trail=_zeros(sensor_count),
        marks=_zeros(blocks.ranks.sum() + 2),
        # Random keys to start from keep the blocks apart while none of their sensors is fixed.
        keys=_random_keys(seed=1, count=2 * block_count).reshape(by_part),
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
        border_columns=np.full(sensor_count, NO_COLUMN, dtype=np.int64),
    )
    answers = Answers(
        keys=np.zeros(by_part, dtype=np.uint64),
        costs=_zeros(by_part),
        bounds=_zeros(by_part),
        sizes=_zeros(by_part),
        members=_zeros((2, slot_count)),
    )
    memo = Memo(
        keys=np.zeros(MEMO_PLACES, dtype=np.uint64),
        entries=_zeros((MEMO_PLACES, ENTRY_FIELDS)),
        members=_zeros(MEMO_MEMBERS),
        used=_zeros(2),
    )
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
    """Return -ln of each chance in cost units. It is at least 1, so that the cheapest cut has no needless member."""
    return np.maximum(1, np.round(cut_costs(chances) / COST_UNIT)).astype(np.int64)


def _random_keys(seed: int, count: int) -> Keys:
    return np.random.default_rng(seed).integers(1, 2**64, count, dtype=np.uint64)


def _zeros(shape: int | tuple[int, int]) -> Ints:
    return np.zeros(shape, dtype=np.int64)
