"""Fix sensors on the way down the RVR tree, and free them on the way back.

Each part of a block's state has a 64-bit key. Fixing a sensor adds a multiple of its slot's random code to the key,
with wrap-around, and freeing it subtracts the same. The multiple tells whether the sensor works, and for an own sensor
also how many worked before it. That order decides the block's tableau, so one key always leads to the same search and
the same cut.
"""

import numpy as np

from lsr_engine.analyses.reliability.cut_problem import FAILED, FREE, WORKS
from lsr_engine.analyses.reliability.cut_search.tables import BORDER, OWN, TRAIL_END, Blocks, Path, Search
from lsr_engine.model.arrays import Ints
from lsr_engine.runtime.compiled import kernel

# The multiples of a slot's code. An own working sensor adds POSITION_WEIGHT for each that worked before it.
# Every multiple is odd, so that no bit of the code is shifted out.
FAILED_WEIGHT = 1
WORKING_WEIGHT = 3
POSITION_WEIGHT = 2


@kernel
def move_to(blocks: Blocks, path: Path, depth: int, fixed: Ints) -> None:
    """Move the path to the node that `depth` and `fixed` describe, as in `rvr_kernels.find_cut`."""
    # Go back to the parent: free what was fixed below it, the latest first.
    parent_mark = path.marks[depth - 1] if depth > 0 else 0
    for place in range(path.marks[TRAIL_END] - 1, parent_mark - 1, -1):
        _set_state(blocks, path, path.trail[place], FREE)

    for place, sensor in enumerate(fixed):
        path.trail[parent_mark + place] = sensor
        state = WORKS if place == len(fixed) - 1 else FAILED
        _set_state(blocks, path, sensor, state)
    path.marks[depth] = parent_mark + len(fixed)
    path.marks[TRAIL_END] = parent_mark + len(fixed)


@kernel
def fix_for_good(search: Search, working: Ints, failed: Ints) -> None:
    """Fix these sensors outside the trail, so that `move_to` never frees them. The working ones must be independent."""
    for sensor in working:
        _set_state(search.blocks, search.path, sensor, WORKS)
    for sensor in failed:
        _set_state(search.blocks, search.path, sensor, FAILED)


@kernel
def _set_state(blocks: Blocks, path: Path, sensor: int, state: int) -> None:
    """Fix a free sensor, or free the one that was fixed last. Update every block in which it has a slot."""
    is_fixing = state != FREE
    # Freeing undoes what fixing did, so it goes by the state that the sensor had.
    fixed_state = state if is_fixing else path.states[sensor]
    works = fixed_state == WORKS
    path.states[sensor] = state
    rarity = blocks.working_costs[sensor] if works else blocks.costs[sensor]
    for entry in range(blocks.sensor_starts[sensor], blocks.sensor_starts[sensor + 1]):
        slot = blocks.sensor_slots[entry]
        block = blocks.slot_blocks[slot]
        first_slot = blocks.slot_starts[block]
        column = slot - first_slot
        part = OWN if column < blocks.own_counts[block] else BORDER

        weight = WORKING_WEIGHT if works else FAILED_WEIGHT
        if works and part == OWN:
            # Push the column onto the block's stack of working columns, or pop it.
            if is_fixing:
                position = path.working_counts[block]
                path.working_columns[first_slot + position] = column
                path.working_counts[block] = position + 1
            else:
                position = path.working_counts[block] - 1
                path.working_counts[block] = position
            weight += POSITION_WEIGHT * position

        code = blocks.slot_codes[slot] * np.uint64(weight)
        if is_fixing:
            path.keys[part, block] += code
            path.rarities[part, block] += rarity
        else:
            path.keys[part, block] -= code
            path.rarities[part, block] -= rarity
