"""Minimal transversals: the minimal sets of sensors that share a sensor with every given set.

The minimal transversals of the cuts are the minimal paths, and those of the paths are the minimal cuts.
"""

from collections.abc import Iterator

from lsr_engine.model.set_family import Sets, memberships
from lsr_engine.runtime.budget import Budget


def transversals(
    sets: Sets, budget: Budget, most: int, max_size: int | None = None
) -> tuple[list[tuple[int, ...]], bool]:
    """Return at most `most` minimal transversals of up to `max_size` sensors, and whether there are no others.

    This is the depth-first search MMCS of Murakami and Uno (2014). A group of the `sets` is held as the bits of one
    number. The critical sets of a chosen sensor are those that no other chosen sensor meets. A choice is minimal
    exactly if each of its sensors has a critical set.
    """
    sets = sorted(sets, key=len)
    holding = memberships(sets)
    is_complete = True
    found: list[tuple[int, ...]] = []
    chosen: list[int] = []
    barred: set[int] = set()

    def branches(unmet: int, critical: list[int]) -> Iterator[tuple[int, list[int]]]:
        """Add each member of the smallest unmet set to `chosen` in turn, and yield the new `unmet` and `critical`."""
        lowest_bit = unmet & -unmet
        smallest_unmet = sets[lowest_bit.bit_length() - 1]
        candidates = [sensor for sensor in smallest_unmet if sensor not in barred]
        # A branch may not use the candidates of later branches, so that no transversal is found twice.
        barred.update(candidates)
        for sensor in candidates:
            not_holding = ~holding[sensor]
            still_critical = [own_sets & not_holding for own_sets in critical]
            if all(still_critical):
                chosen.append(sensor)
                yield unmet & not_holding, [*still_critical, unmet & holding[sensor]]
                chosen.pop()
            barred.remove(sensor)

    all_sets = (1 << len(sets)) - 1
    stack = [branches(all_sets, [])]
    while stack:
        if budget.spent or len(found) > most:
            return found[:most], False
        branch = next(stack[-1], None)
        if branch is None:
            stack.pop()
            continue
        unmet, critical = branch
        if not unmet:
            found.append(tuple(sorted(chosen)))
        elif len(chosen) == max_size:
            is_complete = False
        else:
            stack.append(branches(unmet, critical))
    return found, is_complete
