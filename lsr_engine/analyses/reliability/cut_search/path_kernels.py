"""Fix sensors on the way down the RVR tree, and free them on the way back.

Each block's state has a 64-bit key: a sum of random codes, one for each fixed sensor, which wraps
round. A key also tells the order in which the block's own sensors were found to work. That order
decides its tableau, so one key always leads to the same search and the same cut.
"""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FAILED, FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.tables import BORDER, OWN, Blocks, Path, Search
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import kernel


@kernel
def move_to(blocks: Blocks, path: Path, depth: int, fixed: Ints) -> None:
    """Go to the node that `rvr_kernels.find_cut` describes."""
    kept = path.marks[depth - 1] if depth else 0
    for place in range(path.marks[-1] - 1, kept - 1, -1):
        _set_state(blocks, path, path.trail[place], FREE)
    for place, sensor in enumerate(fixed):
        path.trail[kept + place] = sensor
        _set_state(blocks, path, sensor, WORKS if place == len(fixed) - 1 else FAILED)
    path.marks[depth] = kept + len(fixed)
    path.marks[-1] = kept + len(fixed)


@kernel
def fix_for_good(search: Search, working: Ints, failed: Ints) -> None:
    """Make the root a node with these sensors fixed. The working ones must be independent."""
    for sensor in working:
        _set_state(search.blocks, search.path, sensor, WORKS)
    for sensor in failed:
        _set_state(search.blocks, search.path, sensor, FAILED)


@kernel
def _set_state(blocks: Blocks, path: Path, sensor: int, state: int) -> None:
    """Fix a free sensor, or free the one that was fixed last."""
    sign = -1 if state == FREE else 1
    works = state == WORKS or path.states[sensor] == WORKS
    path.states[sensor] = state
    rarity = blocks.working_costs[sensor] if works else blocks.costs[sensor]
    for entry in range(blocks.sensor_starts[sensor], blocks.sensor_starts[sensor + 1]):
        slot = blocks.sensor_slots[entry]
        block = blocks.slot_blocks[slot]
        first_slot = blocks.slot_starts[block]
        part = OWN if slot - first_slot < blocks.own_counts[block] else BORDER
        # The code counts once for a failed sensor, and an odd number of times more for a working one.
        weight = 3 if works else 1
        if works and part == OWN:
            position = path.working_counts[block] if sign > 0 else path.working_counts[block] - 1
            path.working_columns[first_slot + position] = slot - first_slot
            path.working_counts[block] += sign
            weight += 2 * position
        code = blocks.slot_codes[slot] * np.uint64(weight)
        if sign > 0:
            path.keys[part, block] += code
        else:
            path.keys[part, block] -= code
        path.rarities[part, block] += sign * rarity
